"""Shared constraints, as a game in which one more player sets their prices."""

import numpy as np

from banditgames.basics import Array, real_array, show
from banditgames.envs.constraints import SharedConstraints
from banditgames.envs.game import CostError, Game, Rng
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

    def joint_costs(self, joint: Array, rng: Rng) -> Array:
        actions, prices = np.hsplit(joint, [self._game.size])
        costs = self._game.joint_costs(actions, rng)
        paid = (prices * self.constraints(actions)).sum(axis=1, keepdims=True)
        return np.hstack([costs + paid, -paid])

    def infinite_fault(self, player: str, joint: Array, refuser: str) -> CostError:
        return self._game.infinite_fault(player, joint[: self._game.size], refuser)
