"""The random side of an environment."""

import hashlib
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISpawnableSeedSequence

from banditgames.basics import Array
from banditgames.envs.game import Game
from banditgames.numerics.random import Stream, seed_sequence


class _Draws(ISpawnableSeedSequence):
    """A generator for each draw. Making one takes longer than a quick play, so one is set anew."""

    def __init__(self, seed: np.random.SeedSequence) -> None:
        self._seed, self._key = seed, seed.generate_state(8).astype("<u4").tobytes()
        self._bits = np.random.PCG64(self)  # type: ignore[arg-type]
        self._rng, self._unused = np.random.Generator(self._bits), self._bits.state
        self._draw = self._children = 0

    def generator(self, draw: int) -> np.random.Generator:
        hashed = hashlib.blake2s(self._key + draw.to_bytes(8, "little")).digest()
        state, increment = divmod(int.from_bytes(hashed, "little"), 2**128)
        self._unused["state"] = {"state": state, "inc": increment | 1}
        self._bits.state, self._draw, self._children = self._unused, draw, 0
        return self._rng

    @property
    def drawn(self) -> bool:
        return self._children > 0 or self._bits.state != self._unused

    def spawn(self, n_children: int) -> list[Any]:
        """For `rng.spawn`, through which SciPy's samplers draw."""
        first, self._children = self._children, self._children + n_children
        keys = [(*self._seed.spawn_key, self._draw, n) for n in range(first, self._children)]
        return [np.random.SeedSequence(self._seed.entropy, spawn_key=key) for key in keys]

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        return self._seed.generate_state(n_words, dtype)


class RandomStreams:
    """One seed's random numbers: a generator for each draw of the cost function, and one for noise.

    A play's costs therefore depend on neither where it is evaluated nor with how many others.
    `phase` gives further streams from the same seed.
    """

    def __init__(self, seed: int | None, phase: int = 0) -> None:
        for_costs, for_noise = seed_sequence(seed, Stream.GAME, phase).spawn(2)
        self._draws = _Draws(for_costs)
        # The first is for a game that takes no `rng`, and so draws nothing from it.
        self.unused, self._for_noise = map(np.random.default_rng, (for_costs, for_noise))
        self._plays = 0

    def realise(self, game: Game, joint: Array) -> Array:
        """The costs that the players are told at the next plays, of shape (plays, size)."""
        first, self._plays = self._plays, self._plays + len(joint)
        if game.drifts:
            game = game.after(np.arange(first, self._plays))
        if not game.takes_rng:
            return self.add_noise(game, game.joint_costs(joint, self.unused))
        draws = (number // game.plays_per_draw for number in range(first, self._plays))
        costs = [self.exact_costs(game, *play)[0] for play in zip(joint, draws, strict=True)]
        return self.add_noise(game, np.array(costs))

    def exact_costs(self, game: Game, action: Array, draw: int) -> tuple[Array, bool]:
        """One play's costs before noise, and whether they took a random number from that draw."""
        if not game.takes_rng:
            return game.joint_costs(action[None], self.unused)[0], False
        return game.joint_costs(action[None], self._draws.generator(draw))[0], self._draws.drawn

    def add_noise(self, game: Game, costs: Array) -> Array:
        if not game.noise:
            return costs
        noise = self._for_noise.normal(0, game.noise, costs.shape)
        noise[:, len(game.unpriced.players) :] = 0  # shared constraints are exact
        return costs + noise
