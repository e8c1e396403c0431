"""Games of pure conflict, as a linear program."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linprog

from banditgames.basics import Array
from banditgames.solving.tables.multilinear import typical_size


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
    solution = linprog(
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
