"""The random side of an environment."""

import numpy as np

from banditgames.basics import Array, whole_number
from banditgames.envs.game import Game


class CostStream:
    """The generator that a cost function is handed."""

    def __init__(self, seed: np.random.SeedSequence) -> None:
        self.rng = np.random.default_rng(seed)
        self._unused = self.rng.bit_generator.state

    @property
    def drawn(self) -> bool:
        """Whether the cost function has drawn a random number."""
        return self.rng.bit_generator.state != self._unused


class RandomStreams:
    """One seed's streams: one for the cost function, and one for the added noise.

    With two streams, neither's numbers depend on how many plays are evaluated at once. `phase`
    gives further streams from the same seed.
    """

    def __init__(self, seed: int | None, phase: int = 0) -> None:
        entropy = None if seed is None else whole_number(seed, "a seed", least=0)
        # The key keeps these streams apart from those of an agent with the same seed.
        sequence = np.random.SeedSequence(entropy, spawn_key=(2**31, phase))
        for_costs, for_noise = sequence.spawn(2)
        self.for_costs, self._for_noise = CostStream(for_costs), np.random.default_rng(for_noise)

    def realise(self, game: Game, joint: Array) -> Array:
        """The costs that the players are told, for joint actions of shape (plays, size)."""
        return self.add_noise(game, game.joint_costs(joint, self.for_costs.rng))

    def add_noise(self, game: Game, costs: Array) -> Array:
        return costs + self._for_noise.normal(0, game.noise, costs.shape) if game.noise else costs
