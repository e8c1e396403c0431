"""The part of a wide box that a learner works in when its costs are noisy."""

import numpy as np

from banditgames.basics import Array
from banditgames.geometry import Box, StrategySet

_MAGNITUDES = 2.0  # a window's half-width
_SIGNED = 3.0  # the least magnitude of a coordinate that can take either sign
_SLACK = 2.0  # how much too wide a window may be
_QUIET = 0.05  # noise, as a share of the cost
_FEWEST = 8  # iterations to judge a window by


class Window:
    """A box about as wide as the player's action is large. Any other set is its own window.

    The player moves to a new one when it has kept to the edge of this one, or near zero, for the
    latter half of its time here.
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
        self._sum, self._sizes = np.zeros((2, point.size))

    def successor(self, point: Array) -> "tuple[Window, Array] | None":
        """Take note of an iteration's point. Returns a better window and a start in it, if any."""
        if not isinstance(self._set, Box):
            return None
        self._count += 1
        if 2 * self._count <= self._due:
            return None
        self._sum, self._sizes = self._sum + point, self._sizes + np.abs(point)
        if self._count < self._due:
            return None
        mean, size = np.array([self._sum, self._sizes]) / (self._due // 2)
        half = self.half_widths
        self._typical = mean
        self._due *= 2
        self._sum, self._sizes = np.zeros((2, point.size))
        low, high = self.region.low, self.region.high
        at_edge = ((mean > high - half / 5) & (high < self._set.high)) | (
            (mean < low + half / 5) & (low > self._set.low)
        )
        fitting = _MAGNITUDES * np.maximum(size, self._least)
        too_wide = _SLACK * fitting < half
        if not (at_edge | too_wide).any():
            return None
        narrower = np.where(too_wide, np.maximum(fitting, half / 8), half)
        start = self._set.project(mean)
        return Window(self._set, start, np.where(at_edge, 2 * half, narrower)), start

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
