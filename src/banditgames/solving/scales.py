"""The solver's sizes and radii: from where it is, and from the digits that the costs have."""

import copy

import numpy as np

from banditgames.basics import Array
from banditgames.numerics.precision import Rounding
from banditgames.solving.axes import Axes
from banditgames.solving.models import Models
from banditgames.spaces.domain import Domain

# Shares of the size. They are no round numbers, so that round costs mean rounded costs.
_NARROW, _WIDE = 1e-5 / np.sqrt(3), 1e-3 / np.sqrt(2)
_ROUGH = 1e-3  # a rounding error, as a share of the stake


class Scales:
    def __init__(self, axes: Axes, start: Array) -> None:
        self._axes = axes
        self.size: Array = axes.size(start)
        game = axes.game
        self._roundings = [Rounding(evidence=3) for _ in game.players]
        self.rounding = np.zeros(len(game.players))  # of each player's cost
        types = [Domain.of(game.action_space(player)).dtype for player in game.players]
        self._least_blur: Array = np.array([np.finfo(each).eps for each in types])[axes.owners]
        self._blur = self._least_blur

    @property
    def is_stepped(self) -> bool:
        rounded = np.array([each.step > 0 for each in self._roundings])[self._axes.owners]
        return bool((self._blur[rounded] > _ROUGH).any())

    @property
    def finest(self) -> float:
        return float(np.sqrt(self._blur.min()))

    def narrow(self, radius: float) -> Array:
        """The radii for slopes, when steps are at most `radius` sizes long."""
        return np.asarray(
            self.size * np.clip(3 * np.sqrt(self._blur), min(_NARROW, radius / 10), 0.03)
        )

    def wide(self, radius: float) -> Array:
        """Those for curvature."""
        return np.asarray(self.size * np.clip(2 * np.cbrt(self._blur), min(_WIDE, radius / 2), 0.1))

    def resolution(self, share: float, joint: Array) -> Array:
        """The moves that count as none."""
        size = np.maximum(self._axes.magnitude(joint), self.size / 100)
        return np.asarray(np.maximum(share * size, 2 * np.sqrt(self._blur) * self.size))

    def read(self, costs: Array, models: Models) -> None:
        for each, own in zip(self._roundings, costs.T, strict=True):
            each.add(own)
        # A cost near zero may be a difference of large terms.
        changes = np.abs(models.gradients) @ self.size
        terms = np.maximum(np.abs(costs).max(axis=0), changes)
        steps = np.maximum([each.step for each in self._roundings], 2e-16 * terms)
        # An axis can be level by chance, which says nothing of the digits that it needs.
        stakes = np.maximum(models.stakes(self.size), 0.01 * changes[self._axes.owners])
        blur = steps[self._axes.owners] / np.where(stakes > 0, stakes, np.inf)
        self.rounding, self._blur = 20 * steps, np.clip(blur, self._least_blur, 1e-2)

    def at(self, joint: Array) -> "Scales":
        """The scales after a move there. Zero has no size, so one near it follows the others."""
        following, magnitude = copy.copy(self), self._axes.magnitude(joint)
        ratios = magnitude / self.size
        kept = self.size * np.clip(ratios.max(), 1e-2, 1)
        on_bound = np.minimum(*self._axes.room(joint)) <= 1e-12 * self.size
        beside = np.minimum(kept, max(magnitude.max(), 1e-3 * self._axes.unit.min()))
        floor = np.where(on_bound, np.maximum(beside, kept / 100), np.minimum(kept / 3, beside))
        floor = np.maximum(floor, np.minimum(beside, 1e-2 * self._axes.unit))
        if any(each.step for each in self._roundings):  # which hide how near to zero an axis is
            floor = np.maximum(floor, np.minimum(self.size, self._axes.signed * self._axes.unit))
        following.size = np.maximum(magnitude, floor)
        return following
