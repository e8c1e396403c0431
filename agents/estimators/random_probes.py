"""Estimates from random probes: on a sphere, by the paper's perturbation step, or Gaussian."""

import math
from typing import ClassVar

import numpy as np

from banditgames.agents.normals import Normals
from banditgames.agents.parts import Clock, Estimator
from banditgames.agents.schedules import Radius, Schedule, parse, value_at
from banditgames.basics import Array
from banditgames.spaces.domain import Space


class _OnSphere(Estimator):
    takes_gaps = True

    def __init__(self, space: Space, radius: Schedule) -> None:
        super().__init__(space)
        self._radius = Radius(radius, self.domain)
        self._delta: Array = np.ones((1, 1))
        self._directions: Array = np.empty((1, 0, 0))

    def begin(self, rng: np.random.Generator) -> None:
        self._normals = Normals(rng)

    def _perturb(self, point: Array, k: int, plays: int) -> Array:
        """X̂ = (1 − δ/r) X + (δ/r) p + δ u, where the ball of radius r about p is in the set."""
        own = self.domain.strategy_set
        self._delta = delta = self._radius(k)
        self._directions = self._normals.on_sphere(plays, own.dimension)
        pulled_in = point + delta / own.inner_radius * (own.centre - point)
        block = own.chart.direction(self._directions)
        block *= delta[:, None]
        block += pulled_in[:, None]
        return block

    def _gradient(self, weighted_directions: Array) -> Array:
        """(n/δ) times a mean of cost × direction, pulled back from the chart."""
        own = self.domain.strategy_set
        return own.chart.gradient_out(own.dimension / self._delta * weighted_directions)


class OnePoint(_OnSphere):
    """G = (n/δ) J(X̂) u from one play. If `residual`, the previous play's cost is taken off J.

    Args:
        space: The player's set, or its action space.
        radius: The schedule of δ, the probes' length.
        residual: Whether to subtract the previous cost, as Huang and Hu do in arXiv:2301.02279.

    Examples:
        >>> from banditgames import Box, agents
        >>> probes = OnePoint(Box(0, 1), radius=0.05, residual=True)
        >>> agent = agents.Learner(probes, agents.Descent("euclidean", 0.02), seed=0)
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """

    per_copy: ClassVar[tuple[str, ...]] = ("_delta", "_directions", "_previous")

    def __init__(self, space: Space, radius: Schedule, *, residual: bool = False) -> None:
        super().__init__(space, radius)
        self._residual = residual
        self._previous: Array | None = None

    def probe(self, point: Array, clock: Clock) -> Array:
        return self._perturb(point, clock.iteration, 1)

    def estimate(self, costs: Array) -> Array:
        if self._residual:
            previous = costs if self._previous is None else self._previous
            self._previous, costs = costs, costs - previous
        return self._gradient(costs * self._directions[:, 0])


class MultiPoint(_OnSphere):
    """G = n/(δT) Σₜ (Jₜ − J₀) uₜ from T + 1 plays. Play 0 is a random probe like the others.

    A play whose cost was lost is left out, and T counts the rest.

    This is the estimator of Huang and Hu (2023), arXiv:2303.16430.

    Args:
        space: The player's set, or its action space.
        radius: The schedule of δ, the probes' length.
        samples: The schedule of T, which is rounded up.

    Examples:
        >>> from banditgames import Box, agents
        >>> probes = agents.MultiPoint(Box(0, 1), radius=1e-3, samples=4)
        >>> agent = agents.Learner(probes, agents.Descent("euclidean", 0.2), seed=0)
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """

    per_copy = ("_delta", "_directions", "_first_cost", "_total", "_lost")

    def __init__(self, space: Space, radius: Schedule, samples: Schedule) -> None:
        super().__init__(space, radius)
        self._samples = parse(samples, "samples")
        self._count = self._left = 0
        self._first_cost: Array | None = None
        self._total: Array = np.zeros((1, self.domain.strategy_set.dimension))
        self._lost: Array | None = None

    def probe(self, point: Array, clock: Clock) -> Array:
        if not self._left:
            self._count = math.ceil(value_at(self._samples, clock.iteration, "samples"))
            self._left, self._first_cost, self._lost = self._count + 1, None, None
        return self._perturb(point, clock.iteration, min(self._left, self.block_limit))

    def estimate(self, costs: Array) -> Array | None:
        if self._first_cost is None:
            self._first_cost, self._total = costs[:, :1], np.zeros_like(self._total)
        if self.gaps:
            lost = np.isnan(costs)
            earliest = np.take_along_axis(costs, lost.argmin(axis=1, keepdims=True), axis=1)
            self._first_cost = np.where(np.isnan(self._first_cost), earliest, self._first_cost)
            self._lost = lost.sum(axis=1, keepdims=True) + (0 if self._lost is None else self._lost)
        excess = np.nan_to_num(costs - self._first_cost) if self.gaps else costs - self._first_cost
        self._total = self._total + np.einsum("cp,cpd->cd", excess, self._directions)
        self._left -= costs.shape[1]
        count = self._count if self._lost is None else np.maximum(self._count - self._lost, 1)
        return None if self._left else self._gradient(self._total / count)


class Gaussian(Estimator):
    """Draw ξ ~ N(μ, σ²I), play its projection, and estimate G = J (ξ − μ)/σ².

    Args:
        space: The player's set, or its action space.
        radius: The schedule of σ.
        two_point: Whether μ is played too, and its cost taken off J.

    Examples:
        >>> from banditgames import Box, agents
        >>> probes = Gaussian(Box(0, 1), radius=0.01, two_point=True)
        >>> agent = agents.Learner(probes, agents.Descent("euclidean", 0.05), seed=0)
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """

    per_copy = ("_score",)
    takes_gaps = True

    def __init__(self, space: Space, radius: Schedule, *, two_point: bool = False) -> None:
        super().__init__(space)
        self._sigma = Radius(radius, self.domain)
        self._two_point = two_point
        self._score: Array = np.empty((1, 0))

    def begin(self, rng: np.random.Generator) -> None:
        self._normals = Normals(rng)

    def probe(self, point: Array, clock: Clock) -> Array:
        own, sigma = self.domain.strategy_set, self._sigma(clock.iteration)
        normal = self._normals.draw(1, own.dimension)[:, 0]
        self._score = normal / sigma
        played = own.project(point + own.chart.direction(sigma * normal))
        return np.stack([played, point], axis=1) if self._two_point else played[:, None]

    def estimate(self, costs: Array) -> Array:
        cost = costs[:, :1] - costs[:, 1:] if self._two_point else costs
        return self.domain.strategy_set.chart.gradient_out(cost * self._score)
