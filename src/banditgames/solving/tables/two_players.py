"""Tables of two players: Lemke and Howson's pivoting, and a linear program for pure conflict.

Variable k is the weight of strategy k in the joint strategy, and its partner is how far that
strategy falls short of a best reply. At an equilibrium one of each pair is zero. Letting any pair
break that rule starts a path that ends at another equilibrium, or at zero.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from banditgames.basics import Array
from banditgames.solving.lemke import Tableau, follow
from banditgames.solving.tables.multilinear import Multilinear, typical_size

_MOST_EXACT_STRATEGIES = 200
_SIMPLE = 10**6  # the largest denominator that a float is taken to stand for


def float_pivoting(table: Multilinear, rng: np.random.Generator, effort: float) -> Iterator[Array]:
    """The ends of paths from a few random strategies."""
    matrices = [(own - own.min()) / (np.ptp(own) or 1) + 0.1 for own in table.tables]
    limit = int(effort * max(2e7 / (matrices[0].size + 2e4), 100))
    for freed in rng.permutation(table.size)[:8]:
        tableaux = polytopes(table, matrices)
        if (end := _path_end(table, tableaux, int(freed), limit)) is None:
            continue
        # A path from zero never ends at an equilibrium of negative index, such as the mixed one of
        # a coordination game. A path from an equilibrium that it did reach does.
        for other in rng.permutation(table.size)[: 4 * rng.integers(2)]:
            onward = _path_end(table, [each.copy() for each in tableaux], int(other), limit)
            if onward is not None:
                yield onward
                break
        yield end


def exact_pivoting(table: Multilinear, rng: np.random.Generator, effort: float) -> Iterator[Array]:
    """Slow, but sure of payoffs whose sizes differ by more than floating point can span."""
    if table.size > _MOST_EXACT_STRATEGIES:
        return
    matrices = [positive_integers(own) for own in table.tables]
    words = min(table.counts) * max(own.max().bit_length() for own in matrices) / 64
    limit = int(effort * 3e8 / (4 * matrices[0].size * (100 + words**2) + 2e4))
    end = _path_end(table, polytopes(table, matrices), int(rng.integers(table.size)), limit)
    if end is not None:
        yield end


def polytopes(table: Multilinear, matrices: Sequence[NDArray[Any]]) -> list[Tableau]:
    """For each player's positive payoffs, the rival's weights against which none earns over 1."""
    strategies = [range(own.start, own.stop) for own in table.slices]
    return [
        Tableau(matrix, 1, [table.size + k for k in own], strategies[rival])
        for matrix, own, (rival,) in zip(matrices, strategies, table.rivals, strict=True)
    ]


def _path_end(table: Multilinear, tableaux: list[Tableau], freed: int, limit: int) -> Array | None:
    pair = freed, table.size + freed
    entering = next(each for each in pair if any(each in own.columns for own in tableaux))
    if not follow(tableaux, entering, table.size, pair, limit):
        return None
    weights = np.sum([each.values(range(table.size)) for each in tableaux], axis=0)
    return table.normalise(weights) if table.totals(weights).all() else None


def positive_integers(matrix: Array) -> NDArray[Any]:
    """The same payoffs in other units. Floats that stand for simple fractions become those, so
    that 0.1 + 0.3 is twice 0.2.
    """
    values, size, fractions = matrix.ravel().tolist(), typical_size(matrix), []
    for value in values:
        fractions.append(Fraction(value).limit_denominator(_SIMPLE))
        if abs(fractions[-1] - value) > 1e-14 * max(abs(value), size):
            fractions = [*map(Fraction, values)]
            break
    common = math.lcm(*(each.denominator for each in fractions))
    whole = np.array([int(each * common) for each in fractions], dtype=object)
    return np.asarray(whole - whole.min() + 1).reshape(matrix.shape)


def minimax(payoffs: Array, rng: np.random.Generator) -> Iterator[Array]:
    """The equilibrium of a game that is zero-sum but for units and for terms that a player cannot
    influence, as a constant-sum game or an all-pay auction is. Nothing for any other game.
    """
    row, column = payoffs / 4
    # Differences are taken from the safest strategies, as a penalty would round the rest away.
    safest = int(row.min(axis=1).argmax()), int(column.min(axis=0).argmax())
    row_stakes, column_stakes = _interaction(row, *safest), _interaction(column, *safest)
    sizes = np.abs(row_stakes).max(), np.abs(column_stakes).max()
    if not np.abs(row_stakes / sizes[0] + column_stakes / sizes[1]).max() < 1e-9:
        return
    matrix = row - (row + column * (sizes[0] / sizes[1]))[safest[0]]
    matrix -= matrix.min(axis=1).max()
    # The solver's tolerances are absolute, and a capped penalty deters as well as a huge one.
    for quantile in (0.2, 1.0):
        capped = np.clip(matrix / typical_size(matrix, quantile), -1e6, 1e6)
        if np.isfinite(capped).all():
            yield from _linear_program(capped, rng)


def _interaction(matrix: Array, row: int, column: int) -> Array:
    """What is left of the payoffs without the terms that depend on one player's choice alone."""
    return np.asarray(matrix - matrix[row] - matrix[:, [column]] + matrix[row, column])


def _linear_program(matrix: Array, rng: np.random.Generator) -> Iterator[Array]:
    """The row player's maximin strategy, and from the dual solution the column player's."""
    # The order of the strategies decides which of several solutions the solver ends at.
    rows, columns = (rng.permutation(count) for count in matrix.shape)
    solution = scipy.optimize.linprog(
        np.append(np.zeros(len(rows)), -1),
        A_ub=np.column_stack([-matrix[np.ix_(rows, columns)].T, np.ones(len(columns))]),
        b_ub=np.zeros(len(columns)),
        A_eq=np.append(np.ones(len(rows)), 0)[None],
        b_eq=[1],
        bounds=[(0, None)] * len(rows) + [(None, None)],
        method="highs-ipm",
        options={"maxiter": 1000 + 10 * sum(matrix.shape), "presolve": False},
    )
    if solution.success:
        row, column = solution.x[:-1], -solution.ineqlin.marginals
        yield np.concatenate([row[rows.argsort()], column[columns.argsort()]])
