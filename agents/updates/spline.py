"""Moving a strategy that is a function of a private type, and refining it where that helps."""

from itertools import pairwise

import numpy as np
from scipy.interpolate import BSpline

from banditgames.agents.parts import Clock, Update
from banditgames.basics import Array
from banditgames.geometry import Box, StrategySet
from banditgames.spaces.strategy import TypeGrid

_FIRST_PIECES = 4  # more would ripple before there are the draws to pin them down
_WIDEST = 0.25  # the largest radius of a probe, as a share of the actions' spread
_STEP = 0.2  # radii, for a gradient as large as its own change from one batch to the next
_MEMORY = 30  # batches
_PULL = 0.05  # a batch, toward the recent mean: auctions' dynamics are waves that nothing damps
_SHRINK = 0.95  # the most in a batch, so that actions that pass through zero do not freeze there
_TRAVEL = 0.7  # spreads for each recent mean's lag: above 0.25, a steady drift speeds up
_FIRST_REFINEMENT, _REFINEMENT_GAP = 4000, 1.4  # draws, and the factor from one test to the next
_SIGNIFICANT = 4.5  # standard errors; there are about a hundred tests in a run
_FINEST = 4  # a piece that is split spans twice this many knots, and this many radii of action


def batch_size(draws: int) -> int:
    """Batches grow with the draws so far, so that both their number and their precision do."""
    return max(32, int(2 * draws**0.5))


class SplineStep(Update):
    """Optimistic steps on a quadratic spline in the type, projected onto the set type by type.

    States and gradients have a row for each knot of `grid`. Each coefficient moves by
    0.2 ρ G / s, where s² is the recent mean square of the changes in its gradient G: noise and
    overshooting both shorten the step, and the cost's units cancel. The probes' radius ρ is
    `radius` n^(−¼) times the actions' spread after n draws, which balances bias against noise.
    Where the gradient has a part that the spline cannot follow, a piece is split in two.
    Listed types have a coefficient each.
    """

    def __init__(self, grid: TypeGrid, radius: float) -> None:
        self._grid, self._share = grid, radius

    def begin(self, strategy_set: StrategySet, start: Array) -> None:
        self._set, self._boxed = strategy_set, isinstance(strategy_set, Box)
        self._breaks = np.linspace(0, len(start) - 1, _FIRST_PIECES + 1).astype(int)
        self._fit(start)
        self.leading = self._unprojected = start
        # A start that ignores the type has no spread, so its size stands in, or else the set's.
        sizes = self._grid.spread(start), np.abs(start).max(axis=0), self._set.high - self._set.low
        varies = np.ptp(start, axis=0) > 0
        self._spread = np.select([varies, sizes[1] > 0], sizes[:2], np.minimum(sizes[2], 1))
        self._squares = np.zeros_like(self._state)
        self._last, self._trend, self._sum, self._variance = np.zeros((4, *start.shape))
        self._due = float(_FIRST_REFINEMENT)
        self._resize(0)

    def step(self, gradient: Array, clock: Clock) -> None:
        # Types that press against a bound have no say, so the strategy gets its kink for nothing.
        pressing = (self._unprojected - self.leading) * self._trend < 0
        self._trend += (gradient - self._trend) / _MEMORY
        gradient = gradient * ~pressing if self._boxed else gradient
        self._sum += gradient
        self._variance += gradient**2
        change, self._last = (self.basis.T @ (gradient - self._last)) ** 2, gradient
        change = change if self._boxed else change.mean(axis=1, keepdims=True)
        # Dividing by this batch's own change would make a rare large gain count as a small one.
        usual = np.where(self._squares > 0, self._squares, change)
        self._squares += (change - self._squares) / min(clock.iteration, _MEMORY)
        pace = _STEP * (self.basis.T @ gradient) / np.sqrt(usual + 1e-300)
        longest = 1 if self._boxed else np.abs(pace).max(axis=1, keepdims=True).clip(1)
        move = -self.radius * np.clip(pace / longest, -1, 1)
        self._mean += (self._state - self._mean) / _MEMORY
        self._state += move + _PULL * (self._mean - self._state)
        if not self._boxed:
            self._state = self._set.project(self._state)
        self._unprojected = self.basis @ (self._state + move)
        self.leading = self._set.project(self._unprojected)
        self._resize(clock.plays)
        if clock.plays > self._due and not self._grid.listed:
            self._due = _REFINEMENT_GAP * clock.plays
            self._refine()

    def _resize(self, draws: int) -> None:
        lag = np.abs(self.leading - self._set.project(self.basis @ self._mean))
        spreads = self._grid.spread(self.leading), _TRAVEL * self._grid.weights @ lag
        self._spread = np.max([*spreads, _SHRINK * self._spread], axis=0)
        radius = self._spread * min(_WIDEST, self._share * (1 + draws) ** -0.25)
        self.radius: Array = radius if self._boxed else np.full_like(radius, radius.max())

    def _fit(self, table: Array) -> None:
        knots = self._grid.knots
        if self._grid.listed:
            self.basis: Array = np.eye(knots.size)
        else:
            breaks = np.pad(knots[self._breaks], 2, mode="edge")
            self.basis = BSpline.design_matrix(knots, breaks, 2).toarray()
        self._state = np.linalg.lstsq(self.basis, table)[0]
        self._mean = self._state.copy()

    def _refine(self) -> None:
        """Split the piece at which a score test most clearly asks for it, if any does."""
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
        self._sum[:] = self._variance[:] = 0
        if max(scores, default=0) > _SIGNIFICANT:
            self._breaks = np.union1d(self._breaks, scores[max(scores)])
            squares = self.basis @ self._squares
            self._fit(self.basis @ self._state)
            self._squares = (self.basis / self.basis.sum(axis=0)).T @ squares
