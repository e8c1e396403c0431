"""Quadratic models by least squares, from noisy plays in blocks that share their luck."""

from dataclasses import dataclass

import numpy as np

from banditgames.basics import Array
from banditgames.solving.axes import Axes

BLOCK = 4  # plays: two moves, and their negatives


@dataclass(frozen=True)
class Sample:
    centre: Array
    radii: Array
    points: Array
    costs: Array


@dataclass(frozen=True)
class Fit:
    slope: Array  # each player's, along its own axes
    variance: Array  # of each slope
    jacobian: Array


def terms(count: int) -> int:
    """Of a quadratic in this many axes, without its constant."""
    return count * (count + 3) // 2


def probes(axes: Axes, rng: np.random.Generator, blocks: int) -> Array:
    """Moves of radius 1 that crowd toward the rim, where they show most."""
    moves = np.cos(np.pi * rng.random((2 * blocks, axes.count)))
    for _, _, own in axes.parts:
        if not axes.in_box[own.start]:
            normal = rng.normal(size=moves[:, own].shape)
            lengths = rng.random((len(moves), 1)) ** 0.2
            moves[:, own] = lengths * normal / np.linalg.norm(normal, axis=1, keepdims=True)
    return np.stack([moves, -moves], axis=1).reshape(-1, axes.count)


def fit(axes: Axes, samples: list[Sample], at: Array, *, shared_luck: bool) -> Fit:
    """The slopes at `at`. Their variance comes from how the blocks differ, whatever the noise."""
    radii, origin, count = samples[-1].radii, samples[-1].centre, axes.count
    moves = axes.components(np.vstack([each.points for each in samples]) - origin) / radii
    first, second = np.triu_indices(count)
    features = np.hstack([moves, moves[:, first] * moves[:, second]])
    costs = np.vstack([each.costs for each in samples])
    levels = len(costs) // BLOCK if shared_luck else 1
    features, costs = (_centred(each, levels) for each in (features, costs))
    gram = features.T @ features
    inverse = np.linalg.inv(gram + 1e-12 * gram.trace() / len(gram) * np.eye(len(gram)))
    weights = inverse @ (features.T @ costs)
    residuals = (costs - features @ weights)[:, axes.owners]

    # Row j holds the derivative of each feature along axis j.
    here, unit = axes.components(at - origin) / radii, np.eye(count)
    derivatives = np.hstack([unit, unit[:, first] * here[second] + unit[:, second] * here[first]])
    own = weights[:, axes.owners].T
    influences = features @ (inverse @ derivatives.T) * residuals
    by_block = influences.reshape(-1, BLOCK, count).sum(axis=1)
    freedom = (len(costs) - levels) / max(len(costs) - levels - 2 * len(gram), 1)
    upper = np.zeros((count, count, count))
    upper[:, first, second] = own[:, count:]
    every = np.arange(count)
    return Fit(
        (derivatives * own).sum(axis=1) / radii,
        freedom * np.square(by_block).sum(axis=0) / radii**2,
        (upper[every, every] + upper[every, :, every]) / radii / radii[:, None],
    )


def _centred(rows: Array, groups: int) -> Array:
    grouped = rows.reshape(groups, -1, rows.shape[1])
    return np.asarray((grouped - grouped.mean(axis=1, keepdims=True)).reshape(rows.shape))
