"""Barrier methods, for any number of players.

Each player maximises its payoff plus μ Σ prior · log(weight). For a large μ the only equilibrium is
near the prior, and for almost every prior a smooth path leads from it to μ = 0, though μ may rise
on the way. No player's regret on it exceeds μ.
"""

from collections.abc import Iterator

import numpy as np

from banditgames.basics import Array
from banditgames.solving.tables.multilinear import Multilinear

_CORRECTIONS = 8
_LOWEST = -100  # of log μ
_INTERIOR_STEPS = 100  # those that arrive take 20 to 60


def interior_point(table: Multilinear, prior: Array, gap: float = 1e-12) -> Iterator[Array]:
    """Long primal-dual Newton steps down to μ = `gap`, which stall where the path turns back.

    They suit the tables of auctions and price wars, on which pivoting takes thousands of steps.
    """
    members = (table.owner == np.arange(len(table.counts))[:, None]).astype(float)
    matrix = np.pad(np.zeros((table.size, table.size)), (0, len(members)))
    matrix[table.size :, : table.size], matrix[: table.size, table.size :] = members, members.T
    weights, earned, length = prior, table.payoffs(prior), 1.0
    values = earned[table.largest(earned)] + [np.ptp(own) or 1 for own in table.tables]
    shortfalls = values[table.owner] - earned
    for _ in range(_INTERIOR_STEPS):
        level = weights @ shortfalls / len(members)
        if not (level > gap and length > 1e-6):
            break
        earned, slopes = table.linearise(weights)
        # After a short step, aim nearer to the path than to its end.
        barrier = max(0.2, 0.8 * (1 - length)) * level * prior / weights
        matrix[: table.size, : table.size] = np.diag(shortfalls / weights) - slopes
        wanted = np.pad(barrier + earned - values[table.owner], (0, len(members)))
        try:
            move, rise = np.split(np.linalg.solve(matrix, wanted), [table.size])
        except np.linalg.LinAlgError:
            break
        change = barrier - shortfalls * (1 + move / weights)
        length = 0.9 / max((-move / weights).max(), (-change / shortfalls).max(), 0.9)
        weights, values = weights + length * move, values + length * rise
        shortfalls = shortfalls + length * change
    yield np.where(weights > shortfalls, weights, 0)
    yield weights


def path_ends(table: Multilinear, rng: np.random.Generator, effort: float) -> Iterator[Array]:
    """Estimates of where one path ends, from each point at which its support looks settled."""
    prior = table.normalise(rng.exponential(size=table.size) ** 2 + 1e-3)
    operations = 4e5 + 4 * sum(own.size for own in table.tables) + table.size**3 / 3  # in a step
    most_steps = int(effort * max(3e8 / operations, 100))
    tried, weights = np.inf, prior
    for point, tangent in CentralPath(table, prior).follow(most_steps):
        weights, rates = np.exp(point[:-1]), tangent[:-1] / tangent[-1]
        # A weight that ends at zero falls like a power of μ, and the others level off.
        settled = tangent[-1] < 0 and ((np.abs(rates) < 0.1) | (rates > 0.3)).all()
        if settled and abs(point[-1] - tried) > 1 and not np.allclose(weights, prior, 0.5, 0):
            tried = point[-1]
            yield np.where(rates < 0.2, weights, 0)
    yield weights


class CentralPath:
    """A point holds the logarithms of the weights and of μ, in which the path is nearly straight
    between the scales at which the payoffs matter.
    """

    def __init__(self, table: Multilinear, prior: Array) -> None:
        self.table, self.prior = table, prior

    def follow(self, most_steps: int) -> Iterator[tuple[Array, Array]]:
        """Points and unit tangents, by prediction along the tangent and Newton's correction."""
        highest = np.log(max(np.abs(own).max() for own in self.table.tables) + 1)
        highest -= np.log(self.prior.min() / 10)
        point = np.append(np.log(self.prior), highest)
        tangent = np.append(np.zeros(self.table.size), -1.0)
        length, orientation = 0.0, 0.0
        for _ in range(most_steps):
            found = self._correct(point + length * tangent, tangent)
            # The orientation is constant along a path, so a change means a jump to another.
            if found is None or found[2] == -orientation or found[1] @ tangent < 0.8:
                length /= 3
                if length < 1e-8:
                    return
                continue
            point, tangent, orientation, error = found
            length = (length or 0.5) * float(np.clip(np.sqrt(0.1 / (error + 1e-9)), 0.5, 2))
            length = min(length, 10 / np.abs(tangent).max())
            if not _LOWEST < point[-1] < highest + 1:
                return
            yield point, tangent

    def _correct(self, point: Array, tangent: Array) -> tuple[Array, Array, float, float] | None:
        """The path's point across from `point`, its tangent and orientation, and the distance."""
        sides = np.zeros((len(point), 2))
        sides[-1, 1] = 1
        distance, allowed = 0.0, 0.5
        for _ in range(_CORRECTIONS):
            sides[:-1, 0], jacobian = self._equations(point)
            matrix = np.vstack([jacobian, tangent])
            try:
                step, onward = np.linalg.solve(matrix, sides).T
            except np.linalg.LinAlgError:
                return None
            size = float(np.abs(step).max())
            if not size <= allowed:
                return None
            point, distance, allowed = point - step, distance + size, size / 2
            if size < 1e-5:
                orientation = float(np.linalg.slogdet(matrix).sign)
                return point, onward / np.linalg.norm(onward), orientation, distance
        return None

    def _equations(self, point: Array) -> tuple[Array, Array]:
        """Each strategy's marginal gain equals that of its player's likeliest, whose own equation
        says that the weights sum to 1. Returns the residuals and their Jacobian.
        """
        table, weights = self.table, np.exp(point[:-1])
        earned, slopes = table.linearise(weights)
        barrier = self.prior * np.exp(point[-1] - point[:-1])
        jacobian = np.column_stack([slopes * weights - np.diag(barrier), barrier])
        anchors = table.largest(weights)
        anchor = anchors[table.owner]
        residual = (earned - earned[anchor]) + (barrier - barrier[anchor])
        jacobian -= jacobian[anchor]
        residual[anchors] = table.totals(weights) - 1
        jacobian[anchors, :-1] = (table.owner == table.owner[anchors, None]) * weights
        scale = np.abs(jacobian).max(axis=1)
        return residual / scale, jacobian / scale[:, None]
