"""What a seed decides for an agent: its random stream and its random start."""

import numpy as np
from numpy.typing import ArrayLike

from banditgames.basics import Array, unknown
from banditgames.geometry import StrategySet
from banditgames.numerics.random import seed_sequence

Start = ArrayLike | str | None


def streams(seed: int | None, index: int = 0) -> tuple[np.random.Generator, np.random.Generator]:
    """A generator for the start and one for play, so that all methods share a seed's start."""
    for_start, for_play = seed_sequence(seed, index).spawn(2)
    # Normal draws are a fifth of a batched run's time, and SFC64 is NumPy's fastest generator.
    return np.random.default_rng(for_start), np.random.Generator(np.random.SFC64(for_play))


def starting_point(strategy_set: StrategySet, start: Start, rng: np.random.Generator) -> Array:
    """`start` as a point of the set: itself, "random", or "centre" (the default)."""
    if start is None:
        return strategy_set.centre.copy()
    if isinstance(start, str):
        if start not in ("random", "centre", "center"):
            raise unknown("start", start, ["random", "centre"])
        point: Array = strategy_set.sample(rng, 1)[0] if start == "random" else strategy_set.centre
        return point.copy()
    return strategy_set.checked_point(start, "the start")
