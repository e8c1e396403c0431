"""Measuring one seed's outcome: its verdict, and its progress where no equilibrium is known."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from banditgames.basics import Array
from banditgames.envs import CostError, FiniteGame, Game
from banditgames.envs.from_env.step_game import StepGame
from banditgames.evaluating.evaluator import OutOfCalls
from banditgames.evaluating.journal import Journal
from banditgames.evaluating.tasks import Workers
from banditgames.verifying.choices import expected_costs, has_choices
from banditgames.verifying.continuous import judge_continuous
from banditgames.verifying.discrete import judge_discrete
from banditgames.verifying.finite import judge_finite
from banditgames.verifying.oracle import Oracle
from banditgames.verifying.prices import fitting_prices
from banditgames.verifying.shared import judge_shared
from banditgames.verifying.verdict import Judgement, too_few, unmeasured


def default_budget(game: Game, plays: int) -> int:
    """As many calls as there were plays, up to 20,000, and at least what a search needs."""
    plays = 20_000 if has_choices(game) else plays
    return max(200 * (game.size + len(game.players)), min(plays, 20_000))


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
    oracle = Oracle.for_measuring(game, seed, budget, after=after, workers=workers, journal=journal)
    try:
        if has_choices(game):
            oracle.budget -= with_costs * min(budget // 20, 200)  # this search would leave none
            judgement = judge_discrete(oracle, path, players, judge)
            oracle.budget = budget
        elif game.price_player is not None:
            if path.shape[1] < game.size:
                prices = fitting_prices(oracle, path[-1], game.unpriced.players)
                path = np.append(path[-1], prices)[None]
            judgement = judge_shared(oracle, path, players)
        else:
            judgement = judge_continuous(oracle, path, players)
        if with_costs and judgement.costs is None:
            free = path[-1].copy()
            free[game.unpriced.size :] = 0  # what players pay for shared constraints is notional
            judgement = replace(judgement, costs=expected_costs(oracle, free))
    except OutOfCalls as error:
        wanted = error.args[0] if error.args else max(2 * budget, default_budget(game, 0))
        judgement = Judgement(unmeasured(game, too_few(wanted)))
    except CostError as error:
        judgement = Judgement(unmeasured(game, str(error)))
    calls, status = oracle.calls, judgement.verdict.status
    if isinstance(game, StepGame) and status != "unmeasured":
        doubt, steps = game.review(players, budget - calls, passed=status == "equilibrium")
        judgement, calls = Judgement(unmeasured(game, doubt)) if doubt else judgement, calls + steps
    return replace(judgement, verdict=replace(judgement.verdict, calls=calls))
