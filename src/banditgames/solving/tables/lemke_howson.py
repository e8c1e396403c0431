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
from banditgames.solving.tables.multilinear import Indices, Multilinear

_TIE = 1e-11  # as a share of a column's largest entry
_MOST_EXACT_STRATEGIES = 200


class Tableau:
    """A vertex of {weights ≥ 0: matrix @ weights ≤ 1}: a row for each basic label, a column for
    each other one, and a last column of values.

    A matrix of Python integers is pivoted without fractions, and so without rounding.
    """

    def __init__(self, matrix: NDArray[Any], weight_labels: range, slack_labels: range) -> None:
        self.rows = np.column_stack([matrix, np.ones(len(matrix), dtype=matrix.dtype)])
        self.weight_labels, self.slack_labels = weight_labels, slack_labels
        self.basis = list(slack_labels)
        self.columns = {label: at for at, label in enumerate(weight_labels)}
        self.exact, self.determinant = matrix.dtype == object, 1

    def pivot(self, entering: int) -> int | None:
        """The label that leaves the basis; None if rounding has lost the path."""
        column = self.rows[:, self.columns[entering]].copy()
        row = self._leaving_row(column)
        if row is None:
            return None
        leaving, self.basis[row] = self.basis[row], entering
        at = self.columns[leaving] = self.columns.pop(entering)
        self.rows[:, at] = 0
        self.rows[row, at] = self.determinant
        kept = self.rows[row].copy()
        if self.exact:
            self.rows = (self.rows * column[row] - np.outer(column, kept)) // self.determinant
            self.determinant = column[row]
        else:
            kept /= column[row]
            self.rows -= np.outer(column, kept)
        self.rows[row] = kept
        return leaving

    def weights(self) -> Array:
        basic = dict(zip(self.basis, self.rows[:, -1], strict=True))
        values = [basic.get(label, 0) for label in self.weight_labels]
        total = sum(values) or 1
        return np.array([value / total for value in values])

    def _leaving_row(self, column: NDArray[Any]) -> int | None:
        rising = np.flatnonzero(column > (0 if self.exact else _TIE * np.abs(column).max()))
        if not len(rising):
            return None
        tied = self._least_ratios(self.rows[:, -1], column, rising)
        for label in self.slack_labels:
            if len(tied) <= 1:
                break
            if label in self.columns:
                tied = self._least_ratios(self.rows[:, self.columns[label]], column, tied)
            else:
                tied = tied[tied != self.basis.index(label)]
        return int(tied[0]) if len(tied) else None

    def _least_ratios(self, tops: NDArray[Any], bottoms: NDArray[Any], among: Indices) -> Indices:
        if self.exact:
            # Two unequal ratios differ by at least 1 over the product of their denominators.
            ratios = tops[among] * bottoms.max() ** 2 // bottoms[among]
            return np.asarray(among[ratios == ratios.min()])
        excess = tops[among] - (tops[among] / bottoms[among]).min() * bottoms[among]
        return np.asarray(among[excess <= _TIE * np.abs(tops).max()])


def float_pivoting(table: Multilinear, rng: np.random.Generator, effort: float) -> Iterator[Array]:
    """The ends of paths from a few random labels."""
    matrices = [(own - own.min()) / (np.ptp(own) or 1) + 0.1 for own in table.tables]
    limit = int(effort * max(2e7 / (matrices[0].size + 2e4), 100))
    for dropped in rng.permutation(table.size)[:8]:
        tableaux = _tableaux(matrices)
        if not _follow(tableaux, int(dropped), limit):
            continue
        # A path from zero never ends at an equilibrium of negative index, such as the mixed one of
        # a coordination game. A path from an equilibrium that it did reach does.
        for label in rng.permutation(table.size)[: 4 * rng.integers(2)]:
            onward = deepcopy(tableaux)
            if _follow(onward, int(label), limit) and _joint(onward).any():
                yield _joint(onward)
                break
        yield _joint(tableaux)


def exact_pivoting(table: Multilinear, rng: np.random.Generator, effort: float) -> Iterator[Array]:
    """Slow, but sure of payoffs whose sizes differ by more than floating point can span."""
    if table.size > _MOST_EXACT_STRATEGIES:
        return
    matrices = [_positive_integers(own) for own in table.tables]
    words = min(table.counts) * max(own.max().bit_length() for own in matrices) / 64
    limit = int(effort * 3e8 / (table.size**2 * (100 + words**2) + 2e4))
    tableaux = _tableaux(matrices)
    if _follow(tableaux, int(rng.integers(table.size)), limit):
        yield _joint(tableaux)


def _tableaux(matrices: list[NDArray[Any]]) -> list[Tableau]:
    """Each player's weights are limited by the other's payoffs."""
    height, width = matrices[0].shape
    rows, columns = range(height), range(height, height + width)
    return [Tableau(matrices[1], rows, columns), Tableau(matrices[0], columns, rows)]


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
