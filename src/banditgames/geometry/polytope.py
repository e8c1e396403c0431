"""Polytopes: bounded sets of linear inequalities and equations."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from banditgames.basics import Array, finite_array, whole_number
from banditgames.geometry.base import MAX_DENSE_SIZE, StrategySet
from banditgames.geometry.charts import Chart, MatrixChart
from banditgames.geometry.halfspaces import Halfspaces, Metric


class Polytope(StrategySet):
    """All x with `A` x ≤ `b` and, if they are given, `A_eq` x = `b_eq`.

    The attributes `A` and `b` hold each equation too, as two opposite inequalities.

    Args:
        A: A row for each inequality, and a column for each of at most 2,000 coordinates.
        b: The inequalities' right-hand sides.
        A_eq: A row for each equation.
        b_eq: The equations' right-hand sides.

    Examples:
        >>> budget = Polytope([[-1, 0], [0, -1], [1, 1]], [0, 0, 1])
        >>> budget.project([1, 1])
        array([0.5, 0.5])
        >>> Polytope([[-1, 0], [0, -1]], [0, 0], A_eq=[[1, 2]], b_eq=[4]).high
        array([4., 2.])
    """

    def __init__(
        self,
        A: ArrayLike,
        b: ArrayLike,
        *,
        A_eq: ArrayLike | None = None,
        b_eq: ArrayLike | None = None,
    ) -> None:
        self.A, self.b = _system(A, b, "A", "b")
        self._equations = 0
        if A_eq is not None or b_eq is not None:
            if A_eq is None or b_eq is None:
                raise ValueError("a polytope's equations need both A_eq and b_eq")
            rows, values = _system(A_eq, b_eq, "A_eq", "b_eq")
            if rows.shape[1] != self.A.shape[1]:
                raise ValueError(
                    f"a polytope's A has {self.A.shape[1]} columns, but A_eq has {rows.shape[1]}"
                )
            self.A, self.b = np.vstack([self.A, rows, -rows]), np.hstack([self.b, values, -values])
            self._equations = len(rows)
        whole_number(self.A.shape[1], "a polytope's size", most=MAX_DENSE_SIZE)
        blank = ~self.A.any(axis=1)
        if (self.b[blank] < 0).any():
            raise ValueError("the polytope is empty: it has a row of zeros that no point can meet")
        if blank.all():
            raise ValueError("the polytope is unbounded: none of its rows limits anything")
        normals, offsets = self.A[~blank], self.b[~blank]
        self.low, self.high = bounding_box(normals, offsets)
        self.centre, self._unit_basis = inner_ellipsoid(normals, offsets, self.low, self.high)
        self.dimension = self._unit_basis.shape[1]
        whole = self.dimension == self.size
        self._basis = np.eye(self.size) if whole else np.linalg.qr(self._unit_basis).Q
        self._unit_faces = Halfspaces(*faces_in(normals, offsets, self.centre, self._unit_basis))
        self._faces = Halfspaces(*faces_in(normals, offsets, self.centre, self._basis))
        self.inner_radius = float(self._faces.offsets.min()) if self.dimension else 1.0

    def project(self, x: ArrayLike) -> Array:
        points = np.clip(np.asarray(x, dtype=np.float64), -1e150, 1e150)
        y = self.chart.coordinates(points).reshape(points.size // self.size, self.dimension)
        nearest = self.chart.point(self._faces.project_all(y))
        return np.clip(nearest, self.low, self.high).reshape(points.shape)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """Hit and run: move to a random point of a random chord, again and again."""
        faces, z = self._unit_faces, np.zeros((count, self.dimension))
        for _ in range(min(20 * self.dimension, 200)):
            direction = rng.standard_normal(z.shape)
            room = np.maximum(faces.offsets - z @ faces.normals.T, 1e-300)
            closing = direction @ faces.normals.T / room
            z += direction * rng.uniform(1 / closing.min(axis=1), 1 / closing.max(axis=1))[:, None]
        return self.unit_chart.point(z)

    @property
    def unit_diameter(self) -> float:
        """The diagonal of the bounding box."""
        free = self.high > self.low
        in_cube = self._unit_basis[free] / (self.high - self.low)[free, None]
        return float(np.sqrt(free.sum()) / np.linalg.norm(in_cube[:, 0])) if free.any() else 0.0

    def unit_project(self, z: Array, metric: Metric | None = None) -> Array:
        return self._unit_faces.project(z, metric)

    @property
    def unit_faces(self) -> Halfspaces:
        return self._unit_faces

    def unit_reach(self, directions: Array) -> float:
        return float(1 / self._unit_faces.gauge(np.vstack([directions, -directions])).max())

    def _make_chart(self) -> Chart:
        return MatrixChart(self.centre, self._basis)

    def _make_unit_chart(self) -> Chart:
        return MatrixChart(self.centre, self._unit_basis)

    def definition(self) -> tuple[Hashable, ...]:
        return "polytope", self.A.shape, self.A.tobytes(), self.b.tobytes()

    def __repr__(self) -> str:
        count = self._equations
        equations = f" and {count} equation{'s' * (count > 1)}" if count else ""
        inequalities = self.b.size - 2 * count
        return f"Polytope({inequalities} inequalities{equations} on {self.size} coordinates)"


def _system(A: ArrayLike, b: ArrayLike, left: str, right: str) -> tuple[Array, Array]:
    rows, values = finite_array(A, f"a polytope's {left}"), finite_array(b, f"a polytope's {right}")
    if rows.ndim != 2 or values.shape != rows.shape[:1]:
        raise ValueError(
            f"a polytope needs a matrix {left} and one entry of {right} for each of its rows, "
            f"not shapes {rows.shape} and {values.shape}"
        )
    return rows, values


_FLAT = 1e-9  # a thickness below this share of the bounding box counts as none
_ROUNDING = 1e-13
_INFEASIBLE, _SOLVED = 2, 0


def bounding_box(normals: Array, offsets: Array) -> tuple[Array, Array]:
    """The least and the greatest value of each coordinate; refuses an empty or unbounded set.

    The solver's tolerances are absolute, so each coordinate needs a unit near the set's width.
    That is not known yet, and any one guess at it can make a sound set look empty or unbounded.
    """
    intercepts = _intercepts(normals, offsets)
    farthest = (np.abs(offsets) / np.linalg.norm(normals, axis=1)).max() or 1.0
    guesses = [
        each(intercepts, axis=0).filled(1.0) for each in (np.ma.min, np.ma.median, np.ma.max)
    ]
    refusals = []
    for units in [*guesses, np.full(normals.shape[1], farthest)]:
        try:
            return _refined_box(normals, offsets, units)
        except ValueError as refusal:
            refusals.append(refusal)
    raise refusals[-1]


def _refined_box(normals: Array, offsets: Array, units: Array) -> tuple[Array, Array]:
    """Solve again from the middle of the box found, and in its units, until these fit it."""
    origin, room = np.zeros(units.size), offsets
    for _ in range(6):
        low, high = origin + units * _limits(normals * units, room)
        fixed = high - low <= _ROUNDING * np.maximum(np.abs(low), np.abs(high))
        origin = low / 2 + high / 2
        room = offsets - normals @ origin
        # A width of zero may be one too small to see, and then other faces lie close by.
        clear = np.abs(room) > _ROUNDING * (np.abs(normals) @ np.maximum(np.abs(low), np.abs(high)))
        nearest = _intercepts(normals, room * clear).min(axis=0).filled(np.inf)
        fitted = np.where(fixed, np.minimum(units, nearest), high - low)
        if (np.abs(np.log10(fitted / units)) <= 3).all():
            break
        units = fitted
    return low + 0.0, np.where(fixed, low, high) + 0.0


def _intercepts(normals: Array, offsets: Array) -> Any:
    """How far from the origin each face cuts each axis; masked where that is zero or never."""
    return np.ma.masked_equal(np.ma.abs(offsets[:, None] / np.ma.masked_equal(normals, 0)), 0)


def _limits(normals: Array, offsets: Array) -> Array:
    size, lengths = normals.shape[1], np.linalg.norm(normals, axis=1)
    matrix, limits = scipy.sparse.csr_array(normals / lengths[:, None]), offsets / lengths
    if _minimise(np.zeros(size), matrix, limits).status == _INFEASIBLE:
        raise ValueError("the polytope is empty: no point meets all of its constraints")
    bounds = np.empty((2, size))
    for axis, direction in enumerate(np.eye(size)):
        for side, sign in enumerate((1, -1)):
            solution = _minimise(sign * direction, matrix, limits)
            if solution.status != _SOLVED:
                which = ("lower", "upper")[side]
                raise ValueError(
                    f"the polytope is unbounded: coordinate {axis} has no {which} limit"
                )
            bounds[side, axis] = solution.x[axis]
    return bounds


def inner_ellipsoid(normals: Array, offsets: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """The centre and axes of the largest ball inside, once the bounding box is made a cube.

    Where inequalities pair up into equations, the ball lies in the flat that they leave.
    """
    centre, basis = (low + high) / 2, np.diag((high - low) / 2)[:, high > low]
    while basis.shape[1]:
        faces, room = faces_in(normals, offsets, centre, basis)
        widest = np.append(np.zeros(basis.shape[1]), -1.0)
        solution = _minimise(widest, np.column_stack([faces, np.ones(room.size)]), room)
        middle = solution.x[:-1]
        radius = (room - faces @ middle).min()
        centre = centre + basis @ middle
        if radius > _FLAT:
            return centre, radius * basis
        # The inequalities that pin the radius to zero hold with equality all over the set.
        basis = basis @ scipy.linalg.null_space(
            faces[solution.ineqlin.marginals < -_FLAT], rcond=_FLAT
        )
    return centre, basis


def faces_in(normals: Array, offsets: Array, centre: Array, basis: Array) -> tuple[Array, Array]:
    """The inequalities on y for x = centre + basis y, with unit normals, less the vacuous ones."""
    faces = normals @ basis
    lengths = np.linalg.norm(faces, axis=1)
    binding = lengths > _FLAT * (np.abs(normals) @ np.linalg.norm(basis, axis=1))
    room = offsets - normals @ centre
    return faces[binding] / lengths[binding, None], room[binding] / lengths[binding]


def _minimise(objective: Array, matrix: Any, limits: Array) -> Any:
    return scipy.optimize.linprog(objective, A_ub=matrix, b_ub=limits, bounds=(None, None))
