"""Measuring one seed's outcome: its verdict, and its progress where no equilibrium is known."""

from collections.abc import Sequence
from dataclasses import replace

from banditgames.basics import Array
from banditgames.envs import CostError, FiniteGame, Game
from banditgames.verifying.choices import has_choices
from banditgames.verifying.continuous import judge_continuous
from banditgames.verifying.discrete import judge_discrete
from banditgames.verifying.expected_costs import calls_to_keep, expected_costs
from banditgames.verifying.finite import judge_finite
from banditgames.verifying.oracle import Evaluate, Oracle, OutOfCalls
from banditgames.verifying.shared import judge_shared
from banditgames.verifying.verdict import Judgement, too_few, unmeasured


def default_budget(game: Game, plays: int) -> int:
    """As many calls as there were plays, up to 20,000, and at least what a search needs."""
    return max(200 * (game.size + len(game.players)), min(plays, 20_000))


def judge(
    game: Game,
    path: Array,
    seed: int,
    budget: int,
    players: Sequence[str] | None = None,
    *,
    with_costs: bool = False,
    evaluate: Evaluate | None = None,
) -> Judgement:
    """Judge the last of the joint strategies in `path`, with at most `budget` calls.

    If `players` are given, only they may deviate, and the others' regret is 0. `with_costs`
    keeps a few of the calls for the players' costs there, which a table gives for nothing.
    """
    players = game.players if players is None else players
    if isinstance(game, FiniteGame):
        return judge_finite(game, path, players)
    if game.state_advice:
        return Judgement(unmeasured(game, f"the environment has state; {game.state_advice}"))
    oracle = Oracle(game, budget - with_costs * calls_to_keep(budget), seed, evaluate)
    try:
        if has_choices(game):
            judgement = judge_discrete(oracle, path, players, judge)
        elif game.price_player is not None:
            judgement = judge_shared(oracle, path, players)
        else:
            judgement = judge_continuous(oracle, path, players)
        if with_costs and judgement.costs is None:
            oracle.budget = budget
            free = path[-1].copy()
            free[game.unpriced.size :] = 0  # what players pay for shared constraints is notional
            judgement = replace(judgement, costs=expected_costs(oracle, free))
    except OutOfCalls as error:
        wanted = error.args[0] if error.args else max(2 * budget, default_budget(game, 0))
        judgement = Judgement(unmeasured(game, too_few(wanted)))
    except CostError as error:
        judgement = Judgement(unmeasured(game, str(error)))
    return replace(judgement, verdict=replace(judgement.verdict, calls=oracle.calls))
