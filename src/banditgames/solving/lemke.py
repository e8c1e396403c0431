"""Lemke's method for an affine variational inequality on a bounded polyhedron."""

import numpy as np
from scipy.linalg.blas import dger

from banditgames.basics import Array

_PIVOTS = 30  # for each variable; paths are seldom longer than two
_LEAST_PIVOT = 1e-12


def solve_affine(
    matrix: Array, offset: Array, below: Array, above: Array, normals: Array, slack: Array
) -> tuple[Array, Array]:
    """A solution s for F(s) = `offset` + `matrix` s, and the multipliers of the `normals`.

    The set is −`below` ≤ s ≤ `above` with `normals` s ≤ `slack`, and holds 0. With s = p − q and a
    covering vector that is zero on the multipliers, the path starts at 0 and stays in the set, so
    it ends at a solution whatever the matrix. If rounding breaks it, this is its last point.
    """
    n, m = offset.size, slack.size
    signs = np.hstack([np.eye(n), -np.eye(n)])
    limits = np.vstack([np.eye(2 * n), normals @ signs])
    covering = np.append(np.linspace(1, 1.1, 2 * n), np.zeros(2 * n + m))  # uneven, against ties
    size = covering.size
    # Row i says: basic variable i = the last column + the others times the nonbasic variables.
    table = np.zeros((size, size + 2), order="F")
    table[: 2 * n, : 2 * n] = signs.T @ matrix @ signs
    table[: 2 * n, 2 * n : size], table[2 * n :, : 2 * n] = limits.T, -limits
    table[:, size] = covering
    table[:, -1] = np.concatenate([offset, -offset, above, below, slack])
    # Variable v is z_v if below `size`, the artificial one at `size`, and else w_(v − size − 1).
    nonbasic, basic = np.arange(size + 1), np.arange(size) + size + 1
    row, column = int((table[: 2 * n, -1] / covering[: 2 * n]).argmin()), size
    for _ in range(_PIVOTS * size if offset.any() else 0):
        _pivot(table, row, column)
        left = int(basic[row])
        basic[row], nonbasic[column] = nonbasic[column], left
        if left == size:
            break
        column = int(np.argmax(nonbasic == (left + size + 1) % (2 * size + 2)))
        row = _blocking_row(table[:, column], table[:, -1], int(np.argmax(basic == size)))
        if row < 0:
            break
    values = np.zeros(2 * size + 1)
    values[basic] = np.maximum(table[:, -1], 0)
    return np.clip(values[:n] - values[n : 2 * n], -below, above), values[4 * n : size]


def _pivot(table: Array, row: int, column: int) -> None:
    pivot = table[row, column]
    old_column, new_row = table[:, column].copy(), -table[row] / pivot
    dger(1.0, old_column, new_row, a=table, overwrite_a=True)
    table[row], table[:, column] = new_row, old_column / pivot
    table[row, column] = 1 / pivot


def _blocking_row(rates: Array, values: Array, artificial: int) -> int:
    """The basic variable that first falls to zero; of several, the artificial or the fastest."""
    falling = np.flatnonzero(rates < -_LEAST_PIVOT * np.abs(rates).max())
    if not falling.size:
        return -1
    ratios = np.maximum(values[falling], 0) / -rates[falling]
    tied = falling[ratios <= ratios.min() * (1 + 1e-10)]
    return artificial if artificial in tied else int(tied[rates[tied].argmin()])
