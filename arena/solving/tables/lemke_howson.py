"""Lemke and Howson's complementary pivoting for two players, with the lexicographic rule for ties.

A label is a strategy's place in the joint strategy. At an equilibrium each label is either unplayed
or a best reply, and dropping any one starts a path that ends at another equilibrium, or at zero.
"""

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from banditgames.basics import Array
from banditgames.solving.tables.multilinear import Multilinear

_ATTEMPTS = 60
_FLOAT_WORK = 4e9  # entries of a tableau that may be updated
_EXACT_WORK = 2e9  # likewise, times the cost of a product of two of them
_CAPS = (1e3, 1e5, 1e1)  # on payoffs, in typical ones


class Tableau:
    """A vertex of {weights ≥ 0: matrix @ weights ≤ 1}, whose columns are in the labels' order.

    A matrix of Python integers is pivoted without fractions, and so without rounding.
    """

    def __init__(self, matrix: NDArray[Any], *, slacks_first: bool) -> None:
        count, self.exact = len(matrix), matrix.dtype == object
        slacks, ones = np.eye(count, dtype=matrix.dtype), np.ones((count, 1), dtype=matrix.dtype)
        self.rows = np.hstack([slacks, matrix, ones] if slacks_first else [matrix, slacks, ones])
        self.slacks = np.arange(count) + (0 if slacks_first else matrix.shape[1])
        self.basis = self.slacks.copy()
        self.determinant = 1

    def pivot(self, entering: int) -> int | None:
        """The label that leaves the basis; None if rounding has lost the path."""
        column = self.rows[:, entering].copy()
        row = self._leaving_row(column)
        if row is None:
            return None
        kept = self.rows[row].copy()
        if self.exact:
            self.rows = (self.rows * column[row] - np.outer(column, kept)) // self.determinant
            self.determinant = column[row]
        else:
            kept /= column[row]
            self.rows -= np.outer(column, kept)
        self.rows[row] = kept
        leaving, self.basis[row] = int(self.basis[row]), entering
        return leaving

    def weights(self) -> Array:
        values = np.zeros(self.rows.shape[1] - 1, dtype=self.rows.dtype)
        values[self.basis] = self.rows[:, -1]
        values = np.delete(values, self.slacks)
        return np.asarray(values / (values.sum() or 1), dtype=np.float64)

    def _leaving_row(self, column: NDArray[Any]) -> int | None:
        tied = np.flatnonzero(column > (0 if self.exact else 1e-11 * np.abs(column).max()))
        for key in (-1, *self.slacks):
            if len(tied) <= 1:
                break
            if self.exact:
                # Two unequal ratios differ by at least 1 over the product of their denominators.
                ratios = self.rows[tied, key] * column.max() ** 2 // column[tied]
                tied = tied[ratios == ratios.min()]
            else:
                values = self.rows[tied, key]
                excess = values - (values / column[tied]).min() * column[tied]
                tied = tied[excess <= 1e-11 * np.abs(self.rows[:, key]).max()]
        return int(tied[0]) if len(tied) else None


def float_pivoting(table: Multilinear, rng: np.random.Generator) -> Iterator[Array]:
    """Ends of paths from random labels. Their lengths vary hugely, so long ones are cut short."""
    pivots = _FLOAT_WORK / (table.size**2 / 2 + 2e4)
    for attempt in range(_ATTEMPTS):
        cap = _CAPS[attempt % len(_CAPS)]
        capped = [np.clip(own, -cap, cap) for own in table.tables]
        tableaux = _tableaux([(own - own.min()) / (np.ptp(own) or 1) + 0.1 for own in capped])
        limit = int(min((20 + table.size) * 1.15**attempt, pivots))
        if limit < 2:
            return
        if not _follow(tableaux, int(rng.integers(table.size)), limit):
            pivots -= limit
            continue
        first = _joint(tableaux)
        # A path from zero never ends at an equilibrium of negative index, such as the mixed one of
        # a coordination game. A path from an equilibrium that it did reach does.
        for label in rng.permutation(table.size)[: 5 * rng.integers(2)]:
            onward = deepcopy(tableaux)
            if _follow(onward, int(label), limit) and (second := _joint(onward)).any():
                yield second
                break
        yield first


def exact_pivoting(table: Multilinear, rng: np.random.Generator) -> Iterator[Array]:
    """Slow, but sure of payoffs whose sizes differ by more than floating point can span."""
    if table.size > 200:
        return
    matrices = [_positive_integers(own) for own in table.tables]
    words = min(table.counts) * max(own.max().bit_length() for own in matrices) / 64
    limit = int(_EXACT_WORK / (table.size**2 * (50 + words**2)))
    for label in rng.permutation(table.size)[:4]:
        tableaux = _tableaux(matrices)
        if _follow(tableaux, int(label), limit):
            yield _joint(tableaux)


def _tableaux(matrices: list[NDArray[Any]]) -> list[Tableau]:
    """Each player's weights are limited by the other's payoffs."""
    return [Tableau(matrices[1], slacks_first=False), Tableau(matrices[0], slacks_first=True)]


def _follow(tableaux: list[Tableau], dropped: int, most_pivots: int) -> bool:
    side, entering = int(dropped in tableaux[0].basis), dropped
    for _ in range(most_pivots):
        leaving = tableaux[side].pivot(entering)
        if leaving is None or leaving == dropped:
            return leaving == dropped
        side, entering = 1 - side, leaving
    return False


def _joint(tableaux: list[Tableau]) -> Array:
    return np.concatenate([each.weights() for each in tableaux])


def _positive_integers(matrix: Array) -> NDArray[Any]:
    ratios = [value.as_integer_ratio() for value in matrix.ravel().tolist()]
    common = max(denominator for _, denominator in ratios)  # all are powers of two
    whole = np.array([top * (common // bottom) for top, bottom in ratios], dtype=object)
    return np.asarray(whole - whole.min() + 1).reshape(matrix.shape)
