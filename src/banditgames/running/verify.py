"""`verify`: the verdict on a candidate from any source."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from banditgames.basics import whole_number
from banditgames.basics.plain import stored
from banditgames.bayesian.verdict import at_typical_types, default_calls, judge_types, read_profile
from banditgames.building.games import GameLike, NamedGame, name_game
from banditgames.envs.from_env.state import SURVEY_STEPS
from banditgames.evaluating.evaluator import Evaluator
from banditgames.evaluating.journal import Journal
from banditgames.evaluating.workers import open_workers
from banditgames.storing.digests import Digest
from banditgames.storing.files import file_name, write_atomically
from banditgames.storing.fingerprints import AgentFingerprint
from banditgames.storing.folder import Folder
from banditgames.verifying.candidates import read_candidate, read_mixtures
from banditgames.verifying.expectations import Cache
from banditgames.verifying.judge import default_budget, judge
from banditgames.verifying.mixtures import calls_to_judge, judge_mixtures
from banditgames.verifying.verdict import Verdict


def verify(
    game: GameLike,
    strategies: Any,
    *,
    seed: int = 0,
    max_calls: int | None = None,
    jobs: int = 1,
    out: str | Path | None = None,
) -> Verdict:
    """Say whether `strategies` are an equilibrium of `game`.

    It is the verdict that `run` and `solve` give. Under shared constraints, all players must be
    content at the same prices, which it finds by itself.

    Args:
        game: Anything that `run` takes.
        strategies: {player: action, probabilities or `Mixture`}, such as a result's `profile`.
            A table's strategy may be given by its name, or by its place if names are no numbers.
            In a game with types, each is a function of the type, or a dict {type: action}.
        seed: Decides the replies that are tried, and the game's random draws.
        max_calls: The most calls of the cost function.
        jobs: How many local processes share the calls; -1 for all cores.
        out: A folder. Under its `verdicts/` go the verdict, as JSON, and each call of a slow
            game, so that the same `verify` pays for none twice.

    Returns:
        The status and its message, with each player's best reply and what that gains.

    Examples:
        >>> verify("tullock:players=2", {"player_1": 2.5, "player_2": 2.5}).status
        'equilibrium'
    """
    seed, named = whole_number(seed, "seed", least=0), name_game(game)
    made = named.game.for_seed(seed, own_copy=False)
    usual = default_calls(made) if made.types else default_budget(made, sys.maxsize)
    supports = None if made.types else read_mixtures(made.unpriced, strategies)
    usual = calls_to_judge(supports) if supports else usual
    most = whole_number(usual if max_calls is None else max_calls, "max_calls")
    profile = read_profile(made, strategies) if made.types else None
    joint: Any = supports and [(each.actions, each.shares) for each in supports]
    if not supports:
        joint = (
            at_typical_types(made, profile)
            if profile
            else read_candidate(made.unpriced, strategies)
        )
    label = f"verify-{Digest(json.dumps(stored(joint)), seed, most).text[:12]}"
    with open_workers(jobs) as workers, _kept_in(out, named, label) as journal:
        looks = made.look_for_state(min(SURVEY_STEPS, most // 3))
        if profile:
            found = judge_types(
                made,
                profile,
                seed,
                most,
                extend=max_calls is None,
                workers=workers,
                journal=journal,
            )
        elif supports:
            calls = Evaluator.for_measuring(
                made, seed, most - looks, workers=workers, journal=journal
            )
            found = judge_mixtures(Cache(calls), supports)
        else:
            found = judge(made, joint[None], seed, most - looks, workers=workers, journal=journal)
    verdict = replace(found.verdict, calls=found.verdict.calls + looks)
    if out is not None:
        path = Path(out, "verdicts", f"{file_name(named.label, label)}.json")
        write_atomically(path, json.dumps(verdict.to_dict(), indent=1).encode())
    return verdict


@contextmanager
def _kept_in(out: str | Path | None, named: NamedGame, label: str) -> Iterator[Journal | None]:
    """A folder of its own, so that `out` may hold results too, on whatever terms."""
    if out is None:
        yield None
        return
    with Folder(Path(out, "verdicts"), {}) as folder:
        folder.enter(named, label, AgentFingerprint("verify"))
        yield folder.journal((named.label, label))
