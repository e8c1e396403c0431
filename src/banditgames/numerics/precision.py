"""Precision: the amount by which one call's cost may be off, in the units of that cost.

It is the largest of the spread of repeats, the rounding step and the float's own spacing. Exact
costs are the case in which that is about 1e-16 of the cost.
"""

import numpy as np
from numpy.typing import ArrayLike

from banditgames.basics import Array

SPACING = float(np.finfo(np.float64).eps)  # of neighbouring floats, as a share of their size
SINGLE_SPACING = float(np.finfo(np.float32).eps)
# Equal rows of one block differ by up to this share, as BLAS sums them in different orders.
LAST_BITS = 1e-13
SAME_REWARD = 1e-9  # the same for an env, whose rewards may be differences of running totals
Z_95 = 1.96  # standard errors to each side of a 95% interval
_MOST_DECIMALS = 8
_MEDIAN_OF_NORMAL = 0.6745  # of its absolute value


def precision(repeats: Array) -> Array:
    """That of each column, from rows that repeat one play. Infinite costs are left out."""
    known = np.where(np.isfinite(repeats), repeats, np.nan)
    known[:, np.isnan(known).all(axis=0)] = 0
    offsets = known - np.nanmin(known, axis=0)  # or equal costs could show a spread
    count = np.count_nonzero(~np.isnan(known), axis=0)
    variance = np.nanvar(offsets, axis=0) * count / np.maximum(count - 1, 1)
    return np.asarray(np.maximum(np.sqrt(variance), SPACING * np.nanmax(np.abs(known), axis=0)))


def agree(first: ArrayLike, second: ArrayLike, share: float = LAST_BITS) -> bool:
    """Whether costs of the same plays are equal, to that share of their size."""
    return bool(np.allclose(first, second, rtol=share, atol=0, equal_nan=True))


def mean_and_error(samples: Array) -> tuple[Array, Array]:
    """Along the last axis, with the standard error of the mean."""
    count = samples.shape[-1]
    spread = (samples - samples[..., :1]).std(axis=-1, ddof=int(count > 1))
    return samples.mean(axis=-1), spread / np.sqrt(count)


def forward_radius(blur: ArrayLike) -> Array:
    """The radius, as a share of the action's size, at which a one-sided difference errs least.

    `blur` is the precision over what a move of the action's size changes the cost by.
    """
    return np.asarray(2 * np.sqrt(blur))


def central_radius(blur: ArrayLike) -> Array:
    """The same for a central difference."""
    return np.asarray(np.cbrt(blur))


class Rounding:
    """Probes are no round numbers, so costs that always are must have been rounded."""

    def __init__(self, evidence: int = 6) -> None:
        self._evidence = evidence  # the distinct costs that it takes to tell
        self._single, self._decimals = True, 0
        self._seen: set[float] = set()
        self.step = 0.0  # in which the latest costs move; zero for costs with all of their digits

    def add(self, costs: Array) -> None:
        if not self._single and self._decimals > _MOST_DECIMALS:
            return
        costs = costs[np.isfinite(costs)]
        self._single &= is_single_precision(costs)
        # A large cost has no decimals to show.
        small = costs[np.abs(costs) < 1e13 / 10**self._decimals]
        while self._decimals <= _MOST_DECIMALS and (small.round(self._decimals) != small).any():
            self._decimals += 1
        if len(self._seen) < self._evidence:
            self._seen.update((costs if self._single else small).tolist())
        steps = [SINGLE_SPACING * float(np.abs(costs).max(initial=0.0))] * self._single
        steps += [10.0**-self._decimals] * (self._decimals <= _MOST_DECIMALS and small.size > 0)
        self.step = max(steps, default=0.0) if len(self._seen) >= self._evidence else 0.0


def is_single_precision(costs: Array) -> bool:
    mantissas = np.frexp(costs)[0]
    return bool((mantissas.astype(np.float32) == mantissas).all())


def resolution(costs: Array) -> float:
    """The least difference between these costs that is more than their last bits."""
    finite = costs[np.isfinite(costs)]
    return float(np.abs(finite).min(initial=np.inf)) * (
        1e-6 if is_single_precision(finite) else 2e-15
    )


def roughness(places: Array, costs: Array) -> float:
    """The scatter of costs about a smooth curve, from sorted places along a line.

    This is Moré and Wild's ECnoise for uneven places: a divided difference of high order is all
    noise. Medians keep a kink or a jump from counting, as either spoils only a few of them.
    """
    weights, levels = np.eye(places.size), [0.0] if places.size < 12 else []
    for order in range(1, 7 if not levels else 0):
        weights = np.diff(weights, axis=0) / (places[order:] - places[:-order])[:, None]
        weights /= np.abs(weights).max()
        if order in (2, 4, 6):
            scaled = weights @ (costs - costs[0]) / np.linalg.norm(weights, axis=1)
            levels.append(float(np.median(np.abs(scaled))) / _MEDIAN_OF_NORMAL)
    return min(levels)
