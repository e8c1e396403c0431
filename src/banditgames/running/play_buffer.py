"""Which groups of agents need attention at which play."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from banditgames.basics import Array
from banditgames.envs import Game
from banditgames.running.groups import AgentGroup

_MOST_PLAYS, _MOST_NUMBERS = 4096, 2**20  # that are written ahead


class Calendar:
    """A group writes its whole block ahead, and hears the costs once the block has been played.

    So a round costs nothing for the groups that are in the middle of a block.
    """

    def __init__(self, game: Game, seeds: int, groups: Sequence[AgentGroup]) -> None:
        self._length = max(1, min(_MOST_PLAYS, _MOST_NUMBERS // (seeds * game.size)))
        # NumPy is slow along a short axis, so in memory the coordinates come first.
        self._joint = np.empty((game.size, seeds, self._length)).transpose(1, 2, 0)
        self._costs = np.empty((len(game.players), seeds, self._length)).transpose(1, 2, 0)
        self._groups, self._now = groups, 0
        self._to_ask = list(range(len(groups)))
        self._began = [0] * len(groups)
        self._ending: defaultdict[int, list[int]] = defaultdict(list)

    def ask(self, most: int) -> Array:
        """A view of the joint actions up to the first end of a block, as (seeds, plays, size)."""
        if not self._ending:
            self._now = 0
        now = self._now
        for index in self._to_ask:
            group = self._groups[index]
            end = min(now + group.ask(), self._length)
            group.write(self._joint[:, now:end])
            self._began[index] = now
            self._ending[end].append(index)
        self._to_ask = []
        return self._joint[:, now : min(now + most, *self._ending)]

    def tell(self, costs: Array) -> None:
        """Take the costs of the first few of those plays."""
        first, self._now = self._now, self._now + costs.shape[1]
        self._to_ask = sorted(self._ending.pop(self._now, ()))
        if self._ending or any(self._began[index] < first for index in self._to_ask):
            self._costs[:, first : self._now] = costs
        for index in self._to_ask:
            began = self._began[index]
            self._groups[index].tell(costs if began == first else self._costs[:, began : self._now])

    def catch_up(self) -> None:
        """Tell every group all that has been played."""
        waiting = sorted(index for indices in self._ending.values() for index in indices)
        self._ending.clear()
        self._to_ask = list(range(len(self._groups)))
        for index in waiting:
            if self._began[index] < self._now:
                self._groups[index].tell(self._costs[:, self._began[index] : self._now])
