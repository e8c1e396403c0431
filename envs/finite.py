"""Finite games, played in mixed strategies or in actions sampled from them."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from banditgames.basics import Array, finite_array, whole_number
from banditgames.envs.joint import JointGame
from banditgames.envs.wording import PAYOFFS
from banditgames.geometry import Simplex
from banditgames.readers.payoffs import MAX_PAYOFFS, MAX_TABLE_PLAYERS, by_player

Payoffs = ArrayLike | Mapping[str, ArrayLike]


class FiniteGame(JointGame):
    """A game given by payoffs, which players maximise; a cost is minus the expected payoff.

    Args:
        payoffs: One array a player, as a list or as {player: array}, each with one axis a player. A
            single matrix is a zero-sum game that pays the row player.
        labels: {player: the names of its strategies}.
        sampled: Whether the action spaces are Discrete, so that a play returns one outcome's cost.
        cells: "pairs" for one table with the players' payoffs in each cell, or "symmetric" for one
            matrix whose transpose pays the column player.
        name: What results call the game.
        **settings: Those of `Game`, such as `start` and `noise`.

    Examples:
        >>> pennies = FiniteGame([[1, -1], [-1, 1]])
        >>> pennies.costs({"row": [1, 0], "column": [0.75, 0.25]})
        {'row': -0.5, 'column': 0.5}
    """

    wording = PAYOFFS

    def __init__(
        self,
        payoffs: Payoffs,
        *,
        labels: Mapping[str, Sequence[str]] | None = None,
        sampled: bool = False,
        cells: str | None = None,
        name: str = "finite game",
        **settings: Any,
    ) -> None:
        players, self.payoffs = _players_and_payoffs(payoffs, cells)
        self.sampled = bool(sampled)
        counts = self.payoffs.shape[1:]
        # The first player's axis leads and the rest are reversed, to be summed out from the end.
        by_first = -self.payoffs.transpose(1, 0, *range(len(counts), 1, -1)).reshape(counts[0], -1)
        sets = {player: Simplex(count) for player, count in zip(players, counts, strict=True)}
        super().__init__(sets, partial(_expected_costs, by_first, counts), name=name, **settings)
        for player, names in (labels or {}).items():
            if player not in sets or len(names) != sets[player].size:
                raise ValueError(f"the labels for {player!r} do not match a player's strategies")
            self.labels[player] = tuple(map(str, names))

    def action_space(self, player: str) -> spaces.Space[Any]:
        if self.sampled:
            return spaces.Discrete(self.sets[player].size)
        return super().action_space(player)

    def pure_costs(self, player: str, joint: Array) -> Array:
        """What each of `player`'s pure strategies costs it against the others' mixed ones."""
        index = self.indices[player]
        return -self.against_others(player, np.moveaxis(self.payoffs[index], index, 0), joint)

    def against_others(self, player: str, table: Array, joint: Array) -> Array:
        """The mean of `table`, whose first axis is `player`'s, over the others' strategies."""
        return mean_over(table, [joint[own] for p, own in self.slices.items() if p != player])


def mean_over(table: Array, strategies: Sequence[Array]) -> Array:
    """The mean over `table`'s axes after the first, one for each of the mixed strategies."""
    for own in reversed(strategies):
        table = table.reshape(-1, len(own)).dot(own)
    return table


def _expected_costs(by_first: Array, counts: tuple[int, ...], joint: Array) -> Array:
    # Not `mean_over`: an env's step needs this speed, and old fingerprints hold these arguments.
    plays, at = len(joint), counts[0]
    if plays == 1:  # an env's step, where einsum would cost more than all the rest
        costs = joint[0, :at].dot(by_first)
        for count in counts[1:]:
            costs, at = costs.reshape(-1, count).dot(joint[0, at : at + count]), at + count
        return np.asarray(costs[None])
    if plays * by_first.shape[1] > 2**22:
        halves = np.array_split(joint, 2)
        return np.concatenate([_expected_costs(by_first, counts, half) for half in halves])
    costs = by_first.T.dot(joint.T[:at])
    for count in counts[1:]:
        costs = np.einsum("rcp,cp->rp", costs.reshape(-1, count, plays), joint.T[at : at + count])
        at += count
    return np.asarray(costs.T)


def _players_and_payoffs(given: Payoffs, cells: str | None) -> tuple[tuple[str, ...], Array]:
    values: Any = list(given.values()) if isinstance(given, Mapping) else given
    parts = values if isinstance(values, list | tuple) else [values]
    whole_number(sum(getattr(p, "size", 1) for p in parts), "the payoffs' number", most=MAX_PAYOFFS)
    payoffs = by_player(given, finite_array(values, "the payoffs, in arrays of one shape,"), cells)
    if payoffs.ndim == 2 and not isinstance(given, Mapping):
        payoffs = np.stack([payoffs, -payoffs])
    if payoffs.ndim < 2 or len(payoffs) != payoffs.ndim - 1:
        raise ValueError(
            "payoffs must be one matrix, or N arrays of N axes for N players, "
            f"but together they have shape {payoffs.shape}; for a pair a cell, say cells=pairs"
        )
    count = whole_number(len(payoffs), "a payoff table's players", most=MAX_TABLE_PLAYERS)
    if isinstance(given, Mapping):
        return tuple(given), payoffs
    numbered = tuple(f"player_{number}" for number in range(1, count + 1))
    return ("row", "column") if count == 2 else numbered, payoffs
