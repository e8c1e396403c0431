"""A step for measured gradients: how far the player moved, over how much its gradient changed."""

import math

import numpy as np

from banditgames.agents.parts import Clock, Update
from banditgames.agents.updates.matrix import LARGEST_MATRIX, eigen
from banditgames.basics import Array
from banditgames.geometry import StrategySet
from banditgames.geometry.halfspaces import Metric
from banditgames.numerics.local import local_geometry

_TRIAL = 0.01  # of the reach: a first move, which only measures how far there is to go
_FIRST_STEP = 0.1  # of the reach, at most
_CAUTION = 0.375  # the share of the secant step that is taken; from 0.4, some tables circle
_NUDGE = 1e-8  # a move that is always counted, so that the step cannot shrink to nothing
_BLEND = 1e-3  # keeps a direction in which the player has not moved yet from being frozen
_FLATTEST = 1e-4  # caps the step at 100 over the steepest gradient; without it, play can burst away
_OPENING = 8  # steps in which the first one may yet be found too short
_RESCALE = 30
_SHORTEST = 1e-14  # of a move, so that it is not lost in the last bits of the action
_LARGEST = 1e100


class SecantStep(Update):
    """X ← Π(X − P G) and Y ← Π(X − 1.5 P G), with Π the projection in the norm of P⁻¹.

    Y is probed next and recommended. P solves P S P = T, which in one dimension is √(T/S):

        S ← κ S + ΔG ΔGᵀ        T ← κ T + c² ΔY ΔYᵀ        κ = 1 − 20/(k + 50)

    No move exceeds a coordinate's reach, which is its magnitude or half its last reach. The sums
    are all but cleared when the reach has changed thirtyfold, and `Pace` corrects a P that is
    plainly too short or too long. Noise would pass for curvature, so this step is for exact
    estimates only.
    """

    optimism = 1.5
    needs_exact = True

    def begin(self, strategy_set: StrategySet, start: Array) -> None:
        self._local, self.leading = local_geometry(strategy_set), start
        dimension = strategy_set.dimension
        self._scalar = dimension == 1 or dimension > LARGEST_MATRIX
        self._identity = np.ones(()) if self._scalar else np.eye(dimension)
        self._base = self._probed = start[0]
        # Moves are counted in `_units` and gradients in `_cost_unit`, so no square overflows.
        self._units = np.maximum(self._local.size(start[0]), self._local.extent(start[0]))
        self._reach = self._longest = self._units
        self._least_reach = 1e-12 * np.minimum(self._reach, self._local.unit)
        self._cost_unit = self._steepest = 0.0
        self._previous = self._last_move = np.zeros(dimension)
        self._variation = self._travel = 0 * self._identity
        self._opening, self._first = _OPENING, 0.0
        self.searching = False
        self._k, self._pace = 0, Pace()

    def step(self, gradient: Array, clock: Clock) -> None:
        local = self._local
        gradient = local.chart.gradient_in(gradient[0]) * self._units
        largest = float(np.abs(gradient).max(initial=0.0))
        if largest and self._cost_unit and not 1e-30 < largest / self._cost_unit < 1e30:
            self.begin(local.set, self.leading)  # nothing learned so far holds here
            return
        if not self._cost_unit:
            if largest:
                self._cost_unit, self._previous = largest, gradient / largest
                self.leading = local.moved(self._base, -_TRIAL * self._units * self._previous)[None]
            return
        gradient = gradient / self._cost_unit
        move, metric = self._learn(gradient)
        move /= min(1.0, float(np.abs(move).max()) / _SHORTEST or 1.0)
        move, metric = (
            -move * self._units,
            metric if metric is None else metric / self._units[:, None],
        )
        base = self._within_reach(self._base, move, metric)
        self._correct(local.chart.components(base - self._base), gradient)
        self._base, self._previous = base, gradient
        self.leading = self._within_reach(base, self.optimism * move, metric)[None]
        self._follow()

    def _learn(self, gradient: Array) -> tuple[Array, Metric | None]:
        """P G, and P⁻¹ unless it is a multiple of the identity."""
        moved = self._local.chart.components(self.leading[0] - self._probed) / self._units
        change, self._probed = gradient - self._previous, self.leading[0]
        self._steepest = max(self._steepest, float(gradient.dot(gradient)))
        if self._k == 0:
            self._steepest = max(self._steepest, float(self._previous.dot(self._previous)))
            self._secant = _CAUTION**2 * moved.dot(moved) / max(change.dot(change), 1e-200)
            self._variation = self._outer(gradient if gradient.any() else change)
        else:
            keep = 1 - 20 / (self._k + 50)
            nudge = (
                _NUDGE * min(float((self._reach / self._units).max()), 1)
            ) ** 2 * self._identity
            self._travel = keep * self._travel + self._outer(_CAUTION * moved) + nudge
            self._variation = keep * self._variation + self._outer(change)
        if self._opening:
            # A player may begin near its best reply only to see the others move away.
            widest = _FIRST_STEP**2 * (gradient.size if self._scalar else 1)
            first = min(max(self._secant * self._steepest, (_TRIAL / 10) ** 2), widest)
            self._travel = self._travel + max(first - self._first, 0.0) * self._identity
            self._first, self._opening = first, self._opening - 1
        self._k += 1
        return self._solve(gradient, max(_FLATTEST * self._steepest / gradient.size, 1e-200))

    def _solve(self, gradient: Array, flattest: float) -> tuple[Array, Metric | None]:
        if self._scalar:
            return gradient / math.sqrt(max(float(self._variation / self._travel), flattest)), None
        travelled = self._travel.trace()
        squares, vectors = eigen(self._variation)
        roots = np.sqrt(np.maximum(squares, max(1e-8 * squares[-1], flattest * travelled)))
        # With S = R Rᵀ, the solution is P⁻¹ = R (Rᵀ T R)^−½ Rᵀ.
        root = vectors * roots
        travel = self._travel + _BLEND * travelled / gradient.size * self._identity
        inner, axes = eigen(root.T.dot(travel).dot(root))
        quarter = np.maximum(inner, 1e-15 * inner[-1]) ** 0.25
        inverse = (vectors / roots).dot(axes) * quarter
        return inverse.dot(gradient.dot(inverse)), root.dot(axes) / quarter

    def _within_reach(self, point: Array, move: Array, metric: Metric | None) -> Array:
        target = self._local.moved(point, move, metric)
        self._wanted = np.abs(self._local.chart.components(target - point))
        excess = float((self._wanted / self._longest).max())
        return target if excess <= 1 else point + (target - point) / excess

    def _correct(self, move: Array, gradient: Array) -> None:
        """The sums remember too long a steep place that the player has left."""
        factor = self._pace.factor(move / self._units, gradient, self._previous)
        if factor > 1:
            along = self._outer(move / self._units)
            shrink = self._identity - (1 - 1 / factor) * along / (
                along if self._scalar else along.trace()
            )
            self._variation = np.dot(np.dot(shrink, self._variation), shrink)
            self._steepest /= factor**2
        elif factor < 1:
            self._travel = self._travel * factor**2
        self._last_move, self.searching = move, self._pace.stalled

    def _follow(self) -> None:
        """Update the reach, and forget what was learned on a very different scale."""
        local = self._local
        # A coordinate that a bound holds at zero keeps its reach.
        kept = np.where(self._last_move != 0, self._reach / 2, self._reach)
        wanted = np.minimum(2 * np.minimum(self._wanted, self._reach), local.widest)
        reach = np.maximum(np.maximum(local.extent(self.leading[0]), kept), wanted)
        self._reach = np.minimum(np.maximum(reach, self._least_reach), _LARGEST)
        ratios = self._reach / self._units
        # One small coordinate must not hold the others back.
        self._longest = np.maximum(self._reach, min(ratios.max(), 1.0) * self._units)
        if ratios.max() < _RESCALE and ratios.max() > 1 / _RESCALE and ratios.min() > _RESCALE**-3:
            return
        stretch = np.asarray(ratios.max() ** 2) if self._scalar else ratios[:, None] * ratios
        self._units, self._previous = self._reach, self._previous * ratios
        self._variation, self._travel = self._variation * stretch, self._travel / stretch
        fade = min(1.0, _FIRST_STEP**2 / float(self._travel.max()))
        self._variation, self._travel = fade * self._variation, fade * self._travel
        self._steepest, self._k = float(self._previous.dot(self._previous)), 1
        self._longest, self._opening = self._reach, 0

    def _outer(self, vector: Array) -> Array:
        """v vᵀ; or just its trace, where a scalar stands in for the matrix."""
        return np.asarray(vector @ vector) if self._scalar else vector[:, None] * vector


_STALL = 0.04  # a gradient that changes by less than this share, five times running
_CRAWL = 0.65  # one that keeps its sign, and this share of its size every four steps, for long
_AT_REST = 1e-6  # a move, as a share of the size
_LONG = 28  # steps; in a zero-sum game a gradient keeps its sign for half a turn


class Pace:
    def __init__(self) -> None:
        self._move: Array | None = None
        self._stalls = self._downhill = self._turns = 0
        self._reversals = self._reference = self._faint = 0.0

    @property
    def stalled(self) -> bool:
        return self._stalls > 1

    def factor(self, move: Array, gradient: Array, previous: Array) -> float:
        """By how much to lengthen the step, given the latest move and the last two gradients."""
        last, self._move = self._move, move
        length = math.sqrt(move.dot(move))
        self._note_rest(move, last, length, gradient)
        if last is None or length < 1e-15:
            self._stalls = self._downhill = 0
            return 1.0
        slope, before = -float(gradient.dot(move)) / length, -float(previous.dot(move)) / length
        along, size = float(move.dot(last)), float(last.dot(last))
        straight = along > 0.7 * length * math.sqrt(size)
        # What a bound leaves of a gradient can be tiny, along a continuum of equilibria.
        straight &= slope > 1e-3 * math.sqrt(gradient.dot(gradient))
        straight &= slope > 100 * self._faint
        change = abs(slope - before)
        # Short moves near an answer can look steady too, but never as steady as a real stall.
        steady = change < min(_STALL, max(1e3 * length, 1e-4)) * before
        self._stalls = self._stalls + 1 if straight and steady else 0
        if self._stalls >= 5:
            return float(np.clip(_STALL * before / (change + 1e-300), 2, 30))
        self._downhill = self._downhill + 1 if straight and min(slope, before) > 0 else 0
        if self._downhill % 4 == 1:
            reference, self._reference = self._reference, slope
            if self._downhill > 1 and slope < _CRAWL * reference:
                self._downhill = 1
            elif self._downhill > _LONG:
                return 2.0
        reversed_ = along < -0.5 * size and length**2 > 0.5 * size
        self._reversals = self._reversals + 1 if reversed_ else max(self._reversals - 0.5, 0)
        if self._reversals >= 4:
            self._reversals -= 2
            return 0.5
        return 1.0

    def _note_rest(self, move: Array, last: Array | None, length: float, gradient: Array) -> None:
        """A player that jitters to and fro has arrived. A rival at rest steps seldom, and the
        faint, steady slope that this leaves must not pass for a stall.
        """
        if length > _AT_REST:
            self._turns, self._faint = 0, self._faint * (length < 1e3 * _AT_REST)
        elif last is not None and length:
            self._turns += bool(move.dot(last) < 0)
            if self._turns >= 4:
                self._faint = max(self._faint, abs(float(gradient.dot(move))) / length)
