"""The verdict under shared constraints: they must hold, and only those that bind have a price."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from banditgames.basics import Array
from banditgames.envs.prices import PricedGame
from banditgames.evaluating.evaluator import OutOfCalls
from banditgames.geometry import Box
from banditgames.verifying import verdict
from banditgames.verifying.continuous import judge_continuous
from banditgames.verifying.feasibility import least_violation, sensitivity
from banditgames.verifying.oracle import Oracle
from banditgames.verifying.prices import fitting_prices, least_prices, standing
from banditgames.verifying.verdict import Judgement

_NEIGHBOURHOOD = 0.15  # of a constraint's sensitivity


def judge_shared(oracle: Oracle, path: Array, players: Sequence[str]) -> Judgement:
    """At the prices that came with the actions or, failing that, at those that fit them best."""
    game = oracle.game
    assert isinstance(game, PricedGame)
    size, players = game.unpriced.size, [p for p in players if p != game.price_player]
    actions, prices = path[-1, :size], game.one_sided(path[-1, size:])
    oracle.game = game = game.on_sets(game.sets | {game.price_player: Box(0, game.max_prices)})
    values, binding, allowed = standing(oracle, actions)
    judgement = _judge_at(oracle, path, least_prices(game, actions, prices, binding), players)
    met, violation = not (values > allowed).any(), max(float(values.max()), 0.0)
    if met and binding.any() and judgement.verdict.status in ("unsettled", "stationary"):
        with suppress(OutOfCalls):
            again = _judge_at(oracle, path[-1:], fitting_prices(oracle, actions, players), players)
            if again.verdict.status == "equilibrium":
                judgement = replace(again, residuals=judgement.residuals)
    if met and judgement.verdict.status in ("unsettled", "stationary"):
        with suppress(OutOfCalls):
            judgement = _just_inside(oracle, path, prices, players) or judgement
    status, message = judgement.verdict.status, judgement.verdict.message
    if met:
        message += verdict.constraints_met(violation, passed=status == "equilibrium")
    else:
        worst = int(np.argmax((values - allowed) / np.maximum(allowed, 1e-300)))
        least = least_violation(game, actions, players)
        capped = bool(prices[worst] >= 0.999 * game.max_prices[worst])
        ruling = verdict.broken(worst, float(values[worst]), capped=capped)
        status, message = ruling if least is None else verdict.infeasible(least)
        judgement = replace(judgement, replies={})
    regret = {player: judgement.verdict.regret[player] for player in game.unpriced.players}
    found = replace(
        judgement.verdict, status=status, message=message, regret=regret, violation=violation
    )
    return replace(judgement, verdict=found)


def _just_inside(
    oracle: Oracle, path: Array, prices: Array, players: Sequence[str]
) -> Judgement | None:
    """Regrets for a refused point with a little slack. Without its prices they would count replies
    that the constraints forbid; with them, the slack is all that is left to gain.
    """
    game = oracle.game
    assert isinstance(game, PricedGame)
    actions = path[-1, : game.unpriced.size]
    values, binding, _ = standing(oracle, actions)
    near = values > -_NEIGHBOURHOOD * sensitivity(game, actions)
    if not (near & ~binding).any():
        return None
    prices = prices * near if prices.any() else fitting_prices(oracle, actions, players, near)
    if not (unused := float(prices @ np.maximum(-values, 0) if (prices * ~binding).any() else 0)):
        return None
    judgement = _judge_at(oracle, path, prices, players)
    regret = judgement.verdict.regret | {p: judgement.verdict.regret[p] + unused for p in players}
    player = max(players, key=regret.__getitem__)
    status, message = verdict.unsettled(player, regret[player], game.wording)
    found = replace(judgement.verdict, status=status, message=message, regret=regret)
    return replace(judgement, verdict=found)


def _judge_at(oracle: Oracle, path: Array, prices: Array, players: Sequence[str]) -> Judgement:
    """Prices count only nearby. Farther off, a reply must meet the constraints, and is paid nothing
    for its slack. So no reply that the constraints allow looks worse than it is.
    """
    game, path = oracle.game, path.copy()
    assert isinstance(game, PricedGame)
    size = game.unpriced.size
    path[-1, size:], actions = prices, path[-1, :size]
    here = game.constraints(actions[None])[0]
    margin = _NEIGHBOURHOOD * sensitivity(game, actions)
    most = np.where(here > -margin, np.maximum(here, 0) + margin, 0)
    firsts = [columns.start for columns in game.slices.values()]

    def adjust(joint: Array, costs: Array) -> Array:
        moved = np.logical_or.reduceat(joint != path[-1], firsts, axis=1)
        alone = np.flatnonzero((moved.sum(axis=1) == 1) & np.isfinite(costs).all(axis=1))
        if alone.size:
            values = game.constraints(joint[alone, :size])
            unpaid = np.maximum(-margin - values, 0) @ prices
            own = alone, moved[alone].argmax(axis=1)
            costs[own] += np.where((values > most).any(axis=1), np.inf, unpaid)
        return costs

    oracle.adjust = adjust
    try:
        return replace(judge_continuous(oracle, path, players), prices=prices)
    finally:
        oracle.adjust = None
