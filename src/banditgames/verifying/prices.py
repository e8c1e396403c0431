"""Which shared constraints bind at a joint action, and the prices that go with it."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares, nnls

from banditgames.basics import Array, Mask
from banditgames.envs.prices import PricedGame
from banditgames.evaluating.evaluator import Evaluator
from banditgames.verifying.deviations import Deviations
from banditgames.verifying.feasibility import gradients, sensitivity
from banditgames.verifying.tolerance import EXACT, NOISY


def standing(evaluator: Evaluator, actions: Array) -> tuple[Array, Mask, Array]:
    """The constraints' values, which of them bind, and by how much each may be off."""
    game = evaluator.game
    assert isinstance(game, PricedGame)
    if game.takes_rng:
        evaluator.costs(np.append(actions, np.zeros(game.constraints.count))[None])
    tolerance = NOISY if game.noise or evaluator.drew else EXACT
    values, allowed = game.constraints(actions[None])[0], tolerance * sensitivity(game, actions)
    return values, values >= -allowed, allowed


def least_prices(game: PricedGame, actions: Array, prices: Array, binding: Mask) -> Array:
    """None for a slack constraint, nor any that just cancel, as an equation's two sides can."""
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


def fitting_prices(
    evaluator: Evaluator, actions: Array, players: Sequence[str], binding: Mask | None = None
) -> Array:
    """The prices of the binding constraints at which `actions` come nearest to being stationary."""
    game = evaluator.game
    assert isinstance(game, PricedGame)
    prices = np.zeros(game.constraints.count)
    joint = np.append(actions, prices)
    scales = sensitivity(game, actions)
    binding = (standing(evaluator, actions)[1] if binding is None else binding) & (scales > 0)
    noisy = evaluator.drew
    if not binding.any():
        return prices
    repeats = max(int(evaluator.left) // (6 * actions.size), 1) if noisy else 1
    parts = []
    for player in players:
        own = Deviations(evaluator, joint, player, np.nan)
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
    return least_prices(game, actions, prices, binding)
