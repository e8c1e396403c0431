"""What a run leaves behind: curves in log-spaced bins, so that memory stays flat."""

from dataclasses import dataclass

import numpy as np

from banditgames.basics import Array

EXACT_TOLERANCES = 10.0 ** -np.arange(1, 9)


@dataclass
class Curves:
    """Arrays of shape (seeds, bins), taken at the end of each bin unless they say otherwise.

    The distances are None where no equilibrium is known. Then `nash_gap` (in a finite game) or
    `residual` (in any other) stands in, with NaN in the bins where it was not measured.
    """

    plays: Array  # (bins,)
    iterations: Array
    strategies: Array  # (seeds, bins, size): the joint recommendation
    start: Array  # (seeds, size): the joint recommendation before the first play
    distance: Array | None = None  # the mean over the bin's plays
    worst_distance: Array | None = None  # the largest over the bin's plays
    recommended_distance: Array | None = None
    last_outside: Array | None = None  # (seeds, 8): the last play farther than 1e-1, ..., 1e-8
    nash_gap: Array | None = None
    residual: Array | None = None

    def plays_to(self, tolerance: float, *, settled: bool = False) -> Array:
        """For each seed, the plays until every later play is within `tolerance`; inf if never.

        The count is exact for the powers of ten from 1e-1 to 1e-8, and else rounded up to a bin.
        """
        if self.worst_distance is None or self.last_outside is None:
            raise ValueError("the game has no known equilibrium to measure a distance from")
        exact = np.flatnonzero(np.isclose(EXACT_TOLERANCES, tolerance, rtol=1e-9, atol=0))
        if exact.size:
            last = self.last_outside[:, exact[0]]
        else:
            last = np.where(self.worst_distance > tolerance, self.plays, 0).max(axis=1)
        # One lucky play at the very end is not an arrival: it must hold for the last tenth,
        # unless the run ended because it had `settled`.
        held = last < max(self.plays[-1], 1) if settled else last <= 0.9 * self.plays[-1]
        return np.where(held, last, np.inf)


@dataclass(frozen=True)
class Layout:
    """What the columns of a run's joint strategies are, and the seed of its first row."""

    sizes: dict[str, int]
    mixed: tuple[str, ...]
    labels: dict[str, tuple[str, ...]]
    equilibrium: dict[str, Array] | None
    seed: int

    def coordinate_name(self, player: str, index: int) -> str:
        if player in self.labels:
            return f"{player}: {self.labels[player][index]}"
        return f"{player}[{index}]" if self.sizes[player] > 1 else str(player)


class Distance:
    """‖x − x*‖ / ‖x*‖, or ‖x‖ where the equilibrium x* is the origin."""

    def __init__(self, equilibrium: Array) -> None:
        self._equilibrium = equilibrium
        self._weights = np.full(equilibrium.size, 1 / (float(equilibrium @ equilibrium) or 1.0))

    def __call__(self, joint: Array) -> Array:
        size = self._weights.size  # any prices come after these columns
        squares = np.square(joint[..., :size] - self._equilibrium).reshape(-1, size)
        return np.asarray(np.sqrt(squares @ self._weights).reshape(joint.shape[:-1]))
