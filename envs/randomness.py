"""The random side of an environment."""

import numpy as np

from banditgames.basics import Array, whole_number
from banditgames.envs.game import Game


class CostStream:
    """The generator that a cost function is handed."""

    def __init__(self, seed: np.random.SeedSequence) -> None:
        self.rng, self._seed = np.random.default_rng(seed), seed
        self._unused = self.rng.bit_generator.state

    @property
    def drawn(self) -> bool:
        """Whether the cost function has drawn a random number."""
        # SciPy's samplers draw from a child of the generator, which leaves its own state alone.
        return self.rng.bit_generator.state != self._unused or self._seed.n_children_spawned > 0


class RandomStreams:
    """One seed's random numbers: a generator for each draw of the cost function, and one for noise.

    A play's costs therefore depend on neither where it is evaluated nor with how many others.
    `phase` gives further streams from the same seed.
    """

    def __init__(self, seed: int | None, phase: int = 0) -> None:
        entropy = None if seed is None else whole_number(seed, "a seed", least=0)
        # The key keeps these streams apart from those of an agent with the same seed.
        sequence = np.random.SeedSequence(entropy, spawn_key=(2**31, phase))
        self._draws, for_noise = sequence.spawn(2)
        # The first is for a game that takes no `rng`, and is not worth a generator a play.
        self.for_costs, self._for_noise = CostStream(self._draws), np.random.default_rng(for_noise)
        self._plays = 0

    def realise(self, game: Game, joint: Array) -> Array:
        """The costs that the players are told at the next plays, of shape (plays, size)."""
        first, self._plays = self._plays, self._plays + len(joint)
        if not game.takes_rng:
            return self.add_noise(game, game.joint_costs(joint, self.for_costs.rng))
        draws = (number // game.plays_per_draw for number in range(first, self._plays))
        costs = [self.exact_costs(game, *play)[0] for play in zip(joint, draws, strict=True)]
        return self.add_noise(game, np.array(costs))

    def exact_costs(self, game: Game, action: Array, draw: int) -> tuple[Array, bool]:
        """One play's costs before noise, and whether they took a random number from that draw."""
        if not game.takes_rng:
            return game.joint_costs(action[None], self.for_costs.rng)[0], False
        key = (*self._draws.spawn_key, draw)
        stream = CostStream(np.random.SeedSequence(self._draws.entropy, spawn_key=key))
        return game.joint_costs(action[None], stream.rng)[0], stream.drawn

    def add_noise(self, game: Game, costs: Array) -> Array:
        return costs + self._for_noise.normal(0, game.noise, costs.shape) if game.noise else costs
