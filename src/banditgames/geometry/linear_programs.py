"""The linear programs that find where a polytope A x ≤ b lies."""

from typing import Any

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog
from scipy.sparse import csr_array

from banditgames.basics import Array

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
    matrix, limits = csr_array(normals / lengths[:, None]), offsets / lengths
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
        basis = basis @ null_space(faces[solution.ineqlin.marginals < -_FLAT], rcond=_FLAT)
    return centre, basis


def faces_in(normals: Array, offsets: Array, centre: Array, basis: Array) -> tuple[Array, Array]:
    """The inequalities on y for x = centre + basis y, with unit normals, less the vacuous ones."""
    faces = normals @ basis
    lengths = np.linalg.norm(faces, axis=1)
    binding = lengths > _FLAT * (np.abs(normals) @ np.linalg.norm(basis, axis=1))
    room = offsets - normals @ centre
    return faces[binding] / lengths[binding, None], room[binding] / lengths[binding]


def _minimise(objective: Array, matrix: Any, limits: Array) -> Any:
    return linprog(objective, A_ub=matrix, b_ub=limits, bounds=(None, None))
