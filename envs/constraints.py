"""A game's shared constraints, checked, and what a few calls show of their form."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from banditgames.basics import Array
from banditgames.envs.game import Game


class SharedConstraints:
    """The user's `shared`, checked, as a map from (plays, size) to (plays, count)."""

    def __init__(self, game: Game) -> None:
        self._game, self._by_rows = game, False
        start = game.join({p: game.start.get(p, own.centre) for p, own in game.sets.items()})
        self.count = self._returned(start[None]).size
        if not self.count:
            raise ValueError("shared returned no constraint; leave it out")
        if game.vectorized:
            # With more plays than constraints, the shape tells which axis is which.
            returned = self._returned(np.tile(start, (self.count + 1, 1)))
            self._by_rows = returned.shape[0] == self.count
        moves = _moves_from(game, start)
        values, lengths = self(start + moves), np.abs(moves[1:]).max(axis=1, keepdims=True)
        slopes = (np.abs(values[1:] - values[0]) / np.maximum(lengths, 1e-300)).max(axis=0)
        self.slopes = np.where(slopes > 0, slopes, 1.0)  # at the start, roughly
        self.equations = _opposites(values)

    def __call__(self, joint: Array) -> Array:
        game = self._game
        if len(joint) > 1 and not game.vectorized:
            return np.concatenate([self(row[None]) for row in joint])
        values = self._returned(joint)
        if values.size != len(joint) * self.count:
            blame = f"returned {values.size} numbers, not {self.count} for each play,"
            raise game.fault_of("constraint", blame, joint[0])
        values = values.reshape(-1, len(joint)).T if self._by_rows else values
        values = values.reshape(len(joint), self.count)
        for row, column in np.argwhere(~np.isfinite(values))[:1]:
            raise game.fault_of("constraint", f"returned {values[row, column]}", joint[row])
        return values

    def _returned(self, joint: Array) -> Array:
        game = self._game
        assert game.shared is not None
        try:
            returned = game.shared(game.arguments(joint))
        except Exception as error:
            blame = f"raised {type(error).__name__}: {error}"
            blame += ", though a shared constraint cannot be random," * ("'rng'" in blame)
            raise game.fault_of("constraint", blame, joint[0]) from error
        if isinstance(returned, Mapping):
            returned = list(returned.values())
        try:
            values = _stacked(returned, len(joint) if game.vectorized else 1)
        except ValueError:
            values = np.asarray(None)
        entries = returned if isinstance(returned, list | tuple) else []
        if values.dtype.kind not in "fiu" or any(np.asarray(x).dtype == bool for x in entries):
            blame = f"returned {returned!r:.60}, in place of numbers that must be at most 0,"
            raise game.fault_of("constraint", blame, joint[0])
        return np.atleast_1d(values).astype(np.float64)


def _stacked(returned: Any, plays: int) -> Any:
    """A list may mix single constraints with arrays of them."""
    if not isinstance(returned, list | tuple) or not returned:
        return np.asarray(returned)
    return np.hstack([np.reshape(each, (plays, -1)) for each in returned])


def _moves_from(game: Game, start: Array) -> Array:
    """None, and a few short ones that stay in the sets."""
    rng = np.random.default_rng(0)
    towards = game.join({player: own.sample(rng, 6) for player, own in game.sets.items()}) - start
    lengths = np.maximum(np.abs(towards).max(axis=1, keepdims=True), 1e-300)
    shares = np.minimum(0.01 * max(np.abs(start).max(), 1.0) / lengths, 0.5)
    return np.vstack([0 * start, shares * towards])


def _opposites(values: Array) -> list[tuple[int, int]]:
    """The pairs of columns that are each other's negatives: an equation, as two inequalities."""
    varied = np.flatnonzero(np.ptp(values, axis=0)).tolist()
    pairs: list[tuple[int, int]] = []
    by_bytes: dict[bytes, int] = {}
    for column in varied:
        first = by_bytes.pop((0.0 - values[:, column]).astype(np.float32).tobytes(), None)
        if first is not None and np.allclose(values[:, first], -values[:, column], 1e-12, 0):
            pairs.append((first, column))
        else:
            by_bytes[(0.0 + values[:, column]).astype(np.float32).tobytes()] = column
    return pairs
