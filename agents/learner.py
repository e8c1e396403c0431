"""The one loop that drives every method: probe, estimate, step."""

import math
from typing import Any

import numpy as np

from banditgames.agents import tuning
from banditgames.agents.base import NEEDS_EVERY_REWARD, Agent, earlier_play
from banditgames.agents.parts import Clock, Estimator, Update
from banditgames.agents.seeding import Start, starting_point, streams
from banditgames.agents.stacking import Stackable
from banditgames.basics import Array


class Learner(Agent, Stackable):
    """An agent made of an estimator and an update rule.

    It thinks in blocks: `ask` gives the plays that it wants next and `tell` takes their costs.
    `act` and `observe` go through a block one play at a time.

    If the estimator finds the noise heavy, the learner goes on with the parts `under_noise`.

    Where rewards are missing at the end of a block, it plays the block again until they are in, or
    older than any that has lately come. The estimator is then given NaN for those that were lost.

    Args:
        estimator: How to probe, and how to read a gradient from the costs.
        update: How to move, given a gradient.
        start: A point of the set, "random" or "centre" (the default).
        seed: Fixes the random start and the probes.
        under_noise: The estimator and the update rule to go on with under noise.

    Examples:
        >>> from banditgames import Box
        >>> from banditgames.agents import Descent, MultiPoint
        >>> agent = Learner(MultiPoint(Box(0, 1), 1e-3, 4), Descent("euclidean", 0.2), seed=0)
        >>> for _ in range(500):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(2)
        array([0.3])
    """

    per_copy = ("_block", "_costs", "_start")
    personal = ("probe_identity",)

    def __init__(
        self,
        estimator: Estimator,
        update: Update,
        start: Start = None,
        seed: int | None = None,
        *,
        under_noise: tuple[Estimator, Update] | None = None,
    ) -> None:
        if not isinstance(estimator, Estimator) or not isinstance(update, Update):
            raise TypeError(
                "a Learner takes an estimator and then an update rule, "
                f"not {type(estimator).__name__} and {type(update).__name__}"
            )
        self._estimator, self._update, self._under_noise = estimator, update, under_noise
        self.domain = estimator.domain
        for_start, for_play = streams(seed, estimator.player_index)
        point = starting_point(self.domain.strategy_set, start, for_start)
        for each_estimator, each_update in filter(None, [(estimator, update), under_noise]):
            if each_update.needs_exact and not each_estimator.exact:
                raise ValueError(
                    f"{type(each_update).__name__} would take the randomness of "
                    f"{type(each_estimator).__name__} for curvature; use MatrixStep with it"
                )
            each_estimator.begin(for_play)
        self._begin_at(point)
        # Two players with the same identity probe in step, and learn the cartel's answer.
        self.probe_identity = estimator.agreed_slots() or for_start.bytes(16)
        self.plays = 0
        self._estimates = 0
        self._block: Array | None = None
        self._costs: Array = np.empty((1, 0))
        self._told = self._due = 0  # plays of this block, with its repeats: so far, and planned
        self._waited = 0  # plays of all repeats
        self._patience = 0  # the plays for which a missing reward may yet come
        self._longest_delay = 0
        self._awaits_reward = False

    @property
    def iterations(self) -> int:
        """How many iterations are complete."""
        return (self._estimates + self._estimator.repeats) // self._update.estimates_per_iteration

    @property
    def coarse(self) -> bool:
        """Whether noise or rounding limits how far this learner can settle."""
        return self._estimator.coarse

    @property
    def resolution(self) -> float:
        """What noise or rounding puts one step off by, as a share of the action's size."""
        return self._estimator.resolution

    @property
    def searching(self) -> bool:
        """Whether it is looking for a way on, though its recommendation may stand still."""
        return self._estimator.searching or self._update.searching

    @property
    def accepts_infinite(self) -> bool:
        return self._estimator.local

    def ask(self) -> Array:
        """The plays still wanted of the current block, of shape (copies, plays, size)."""
        if self._block is None:
            self._block = self._estimator.probe(self._update.leading, self._clock())
            self._costs = np.empty(self._block.shape[:2])
            self._due = self._block.shape[1]
        if self._told < self._block.shape[1]:
            return self._block[:, self._told :]
        first = self._told % self._block.shape[1]
        return self._block[:, first : first + self._due - self._told]

    def tell(self, costs: Array) -> None:
        """Take the costs of the first few plays asked for, of shape (copies, plays)."""
        count = costs.shape[1]
        if self._told < self._costs.shape[1]:
            self._costs[:, self._told : self._told + count] = costs
        self._awaits_reward = False
        self._advance(count)

    def expect_gaps(self) -> None:
        """From now on, `tell` takes NaN for a cost that has not come."""
        if not self._estimator.takes_gaps:
            advice = "; with noisy=true it can" * bool(self._under_noise)
            name = type(self._estimator).__name__
            raise ValueError(f"its estimator, {name}, {NEEDS_EVERY_REWARD}{advice}")
        self._estimator.gaps = True
        if self._under_noise:
            self._under_noise[0].gaps = True

    def tell_late(self, costs: Array, age: int) -> None:
        """Take each copy's cost of the play `age` before the one that `tell` takes next."""
        self._patience = max(self._patience, age)
        self._longest_delay = max(self._longest_delay, age)
        self._estimator.delayed = True
        if 0 <= self._told - age < self._costs.shape[1]:
            self._costs[:, self._told - age] = costs

    def recommend_all(self) -> Array:
        """Each copy's recommendation."""
        return self._update.recommend()

    def recommend(self) -> Array:
        """The agent's best guess of its equilibrium strategy."""
        return self.domain.strategy(self.recommend_all()[0])

    def _act(self, observation: object) -> Any:
        return self.domain.action(self.ask()[0, 0])

    def _observe(self, cost: float) -> None:
        if self._told < self._costs.shape[1]:
            self._costs[0, self._told] = cost
        self._advance(1)

    def _observe_late(self, cost: float, age: int) -> None:
        play = earlier_play(self.plays + self._awaits_reward - 1, age)
        self.tell_late(np.array([cost]), self.plays - play)

    def _clock(self) -> Clock:
        return Clock(self.iterations + 1, self.plays - self._waited)

    def _advance(self, count: int) -> None:
        self.plays += count
        self._told += count
        if self._told < self._due or (self._estimator.gaps and self._waits()):
            return
        self._block, self._told = None, 0
        gradient = self._estimator.estimate(self._costs)
        if self._under_noise and self._estimator.saw_noise:
            # A few steps through heavy noise are worth less than the start.
            point = (
                self._start[0] if self._estimates <= tuning.OPENING else self._update.recommend()[0]
            )
            self._estimates += self._estimator.repeats
            (self._estimator, self._update), self._under_noise = self._under_noise, None
            self._waited = 0  # the new estimator finds its place by the common clock
            self._begin_at(point)
        elif self._estimator.restart is not None:
            self._begin_at(self._estimator.restart)
            self._estimates += 1
        elif gradient is not None:
            if self._estimator.gaps:
                gradient = np.where(np.isnan(gradient), 0.0, gradient)
            if self._estimator.exact:
                self._update.error = self._estimator.error
            self._update.step(gradient, self._clock())
            self._estimates += 1

    def _waits(self) -> bool:
        """Whether to play on at this block; if so, more of its plays fall due."""
        length, frame = self._costs.shape[1], self._estimator.frame
        missing = np.isnan(self._costs[0]).nonzero()[0].tolist() if self._patience else []
        left = missing[-1] + self._patience + 1 - self._told if missing else 0
        if left <= 0 and length > 1 and self._told > length:
            # Under random delays, one player's move would spoil another's block. So all move at
            # multiples of the longest wait, unless that would more than double this one.
            period = frame * math.ceil((length + self._longest_delay) / frame)
            left = -self.plays % period // frame * frame
            left *= left <= self._told
        if left > 0:
            self._due += frame * math.ceil(min(left, length) / frame)
            return True
        self._waited += self._told - length
        self._patience //= 2  # so that one very late reward is soon forgotten
        return False

    def _begin_at(self, point: Array) -> None:
        self._estimator.restart, self._start = None, point[None]
        self._update.begin(self._estimator.region_around(point), point[None].copy())
