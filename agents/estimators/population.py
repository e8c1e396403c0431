"""Gradients in many dimensions, from a few random probes that meet the same random draw."""

import numpy as np

from banditgames.agents.parts import Clock, Estimator
from banditgames.agents.updates.scaled import cooling, magnitudes, require_box
from banditgames.basics import Array, whole_number
from banditgames.spaces.domain import Space

_RADIUS = 0.3
_WIDENING, _WIDEST = 1.25, 30.0


class Population(Estimator):
    """An evolution strategy's estimate: G = Σ (J − mean J) z / ((plays − 1) σ), for random signs z.

    Each of `plays` plays moves every unit coordinate by σ z, where σ = 0.3 √(h c) for the magnitude
    h and the cooling c of `ScaledStep`. Whatever luck the plays share goes out with their mean.
    The signs are private, so the other players' probes average out like noise. While a batch's
    costs are all equal, σ widens, so that a flat stretch does not hold the player for ever.
    """

    coarse = True
    takes_gaps = True

    def __init__(self, space: Space, plays: int) -> None:
        super().__init__(space)
        require_box(self.domain.strategy_set)
        self.frame = self._plays = whole_number(plays, "plays_per_draw", least=2, most=1024)
        self._width = 1.0

    def begin(self, rng: np.random.Generator) -> None:
        self._rng = rng

    def probe(self, point: Array, clock: Clock) -> Array:
        own = self.domain.strategy_set
        centre = own.unit_chart.coordinates(point[0])
        radii = self._width * _RADIUS * np.sqrt(magnitudes(centre) * cooling(clock))
        self._radii = np.minimum(radii, 2.0)
        # A learner that begins in the middle of a draw falls in step with a shorter batch.
        plays = self._plays - clock.plays % self._plays
        self._signs = 2.0 * self._rng.integers(2, size=(plays, own.dimension)) - 1
        return own.project(own.unit_chart.point(centre + self._radii * self._signs))[None]

    def estimate(self, costs: Array) -> Array | None:
        known = ~np.isnan(costs[0])
        if costs.shape[1] < self._plays or known.sum() < 2:
            return None
        costs, signs = costs[:, known], self._signs[known]
        # Taking off the first cost makes a constant cost vanish exactly, and not just to rounding.
        excess = costs[0] - costs[0, 0]
        width = self._width / _WIDENING if excess.any() else self._width * _WIDENING
        self._width = min(max(width, 1.0), _WIDEST)
        gradient = (excess - excess.mean()) @ signs / ((len(signs) - 1) * self._radii)
        return self.domain.strategy_set.unit_chart.gradient_out(gradient)[None]
