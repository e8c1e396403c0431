"""Games of pure conflict, as a linear program."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linprog

from banditgames.basics import Array
from banditgames.solving.tables.multilinear import typical_size


def is_constant_sum(payoffs: Array) -> bool:
    """Whether one player's gain is the other's loss, each in units of its own."""
    row, column = (own - own.flat[0] for own in payoffs)
    return bool(np.allclose(row / np.ptp(row), -column / np.ptp(column), rtol=0, atol=1e-9))


def minimax(matrix: Array, rng: np.random.Generator) -> Iterator[Array]:
    """The row player's maximin strategy, and from the dual solution the column player's."""
    # The order of the strategies decides which of several solutions the solver ends at.
    rows, columns = (rng.permutation(count) for count in matrix.shape)
    shuffled = matrix[np.ix_(rows, columns)] - matrix.min(axis=1).max()
    # The solver's tolerances are absolute, and a capped penalty deters as well as a huge one.
    capped = np.clip(shuffled / typical_size(shuffled), -1e6, 1e6)
    if not np.isfinite(capped).all():
        return
    solution = linprog(
        np.append(np.zeros(len(rows)), -1),
        A_ub=np.column_stack([-capped.T, np.ones(len(columns))]),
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
