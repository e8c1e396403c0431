"""Newton's method for the strategies that leave each player indifferent on a given support."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import lstsq

from banditgames.basics import Array
from banditgames.solving.tables.multilinear import Mask, Multilinear

_NEWTON_STEPS = 12
_NEGLIGIBLE = 1e-10
_MOST_GUESSES = 100
_MOST_GUESSED_STRATEGIES = 18  # with more, a guess is next to never right


def polished(table: Multilinear, candidate: Array) -> Iterator[Array]:
    """Joint strategies that `candidate` may stand for, the most exact first."""
    candidate = table.normalise(np.maximum(candidate, 0))
    if not np.isfinite(candidate).all():
        return
    joint = _indifferent(table, candidate)
    if joint.min() >= -_NEGLIGIBLE:
        # A tiny weight is either rounding or what keeps a rival off a huge penalty, so try both.
        if (joint[joint != 0] < _NEGLIGIBLE).any():
            rounded = _indifferent(table, np.where(joint < _NEGLIGIBLE, 0, joint))
            if rounded.min() >= 0:
                yield table.normalise(rounded)
        yield table.normalise(np.maximum(joint, 0))
    yield candidate


def random_supports(table: Multilinear, rng: np.random.Generator) -> Iterator[Array]:
    """Points on random supports: these find the unstable equilibria of a small game too."""
    if table.size > _MOST_GUESSED_STRATEGIES:
        return
    supports = rng.random((10 * _MOST_GUESSES, table.size)) < 0.5
    freedom = np.add.reduceat(supports, table.starts, axis=1) - 1
    # The others' weights must be enough to meet a player's equations of indifference.
    balanced = (freedom.min(axis=1) >= 0) & (2 * freedom.max(axis=1) <= freedom.sum(axis=1))
    for support in supports[balanced][:_MOST_GUESSES]:
        if not _has_dominated(table, support):
            yield support * rng.exponential(size=table.size)


def _has_dominated(table: Multilinear, support: Mask) -> bool:
    """Whether some strategy beats one in the support against all that the others have in it."""
    kept = [np.flatnonzero(support[own]) for own in table.slices]
    for player, own in enumerate(table.tables):
        rows = own[np.ix_(np.arange(len(own)), *kept[:player], *kept[player + 1 :])]
        rows = rows.reshape(len(own), -1)
        if (rows[:, None] > rows[kept[player]]).all(axis=2).any():
            return True
    return False


def _indifferent(table: Multilinear, start: Array) -> Array:
    """Least squares copes with degenerate games, whose supports can have many solutions."""
    support = start > 0
    part, weights = table.restricted(support), start[support]
    for _ in range(_NEWTON_STEPS):
        earned, jacobian = part.linearise(weights)
        sizes, anchors = part.magnitudes(weights), part.largest(weights)
        anchor = anchors[part.owner]
        scale = sizes + sizes[anchor] + 1e-300
        residual = (earned - earned[anchor]) / scale
        # Steps are relative to the weights, so that tiny ones get all their digits.
        matrix = (jacobian - jacobian[anchor]) * weights / scale[:, None]
        residual[anchors] = part.totals(weights) - 1
        matrix[anchors] = (part.owner == part.owner[anchors, None]) * weights
        if np.abs(residual).max() < 1e-15 or not np.isfinite(matrix).all():
            break
        step = weights * lstsq(matrix, residual, 1e-13, lapack_driver="gelsy")[0]
        weights = weights - step
        if not np.abs(weights).max() < 10:
            return start
    joint = np.zeros(table.size)
    joint[support] = weights
    return joint if np.abs(part.totals(weights) - 1).max() < 0.5 else start
