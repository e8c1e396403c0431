"""What every strategy set provides."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from banditgames.basics import Array, finite_array, show
from banditgames.geometry.charts import Chart
from banditgames.geometry.halfspaces import Halfspaces, Metric

MAX_SIZE = 10_000
MAX_DENSE_SIZE = 2_000  # simplices and polytopes keep size × size matrices


class StrategySet(ABC):
    """A closed convex set of actions. Only a box can be unbounded, and then has no `unit_chart`.

    A set has two systems of coordinates, both with `dimension` axes and both centred on `centre`.
    `chart` keeps the user's units, and the ball of `inner_radius` in it lies inside the set.
    `unit_chart` has no units, and the ball of radius 1 in it lies inside the set.

    Attributes:
        low: Each coordinate's least value.
        high: Each coordinate's greatest value.
        centre: A point well inside.
        size: The length of an action.
        dimension: The number of free directions.
        inner_radius: The radius of a ball about `centre` that lies in the set.

    Examples:
        >>> from banditgames import Simplex
        >>> Simplex(3).size, Simplex(3).dimension
        (3, 2)
    """

    low: Array
    high: Array
    centre: Array
    dimension: int
    inner_radius: float
    open_to_all = False  # whether methods made for compact sets take it even if it is unbounded

    @property
    def size(self) -> int:
        """The length of an action."""
        return self.centre.size

    @cached_property
    def bounded(self) -> bool:
        return bool(np.isfinite(self.low).all() and np.isfinite(self.high).all())

    def require_bounded(self, user: str) -> None:
        if not self.bounded:
            raise ValueError(
                f"{user} needs a bounded set, and {self!r} is unbounded; "
                "give it finite bounds, or use adaptive-omd"
            )

    @property
    def unit_faces(self) -> Halfspaces | None:
        """The inequalities of a simplex or a polytope, in unit coordinates."""
        return None

    @abstractmethod
    def project(self, x: ArrayLike) -> Array:
        """The nearest point of the set.

        Args:
            x: A point, or points along leading axes.

        Returns:
            A new array of the same shape.
        """

    @abstractmethod
    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """Random points, spread evenly over the set.

        Args:
            rng: The generator to draw from.
            count: How many.

        Returns:
            An array of shape (count, size).
        """

    def contains(self, x: ArrayLike, tolerance: float = 1e-9) -> bool:
        """Test whether points lie in the set.

        Args:
            x: A point, or points along leading axes.
            tolerance: The share of each coordinate's magnitude by which it may lie outside.

        Returns:
            Whether all of them do.
        """
        points = np.asarray(x, dtype=np.float64)
        if points.shape[-1:] != (self.size,) or not np.isfinite(points).all():
            return False
        slack = tolerance * self._extent(points)
        return bool((np.abs(self.project(points) - points) <= slack).all())

    def _extent(self, points: Array) -> Array:
        """The size of the numbers that go into projecting these points."""
        return np.maximum(np.abs(self.low), np.abs(self.high))

    def checked_point(self, values: ArrayLike, what: str) -> Array:
        """A user's point of the set. One number stands for all coordinates."""
        point = finite_array(values, what)
        point = np.full(self.size, point) if point.ndim == 0 else point.ravel()
        if point.size != self.size:
            raise ValueError(f"{what} has {point.size} coordinates, but {self!r} has {self.size}")
        if not self.contains(point, tolerance=1e-6):
            raise ValueError(f"{what} {show(point)} lies outside {self!r}")
        return self.project(point)

    def project_shrunken(self, x: Array, shrink: Array | float) -> Array:
        """The nearest point of the set scaled by 1 − `shrink` about its centre."""
        keep = 1 - shrink
        return self.centre + keep * (
            self.project(self.centre + (x - self.centre) / keep) - self.centre
        )

    @cached_property
    def chart(self) -> Chart:
        return self._make_chart()

    @cached_property
    def unit_chart(self) -> Chart:
        return self._make_unit_chart()

    @property
    @abstractmethod
    def unit_diameter(self) -> float:
        """The set's diameter in unit coordinates, or a bound on it."""

    @abstractmethod
    def unit_project(self, z: Array, metric: Metric | None = None) -> Array:
        """The point of the set nearest to the one point `z`, all in unit coordinates."""

    def unit_project_shrunken(self, z: Array, shrink: float) -> Array:
        """The nearest point from which a move of length `shrink` stays inside the set."""
        keep = 1 - 1.001 * shrink  # off the boundary itself, where a logarithm would fail
        return keep * self.unit_project(z / keep)

    @abstractmethod
    def unit_reach(self, directions: Array) -> float:
        """The largest a such that ± a times each row lies in the set, in unit coordinates."""

    @abstractmethod
    def _make_chart(self) -> Chart: ...

    @abstractmethod
    def _make_unit_chart(self) -> Chart: ...

    @abstractmethod
    def definition(self) -> tuple[Hashable, ...]:
        """Everything that tells this set from another."""

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, StrategySet) and self.definition() == other.definition()
        )

    def __hash__(self) -> int:
        return hash(self.definition())
