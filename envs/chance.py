"""The random side of an environment."""

import numpy as np

from banditgames.envs.game import Game
from banditgames.geometry.checks import Array, whole_number


class Chance:
    """One seed's streams: one for the cost function, and one for the added noise.

    With two streams, neither's numbers depend on how many plays are evaluated at once. `phase`
    gives further streams from the same seed.
    """

    def __init__(self, seed: int | None, phase: int = 0) -> None:
        entropy = None if seed is None else whole_number(seed, "a seed", least=0)
        # The key keeps these streams apart from those of an agent with the same seed.
        sequence = np.random.SeedSequence(entropy, spawn_key=(2**31, phase))
        self.rng, self._for_noise = map(np.random.default_rng, sequence.spawn(2))
        self._unused = self.rng.bit_generator.state

    @property
    def drawn(self) -> bool:
        """Whether a cost function has drawn a random number."""
        return self.rng.bit_generator.state != self._unused

    def realise(self, game: Game, joint: Array) -> Array:
        """The costs that the players are told, for joint actions of shape (plays, size)."""
        return self.add_noise(game, game.joint_costs(joint, self.rng))

    def add_noise(self, game: Game, costs: Array) -> Array:
        return costs + self._for_noise.normal(0, game.noise, costs.shape) if game.noise else costs
