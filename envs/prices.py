"""Shared constraints, as a game in which one more player sets their prices."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from banditgames.basics import Array, real_array, show
from banditgames.envs.game import CostError, Game, Rng, has_parameter
from banditgames.geometry.box import Prices


def with_prices(game: Game) -> Game:
    """The game that is played: `game` itself, unless it has shared constraints."""
    return game if game.shared is None else PricedGame(game)


class PricedGame(Game):
    """Everyone pays λ·g(x) on top of its cost, and the player who sets λ ≥ 0 is paid that.

    Its Nash equilibria are the variational equilibria of the game with the constraints g(x) ≤ 0.
    The two prices of an equation could rise together for ever, so one of either sign serves both.
    """

    price_player: str

    def __init__(self, game: Game) -> None:
        self._game, self.constraints = game, SharedConstraints(game)
        self.price_player = "prices"
        while self.price_player in game.sets:
            self.price_player += "_"
        most, count = real_array(game.max_price, "max_price"), self.constraints.count
        if most.shape not in ((), (count,)) or not (most > 0).all():
            raise ValueError(f"max_price must be one positive number or {count}, not {show(most)}")
        self.max_prices = np.broadcast_to(most, count)
        low, high = np.zeros(count), self.max_prices.copy()
        for first, second in self.constraints.equations:
            low[first], high[second] = -high[second], 0
        super().__init__(
            {**game.sets, self.price_player: Prices(low, high)},
            game.function,
            vectorized=game.vectorized,
            # A first price that the units of its constraint make neither crushing nor void.
            start={
                **game.start,
                self.price_player: np.minimum(high / 2, 1 / self.constraints.slopes),
            },
            noise=game.noise,
            name=game.name,
        )
        self.equilibrium, self.wording, self.labels = game.equilibrium, game.wording, game.labels
        self.reading, self.suggested = game.reading, game.suggested

    @property
    def unpriced(self) -> Game:
        return self._game

    def one_sided(self, prices: Array) -> Array:
        """The prices as played, with one that is not negative for each side of an equation."""
        prices = prices.copy()
        for first, second in self.constraints.equations:
            prices[second] += max(-prices[first], 0)
        return np.maximum(prices, 0)

    def as_played(self, prices: Array) -> Array:
        """The reverse of `one_sided`."""
        prices = prices.copy()
        for first, second in self.constraints.equations:
            prices[first], prices[second] = prices[first] - prices[second], 0
        return prices

    def joint_costs(self, joint: Array, rng: Rng) -> Array:
        actions, prices = np.hsplit(joint, [self._game.size])
        costs = self._game.joint_costs(actions, rng)
        paid = (prices * self.constraints(actions)).sum(axis=1, keepdims=True)
        return np.hstack([costs + paid, -paid])

    def infinite_fault(self, player: str, joint: Array, refuser: str) -> CostError:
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
            blame += ", though a shared constraint cannot be random," * has_parameter(
                game.shared, "rng"
            )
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
