"""Moving a strategy that is a function of a private type, and refining it where that helps."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import scipy

from banditgames.agents.parts import Clock, Update
from banditgames.basics import Array
from banditgames.geometry import Box, StrategySet
from banditgames.spaces.strategy import TypeGrid

_FIRST_STEP, _STEP = 0.3, 0.2  # radii, for a gradient as large as its change between batches
_MEMORY = 30  # batches
_PULL = 0.05  # a batch, toward the recent mean: auctions' dynamics are waves that nothing damps
_WIDEST = 0.25  # the largest radius, as a share of the actions' spread
_SHRINK = 0.95  # the most in a batch, so that actions that pass through zero do not freeze there
_TRAVEL = 2  # radii; actions that have lately come further than this are probed more widely
_FIRST_REFINEMENT, _REFINEMENT_GAP = 6000, 1.5  # draws, and the factor from each to the next
_PIECES = 1.6  # times draws^(1/7), a quadratic spline's best rate, need no evidence; more ripple
_SIGNIFICANT = 4.5  # standard errors; there are about a hundred tests in a run
_FINEST = 4  # a piece that is split spans twice this many knots, and this many radii of action


def batch_size(draws: int) -> int:
    """Batches grow with the draws so far, so that both their number and their precision do."""
    return max(32, int(0.43 * draws**0.6))


class SplineStep(Update):
    """Optimistic steps on a quadratic spline in the type, projected onto the set type by type.

    States and gradients have a row for each knot of `grid`. Each coefficient moves by about
    0.2 ρ G / s, where s² is the recent mean square of the changes in its gradient G: noise and
    overshooting both shorten the step, and the cost's units cancel. ρ is the probes' `radius`:
    the actions' spread, times the share that `schedule` gives for the draws so far.

    The spline begins as a line, which lets rare types follow common ones. Later, a piece is split
    where the gradient has a part that it cannot follow. Listed types have a coefficient each.
    """

    def __init__(self, grid: TypeGrid, schedule: Callable[[int], float]) -> None:
        self._grid, self._schedule = grid, schedule

    def begin(self, strategy_set: StrategySet, start: Array) -> None:
        self._set, self._boxed = strategy_set, isinstance(strategy_set, Box)
        self._breaks, self._degree = np.array([0, len(start) - 1]), 1
        self._even = self._breaks
        self._fit(start)
        self._squares = np.zeros_like(self._state)
        self._unprojected = self.basis @ self._state
        self.leading = strategy_set.project(self._unprojected)
        self._past = self.leading.copy()
        # A start that ignores the type has no spread, so its size stands in, or else the set's.
        sizes = self._grid.spread(start), np.abs(start).max(axis=0), self._set.high - self._set.low
        varies = np.ptp(start, axis=0) > 0
        self._spread = np.select([varies, sizes[1] > 0], sizes[:2], np.minimum(sizes[2], 1))
        self._last, self._trend, self._sum, self._variance = np.zeros((4, *start.shape))
        self._due = float(_FIRST_REFINEMENT)
        self._resize(Clock(1, 1), flat=False)

    def step(self, gradient: Array, clock: Clock) -> None:
        flat = not gradient.any()
        # Types that press against a bound have no say, so the strategy gets its kink for nothing.
        pressing = (self._unprojected - self.leading) * self._trend < 0
        self._trend += (gradient - self._trend) / _MEMORY
        gradient = gradient * ~pressing if self._boxed else gradient
        self._sum += gradient
        self._variance += gradient**2
        # One piece has no waves to damp, and is better left free to travel.
        step, pull = (
            (_STEP, _PULL) if self._breaks.size > 2 or self._grid.listed else (_FIRST_STEP, 0)
        )
        move = -self.radius * self._pace(gradient, step, clock.iteration)
        if self._boxed:  # the actions of rare types may lie far out, and have far to go
            apart = np.abs(self._set.project(self._state) - self._grid.weights @ self.leading)
            move *= np.maximum(2 * apart / self._spread, 1)
        if self._grid.listed or not self._boxed:  # then nothing is gained by leaving the set
            move = self._set.project(self._state + move) - self._state
        self._mean += (self._state - self._mean) / _MEMORY
        self._state += move + pull * (self._mean - self._state)
        self._unprojected = self.basis @ (self._state + move)
        self.leading = self._set.project(self._unprojected)
        self._resize(clock, flat=flat)
        if clock.plays > self._due and not self._grid.listed:
            self._due = _REFINEMENT_GAP * clock.plays
            self._refine(clock.plays)

    def _pace(self, gradient: Array, step: float, iteration: int) -> Array:
        """Each coefficient's gradient over its usual change, times `step`; at most 1."""
        change, self._last = (self.basis.T @ (gradient - self._last)) ** 2, gradient
        # Outside a box, only a step along the gradient itself stops where it should.
        change = change if self._boxed else change.mean(axis=1, keepdims=True)
        # Dividing by this batch's own change would make a rare large gain count as a small one.
        usual = np.where(self._squares > 0, self._squares, change)
        self._squares += (change - self._squares) / min(iteration, _MEMORY)
        pace = step * self._unmix @ (self.basis.T @ gradient / np.sqrt(usual + 1e-300))
        longest = np.abs(pace) if self._boxed else np.abs(pace).max(axis=1, keepdims=True)
        return np.asarray(pace / np.maximum(longest, 1))

    def _resize(self, clock: Clock, *, flat: bool) -> None:
        """Where the cost is flat all around, the probes widen until they find something."""
        weights, leading = self._grid.weights, self.leading
        share = min(_WIDEST, self._schedule(clock.plays))
        self._past += (leading - self._past) / max(_MEMORY, clock.iteration / 4)
        travel = weights @ np.abs(leading - self._past) / (_TRAVEL * share)
        kept = self._spread * (1 / _SHRINK if flat else _SHRINK)
        sizes = self._grid.spread(leading), np.minimum(travel, weights @ np.abs(leading)), kept
        widest = (self._set.high - self._set.low) / (2 * share)
        self._spread = np.minimum(np.max(sizes, axis=0), widest).clip(1e-50, 1e50)
        spread = self._spread if self._boxed else np.full_like(widest, self._spread.max())
        self.radius: Array = share * spread

    def _fit(self, table: Array) -> None:
        knots, roots = self._grid.knots, np.sqrt(self._grid.weights[:, None] + 1e-9)
        if self._grid.listed:
            self.basis: Array = np.eye(knots.size)
        else:
            breaks = np.pad(knots[self._breaks], self._degree, mode="edge")
            self.basis = scipy.interpolate.BSpline.design_matrix(
                knots, breaks, self._degree
            ).toarray()
        weighted = self.basis * roots
        self._state = np.linalg.lstsq(weighted, table * roots)[0]
        self._mean = self._state.copy()
        # Neighbouring splines overlap, which would make their differences slow to settle.
        _, sizes, axes = np.linalg.svd(weighted / np.linalg.norm(weighted, axis=0), False)
        self._unmix = axes.T / sizes @ axes

    def _refine(self, draws: int) -> None:
        """From a line to a parabola, to even pieces, and then wherever a score test asks."""
        # While the gradient along the present splines is larger still, they have yet to settle.
        errors = np.sqrt(self.basis.T**2 @ self._variance + 1e-300)
        needed = np.abs(self.basis.T @ self._sum / errors).max(initial=_SIGNIFICANT)
        if self._degree == 1:
            self._degree = 2
        elif 2 * (self._even.size - 1) <= _PIECES * draws ** (1 / 7):
            self._even = np.union1d(self._even, (self._even[1:] + self._even[:-1]) // 2)
            self._breaks = np.union1d(self._breaks, self._even)
        elif max(scores := self._scores(), default=0) > needed:
            self._breaks = np.union1d(self._breaks, scores[max(scores)])
        self._sum[:] = self._variance[:] = 0
        if self._breaks.size + 1 > len(self._state):
            squares = self.basis @ self._squares
            self._fit(self.basis @ self._state)
            self._squares = (self.basis / self.basis.sum(axis=0)).T @ squares

    def _scores(self) -> dict[float, int]:
        """For the middle of each piece: the gradient that only a break there could follow."""
        knots, scores = self._grid.knots, {}
        for first, last in pairwise(self._breaks):
            wide = np.ptp(self.leading[first : last + 1], axis=0) > _FINEST * self.radius
            middle = (first + last) // 2
            for column in np.flatnonzero(wide & (last - first >= 2 * _FINEST)):
                errors = np.sqrt(self._variance[:, column])
                bend = (np.maximum(knots - knots[middle], 0) / np.ptp(knots)) ** 2
                bend -= self.basis @ np.linalg.lstsq(self.basis * errors[:, None], bend * errors)[0]
                error = np.linalg.norm(bend * errors) + 1e-300
                scores[abs(bend @ self._sum[:, column]) / error] = middle
        return scores
