"""Players on their own clocks: each acts at some plays only, and holds its action at the rest."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from banditgames.basics import Array
from banditgames.envs import Game
from banditgames.numerics.random import Stream, generator
from banditgames.running.groups import AgentGroup, SingleAgent

_BATCH = 256  # times are drawn this many at once, so that they do not depend on the blocks
_LONGEST_GAP = 2**40
_FEWEST_ACTS = 10_000  # before an agent that shows no iterations may count as settled


@dataclass(frozen=True)
class Clocks:
    """A player begins at one of the first `stagger` plays, and then acts at a share `activity`."""

    activity: float = 1.0
    stagger: int = 0

    @property
    def common(self) -> bool:
        return self.activity == 1 and self.stagger <= 1


class OwnClock(AgentGroup):
    """One agent, which knows only of the plays at which it acts.

    Until the first of them it holds the action with which it will begin.
    """

    def __init__(
        self, game: Game, agent: AgentGroup, clocks: Clocks, seed: int, phase: int
    ) -> None:
        super().__init__(game, agent.seeds, agent.players)
        self._agent, self._activity = agent, clocks.activity
        self.accepts_infinite = agent.accepts_infinite
        self._rng = generator(seed, Stream.CLOCKS, phase, agent.players.start)
        self._last_drawn = int(self._rng.integers(max(clocks.stagger, 1))) - 1
        self._times = np.empty(0, dtype=np.int64)  # the coming plays at which it acts
        self._now = self._wanted = self._acts = 0
        self._held: Array | None = None

    @property
    def coarse(self) -> bool:  # type: ignore[override]
        return self._agent.coarse

    @property
    def searching(self) -> bool:  # type: ignore[override]
        # It may learn in long batches, as PPO does.
        opaque = type(self._agent) is SingleAgent and self.iterations() == self._acts
        return self._agent.searching or (opaque and self._acts < _FEWEST_ACTS)

    def ask(self) -> int:
        self._wanted = self._wanted or min(self._agent.ask(), _BATCH)
        if self._times.size < self._wanted:
            gaps = np.minimum(self._rng.geometric(self._activity, _BATCH), _LONGEST_GAP)
            self._times = np.append(self._times, self._last_drawn + gaps.cumsum())
            self._last_drawn = int(self._times[-1])
        return int(self._times[self._wanted - 1]) + 1 - self._now

    def write(self, joint: Array) -> None:
        # For each play, how many times the agent has acted by its end.
        acts = self._times.searchsorted(np.arange(self._now, self._now + joint.shape[1]), "right")
        self._agent.write(joint[:, : max(acts[-1], 1)])
        own = joint[self.seeds.start, :, self.columns]
        first = own[:1] if self._held is None else self._held
        self._actions = np.concatenate([first, own[: acts[-1]]])
        own[:] = self._actions[acts]

    def tell(self, costs: Array) -> None:
        first, self._now = self._now, self._now + costs.shape[1]
        if acts := int(self._times.searchsorted(self._now)):
            times, self._times = self._times[:acts], self._times[acts:]
            self._held, self._wanted = self._actions[acts : acts + 1], 0
            self._acts += acts
            self._agent.tell(_at(costs, times - first, self.seeds, self.players))

    def expect_gaps(self) -> None:
        self._agent.expect_gaps()

    def recommend(self) -> Array:
        return self._agent.recommend()

    def iterations(self) -> int:
        return self._agent.iterations()

    def close(self) -> None:
        self._wanted = 0
        self._agent.close()


def _at(costs: Array, plays: NDArray[np.int64], seeds: slice, players: slice) -> Array:
    """These plays' costs, filled in for one agent only, since there may be thousands."""
    chosen = np.empty((len(costs), plays.size, costs.shape[2]))
    chosen[seeds.start, :, players.start] = costs[seeds.start, plays, players.start]
    return chosen
