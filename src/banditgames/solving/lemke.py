"""Complementary pivoting, and Lemke's method for an affine variational inequality.

Variables come in pairs: of `pairs` in all, variable k and variable `pairs` + k may not both be
positive. Along a path one pair breaks that rule, or an artificial variable is positive.
"""

import copy
from collections.abc import Container, Iterable, Sequence
from typing import Any, Self

import numpy as np
import scipy
from numpy.typing import NDArray

from banditgames.basics import Array

_PIVOTS = 30  # for each variable; paths are seldom longer than two
_TIE = 1e-11  # as a share of a column's largest entry: what many pivots' rounding adds up to


class Tableau:
    """A vertex of {basic = `values` − `matrix` @ nonbasic ≥ 0}, whose variables are numbered.

    A matrix of Python integers is pivoted without fractions, and so without rounding.
    """

    def __init__(
        self, matrix: NDArray[Any], values: Any, basic: Iterable[int], nonbasic: Iterable[int]
    ) -> None:
        self.rows = np.empty((len(matrix), matrix.shape[1] + 1), matrix.dtype, order="F")
        self.rows[:, :-1], self.rows[:, -1] = matrix, values
        self.basic = list(basic)
        self.columns = {variable: at for at, variable in enumerate(nonbasic)}
        self._first_basic = tuple(self.basic)
        self._exact, self._determinant = matrix.dtype == object, 1

    def copy(self) -> Self:
        other = copy.copy(self)
        other.rows, other.basic = self.rows.copy("F"), self.basic.copy()
        other.columns = self.columns.copy()
        return other

    def values(self, variables: Iterable[int]) -> Array:
        """Those of an exact tableau are right up to a common factor."""
        basic = dict(zip(self.basic, self.rows[:, -1].tolist(), strict=True))
        values = [max(basic.get(variable, 0), 0) for variable in variables]
        unit = (sum(values) or 1) if self._exact else 1
        return np.array([value / unit for value in values])

    def exchange(self, row: int, entering: int) -> int:
        """Make `entering` the basic variable of `row`, and return the one that leaves."""
        leaving, self.basic[row] = self.basic[row], entering
        at = self.columns[leaving] = self.columns.pop(entering)
        column = self.rows[:, at].copy()
        self.rows[:, at] = 0
        self.rows[row, at] = self._determinant
        if self._exact:
            kept = self.rows[row].copy()
            self.rows = (self.rows * column[row] - np.outer(column, kept)) // self._determinant
            self._determinant = column[row]
        else:
            kept = self.rows[row] / column[row]
            scipy.linalg.blas.dger(-1.0, column, kept, a=self.rows, overwrite_a=True)
        self.rows[row] = kept
        return leaving

    def blocking_row(self, entering: int, preferred: Container[int] = ()) -> int | None:
        """The row whose variable first falls to zero as `entering` rises; None if none does.

        A tie goes to a `preferred` variable, or by the lexicographic rule, which never cycles.
        """
        column = self.rows[:, self.columns[entering]]
        tied = (column > (0 if self._exact else _TIE * np.abs(column).max())).nonzero()[0]
        if not tied.size:
            return None
        rows = self._least_ratios(self.rows[:, -1], column, tied.tolist() if self._exact else tied)
        rows = [row for row in rows if self.basic[row] in preferred] or rows
        for variable in self._first_basic:
            if len(rows) <= 1:
                break
            if variable in self.columns:
                rows = self._least_ratios(self.rows[:, self.columns[variable]], column, rows)
            else:
                rows = [row for row in rows if self.basic[row] != variable]
        return rows[0] if rows else None

    def _least_ratios(self, tops: NDArray[Any], bottoms: NDArray[Any], among: Any) -> list[int]:
        if self._exact:
            least = among[:1]
            for row in among[1:]:
                excess = tops[row] * bottoms[least[0]] - tops[least[0]] * bottoms[row]
                least = least if excess > 0 else [row] if excess < 0 else [*least, row]
            return list(least)
        among = np.asarray(among)
        tops, bottoms = tops[among], bottoms[among]
        excess = tops - (tops / bottoms).min() * bottoms
        return list(among[excess <= _TIE * np.abs(tops).max()].tolist())


def follow(
    tableaux: Sequence[Tableau], entering: int, pairs: int, ends: Container[int], most_pivots: int
) -> bool:
    """Bring in the partner of each variable that leaves. Returns whether one of `ends` has left."""
    for _ in range(most_pivots):
        tableau = next(each for each in tableaux if entering in each.columns)
        row = tableau.blocking_row(entering, ends)
        if row is None:
            return False
        leaving = tableau.exchange(row, entering)
        if leaving in ends:
            return True
        entering = (leaving + pairs) % (2 * pairs)
    return False


def solve_affine(
    matrix: Array, offset: Array, below: Array, above: Array, normals: Array, slack: Array
) -> tuple[Array, Array]:
    """A solution s for F(s) = `offset` + `matrix` s, and the multipliers of the `normals`.

    The set is −`below` ≤ s ≤ `above` with `normals` s ≤ `slack`, and holds 0. With s = p − q and a
    covering vector that is zero on the multipliers, the path starts at 0 and stays in the set, so
    it ends at a solution whatever the matrix. If rounding breaks it, this is its last point.
    """
    n, pairs = offset.size, 4 * offset.size + slack.size
    signs = np.hstack([np.eye(n), -np.eye(n)])
    limits = np.vstack([np.eye(2 * n), normals @ signs])
    covering = np.linspace(1, 1.1, 2 * n)  # uneven, against ties
    rates = np.zeros((pairs, pairs + 1))
    rates[: 2 * n] = -np.column_stack([signs.T @ matrix @ signs, limits.T, covering])
    rates[2 * n :, : 2 * n] = limits
    values, artificial = np.concatenate([offset, -offset, above, below, slack]), 2 * pairs
    tableau = Tableau(rates, values, range(pairs, artificial), [*range(pairs), artificial])
    if offset.any():
        first = int((values[: 2 * n] / covering).argmin())
        tableau.exchange(first, artificial)
        follow([tableau], first, pairs, [artificial], _PIVOTS * pairs)
    found = tableau.values(range(pairs))
    return np.clip(found[:n] - found[n : 2 * n], -below, above), found[4 * n :]
