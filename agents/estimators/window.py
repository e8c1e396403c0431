"""The part of a wide box that a learner works in when its costs are noisy."""

import numpy as np

from banditgames.basics import Array
from banditgames.geometry import Box, StrategySet

_MAGNITUDES = 2.0  # a window's half-width
_SIGNED = 3.0  # the least magnitude of a coordinate that can take either sign
_SLACK = 2.0  # how much too wide a window may be
_MODEST = 10.0  # a half-width that nobody chose by adding zeros
_QUIET = 0.05  # noise, as a share of the cost
_CLEAR = 2.0  # an iteration's slope, over its error
_FEWEST = 8  # iterations to judge a window by


class Window:
    """A box about as wide as the player's action is large. Any other set is its own window.

    The player moves to a new one when it has kept to the edge of this one, or near zero, for the
    latter half of its time here, or when it has only wandered because noise drowns its probes.
    """

    def __init__(
        self, strategy_set: StrategySet, point: Array, widest: Array | None = None
    ) -> None:
        self._set = self.region = strategy_set
        if not isinstance(strategy_set, Box):
            return
        low, high = strategy_set.low, strategy_set.high
        self._least = np.where((low < 0) & (high > 0), _SIGNED, 0.0)
        widths = high / 2 - low / 2
        magnitude = np.maximum(np.abs(point), self._least)
        half = _MAGNITUDES * np.where(magnitude > 0, magnitude, 1.0) if widest is None else widest
        self.half_widths = half = np.where(widths < 2 * half, widths, half)
        first = np.maximum(np.minimum(point - half, high - 2 * half), low)
        self.region = Box(first, np.where(half == widths, high, np.minimum(first + 2 * half, high)))
        self._count, self._due, self._typical = 0, _FEWEST, half
        self._sums = np.zeros((5, point.size))
        self._scatter = np.zeros(point.size)  # the root of the squared gradients' sum
        self._unit = np.where(half > 0, half, 1.0)

    def successor(self, point: Array, gradient: Array) -> "tuple[Window, Array] | None":
        """Take note of an iteration. Returns a better window and a start in it, if any."""
        if not isinstance(self._set, Box):
            return None
        self._count += 1
        if 2 * self._count <= self._due:
            return None
        # Signs alone are blind to the units of costs, and to how fast a slope is changing.
        self._sums += [point, np.abs(point), (point / self._unit) ** 2, np.sign(gradient), gradient]
        self._scatter = np.hypot(self._scatter, gradient)
        if self._count < self._due:
            return None
        count, half = self._due // 2, self.half_widths
        mean, size, square, sign, slope = self._sums / count
        steady = np.minimum(count * (slope / (self._scatter + 1e-300)) ** 2, 1 - 1e-9)
        clarity, self._scatter = np.sqrt(steady / (1 - steady)), 0 * self._scatter
        self._typical, self._due, self._sums = mean, 2 * self._due, 0 * self._sums
        size = np.maximum(size, self._least)
        spread = self._unit * np.sqrt(np.maximum(square - (mean / self._unit) ** 2, 0))
        pushed = np.abs(sign) * np.sqrt(count) >= 2
        low, high = self.region.low, self.region.high
        at_edge = ((mean > high - half / 5) & (high < self._set.high)) | (
            (mean < low + half / 5) & (low > self._set.low)
        )
        # Noise alone can carry a player near zero, where narrow probes would never lead it out.
        located = pushed | (spread < size / 3) | (half > _MODEST)
        too_wide = (_SLACK * _MAGNITUDES * size < half) & located
        # At a bound, narrower probes must still show the slope that holds the player there.
        shrinking = np.where(pushed & (half <= _MODEST), np.clip(clarity / _CLEAR, 1, 8), 8)
        too_wide &= shrinking > _SLACK
        drowned = ~pushed & (spread > size / 2) & (high - low < self._set.high - self._set.low)
        widening = at_edge | (drowned & (count >= _FEWEST) & (size > half / _SLACK**3))
        if not (widening | too_wide).any():
            return None
        narrower = np.where(too_wide, np.maximum(_MAGNITUDES * size, half / shrinking), half)
        start = self._set.project(mean)
        return Window(self._set, start, np.where(widening, 2 * half, narrower)), start

    def stretch(self, noise: float) -> Array:
        """For each axis, the share of the window that probes are measured against.

        That is the action's size, or more if `noise`, a share of the cost, outweighs their bias.
        """
        if not isinstance(self._set, Box):
            return np.ones(self._set.dimension)
        free = self.half_widths > 0
        size = np.maximum(np.abs(self._typical), self._least)[free] / self.half_widths[free]
        return np.asarray(
            np.clip(size * max(np.cbrt(noise / _QUIET), 1), 1 / (_SLACK * _MAGNITUDES), 1)
        )
