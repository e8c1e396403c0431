"""Agents that observe a private type before they act, and learn a function of it."""

from abc import abstractmethod

import numpy as np
from gymnasium import spaces

from banditgames.agents.base import Agent
from banditgames.agents.parts import Clock
from banditgames.agents.seeding import Start, starting_point, streams
from banditgames.agents.updates.averaged import Averaged
from banditgames.agents.updates.spline import SplineStep, batch_size
from banditgames.basics import Array
from banditgames.geometry import StrategySet
from banditgames.spaces.domain import Domain, Space, player_index
from banditgames.spaces.strategy import Strategy, TypeGrid, interpolate

_WATCHED = 400  # plays before learning, whose types place the knots


def _radius(plays: int) -> float:
    """Wider than the solver's, since one play a draw leaves all the luck in the estimate."""
    return float(2 * plays**-0.25)


def first_guess(own: StrategySet, grid: TypeGrid, *, named: bool) -> Array:
    """The type itself where that is an action, as values are bids; or else the set's centre."""
    fits = (own.low < grid.typical[-1]) & (grid.typical[0] < own.high) & (not named)
    return own.project(np.where(fits, grid.knots[:, None], own.centre))


class TypedAgent(Agent):
    """Plays in batches, in each of which the strategy stands still. This class never learns.

    `act` and `observe` take one play; `propose` and `hear` take up to `room` plays at once, with
    the same outcome. A named type is observed as its number.
    """

    def __init__(
        self,
        space: Space,
        observation_space: spaces.Space[object],
        start: Start | Strategy = None,
        seed: int | None = None,
    ) -> None:
        self.domain, self._seen = Domain.of(space), observation_space
        for_start, self._rng = streams(seed, player_index(space))
        self._guess = start is None
        if not isinstance(start, Strategy):
            start = Strategy([0], [starting_point(self.domain.strategy_set, start, for_start)])
        self._knots, self._table = start.knots, start.values
        self._offsets = np.zeros((_WATCHED, self._table.shape[1]))  # of the batch's plays
        self._types, self._costs = np.empty((2, _WATCHED))
        self.plays = self.iterations = self._done = 0

    @property
    def room(self) -> int:
        return len(self._offsets) - self._done

    def propose(self, types: Array) -> Array:
        rows = slice(self._done, self._done + len(types))
        self._types[rows] = types
        points = interpolate(types, self._knots, self._table) + self._offsets[rows]
        return self.domain.strategy_set.project(points)

    def hear(self, costs: Array) -> None:
        self._costs[self._done : self._done + len(costs)] = costs
        self._done += len(costs)
        self.plays += len(costs)
        if not self.room:
            self._end_batch()
            self._types, self._costs = np.empty((2, len(self._offsets)))
            self._done = 0

    def recommend(self) -> Strategy:  # type: ignore[override]
        """The action for each observation."""
        return Strategy(self._knots, self._table)

    def _end_batch(self) -> None:
        """Learn from it, and set `_table` and `_offsets` for the next."""

    def _act(self, observation: object) -> object:
        try:
            types = np.asarray(observation, dtype=np.float64).reshape(1)
        except (TypeError, ValueError):
            types = np.full(1, np.nan)
        if not np.isfinite(types[0]):
            raise ValueError(f"act() needs the player's type, as observed, not {observation!r:.60}")
        return self.domain.action(self.propose(types)[0])

    def _observe(self, cost: float) -> None:
        self.hear(np.array([cost]))


class TypedLearner(TypedAgent):
    """Watches its first types to place the knots, and then learns from each batch."""

    def _end_batch(self) -> None:
        own, named = self.domain.strategy_set, isinstance(self._seen, spaces.Discrete)
        if self.plays > _WATCHED:
            self.iterations += 1
            self._learn()
        else:
            every = np.arange(float(getattr(self._seen, "n", 0)))
            self._grid = grid = TypeGrid.across(np.append(self._types, every))
            given = interpolate(grid.knots, self._knots, self._table)
            self._table = first_guess(own, grid, named=named) if self._guess else given
            self._knots = grid.knots
            self._begin()
        self._offsets = self._explore()

    @abstractmethod
    def _begin(self) -> None: ...

    @abstractmethod
    def _explore(self) -> Array:
        """What is added to the action at each play of the next batch."""

    @abstractmethod
    def _learn(self) -> None: ...


class SplineLearner(TypedLearner):
    """`adaptive-omd` where a player has a type: `SplineStep`, on one-point estimates.

    Each action is moved by ±ρ at random. The cost, less what the spline's basis explains of it by
    the type, times that sign and over ρ, estimates the gradient at that type. It recommends its
    mean strategy over the last half of play. No convergence proof is claimed.
    """

    def recommend(self) -> Strategy:  # type: ignore[override]
        table = self._averaged.recommend() if self.iterations else self._table
        return Strategy(self._knots, table)

    def _begin(self) -> None:
        self._rule = SplineStep(self._grid, _radius)
        self._averaged = Averaged(self._rule)
        self._averaged.begin(self.domain.strategy_set, self._table)

    def _explore(self) -> Array:
        shape = batch_size(self.plays), self._table.shape[1]
        self._signs = self._rng.choice([-1.0, 1.0], shape)
        return np.asarray(self._signs * self._rule.radius)

    def _learn(self) -> None:
        basis = self._rule.basis[self._grid.nearest(self._types)]
        luck = self._costs - basis @ np.linalg.lstsq(basis, self._costs)[0]
        slopes = luck[:, None] * self._signs / self._rule.radius
        gradient = self._grid.sums(self._types, slopes) / len(slopes)
        self._averaged.step(gradient, Clock(self.iterations, self.plays))
        self._table = self._averaged.leading
