"""`run`: learn one game with one method."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from banditgames.agents.errors import AgentError
from banditgames.envs import CostError
from banditgames.naming.games import GameLike, NamedGame, name_game
from banditgames.naming.methods import DEFAULT_AGENT
from banditgames.naming.players import AgentLike, Players, Starts
from banditgames.result import Result
from banditgames.running.learn import agent_label, learn
from banditgames.running.terms import Terms, seed_range
from banditgames.storing.files import StoreError
from banditgames.storing.fingerprints import of_agents, of_game
from banditgames.storing.folder import Folder


def run(
    game: GameLike,
    agent: AgentLike = DEFAULT_AGENT,
    *,
    plays: int | None = None,
    seeds: int | None = None,
    seed: int = 0,
    start: Starts = None,
    max_plays: int | None = None,
    measure: bool | int = True,
    out: str | Path | None = None,
    progress: bool = True,
    **settings: Any,
) -> Result:
    """Let `agent` learn `game`, and say whether what it learned is an equilibrium.

    `game` is a name, a file, a Game, payoff arrays, an environment or a function that makes one.
    `agent` is a name, `file.py:name`, a factory, or {player: any of those, a ready agent or a fixed
    strategy}; pass `result.agents` to carry on. `settings` go to the agent.

    With `plays`, exactly that many are played. Without it the run stops once the strategies have
    settled, or at `max_plays`: 100,000, or 500,000 if the game is vectorised. The seeds are `seed`,
    `seed + 1` and so on. `start` is "random", "centre" or {player: action}.

    The verdict calls the cost function too: `measure` is the most calls a seed, or False for none.
    `out` is a folder to store the result in. Ctrl-C returns what has been learned so far, and a
    `CostError` carries it as `result`.

    >>> run("tullock:players=2").strategies["player_1"].round(4)
    array([[2.5]])
    """
    named, terms = name_game(game), Terms(plays, max_plays, start, measure)
    chosen = Players(named.game).choose_methods(agent, settings)
    all_seeds = seed_range(seed, _seeds_brought(chosen) if seeds is None else seeds)
    if out is None:
        result = learn(named, chosen, all_seeds, terms, progress)
    else:
        result = _learn_into(Path(out), named, chosen, all_seeds, terms, progress)
    if result.stopped == "interrupted":
        warnings.warn(f"interrupted after {result.plays:,} plays", stacklevel=2)
    return result


def _learn_into(
    path: Path,
    named: NamedGame,
    chosen: Mapping[str, Any],
    seeds: Sequence[int],
    terms: Terms,
    progress: bool,
) -> Result:
    """Learn the seeds that the folder lacks, and store them."""
    pair = named.label, agent_label(chosen)
    # Seeds that stop by themselves stop together, so no further seed can join them later.
    together = {} if terms.plays else {"seeds": [seeds[0], seeds[-1]]}
    with Folder(path, terms.to_dict() | together) as folder:
        entry = folder.enter(pair, of_game(named), of_agents(chosen, named.game))
        spelt = {getattr(method, "spelling", None) for method in chosen.values()}
        entry.spellings = [named.spelling, spelt.pop() if len(spelt) == 1 else None]
        missing = folder.missing(pair, seeds)
        if missing:
            failure = None
            try:
                result = learn(named, chosen, missing, terms, progress)
            except (CostError, AgentError) as error:
                if error.result is None:
                    raise
                result, failure = error.result, error
            try:
                folder.add(pair, result)
            except StoreError as error:
                error.result = result
                raise
            if failure:
                raise failure
            if len(missing) == len(seeds) or result.stopped == "interrupted":
                return result
        else:
            warnings.warn(f"this result was stored in {path}, so nothing was played", stacklevel=3)
        return folder.result(pair, seeds)


def _seeds_brought(chosen: Mapping[str, Any]) -> int:
    return max((len(agents) for agents in chosen.values() if isinstance(agents, list)), default=1)
