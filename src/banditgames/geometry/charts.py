"""Affine coordinates x = origin + B y, in which a set has an interior."""

from abc import ABC, abstractmethod

import numpy as np

from banditgames.basics import Array


class Chart(ABC):
    """All methods act on the last axis."""

    origin: Array

    @abstractmethod
    def direction(self, y: Array) -> Array:
        """B y."""

    @abstractmethod
    def axes(self, first: int, last: int) -> Array:
        """Columns `first` to `last` of B, as rows."""

    @abstractmethod
    def components(self, move: Array) -> Array:
        """The y with B y = `move`."""

    @abstractmethod
    def gradient_in(self, gradient: Array) -> Array:
        """The gradient in y of a cost that has this gradient in x."""

    @abstractmethod
    def gradient_out(self, gradient: Array) -> Array:
        """The shortest gradient in x that has this gradient in y."""

    def point(self, y: Array) -> Array:
        return self.origin + self.direction(y)

    def coordinates(self, x: Array) -> Array:
        """The y of a point x."""
        return self.components(x - self.origin)


class AxisChart(Chart):
    """B stretches each axis, and leaves out those whose stretch is zero."""

    def __init__(self, origin: Array, stretch: Array) -> None:
        self.origin = origin
        self._free = np.flatnonzero(stretch)
        self._stretch = stretch[self._free]
        self._all_free = self._free.size == origin.size

    def direction(self, y: Array) -> Array:
        return self._scatter(y * self._stretch)

    def axes(self, first: int, last: int) -> Array:
        return self.direction(np.eye(last - first, self._free.size, first))

    def components(self, move: Array) -> Array:
        return self._gather(move) / self._stretch

    def gradient_in(self, gradient: Array) -> Array:
        return self._gather(gradient) * self._stretch

    def gradient_out(self, gradient: Array) -> Array:
        return self._scatter(gradient / self._stretch)

    def _gather(self, x: Array) -> Array:
        return x if self._all_free else x[..., self._free]

    def _scatter(self, y: Array) -> Array:
        if self._all_free:
            return y
        x = np.zeros((*y.shape[:-1], self.origin.size))
        x[..., self._free] = y
        return x


class MatrixChart(Chart):
    """B is any matrix with independent columns."""

    def __init__(self, origin: Array, basis: Array) -> None:
        self.origin = origin
        self._axes = np.ascontiguousarray(basis.T)
        self._inverse: Array = np.asarray(np.linalg.pinv(basis, rtol=0))

    def direction(self, y: Array) -> Array:
        return _times(y, self._axes)

    def axes(self, first: int, last: int) -> Array:
        return self._axes[first:last]

    def components(self, move: Array) -> Array:
        return _times(move, self._inverse.T)

    def gradient_in(self, gradient: Array) -> Array:
        return _times(gradient, self._axes.T)

    def gradient_out(self, gradient: Array) -> Array:
        return _times(gradient, self._inverse)


def _times(rows: Array, matrix: Array) -> Array:
    if rows.ndim <= 2 or rows.size == 0:
        return np.asarray(rows.dot(matrix))
    # One large product is several times faster than NumPy's loop over many small ones, and with
    # the coordinates first in memory, so is whatever is done with it next.
    planes = matrix.T.dot(rows.reshape(-1, rows.shape[-1]).T)
    return np.asarray(planes.T.reshape(*rows.shape[:-1], -1))
