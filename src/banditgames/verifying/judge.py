"""Measuring one seed's outcome: its verdict, and its progress where no equilibrium is known."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from banditgames.basics import Array
from banditgames.envs import CostError, FiniteGame, Game
from banditgames.envs.from_env.step_game import StepGame
from banditgames.evaluating.evaluator import Evaluator, OutOfCalls
from banditgames.evaluating.journal import Journal
from banditgames.evaluating.tasks import Workers
from banditgames.verifying.choices import expected_costs, has_choices
from banditgames.verifying.continuous import judge_continuous
from banditgames.verifying.discrete import judge_discrete
from banditgames.verifying.finite import judge_finite
from banditgames.verifying.shared import judge_shared
from banditgames.verifying.verdict import Judgement, Status, too_few, unmeasured

_CALLS = 20_000


def default_budget(game: Game, plays: int) -> int:
    """Only plain noise uses it up. Where plays are dear, it follows the `plays` of the run."""
    least = 300 * (game.size + len(game.players))
    return max(least, min(plays, _CALLS) if game.costly else _CALLS)


@np.errstate(all="ignore")  # far replies overflow
def judge(
    game: Game,
    path: Array,
    seed: int,
    budget: int,
    players: Sequence[str] | None = None,
    *,
    with_costs: bool = False,
    after: int = 0,
    workers: Workers | None = None,
    journal: Journal | None = None,
) -> Judgement:
    """Judge the last of the joint strategies in `path`, with at most `budget` calls.

    If `players` are given, only they may deviate, and the others' regret is 0. `with_costs`
    spends calls that are left over on the players' costs there; a table gives them for nothing.
    Under shared constraints, a `path` without prices gets those that fit its actions best.
    """
    players = game.players if players is None else players
    if isinstance(game, FiniteGame):
        return judge_finite(game, path, players)
    if game.state_advice:
        return Judgement(unmeasured(game, f"the environment has state; {game.state_advice}"))
    evaluator = Evaluator.for_measuring(
        game, seed, budget, after=after, workers=workers, journal=journal
    )
    try:
        if has_choices(game):
            evaluator.budget -= with_costs * min(budget // 20, 200)  # this search would leave none
            judgement = judge_discrete(evaluator, path, players, judge)
            evaluator.budget = budget
        elif game.price_player is not None:
            judgement = judge_shared(evaluator, path, players)
        else:
            judgement = judge_continuous(evaluator, path, players)
        if with_costs and judgement.costs is None:
            judgement = replace(judgement, costs=expected_costs(evaluator, path[-1]))
    except OutOfCalls as error:
        wanted = error.args[0] if error.args else max(2 * budget, default_budget(game, 0))
        judgement = Judgement(unmeasured(game, too_few(wanted)))
    except CostError as error:
        judgement = Judgement(unmeasured(game, str(error)))
    calls, status = evaluator.calls, judgement.verdict.status
    if isinstance(game, StepGame) and status != Status.UNMEASURED:
        doubt, steps = game.review(players, budget - calls, passed=status == Status.EQUILIBRIUM)
        judgement, calls = Judgement(unmeasured(game, doubt)) if doubt else judgement, calls + steps
    return replace(judgement, verdict=replace(judgement.verdict, calls=calls))
