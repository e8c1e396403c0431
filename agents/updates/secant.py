"""A step for measured gradients: how far the player moved, over how much its gradient changed."""

import math

import numpy as np

from banditgames.agents import tuning
from banditgames.agents.parts import Clock, Update
from banditgames.agents.updates.matrix import LARGEST_MATRIX, eigen
from banditgames.basics import Array
from banditgames.geometry import Box, StrategySet
from banditgames.geometry.halfspaces import Metric
from banditgames.numerics.local import local_geometry

_SHORTEST = 1e-14  # of a move, so that it is not lost in the last bits of the action
_LARGEST = 1e100


class SecantStep(Update):
    """X ← Π(X − P G) and Y ← Π(X − 1.5 P G), with Π the projection in the norm of P⁻¹.

    Y is probed next and recommended. P solves P S P = T, which in one dimension is √(T/S):

        S ← κ S + ΔG ΔGᵀ        T ← κ T + c² ΔY ΔYᵀ        κ = 1 − 20/(k + 50)

    No move exceeds a coordinate's reach, which is its magnitude or half its last reach. The sums
    are all but cleared when the reach has changed thirtyfold, and `Pace` corrects a P that is
    plainly too short or too long. Noise would pass for curvature, so this step needs estimates that
    state their error. The sums take a pair only if it is clear of that. After q steps that were
    not, P is scaled by (1 + q/30)^−0.6, and the mean of the last q points or so is recommended.

    Examples:
        >>> from banditgames import Box, agents
        >>> probes = agents.TurnTaking(Box(0, 1), agents.Agreement(0, 1))
        >>> agent = agents.Learner(probes, SecantStep(), seed=0)
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(4)
        array([0.3])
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
        self._opening, self._first = tuning.OPENING, 0.0
        self.searching = False
        self._k, self._pair_age, self._pace = 0, 0, Pace()
        self._mean, self._drift = start, np.zeros(dimension)
        self._unclear, self._clear = 0.0, True  # q, and whether the latest gradient was clear

    def recommend(self) -> Array:
        return self._mean if self._unclear else self.leading

    def step(self, gradient: Array, clock: Clock) -> None:
        local = self._local
        gradient = local.chart.gradient_in(gradient[0]) * self._units
        largest = float(np.abs(gradient).max(initial=0.0))
        if largest and self._cost_unit and not 1e-30 < largest / self._cost_unit < 1e30:
            self.begin(local.set, self.leading)  # nothing learned so far holds here
            return
        error = None if self.error is None else self.error * self._units
        if not self._cost_unit:
            if largest and (error is None or (np.abs(gradient) > 2 * error).any()):
                self._cost_unit, self._previous = largest, gradient / largest
                trial = -tuning.TRIAL * self._units * self._previous
                self.leading = local.moved(self._base, trial)[None]
            return
        gradient, error = (
            gradient / self._cost_unit,
            None if error is None else error / self._cost_unit,
        )
        previous = self._previous
        if (
            error is None
            or self._clear
            or (np.abs(gradient - previous) > 1.4 * tuning.CLEAR * error).any()
        ):
            self._learn(gradient, error)
        elif self._pair_age == tuning.OLDEST_PAIR:
            self._probed, self._previous, self._pair_age = self.leading[0], gradient, 0
        self._pair_age += 1
        root, metric = self._solve(max(tuning.FLATTEST * self._steepest / gradient.size, 1e-200))
        move = root * root * gradient if self._scalar else root.dot(gradient.dot(root))
        move /= min(1.0, float(np.abs(move).max()) / _SHORTEST or 1.0)
        move, metric = (
            -move * self._units,
            metric if metric is None else metric / self._units[:, None],
        )
        slowing = (1 + self._unclear / 30) ** -0.6
        base = self._within_reach(self._base, slowing * move, metric)
        self._base, self._last_move = base, local.chart.components(base - self._base)
        self._hear(error, root, slowing)
        if self._clear:
            self._correct(self._last_move, gradient, previous)
        # A slow approach must not pass for noise.
        moving = (np.abs(self._last_move) > tuning.AT_REST * self._reach).any()
        self.searching = bool(moving and error is not None and self._unclear < 8)
        ahead = self._within_reach(base, self.optimism * slowing**0.4 * move, metric)[None]
        if self._unclear <= 1:
            self._mean = ahead
        else:  # a coordinate that a bound holds has no noise to average
            mean = self._mean + (ahead - self._mean) / (1 + self._unclear / 2)
            held = (ahead == self.leading) & isinstance(local.set, Box)
            self._mean = np.where(held, ahead, mean)
        self.leading = ahead
        self._follow()

    def _hear(self, error: Array | None, root: Array, slowing: float) -> None:
        """Hold the move against the one that the error alone would have made. Unlike the gradient,
        the move leaves out what a bound holds back.
        """
        if error is None:
            self._unclear, self._clear = 0.0, True
            return
        chance = root * root * error if self._scalar else np.hypot.reduce(root @ root.T * error, 1)
        scores = self._last_move / (slowing * self._units * chance + 1e-300)
        self._drift += (np.clip(scores, -1e3, 1e3) - self._drift) / 4
        self._clear = bool(np.abs(scores).max() > tuning.CLEAR)
        loudness = max(float(np.abs(self._drift).max()) / 1.5, 2.0 * self._clear)
        self._unclear = self._unclear // (2 * loudness) if loudness > 1 else self._unclear + 1

    def _learn(self, gradient: Array, error: Array | None) -> None:
        """Add the latest move, and the gradient's change over it, to the sums."""
        moved = self._local.chart.components(self.leading[0] - self._probed) / self._units
        change, self._probed = gradient - self._previous, self.leading[0]
        self._steepest = max(self._steepest, float(gradient.dot(gradient)))
        if self._k == 0:
            self._steepest = max(self._steepest, float(self._previous.dot(self._previous)))
            self._secant = tuning.CAUTION**2 * moved.dot(moved) / max(change.dot(change), 1e-200)
            self._variation = self._outer(gradient if gradient.any() else change)
        else:
            keep = 1 - 20 / (self._k + 50)
            nudge = tuning.NUDGE * min(float((self._reach / self._units).max()), 1)
            if error is not None:  # a change that chance may have made must not shorten the step
                nudge = max(
                    nudge,
                    min(0.4 * float(error.max()) / math.sqrt(self._steepest or 1), tuning.TRIAL),
                )
            self._travel = (
                keep * self._travel
                + self._outer(tuning.CAUTION * moved)
                + nudge**2 * self._identity
            )
            self._variation = keep * self._variation + self._outer(change)
        if self._opening:
            # A player may begin near its best reply only to see the others move away.
            widest = tuning.FIRST_STEP**2 * (gradient.size if self._scalar else 1)
            first = min(max(self._secant * self._steepest, (tuning.TRIAL / 10) ** 2), widest)
            self._travel = self._travel + max(first - self._first, 0.0) * self._identity
            self._first, self._opening = first, self._opening - 1
        self._k, self._previous, self._pair_age = self._k + 1, gradient, 0

    def _solve(self, flattest: float) -> tuple[Array, Metric | None]:
        """A root F of P = F Fᵀ, and one of P⁻¹ unless that is a multiple of the identity."""
        if self._scalar:
            return np.asarray(max(float(self._variation / self._travel), flattest) ** -0.25), None
        travelled = self._travel.trace()
        squares, vectors = eigen(self._variation)
        roots = np.sqrt(np.maximum(squares, max(1e-8 * squares[-1], flattest * travelled)))
        # With S = R Rᵀ, the solution is P⁻¹ = R (Rᵀ T R)^−½ Rᵀ.
        root = vectors * roots
        travel = self._travel + tuning.BLEND * travelled / roots.size * self._identity
        inner, axes = eigen(root.T.dot(travel).dot(root))
        quarter = np.maximum(inner, 1e-15 * inner[-1]) ** 0.25
        return (vectors / roots).dot(axes) * quarter, root.dot(axes) / quarter

    def _within_reach(self, point: Array, move: Array, metric: Metric | None) -> Array:
        target = self._local.moved(point, move, metric)
        self._wanted = np.abs(self._local.chart.components(target - point))
        excess = float((self._wanted / self._longest).max())
        return target if excess <= 1 else point + (target - point) / excess

    def _correct(self, move: Array, gradient: Array, previous: Array) -> None:
        """The sums remember too long a steep place that the player has left."""
        factor = self._pace.factor(move / self._units, gradient, previous)
        if factor > 1:
            along = self._outer(move / self._units)
            shrink = self._identity - (1 - 1 / factor) * along / (
                along if self._scalar else along.trace()
            )
            self._variation = np.dot(np.dot(shrink, self._variation), shrink)
            self._steepest /= factor**2
        elif factor < 1:
            self._travel = self._travel * factor**2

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
        if (
            ratios.max() < tuning.RESCALE
            and ratios.max() > 1 / tuning.RESCALE
            and ratios.min() > tuning.RESCALE**-3
        ):
            return
        stretch = np.asarray(ratios.max() ** 2) if self._scalar else ratios[:, None] * ratios
        self._units, self._previous = self._reach, self._previous * ratios
        self._variation, self._travel = self._variation * stretch, self._travel / stretch
        fade = min(1.0, tuning.FIRST_STEP**2 / float(self._travel.max()))
        self._variation, self._travel = fade * self._variation, fade * self._travel
        self._steepest, self._k = float(self._previous.dot(self._previous)), 1
        self._longest, self._opening = self._reach, 0

    def _outer(self, vector: Array) -> Array:
        """v vᵀ; or just its trace, where a scalar stands in for the matrix."""
        return np.asarray(vector @ vector) if self._scalar else vector[:, None] * vector


class Pace:
    """Notices a step that is plainly too short, as play crawls on, or too long, as it swings."""

    def __init__(self) -> None:
        self._move: Array | None = None
        self._downhill = 0  # straight steps in a row, over which the slope has hardly fallen
        self._reversals = self._reference = 0.0

    def factor(self, move: Array, gradient: Array, previous: Array) -> float:
        """By how much to lengthen the step, given the latest move and the last two gradients."""
        last, self._move = self._move, move
        length = math.sqrt(move.dot(move))
        if last is None or length < 1e-15:
            self._downhill = 0
            return 1.0
        slope, before = -float(gradient.dot(move)) / length, -float(previous.dot(move)) / length
        along, size = float(move.dot(last)), float(last.dot(last))
        straight = along > 0.7 * length * math.sqrt(size)
        # What a bound leaves of a gradient can be tiny, along a continuum of equilibria.
        straight &= slope > 1e-3 * math.sqrt(gradient.dot(gradient)) and before > 0
        self._downhill = self._downhill + 1 if straight else 0
        if self._downhill % 4 == 1:
            reference, self._reference = self._reference, slope
            if self._downhill > 1 and slope < tuning.CRAWL * reference:
                self._downhill = 1
            elif self._downhill > tuning.LONG:
                return 2.0
        reversed_ = along < -0.5 * size and length**2 > 0.5 * size
        self._reversals = self._reversals + 1 if reversed_ else max(self._reversals - 0.5, 0)
        if self._reversals >= 4:
            self._reversals -= 2
            return 0.5
        return 1.0
