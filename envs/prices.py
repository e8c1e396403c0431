"""Shared constraints, as a game in which one more player sets their prices."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from banditgames.basics import Array, real_array
from banditgames.envs.game import Game, Rng
from banditgames.geometry.box import Box, Orthant


def with_prices(game: Game) -> Game:
    """The game that is played: `game` itself, unless it has shared constraints."""
    return game if game.shared is None else PricedGame(game)


class PricedGame(Game):
    """Everyone pays λ·g(x) on top of its cost, and the player who sets λ ≥ 0 is paid that.

    Its Nash equilibria are the variational equilibria of the game with the constraints g(x) ≤ 0.
    """

    price_player: str

    def __init__(self, game: Game) -> None:
        self._game, self.constraints = game, SharedConstraints(game)
        self.price_player = "prices"
        while self.price_player in game.sets:
            self.price_player += "_"
        prices = _price_set(game.max_price, self.constraints.count)
        super().__init__(
            {**game.sets, self.price_player: prices},
            game.function,
            vectorized=game.vectorized,
            start={**game.start, self.price_player: np.minimum(prices.centre, 1.0)},
            noise=game.noise,
            name=game.name,
        )
        self.equilibrium, self.wording, self.labels = game.equilibrium, game.wording, game.labels
        self.reading, self.suggested = game.reading, game.suggested

    @property
    def unpriced(self) -> Game:
        return self._game

    def joint_costs(self, joint: Array, rng: Rng) -> Array:
        actions, prices = np.hsplit(joint, [self._game.size])
        costs = self._game.joint_costs(actions, rng)
        paid = (prices * self.constraints(actions)).sum(axis=1, keepdims=True)
        return np.hstack([costs + paid, -paid])

    def infinite_fault(self, player: str, joint: Array, refuser: str) -> Any:
        return self._game.infinite_fault(player, joint[: self._game.size], refuser)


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

    def __call__(self, joint: Array) -> Array:
        game = self._game
        if len(joint) > 1 and not game.vectorized:
            return np.concatenate([self(row[None]) for row in joint])
        values = self._returned(joint)
        if values.size != len(joint) * self.count:
            blame = f"returned {values.size} numbers, not {self.count} for each play,"
            raise game.fault(blame, joint[0], function="constraint")
        values = values.reshape(-1, len(joint)).T if self._by_rows else values
        values = values.reshape(len(joint), self.count)
        for row, column in np.argwhere(~np.isfinite(values))[:1]:
            raise game.fault(f"returned {values[row, column]}", joint[row], function="constraint")
        return values

    def _returned(self, joint: Array) -> Array:
        game = self._game
        assert game.shared is not None
        try:
            returned = game.shared(game.arguments(joint))
        except Exception as error:
            blame = f"raised {type(error).__name__}: {error}"
            raise game.fault(blame, joint[0], function="constraint") from error
        if isinstance(returned, Mapping):
            returned = list(returned.values())
        try:
            values = _stacked(returned, len(joint) if game.vectorized else 1)
        except ValueError:
            values = np.asarray(None)
        if values.dtype.kind not in "fiu":
            blame = f"returned {returned!r:.60}, in place of numbers that must be at most 0,"
            raise game.fault(blame, joint[0], function="constraint")
        return np.atleast_1d(values).astype(np.float64)


def _stacked(returned: Any, plays: int) -> Any:
    """A list may mix single constraints with arrays of them."""
    if not isinstance(returned, list | tuple) or not returned:
        return np.asarray(returned)
    return np.hstack([np.reshape(each, (plays, -1)) for each in returned])


def _price_set(max_price: Any, count: int) -> Box:
    most = real_array(max_price, "max_price")
    if most.shape not in ((), (count,)) or not (most > 0).all():
        raise ValueError(f"max_price must be one positive number or {count}, not {max_price!r:.60}")
    return Orthant(count) if np.isinf(most).all() else Box(0, most, count)
