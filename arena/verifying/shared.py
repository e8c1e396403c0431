"""The verdict under shared constraints: they must hold, and only those that bind have a price."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from banditgames.basics import Array, Mask
from banditgames.envs.prices import PricedGame
from banditgames.geometry import Box
from banditgames.verifying import verdict
from banditgames.verifying.continuous import judge_continuous
from banditgames.verifying.deviations import Deviations
from banditgames.verifying.feasibility import gradients, least_violation, sensitivity
from banditgames.verifying.oracle import Oracle, OutOfCalls
from banditgames.verifying.tolerance import EXACT, NOISY
from banditgames.verifying.verdict import Judgement, Verdict

_NEIGHBOURHOOD = 0.15  # of a constraint's sensitivity


def judge_shared(oracle: Oracle, path: Array, players: Sequence[str]) -> Judgement:
    """At the prices that came with the actions or, failing that, at those that fit them best."""
    game = oracle.game
    assert isinstance(game, PricedGame)
    size, players = game.unpriced.size, [p for p in players if p != game.price_player]
    actions, prices = path[-1, :size], game.one_sided(path[-1, size:])
    oracle.game = game = game.on_sets(game.sets | {game.price_player: Box(0, game.max_prices)})
    values, binding, allowed = _standing(oracle, actions)
    judgement = _judge_at(oracle, path, _least_prices(game, actions, prices, binding), players)
    met, violation = not (values > allowed).any(), max(float(values.max()), 0.0)
    if met and binding.any() and judgement.verdict.status in ("unsettled", "stationary"):
        with suppress(OutOfCalls):
            again = _judge_at(oracle, path[-1:], fitting_prices(oracle, actions, players), players)
            if again.verdict.status == "equilibrium":
                judgement = replace(again, residuals=judgement.residuals)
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
    found = Verdict(status, message, regret, judgement.verdict.residual, violation=violation)
    return replace(judgement, verdict=found)


def _standing(oracle: Oracle, actions: Array) -> tuple[Array, Mask, Array]:
    """The constraints' values, which of them bind, and by how much each may be off."""
    game = oracle.game
    assert isinstance(game, PricedGame)
    if game.takes_rng:
        oracle.costs(np.append(actions, np.zeros(game.constraints.count))[None])
    tolerance = NOISY if game.noise or oracle.for_costs.drawn else EXACT
    values, allowed = game.constraints(actions[None])[0], tolerance * sensitivity(game, actions)
    return values, values >= -allowed, allowed


def _least_prices(game: PricedGame, actions: Array, prices: Array, binding: Mask) -> Array:
    """None for a slack constraint, nor any that just cancel, as an equation's two sides can."""
    from scipy.optimize import nnls  # slow to import

    prices = prices * binding
    slopes = np.vstack([gradients(game, actions, p) for p in game.unpriced.players])[:, binding]
    lengths = np.linalg.norm(slopes, axis=0)
    if (
        lengths.size
        and lengths.all()
        and np.linalg.matrix_rank(slopes / lengths, 1e-7) < lengths.size
    ):
        prices[binding] = nnls(slopes / lengths, slopes @ prices[binding])[0] / lengths
    for first, second in game.constraints.equations:
        prices[[first, second]] -= prices[[first, second]].min()
    return np.minimum(prices, game.max_prices)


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


def fitting_prices(oracle: Oracle, actions: Array, players: Sequence[str]) -> Array:
    """The prices of the binding constraints at which `actions` come nearest to being stationary."""
    from scipy.optimize import least_squares  # slow to import

    game = oracle.game
    assert isinstance(game, PricedGame)
    prices = np.zeros(game.constraints.count)
    joint = np.append(actions, prices)
    scales = sensitivity(game, actions)
    binding, noisy = _standing(oracle, actions)[1] & (scales > 0), oracle.for_costs.drawn
    if not binding.any():
        return prices
    repeats = max(int(oracle.left) // (6 * actions.size), 1) if noisy else 1
    parts = []
    for player in players:
        own = Deviations(oracle, joint, player, np.nan)
        slope = own.slope(own.here, (0.03 if noisy else 1e-5) * own.size, repeats) * own.size
        parts.append((own, slope, gradients(game, actions, player)[:, binding]))
    unit = max(float(np.abs(slope).max(initial=0.0)) for _, slope, _ in parts) or 1.0

    def moves(shares: Array) -> Array:
        """A short step downhill for everyone, less what the sets hold back."""
        steps = []
        for own, slope, by_constraint in parts:
            move = -1e-4 * (slope / unit + by_constraint @ (shares / scales[binding])) * own.size
            moved = own.local.chart.components(own.local.moved(own.here, move) - own.here)
            steps.append(1e4 * moved / own.size)
        return np.concatenate(steps)

    shares = least_squares(moves, np.ones(binding.sum()), bounds=(0, np.inf), diff_step=1e-4).x
    prices[binding] = shares * unit / scales[binding]
    return _least_prices(game, actions, prices, binding)
