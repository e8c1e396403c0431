"""Estimates from Gaussian probes."""

import numpy as np

from banditgames.agents.normals import Normals
from banditgames.agents.parts import Clock, Estimator
from banditgames.agents.schedules import Radius, Schedule
from banditgames.basics import Array
from banditgames.spaces.domain import Space


class Gaussian(Estimator):
    """Draw ξ ~ N(μ, σ²I), play its projection, and estimate G = J (ξ − μ)/σ².

    With `two_point`, μ is played too and its cost is taken off J. `radius` is σ.
    """

    per_copy = ("_score",)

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
