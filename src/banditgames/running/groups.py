"""Groups: the agents of some seeds and some neighbouring players, driven as one."""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import groupby
from typing import Any

from banditgames.agents import Agent, Frozen, Learner
from banditgames.agents.base import NEEDS_EVERY_REWARD, AgentError
from banditgames.agents.composite import Composite
from banditgames.agents.stacking import stack, unstack
from banditgames.basics import Array, finite_array
from banditgames.envs import Game
from banditgames.running.delays import RewardQueue
from banditgames.spaces.domain import Domain
from banditgames.spaces.nesting import MASK


class AgentGroup(ABC):
    """`seeds`, `players` and `columns` say where the group lies in a round's arrays."""

    coarse = searching = accepts_infinite = False

    @property
    def resolution(self) -> float:
        return 0.0

    queue: RewardQueue | None = None  # through which its costs go, if they are late or lost

    def __init__(self, game: Game, seeds: slice, players: slice) -> None:
        names = game.players[players]
        self.seeds, self.players = seeds, players
        self.columns = slice(game.slices[names[0]].start, game.slices[names[-1]].stop)

    @abstractmethod
    def ask(self) -> int:
        """How many plays the group can give before it needs their costs."""

    @abstractmethod
    def write(self, joint: Array) -> None:
        """Fill in the group's part of the joint actions, of shape (seeds, plays, size)."""

    @abstractmethod
    def tell(self, costs: Array) -> None:
        """Take the group's part of the costs, of shape (seeds, plays, players)."""

    @abstractmethod
    def expect_gaps(self) -> None:
        """Let `tell` take NaN for a cost that has not come, or raise a ValueError."""

    @abstractmethod
    def recommend(self) -> Array:
        """An array of shape (the group's seeds, its columns)."""

    @abstractmethod
    def iterations(self) -> int: ...

    @abstractmethod
    def close(self) -> None:
        """Leave every agent ready to carry on."""


class StackedLearners(AgentGroup):
    """Like learners, stacked; they think in blocks."""

    def __init__(self, game: Game, seeds: slice, players: slice, members: list[Learner]) -> None:
        super().__init__(game, seeds, players)
        self._members = members
        self._alone = len(members) == 1
        self._learner = members[0] if self._alone else stack(members)
        self.accepts_infinite = self._learner.accepts_infinite
        self._shape = (seeds.stop - seeds.start, players.stop - players.start)

    @property
    def coarse(self) -> bool:  # type: ignore[override]
        return self._learner.coarse

    @property
    def searching(self) -> bool:  # type: ignore[override]
        return self._learner.searching

    @property
    def resolution(self) -> float:
        return self._learner.resolution

    def ask(self) -> int:
        self._block = self._learner.ask()
        return len(self._block[0])

    def write(self, joint: Array) -> None:
        plays = joint.shape[1]
        if self._shape[1] == 1:
            joint[self.seeds, :, self.columns] = self._block[:, :plays]
        else:
            block = self._block[:, :plays].reshape(*self._shape, plays, -1)
            own = joint[self.seeds, :, self.columns].reshape(
                self._shape[0], plays, -1, block.shape[3]
            )
            own[...] = block.transpose(0, 2, 1, 3)

    def tell(self, costs: Array) -> None:
        own = costs[self.seeds, :, self.players].transpose(0, 2, 1).reshape(-1, costs.shape[1])
        if self.queue is None:
            self._learner.tell(own)
        else:
            self.queue.pass_on(own, self._learner.tell, self._learner.tell_late)

    def expect_gaps(self) -> None:
        self._learner.expect_gaps()

    def recommend(self) -> Array:
        own = self._learner.domain.strategy_set
        return own.project(self._learner.recommend_all()).reshape(self._shape[0], -1)

    def iterations(self) -> int:
        return self._learner.iterations

    def close(self) -> None:
        if not self._alone:
            unstack(self._learner, self._members)


class SingleAgent(AgentGroup):
    """Any object with `act` and `observe`, one play at a time."""

    def __init__(self, game: Game, seeds: slice, players: slice, agent: Any) -> None:
        super().__init__(game, seeds, players)
        self._game, self._agent, self._player = game, agent, game.players[players.start]
        self._domain = Domain.of(game.action_space(self._player))
        self._latest = self._domain.strategy_set.centre
        self._plays = 0
        self.accepts_infinite = getattr(agent, "accepts_infinite", False)
        self.coarse = isinstance(agent, Composite)

    def ask(self) -> int:
        seen = self._game.observation(self._player)
        if getattr(self._agent, "reads_only_masks", False):  # the mask may have come in the info
            seen = {MASK: self._game.masks.get(self._player)}
        with self._blamed("act"):
            action = self._agent.act(seen)
            self._latest = self._domain.point(action, self._player)
        return 1

    def write(self, joint: Array) -> None:
        joint[self.seeds, 0, self.columns] = self._latest

    def tell(self, costs: Array) -> None:
        if self.queue is None:
            self._observe(costs[self.seeds, 0, self.players])
        else:
            self.queue.pass_on(
                costs[self.seeds, 0, self.players], self._observe, self._observe_late
            )
        self._plays += 1

    def expect_gaps(self) -> None:
        expect_gaps(self._agent)

    def recommend(self) -> Array:
        if not hasattr(self._agent, "recommend"):
            return self._latest[None]
        with self._blamed("recommend"):
            strategy = finite_array(self._agent.recommend(), "a recommendation").ravel()
            return Domain.of(self._domain.strategy_set).point(strategy, self._player)[None]

    def iterations(self) -> int:
        return self._agent.iterations if isinstance(self._agent, Composite) else self._plays

    def close(self) -> None:
        if isinstance(self._agent, Agent):
            self._agent.withdraw()

    def _observe(self, costs: Array) -> None:
        cost = costs.item()
        with self._blamed("observe"):
            self._agent.observe(None if math.isnan(cost) else -cost)

    def _observe_late(self, costs: Array, age: int) -> None:
        with self._blamed("observe_late"):
            self._agent.observe_late(-costs.item(), age=age)

    @contextmanager
    def _blamed(self, method: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise AgentError.caused_by(error, f"{method}() of player {self._player!r}") from error


class ConstantAction(SingleAgent):
    """A fixed strategy that draws nothing, and so never cuts the learners' blocks short."""

    def ask(self) -> int:
        self._agent.withdraw()
        if not self._plays:
            super().ask()
        return sys.maxsize

    def write(self, joint: Array) -> None:
        joint[self.seeds, :, self.columns] = self._latest

    def tell(self, costs: Array) -> None:
        self._plays += costs.shape[1]


def expect_gaps(agent: Any) -> None:
    """Get any agent ready for late and lost rewards, or raise a ValueError if it takes none."""
    if isinstance(agent, Agent):
        agent.expect_gaps()
    elif not hasattr(agent, "observe_late"):
        raise ValueError(f"{type(agent).__name__}, having no observe_late(), {NEEDS_EVERY_REWARD}")


def group_agents(
    games: Sequence[Game], agents: Sequence[Mapping[str, Any]], *, stacked: bool = True
) -> list[AgentGroup]:
    """Put each seed's agents in as few groups as will hold them, or else each in its own."""
    game = games[0]
    # Each entry is a likeness and the seeds that share it, and then the players that share those.
    spans: list[tuple[Hashable, slice, slice]] = []
    open_spans: dict[tuple[Hashable, int, int], int] = {}
    for column, player in enumerate(game.players):
        first, still_open = 0, {}
        for likeness, run in groupby(_likeness(own[player], stacked) for own in agents):
            last = first + len(list(run))
            at = open_spans.get((likeness, first, last), len(spans))
            begin = spans[at][2].start if at < len(spans) else column
            spans[at : at + 1] = [(likeness, slice(first, last), slice(begin, column + 1))]
            still_open[likeness, first, last], first = at, last
        open_spans = still_open
    groups: list[AgentGroup] = []
    for _, seeds, players in spans:
        members = [own[player] for own in agents[seeds] for player in game.players[players]]
        if isinstance(members[0], Learner):
            groups.append(StackedLearners(game, seeds, players, members))
        else:
            drawn = Domain.of(game.action_space(game.players[players.start])).discrete
            kind = ConstantAction if type(members[0]) is Frozen and not drawn else SingleAgent
            groups.append(kind(games[seeds.start], seeds, players, members[0]))
    return groups


def _likeness(agent: Any, stacked: bool) -> Hashable:
    """Equal for agents that can be stacked, and unique for any other."""
    return (agent.likeness() if stacked and isinstance(agent, Learner) else None) or object()
