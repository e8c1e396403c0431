"""What a user's cost or payoff function returned, checked."""

import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from banditgames.basics import Array


class BadReturn(Exception):
    """Its text goes on from "the cost function"."""

    def __init__(self, blame: str, player: str | None = None) -> None:
        super().__init__(blame)
        self.player = player


def as_table(
    returned: Any, players: Mapping[str, Any], plays: int, noun: str, vectorized: bool
) -> Array:
    """{player: a number a play}, as an array of shape (plays, players)."""
    if not isinstance(returned, Mapping):
        kind = type(returned).__name__
        raise BadReturn(f"returned a {kind} in place of a dict {{player: {noun}}}")
    if returned.keys() != players.keys():
        missing = [player for player in players if player not in returned]
        player = missing[0] if missing else next(p for p in returned if p not in players)
        problem = f"no {noun} for player" if missing else f"a {noun} for the unknown player"
        keys = reprlib.repr([*returned])
        raise BadReturn(f"returned {problem} {player!r}, in a dict with the keys {keys},", player)
    table = np.empty((plays, len(players)))
    for column, player in enumerate(players):
        value = returned[player]
        if not (isinstance(value, float) and plays == 1):
            value = _real(value, player)
            if value.size != plays or value.shape[1:] not in ((), (1,)):
                wanted = f"({plays},), as vectorized=True asks" if vectorized else "one number"
                given = f"a {noun} of shape {value.shape}"
                raise BadReturn(f"gave player {player!r} {given}, not {wanted},", player)
            value = value.ravel()
        table[:, column] = value
    return table


def _real(value: Any, player: str) -> Any:
    try:
        array = np.asarray(value)
    except ValueError:  # a ragged list
        array = np.asarray(None)
    if array.dtype.kind not in "fiub":
        blame = f"gave player {player!r} {value!r:.60}, which is not a real number,"
        raise BadReturn(blame, player)
    return array
