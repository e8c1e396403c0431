"""The linear programs that find where a polytope A x ≤ b lies."""

from typing import Any

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog
from scipy.sparse import csr_array

from banditgames.basics import Array

_FLAT = 1e-9  # a thickness below this share of the bounding box counts as none
_INFEASIBLE, _SOLVED = 2, 0


def bounding_box(normals: Array, offsets: Array) -> tuple[Array, Array]:
    """The least and the greatest value of each coordinate; refuses an empty or unbounded set."""
    size = normals.shape[1]
    # The solver's tolerances are absolute, so it gets each coordinate in a unit of its own.
    units = np.ones(size)
    for axis, column in enumerate(normals.T):
        usable = (column != 0) & (offsets != 0)
        if usable.any():
            units[axis] = np.abs(offsets[usable] / column[usable]).min()
    lengths = np.linalg.norm(normals * units, axis=1)
    matrix, limits = csr_array(normals * units / lengths[:, None]), offsets / lengths
    if _minimise(np.zeros(size), matrix, limits).status == _INFEASIBLE:
        raise ValueError("the polytope is empty: no point meets all of its inequalities")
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
    fixed = bounds[1] - bounds[0] <= 1e-13 * np.abs(bounds).max(axis=0)
    bounds[1, fixed] = bounds[0, fixed]
    return bounds[0] * units + 0.0, bounds[1] * units + 0.0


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
