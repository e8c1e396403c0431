"""Products of sets: the strategies for an action of several parts."""

import math
from collections.abc import Hashable, Sequence
from itertools import accumulate, pairwise

import numpy as np
import scipy
from numpy.typing import ArrayLike

from banditgames.basics import Array, whole_number
from banditgames.geometry.base import MAX_DENSE_SIZE, StrategySet
from banditgames.geometry.charts import Chart, MatrixChart
from banditgames.geometry.halfspaces import Metric


def side_by_side(lengths: Sequence[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(lengths, initial=0))]


class Product(StrategySet):
    """A point of each of `factors`, side by side.

    >>> from banditgames import Box, Simplex
    >>> Product([Simplex(2), Box(0, 1)]).project([1, 1, 5])
    array([0.5, 0.5, 1. ])
    """

    def __init__(self, factors: Sequence[StrategySet]) -> None:
        self._factors = tuple(factors)
        sizes = [each.size for each in factors]
        whole_number(sum(sizes), "the size of a strategy of several parts", most=MAX_DENSE_SIZE)
        self._columns = side_by_side(sizes)
        self._axes = side_by_side([each.dimension for each in factors])
        self.low = np.concatenate([each.low for each in factors])
        self.high = np.concatenate([each.high for each in factors])
        self.centre = np.concatenate([each.centre for each in factors])
        self.dimension = sum(each.dimension for each in factors)
        self.inner_radius = min(each.inner_radius for each in factors)

    def project(self, x: ArrayLike) -> Array:
        points, pairs = np.asarray(x), zip(self._factors, self._columns, strict=True)
        return np.concatenate([each.project(points[..., at]) for each, at in pairs], axis=-1)

    def _extent(self, points: Array) -> Array:
        extents = np.empty(points.shape)
        for each, at in zip(self._factors, self._columns, strict=True):
            extents[..., at] = each._extent(points[..., at])
        return extents

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return np.hstack([each.sample(rng, count) for each in self._factors])

    @property
    def unit_diameter(self) -> float:
        return math.hypot(*(each.unit_diameter for each in self._factors))

    def unit_project(self, z: Array, metric: Metric | None = None) -> Array:
        if metric is not None:
            raise ValueError("a metric would couple the factors; give each its own learner")
        pairs = zip(self._factors, self._axes, strict=True)
        return np.concatenate([each.unit_project(z[at]) for each, at in pairs])

    def unit_reach(self, directions: Array) -> float:
        pairs = zip(self._factors, self._axes, strict=True)
        moves = [(each, directions[:, at]) for each, at in pairs]
        return min(each.unit_reach(move) for each, move in moves if move.any())

    def _make_chart(self) -> Chart:
        return self._joined([each.chart for each in self._factors])

    def _make_unit_chart(self) -> Chart:
        return self._joined([each.unit_chart for each in self._factors])

    def _joined(self, charts: Sequence[Chart]) -> Chart:
        pairs = zip(charts, self._factors, strict=True)
        blocks = [chart.axes(0, each.dimension).T for chart, each in pairs]
        return MatrixChart(self.centre, scipy.linalg.block_diag(*blocks))

    def definition(self) -> tuple[Hashable, ...]:
        return "product", *(each.definition() for each in self._factors)

    def __repr__(self) -> str:
        return " × ".join(map(repr, self._factors))
