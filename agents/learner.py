"""The one loop that drives every method: probe, estimate, step."""

from typing import Any

import numpy as np

from banditgames.agents.base import Agent
from banditgames.agents.parts import Clock, Estimator, Update
from banditgames.agents.seeding import Start, starting_point, streams
from banditgames.agents.stacking import Stackable
from banditgames.basics import Array


class Learner(Agent, Stackable):
    """An agent made of an estimator and an update rule.

    It thinks in blocks: `ask` gives the plays that it wants next and `tell` takes their costs.
    `act` and `observe` go through a block one play at a time.

    If the estimator finds the costs noisy, the learner goes on with the parts `under_noise`.
    """

    per_copy = ("_block", "_costs")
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
        self._told = 0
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
        return self._block[:, self._told :]

    def tell(self, costs: Array) -> None:
        """Take the costs of the first few plays asked for, of shape (copies, plays)."""
        count = costs.shape[1]
        self._costs[:, self._told : self._told + count] = costs
        self._awaits_reward = False
        self._advance(count)

    def recommend_all(self) -> Array:
        """Each copy's recommendation."""
        return self._update.recommend()

    def recommend(self) -> Array:
        return self.domain.strategy(self.recommend_all()[0])

    def _act(self, observation: object) -> Any:
        return self.domain.action(self.ask()[0, 0])

    def _observe(self, cost: float) -> None:
        self._costs[0, self._told] = cost
        self._advance(1)

    def _clock(self) -> Clock:
        return Clock(self.iterations + 1, self.plays)

    def _advance(self, count: int) -> None:
        self.plays += count
        self._told += count
        if self._told < self._costs.shape[1]:
            return
        self._block, self._told = None, 0
        gradient = self._estimator.estimate(self._costs)
        if self._under_noise and self._estimator.saw_noise:
            point = self._update.recommend()[0]
            self._estimates += self._estimator.repeats
            (self._estimator, self._update), self._under_noise = self._under_noise, None
            self._begin_at(point)
        elif self._estimator.restart is not None:
            self._begin_at(self._estimator.restart)
            self._estimates += 1
        elif gradient is not None:
            self._update.step(gradient, self._clock())
            self._estimates += 1

    def _begin_at(self, point: Array) -> None:
        self._estimator.restart = None
        self._update.begin(self._estimator.region_around(point), point[None].copy())
