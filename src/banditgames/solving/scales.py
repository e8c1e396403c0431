"""The solver's sizes and radii: from where it is, and from the precision of the costs."""

import copy

import numpy as np

from banditgames.basics import Array
from banditgames.numerics.precision import SPACING, Rounding, central_radius, forward_radius
from banditgames.solving import tuning
from banditgames.solving.axes import Axes
from banditgames.solving.models import Models
from banditgames.spaces.domain import Domain


class Scales:
    def __init__(self, axes: Axes, start: Array) -> None:
        self._axes = axes
        self.size: Array = axes.size(start)
        game = axes.game
        self._roundings = [Rounding(evidence=3) for _ in game.players]
        # For each player: what a prediction may miss by, and the part of that which is chance.
        self.slack, self.noise = np.zeros((2, len(game.players)))
        types = [Domain.of(game.action_space(player)).dtype for player in game.players]
        self._least_blur: Array = np.array([np.finfo(each).eps for each in types])[axes.owners]
        self.blur = self._least_blur  # of each axis
        self._repeats = 0

    @property
    def is_blind(self) -> bool:
        """Whether noise or rounding is most of what a probe shows."""
        return self._is_coarse and bool(self.blur.max() > tuning.BLIND)

    @property
    def _is_coarse(self) -> bool:
        return bool(self.noise.any()) or any(each.step for each in self._roundings)

    @property
    def finest(self) -> float:
        return float(np.sqrt(self.blur.min()))

    def narrow(self, radius: float) -> Array:
        """The radii for slopes, when steps are at most `radius` sizes long."""
        return np.asarray(
            self.size
            * np.clip(1.5 * forward_radius(self.blur), min(tuning.NARROW, radius / 10), 0.03)
        )

    def wide(self, radius: float) -> Array:
        """Those for curvature."""
        shares = np.clip(2 * self.blur**0.25, min(tuning.WIDE, radius / 2), 0.1)
        return np.asarray(self.size * shares)

    def central(self) -> Array:
        """Those for slopes from both sides."""
        return np.asarray(self.size * np.clip(central_radius(self.blur), tuning.NARROW, 0.1))

    def resolution(self, joint: Array, *, central: bool) -> Array:
        """The moves that count as none."""
        size = np.maximum(self._axes.magnitude(joint), self.size / 100)
        resolved = 2 * central_radius(self.blur) ** 2 if central else forward_radius(self.blur)
        return np.asarray(np.maximum(tuning.SETTLED * size, resolved * self.size))

    def hear_repeat(self, first: Array, again: Array) -> None:
        """Noise may shrink with the costs, so only the last few repeats count."""
        gaps = np.where(np.isfinite(first + again), np.abs(again - first), 0)
        gaps[gaps <= 20 * SPACING * np.abs(first)] = 0
        self._repeats += 1
        gaps *= 2 if self._repeats == 1 else 1  # a single one is often far too small
        self.noise = np.hypot(gaps, self.noise) / np.sqrt(min(self._repeats, 2))

    def guess(self, costs: Array) -> None:
        """Until there is a model, a cost's level is the only hint of what is at stake."""
        levels = np.maximum(np.abs(costs), 1e6 * self.noise + 1e-300)
        self.blur = np.maximum(self.blur, (self.noise / levels)[self._axes.owners])

    def read(self, costs: Array, models: Models) -> None:
        for each, own in zip(self._roundings, costs.T, strict=True):
            each.add(own)
        # A cost near zero may be a difference of large terms.
        changes = np.abs(models.gradients) @ self.size
        terms = np.maximum(np.abs(costs).max(axis=0), changes)
        steps = np.maximum([each.step for each in self._roundings], SPACING * terms)
        steps = np.maximum(steps, self.noise)
        # An axis can be level by chance, which says nothing of the digits that it needs.
        stakes = np.maximum(models.stakes(self.size), 0.01 * changes[self._axes.owners])
        blur = steps[self._axes.owners] / np.where(stakes > 0, stakes, np.inf)
        self.slack, self.blur = (
            np.maximum(20 * (steps - self.noise), 6 * steps),
            np.clip(blur, self._least_blur, 1e-2),
        )

    def at(self, joint: Array) -> "Scales":
        """The scales after a move there. Zero has no size, so one near it follows the others."""
        following, magnitude = copy.copy(self), self._axes.magnitude(joint)
        ratios = magnitude / self.size
        kept = self.size * np.clip(ratios.max(), 1e-2, 1)
        on_bound = np.minimum(*self._axes.room(joint)) <= 1e-12 * self.size
        beside = np.minimum(kept, max(magnitude.max(), 1e-3 * self._axes.unit.min()))
        floor = np.where(on_bound, np.maximum(beside, kept / 100), np.minimum(kept / 3, beside))
        floor = np.maximum(floor, np.minimum(beside, 1e-2 * self._axes.unit))
        if (
            self.blur.max() > tuning.SETTLED**2 and self._is_coarse
        ):  # which hides how near to zero an axis is
            floor = np.maximum(floor, np.minimum(self.size, self._axes.signed * self._axes.unit))
        following.size = np.maximum(magnitude, floor)
        return following
