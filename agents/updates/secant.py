"""A step for exact gradients: how far the player moved, over how much its gradient changed."""

import math

import numpy as np

from banditgames.agents.updates.matrix import LearnedStep, eigen
from banditgames.basics import Array
from banditgames.geometry import StrategySet
from banditgames.geometry.base import Metric

_FIRST_STEP = 0.1  # as a share of the set, so that a good start is not thrown away
_CAUTION = 0.375  # the share of the secant step that is taken; from 0.4, some tables circle
_NUDGE = 1e-8  # a move that is always counted, so that the step cannot shrink to nothing
_BLEND = 1e-3  # keeps a direction in which the player has not moved yet from being frozen
_FLATTEST = 1e-4  # caps the step at 100 over the steepest gradient; without it, play can burst away


class SecantStep(LearnedStep):
    """The step P = M⁻¹ solves P S P = T, which in one dimension is √(T/S).

        S ← κ S + ΔG ΔGᵀ        T ← κ T + c² ΔY ΔYᵀ        κ = 1 − 20/(k + 50)

    The sums forget fast at first, so one steep early gradient does no lasting harm, and then ever
    more slowly. Noise would pass for curvature, so this step is for exact estimates only.
    """

    optimism = 1.5
    needs_exact = True

    def begin(self, strategy_set: StrategySet, start: Array) -> None:
        super().begin(strategy_set, start)
        self._identity = np.ones(()) if self._scalar else np.eye(strategy_set.dimension)
        self._travel = (_FIRST_STEP * self._eta) ** 2 * self._identity
        self._nudge = _NUDGE**2 * self._identity
        self._probed = self._ahead
        self._steepest = 0.0

    def _learn(self, gradient: Array, change: Array, k: int) -> tuple[Array, Metric | None]:
        keep = 1 - 20 / (k + 49)
        if self._steepest:
            moved = self._outer(_CAUTION * (self._ahead - self._probed))
            self._travel = keep * self._travel + moved + self._nudge
        self._variation = keep * self._variation + self._outer(change)
        self._probed, self._steepest = self._ahead, max(self._steepest, gradient.dot(gradient))
        flattest = _FLATTEST * self._steepest / gradient.size
        if self._scalar:
            return gradient / math.sqrt(max(float(self._variation / self._travel), flattest)), None
        travelled = self._travel.trace()
        squares, vectors = eigen(self._variation)
        roots = np.sqrt(np.maximum(squares, max(1e-8 * squares[-1], flattest * travelled)))
        # With S = R Rᵀ, the solution is M = R (Rᵀ T R)^−½ Rᵀ.
        root = vectors * roots
        travel = self._travel + _BLEND * travelled / gradient.size * self._identity
        inner, axes = eigen(root.T.dot(travel).dot(root))
        quarter = np.maximum(inner, 1e-15 * inner[-1]) ** 0.25
        inverse = (vectors / roots).dot(axes) * quarter
        return inverse.dot(gradient.dot(inverse)), root.dot(axes) / quarter
