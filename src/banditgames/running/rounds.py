"""Rounds of play for all seeds at once: ask the agents, ask the game, tell the agents."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, Self

import numpy as np

from banditgames.agents import Learner
from banditgames.agents.base import AgentError
from banditgames.agents.composite import Composite
from banditgames.basics import Array
from banditgames.envs import CostError, Game
from banditgames.envs.from_env.step_game import StepGame
from banditgames.evaluating.evaluator import Evaluator, seeded_games
from banditgames.evaluating.journal import Journal
from banditgames.evaluating.tasks import Workers
from banditgames.running.clocks import Clocks, OwnClock
from banditgames.running.delays import Delays, RewardQueue
from banditgames.running.groups import AgentGroup, group_agents
from banditgames.running.interrupts import Interrupts
from banditgames.spaces.domain import Domain


class Rounds:
    """Use it in a `with` block; on leaving, the agents hold what they have learned."""

    def __init__(
        self,
        game: Game,
        agents: Sequence[Mapping[str, Any]],
        seeds: Sequence[int],
        workers: Workers | None = None,
        journal: Journal | None = None,
        clocks: Clocks | None = None,
        delays: Delays | None = None,
    ) -> None:
        _check_agents(game, agents)
        # Agents that carry on must not meet the same noise again.
        phase = max(
            a.plays if isinstance(a, Learner | Composite) else 0 for a in agents[0].values()
        )
        self.game = game = game.after(phase)
        self.seeds = tuple(seeds)
        self.games = seeded_games(game, [seed + phase for seed in seeds], workers)
        self.evaluator = Evaluator(self.games, seeds, phase=phase, workers=workers, journal=journal)
        clocks, delays = clocks or Clocks(), delays or Delays()
        self._envs = [own for own in self.games if isinstance(own, StepGame)]
        lag = self._envs[0].reward_lag if self._envs else 0
        if lag and not clocks.common:
            raise ValueError("reward_lag counts steps, so it cannot go with activity or stagger")
        # An env may omit any reward, and then those who wait for it do not wait alike.
        alike = delays.alike and not (self._envs and (lag or delays.delay))
        self._groups = group_agents(self.games, agents, stacked=clocks.common and alike)
        for group in self._groups if delays or lag else ():
            self._expect_gaps(group)
            rows = product(self.seeds[group.seeds], range(len(game.players))[group.players])
            group.queue = RewardQueue(delays, lag, list(rows), phase)
        if not clocks.common:
            self._groups = [
                OwnClock(game, each, clocks, seeds[each.seeds.start], phase)
                for each in self._groups
            ]
        self._calendar = Calendar(game, len(seeds), self._groups)
        self._low, self._high = _compact(game.low), _compact(game.high)
        self._interrupts = Interrupts()
        self._needs_finite = np.zeros((len(seeds), 1, len(game.players)), dtype=bool)
        for group in self._groups:
            self._needs_finite[group.seeds, :, group.players] = not group.accepts_infinite
        self._fault: CostError | None = None

    def __enter__(self) -> Self:
        self._interrupts.__enter__()
        for env in self._envs:
            env.as_paid(True)
        return self

    def __exit__(self, *error: object) -> None:
        for env in self._envs:
            env.as_paid(False)
        self._calendar.catch_up()
        for group in self._groups:
            group.close()
        self._interrupts.__exit__()

    def play(self, most: int) -> Array:
        """Play the shortest block outstanding, and return it as (seeds, plays, size)."""
        self._interrupts.deliver()
        if self._fault:
            raise self._fault
        # Rounding can put a probe a hair outside, where a cost may be undefined.
        joint = np.maximum(self._calendar.ask(most), self._low)
        np.minimum(joint, self._high, out=joint)
        self._interrupts.welcome = True
        try:
            costs = self.evaluator.realise(joint)
        finally:
            self._interrupts.welcome = False
        if not costs.max() < np.inf:
            self._note_lost(costs)
            costs = self._before_refused(joint, costs)
        self._calendar.tell(costs)
        return joint[:, : costs.shape[1]]

    def _note_lost(self, costs: Array) -> None:
        """An env may omit a reward without notice."""
        for group in self._groups:
            if np.isnan(costs[group.seeds, :, group.players]).any():
                self._expect_gaps(group, f"{self.game.name} omitted a reward of ")

    def _expect_gaps(self, group: AgentGroup, cause: str = "") -> None:
        try:
            group.expect_gaps()
        except ValueError as error:
            player = self.game.players[group.players][0]
            raise AgentError(f"{cause}player {player!r}: {error}") from None

    def _before_refused(self, joint: Array, costs: Array) -> Array:
        """The costs up to the first infinite one that its agent cannot take."""
        refused = np.argwhere((np.isinf(costs) & self._needs_finite).transpose(1, 0, 2))
        if not refused.size:
            return costs
        play, seed, column = refused[0]
        player = self.game.players[column]
        self._fault = self.game.infinite_fault(player, joint[seed, play], "its agent")
        if not play:
            raise self._fault
        return costs[:, :play]

    def recommendations(self) -> Array:
        joint = np.empty((len(self.seeds), self.game.size))
        for group in self._groups:
            joint[group.seeds, group.columns] = group.recommend()
        return joint

    def iterations(self) -> Array:
        """For each seed, the iterations that its slowest player has completed."""
        self._calendar.catch_up()
        counts = np.full(len(self.seeds), np.inf)
        for group in self._groups:
            counts[group.seeds] = np.minimum(counts[group.seeds], group.iterations())
        return counts

    @property
    def coarse(self) -> bool:
        """Whether noise or rounding is known to limit how far the agents can settle."""
        return self.random or any(group.coarse for group in self._groups)

    @property
    def resolution(self) -> float:
        """The most by which a step is known to be off, as a share of the action's size."""
        return max(group.resolution for group in self._groups)

    @property
    def searching(self) -> bool:
        return any(group.searching for group in self._groups)

    @property
    def random(self) -> bool:
        return self.evaluator.random


def _compact(bounds: Array) -> Array:
    # NumPy compares with one number several times faster than with a short row.
    return bounds[:1] if (bounds == bounds[0]).all() else bounds


def _check_agents(game: Game, agents: Sequence[Mapping[str, Any]]) -> None:
    everyone = [id(agent) for own in agents for agent in own.values()]
    if len(set(everyone)) < len(everyone):
        raise ValueError("one agent is given twice; every player and seed needs its own")
    domains = {player: Domain.of(game.action_space(player)) for player in game.players}
    for own in agents:
        owners: dict[object, str] = {}
        for player, agent in own.items():
            if not isinstance(agent, Learner | Composite):
                continue
            if agent.domain != domains[player]:
                raise ValueError(f"the agent of player {player!r} was built for another space")
            if isinstance(agent, Composite):
                continue
            twin = owners.setdefault(agent.probe_identity, player)
            if twin != player:
                raise ValueError(
                    f"players {twin!r} and {player!r} share a seed or a slot, so they would probe "
                    "in step and miss the equilibrium; give each its own"
                )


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
