"""A table's expected payoffs and their derivatives, as functions of the joint mixed strategy."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from banditgames.basics import Array, Mask
from banditgames.envs.finite import mean_over

Indices = NDArray[np.intp]
_CAP = 1e3  # in typical payoffs


class Multilinear:
    """`tables` has one array a player: its own axis first, then an axis for each of its `rivals`.

    Vectors have an entry for each strategy of each player, like a joint strategy. Like players
    who must play alike count as one, who is then among its own rivals.
    """

    def __init__(self, tables: Sequence[Array], rivals: Sequence[Sequence[int]]) -> None:
        self.tables, self.rivals = [np.ascontiguousarray(own) for own in tables], rivals
        self.counts = [len(own) for own in tables]
        ends = [0, *accumulate(self.counts)]
        self.size, self.starts = ends[-1], np.array(ends[:-1])
        self.slices = [slice(*pair) for pair in pairwise(ends)]
        self.owner = np.repeat(np.arange(len(tables)), self.counts)

    @classmethod
    def normalised(cls, payoffs: Array, roles: Sequence[int] | None = None) -> Self:
        """A game with the same equilibria, less the offsets and units that would cost precision.

        `roles` numbers the groups of like players, from 0 and in order of appearance.
        """
        roles = list(roles or range(len(payoffs)))
        tables, rivals = [], []
        for player in map(roles.index, range(max(roles) + 1)):
            rivals.append(roles[:player] + roles[player + 1 :])
            own = np.moveaxis(payoffs[player], player, 0) / 2
            # Taking off the payoff nearest to zero spoils no other, as a huge penalty would.
            shifted = own - np.take_along_axis(own, np.abs(own).argmin(axis=0)[None], axis=0)
            shifted[np.abs(shifted) <= 4e-16 * np.abs(own)] = 0  # 0.1 + 0.2 ties with 0.3
            # A power of two rounds nothing, so the other ties stay ties.
            tables.append(np.ldexp(shifted, -np.frexp(typical_size(shifted))[1]))
        return cls(tables, rivals)

    def capped(self, quantile: float) -> "Multilinear":
        """A better conditioned game, whose equilibria mostly have the same supports."""
        tables = [np.clip(own / typical_size(own, quantile), -_CAP, _CAP) for own in self.tables]
        return Multilinear(tables, self.rivals)

    def restricted(self, support: Mask) -> "Multilinear":
        pairs = zip(self._against(support), self.slices, strict=True)
        return Multilinear([table[support[own]] for table, own in pairs], self.rivals)

    def _against(self, support: Mask) -> Iterator[Array]:
        """Each player's table, with only the rivals' strategies that are in `support`."""
        for player, own in enumerate(self.tables):
            kept = [np.flatnonzero(support[other]) for other in self._others(player)]
            yield own[np.ix_(np.arange(len(own)), *kept)]

    def dominated(self, support: Mask) -> Mask:
        """The strategies in `support` that another beats against all that the rivals have in it."""
        beaten = np.zeros(self.size, dtype=bool)
        for payoffs, own in zip(self._against(support), self.slices, strict=True):
            rows = payoffs.reshape(len(payoffs), -1)
            raised = (rows + 1e-12 * np.abs(rows))[support[own]]  # rounding breaks no tie
            beaten[own][support[own]] = (rows[:, None] > raised).all(axis=2).any(axis=0)
        return beaten

    def totals(self, vector: Array) -> Array:
        """The sum of each player's entries."""
        return np.add.reduceat(vector, self.starts)

    def largest(self, vector: Array) -> Indices:
        """Where each player's largest entry is."""
        return np.array([own.start + vector[own].argmax() for own in self.slices])

    def normalise(self, weights: Array) -> Array:
        return np.asarray(weights / self.totals(weights)[self.owner])

    def payoffs(self, joint: Array) -> Array:
        """What each pure strategy earns against the others' mixed ones."""
        strategies = [[joint[self.slices[rival]] for rival in own] for own in self.rivals]
        return np.concatenate([*map(mean_over, self.tables, strategies)])

    def linearise(self, joint: Array) -> tuple[Array, Array]:
        """`payoffs` and its Jacobian, in about two passes over each table."""
        earned, jacobian = np.empty(self.size), np.zeros((self.size, self.size))
        for player, (own, rows) in enumerate(zip(self.tables, self.slices, strict=True)):
            others, chances = self._others(player), [np.ones(1)]
            for other in others[:-1]:
                chances.append((chances[-1][:, None] * joint[other]).ravel())
            for other, earlier in zip(reversed(others), reversed(chances), strict=True):
                own = own.reshape(self.counts[player], len(earlier), -1)
                jacobian[rows, other] += earlier @ own
                own = own @ joint[other]
            earned[rows] = own.ravel()
        return earned, jacobian

    def magnitudes(self, joint: Array) -> Array:
        """The size of the terms that `payoffs` adds up, which bounds its rounding."""
        return self._absolute.payoffs(np.abs(joint))

    def nash_gap(self, joint: Array) -> float:
        earned = self.payoffs(joint)
        return float(joint @ (earned[self.largest(earned)[self.owner]] - earned))

    def shortfalls(self, joint: Array) -> Array:
        """How far each strategy is from a best reply, relative to the payoffs in play."""
        earned, sizes = self.payoffs(joint), self.magnitudes(joint)
        best = self.largest(earned)[self.owner]
        return np.asarray((earned[best] - earned) / (sizes[best] + sizes + 1e-300))

    def _others(self, player: int) -> list[slice]:
        return [self.slices[rival] for rival in self.rivals[player]]

    @cached_property
    def _absolute(self) -> "Multilinear":
        return Multilinear([np.abs(own) for own in self.tables], self.rivals)


def typical_size(values: Array, quantile: float = 0.2) -> float:
    """A quantile of the magnitudes; by default a low one, as penalties can fill most of a table."""
    sizes = np.abs(values[values != 0])
    if not sizes.size:
        return 1.0
    return float(max(np.quantile(sizes, quantile, method="lower"), 1e-300 * sizes.max()))
