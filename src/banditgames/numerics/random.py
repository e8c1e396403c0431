"""The random streams that one seed stands for, kept apart by their keys."""

from enum import IntEnum

import numpy as np

from banditgames.basics import whole_number


class Stream(IntEnum):
    """A stream's first key. An agent's is its player's index, which is below all of these."""

    GAME = 2**31  # the cost function's draws and the added noise; in an episode, random rivals
    CLOCKS = 2**31 + 1
    SOLVER = 2**31 + 2
    MEASURING = 2**31 + 3  # the points that a verdict or `check` tries
    DELAYS = 2**31 + 4  # which rewards come how late, or never


def seed_sequence(seed: int | None, *keys: int) -> np.random.SeedSequence:
    entropy = None if seed is None else whole_number(seed, "a seed", least=0)
    return np.random.SeedSequence(entropy, spawn_key=tuple(map(int, keys)))


def generator(seed: int | None, *keys: int) -> np.random.Generator:
    return np.random.default_rng(seed_sequence(seed, *keys))
