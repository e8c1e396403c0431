"""What a learner asks of its two parts. Every array has a leading axis of copies."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import ClassVar, NamedTuple

import numpy as np

from banditgames.agents.stacking import Stackable
from banditgames.basics import Array
from banditgames.geometry import StrategySet
from banditgames.spaces.domain import Domain, Space, player_index


class Clock(NamedTuple):
    """How far a learner has come, which its parts are told at each step.

    Attributes:
        iteration: k, from 1.
        plays: How many have been played, not counting those that only waited for late rewards.

    Examples:
        >>> Clock(iteration=1, plays=0).iteration
        1
    """

    iteration: int  # k, from 1
    plays: int  # how many have been played, not counting those that only waited for late rewards


class Estimator(Stackable, ABC):
    """How to probe.

    Late and lost rewards are the learner's business: it plays a block over again until the costs
    of its first playing are in, or overdue. So an estimator sees no delay. If it `takes_gaps`:

    - `estimate` may be given NaN for any costs, even all. It reads what there is, or returns None
      and probes again. NaN in the gradient that it returns counts as zero.
    - If its probes have agreed places, it sets `frame`, and once `delayed` it gives one whole frame
      a block. Every wait is a whole number of frames, so the players stay in step. They may move
      at the end of any frame, so only costs of the same frame can be compared.

    Args:
        space: The player's set, or its action space.

    Examples:
        >>> from banditgames import Box, agents
        >>> probes = agents.MultiPoint(Box(0, 1), radius=1e-3, samples=4)
        >>> agent = agents.Learner(probes, agents.Descent("euclidean", 0.2), seed=0)
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """

    personal = ("player_index",)
    discrete: ClassVar[bool] = False
    exact: ClassVar[bool] = False  # whether exact costs give it the gradient, free of chance
    # Whether it takes its scales from where the player is. Only then may sets be unbounded, and
    # costs +inf.
    local: ClassVar[bool] = False
    takes_gaps: ClassVar[bool] = False
    frame = 1  # the plays after which its pattern, agreed with the others or the game, comes round
    # Set by the learner: once costs may be NaN, and once one has come late.
    gaps = delayed = False
    # Set to a point to have the update rule begin again from there.
    restart: Array | None = None
    # Whether it is still looking for a way on, so that standing still does not mean settled.
    searching = False
    # The standard error of the latest gradient along each axis, where it is known and matters.
    error: Array | None = None
    # What that puts one step off by, as a share of the action's size.
    resolution = 0.0
    # Set once the noise is so heavy that an estimator which takes turns would waste plays.
    saw_noise = False
    # Whether the estimates are known to carry noise or rounding.
    coarse = False
    # The iterations that were played over again, unread, because nothing was moving.
    repeats = 0

    def __init__(self, space: Space) -> None:
        self.domain = Domain.of(space)
        self.player_index = player_index(space)
        name = type(self).__name__
        if self.domain.discrete and not self.discrete:
            raise ValueError(
                f"{name} probes a continuous set, but the action space is {space}; "
                "use adaptive-omd, which learns a mixed strategy from sampled actions"
            )
        if self.discrete and not self.domain.discrete:
            raise ValueError(f"{name} needs a Discrete action space, not {space}")
        own = self.domain.strategy_set
        if not (self.local or own.open_to_all):
            own.require_bounded("this method")

    @property
    def block_limit(self) -> int:
        """The most plays in one block, so that a long iteration needs no more memory."""
        most = min(1024, 2**17 // self.domain.strategy_set.size)
        return max(2, most, self.frame * self.delayed)  # a part of a frame cannot be repeated

    def begin(self, rng: np.random.Generator) -> None:
        """Take the learner's private random stream."""

    def region_around(self, point: Array) -> StrategySet:
        """The part of the set in which an update rule that begins at `point` is to move."""
        return self.domain.strategy_set

    def agreed_slots(self) -> Hashable | None:
        """What sets these probes apart from other players', if it is not the random stream."""
        return None

    @abstractmethod
    def probe(self, point: Array, clock: Clock) -> Array:
        """Choose the next block of plays.

        Args:
            point: Where the gradient is wanted, of shape (copies, size).
            clock: The learner's iteration and plays.

        Returns:
            The plays, of shape (copies, plays, size).
        """

    @abstractmethod
    def estimate(self, costs: Array) -> Array | None:
        """Read the gradient from that block's costs.

        Args:
            costs: Of shape (copies, plays).

        Returns:
            The gradient; or None if it takes a further block.
        """


class Update(Stackable, ABC):
    """How to move. A subclass implements `begin` and `step`, and keeps `leading` up to date.

    Attributes:
        leading: The point to probe next.

    Examples:
        >>> from banditgames import Box, agents
        >>> probes = agents.MultiPoint(Box(0, 1), radius=1e-3, samples=4)
        >>> agent = agents.Learner(probes, agents.Descent("euclidean", 0.2), seed=0)
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """

    estimates_per_iteration: ClassVar[int] = 1
    needs_exact = False  # whether it can follow only an exact estimator
    searching = False  # as an estimator's
    error: Array | None = None  # the estimator's, which the learner passes on before each step
    leading: Array  # the point to probe next

    @abstractmethod
    def begin(self, strategy_set: StrategySet, start: Array) -> None:
        """Stand at the start, and set `leading`.

        Args:
            strategy_set: The set to move in.
            start: The first point.
        """

    @abstractmethod
    def step(self, gradient: Array, clock: Clock) -> None:
        """Move, and set `leading` anew.

        Args:
            gradient: The estimate at `leading`.
            clock: The learner's iteration and plays.
        """

    def recommend(self) -> Array:
        return self.leading
