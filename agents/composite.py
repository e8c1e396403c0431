"""One player made of several learners: one for each part of its action, and each action mask."""

import math
from collections import Counter, OrderedDict, deque
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from gymnasium import spaces

from banditgames.agents.base import Agent, earlier_play
from banditgames.agents.seeding import Start, starting_point, streams
from banditgames.basics import Array
from banditgames.spaces.action_parts import ActionParts
from banditgames.spaces.domain import Domain, Space
from banditgames.spaces.nesting import Allowed, mask_in

_RECENT = 50  # plays, whose worst finite cost stands for one that is not allowed
_MOST_MASKS = 256  # beyond these, the rarest mask's learner is forgotten
_MOST_AWAITED = 10_000  # missing rewards; beyond these, the oldest counts as lost


class Composite(Agent):
    """Plays `space` with agents from `factory`, which all hear the player's cost.

    `act` obeys the "action_mask" of the observation or info that it is given. `recommend` is the
    strategy under the commonest mask, with zeros for what that forbids.
    """

    coarse = True
    reads_only_masks = True

    def __init__(
        self,
        space: Space,
        factory: Callable[..., Any],
        settings: Mapping[str, Any],
        *,
        start: Start = None,
        seed: int | None = None,
    ) -> None:
        assert isinstance(space, spaces.Space)
        self.domain, self._parts = Domain.of(space), ActionParts(space)
        for_start, for_seeds = streams(seed)
        point = starting_point(self.domain.strategy_set, start, for_start)
        # The first part keeps the seed, so a plain Discrete space is played as without this class.
        seeds = [seed, *for_seeds.integers(2**62, size=len(self._parts.columns)).tolist()]
        make = partial(factory, **settings)
        self._choosers = [
            _Chooser(make, point[columns], own_seed)
            for columns, own_seed in zip(self._parts.columns, seeds, strict=False)
        ]
        self._for_numbers = []
        if (numbers := point[self._parts.number_columns]).size:
            box = self._parts.number_space
            numbers = np.clip(numbers, box.low, box.high)
            self._for_numbers = [make(box, start=numbers, seed=seeds[-1])]
        self._recent: deque[float] = deque(maxlen=_RECENT)
        self._acting: list[Any] = []
        self.plays = 0
        # For each play with no reward yet, the agents that acted and their own counts of it.
        self._awaited: OrderedDict[int, list[tuple[Any, int]]] = OrderedDict()

    @property
    def accepts_infinite(self) -> bool:
        return all(getattr(agent, "accepts_infinite", False) for agent in self._leading())

    @property
    def iterations(self) -> int:
        """Those that its slowest part has completed."""
        return min(getattr(agent, "iterations", self.plays) for agent in self._leading())

    def recommend(self) -> Array:
        point = np.concatenate([each.recommend() for each in self._choosers + self._for_numbers])
        return self.domain.strategy(self._parts.snap(point))

    def expect_gaps(self) -> None:
        for agent in self._leading():
            agent.expect_gaps()

    def withdraw(self) -> None:
        super().withdraw()
        for agent in self._acting:
            agent.withdraw()

    def _leading(self) -> list[Any]:
        return [each.commonest for each in self._choosers] + self._for_numbers

    def _act(self, observation: object) -> Any:
        allowed = self._parts.allowed(mask_in(observation))
        point = np.zeros(self.domain.strategy_set.size)
        self._acting = list(self._for_numbers)
        for chooser, columns, flags in zip(
            self._choosers, self._parts.columns, allowed, strict=True
        ):
            self._acting.append(agent := chooser.agent_for(flags))
            point[columns.start + np.flatnonzero(flags)[agent.act(None)]] = 1
        for agent in self._for_numbers:
            point[self._parts.number_columns] = agent.act(None)
        return self.domain.action(point)

    def _observe(self, cost: float) -> None:
        if missing := math.isnan(cost):
            self._awaited[self.plays] = [(agent, agent.plays) for agent in self._acting]
            if len(self._awaited) > _MOST_AWAITED:
                self._awaited.popitem(last=False)
        self._recent.append(cost)
        if cost == math.inf and (allowed := list(filter(math.isfinite, self._recent))):
            # Any part may be the cause, so none takes it for a wall of its own.
            cost = max(allowed) + float(np.std(allowed))
        self.plays += 1
        for agent in self._acting:
            agent.observe(None if missing else -cost)

    def _observe_late(self, cost: float, age: int) -> None:
        play = earlier_play(self.plays + self._awaits_reward - 1, age)
        for agent, own in self._awaited.pop(play, ()):
            agent.tell_late(np.array([cost]), agent.plays - own)


class _Chooser:
    """The learners of one Discrete part. Each knows only the actions that its mask allows."""

    def __init__(self, make: Callable[..., Any], start: Array, seed: int | None) -> None:
        self._make, self._start, self._seed = make, start, seed
        self._agents: dict[bytes, Any] = {}
        self._uses: Counter[bytes] = Counter()
        self._add(np.ones(start.size, dtype=bool))

    @property
    def commonest(self) -> Any:
        return self._agents[self._uses.most_common(1)[0][0]]

    def agent_for(self, allowed: Allowed) -> Any:
        key = allowed.tobytes()
        if key not in self._agents:
            self._add(allowed)
        self._uses[key] += 1
        return self._agents[key]

    def recommend(self) -> Array:
        strategy, key = np.zeros(self._start.size), self._uses.most_common(1)[0][0]
        strategy[np.frombuffer(key, dtype=bool)] = self._agents[key].recommend()
        return strategy

    def _add(self, allowed: Allowed) -> None:
        if len(self._agents) == _MOST_MASKS:
            rarest = self._uses.most_common()[-1][0]
            del self._agents[rarest], self._uses[rarest]
        shares, key = self._start[allowed], allowed.tobytes()
        start = shares / shares.sum() if shares.any() else None
        self._agents[key] = self._make(spaces.Discrete(shares.size), start=start, seed=self._seed)
        self._uses[key] = 0
        if self._seed is not None:
            self._seed += 1
