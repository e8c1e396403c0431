"""The plays around a centre that keep the models true, and what they show of the costs' nature."""

import numpy as np

from banditgames.basics import Array, Mask
from banditgames.solving.axes import Axes
from banditgames.solving.models import Models
from banditgames.solving.plays import Ending, Plays
from banditgames.solving.scales import Scales

_FEW, _MANY = 3, 30  # axes, up to which pairs of them are probed always, or if costs are quadratic


class Stencils:
    """`fit` and `advance` return an ending if the costs are not fit for models, and else None."""

    def __init__(self, plays: Plays, axes: Axes) -> None:
        self._plays, self._axes = plays, axes
        self.centre, self.scales, self.models = (
            plays.answer,
            Scales(axes, plays.answer),
            Models(axes),
        )
        self._flat = np.zeros(axes.count, dtype=bool)  # where no model foresaw that
        self._repeated = False

    def fit(
        self, target: Array, radius: float, *, pairs: bool = False, again: bool = False
    ) -> Ending | None:
        """New models, at a centre just inside from `target`."""
        axes, scales, models = self._axes, self.scales, self.models
        for narrowing in (1, 1e-2, 1e-4):  # in case some probes are not allowed
            radii = scales.wide(radius) * narrowing
            self.centre = axes.inside(target, radii * np.where(axes.in_box, 1, 2))
            costs = self._around(np.vstack([0 * radii, np.diag(radii), -np.diag(radii)]))
            if self._plays.random:
                return "noisy"
            if not np.isfinite(costs[0]).all():
                return "forbidden"
            if np.isfinite(costs).all():
                break
        else:
            return "stuck"
        models.fit_axes(costs[0], costs[1 : 1 + axes.count], costs[1 + axes.count :], radii)
        scales.read(costs, models)
        if scales.is_stepped:
            return "stepped"
        if (scales.wide(radius) > 10 * radii).any() and narrowing == 1 and not again:
            return self.fit(target, radius, pairs=pairs, again=True)  # the costs have few digits
        if axes.count > 1 and (pairs or self._are_pairs_worth_it()):
            first, second = np.triu_indices(axes.count, 1)
            paired = self._around(np.diag(radii)[first] + np.diag(radii)[second])
            if np.isfinite(paired).all():
                models.fit_pairs(paired, radii)
        idle = models.stakes(scales.size) <= 1e6 * scales.rounding[axes.owners]
        self._flat = self._unchanged(costs) & idle
        return None

    def advance(self, centre: Array, known: Array, radii: Array, radius: float) -> Ending | None:
        """Carry the models to a centre whose costs are `known`, with one probe an axis."""
        models, move = self.models, self._axes.components(centre - self.centre)
        self.centre = centre
        ahead = self._around(np.diag(radii))
        if not np.isfinite(ahead).all():
            return self.fit(centre, radius)
        costs = np.vstack([known, ahead])
        expected = np.abs((models.slope + models.jacobian @ move) * radii)
        surprising = expected > self.scales.rounding[self._axes.owners]
        self._flat = self._unchanged(costs) & (self._flat | surprising)
        models.advance(known, ahead, radii, move, self.scales.size)
        self.scales.read(costs, models)
        return "stepped" if self.scales.is_stepped else None

    def are_noisy(self) -> bool:
        """A function may draw random numbers of its own, which one repeated play shows."""
        if self._repeated or self._plays.random:
            return self._plays.random
        self._repeated, known = True, self.models.costs
        gaps = np.abs(self._plays.costs(self.centre[None])[0] - known)
        return bool((gaps > self.scales.rounding + 1e-12 * np.abs(known).max()).any())

    def are_stepped(self) -> bool:
        """Whether a probe changed nothing, though moves of a tenth to both sides change much."""
        axes, known, size = self._axes, self.models.costs, self.scales.size
        for axis in np.flatnonzero(self._flat)[:3].tolist():
            owner = axes.owners[axis]
            sides = np.array([self._along(axis, share * size[axis]) for share in (0.1, -0.1)])
            changes = np.abs(self._plays.costs(sides)[:, owner] - known[owner])
            least = 1e5 * self.scales.rounding[owner] + 1e-9 * np.abs(known).max()
            if (changes > least).all() and (changes < np.inf).all():
                return True
        return False

    def _are_pairs_worth_it(self) -> bool:
        """They make the models of quadratic costs exact. Any others are soon out of date."""
        axes, size = self._axes, self.scales.size[0]
        if not _FEW < axes.count <= _MANY:
            return axes.count <= _FEW
        below, above = axes.room(self.centre)
        # Along one axis, since no model knows yet what two of them do together.
        length = 0.1 * (size if axes.in_box[0] else min(size, 0.1))
        far = self._along(0, length if above[0] >= below[0] else -length)
        move, costs = axes.components(far - self.centre), self._plays.costs(far[None])[0]
        return bool(self.models.errors(move, costs, 1e4 * self.scales.rounding).max() < 1e-6)

    def _along(self, axis: int, length: float) -> Array:
        axes = self._axes
        point = axes.moved(self.centre, length * (np.arange(axes.count) == axis))
        return axes.inside(point, 1e-9 * self.scales.size)

    def _around(self, moves: Array) -> Array:
        return self._plays.costs(self.centre + self._axes.direction(moves))

    def _unchanged(self, costs: Array) -> Mask:
        """The axes whose probe left their player's cost as it was at the centre."""
        owners = self._axes.owners
        return np.asarray(costs[1 + np.arange(owners.size), owners] == costs[0, owners])
