"""The plays around a centre that keep the models true, and what they show of the costs' nature."""

import numpy as np

from banditgames.basics import Array, Mask
from banditgames.basics.plain import Word
from banditgames.solving import tuning
from banditgames.solving.axes import Axes
from banditgames.solving.model_game import answer_errors
from banditgames.solving.models import Models
from banditgames.solving.plays import Plays
from banditgames.solving.scales import Scales


class Ending(Word):
    """Why a method stopped."""

    SETTLED = "settled"
    STUCK = "stuck"
    SPENT = "spent"
    UNBOUNDED = "unbounded"
    FORBIDDEN = "forbidden"  # the start is not allowed
    BLIND = "blind"  # single probes show too little


class Stencils:
    """`fit` and `advance` return an ending if the costs are not fit for models, and else None.

    All plays meet one draw of the game's `rng`, so that luck cancels between them.
    """

    def __init__(self, plays: Plays, axes: Axes) -> None:
        self._plays, self._axes = plays, axes
        self.centre, self.scales, self.models = (
            plays.answer,
            Scales(axes, plays.answer),
            Models(axes),
        )
        self._flat = np.zeros(axes.count, dtype=bool)  # where no model foresaw that
        self._draw, self._begun = plays.made, False
        self.central = False  # whether the latest slopes came from two probes an axis

    def fit(self, target: Array, radius: float, *, pairs: bool = False) -> Ending | None:
        """New models, at a centre just inside from `target`."""
        axes, scales, models = self._axes, self.scales, self.models
        known = first = np.empty(0)
        if not self._begun:
            self._begun, known = (
                True,
                axes.inside(target, scales.wide(radius) * np.where(axes.in_box, 1, 2)),
            )
            first, again = self.costs(np.tile(known, (2, 1)))
            if not np.isfinite(first).all():
                return Ending.FORBIDDEN
            scales.hear_repeat(first, again)
            scales.guess(first)
        for narrowing in (1, 1e-2, 1e-4):  # in case some probes are not allowed
            radii = scales.wide(radius) * narrowing
            self.centre = axes.inside(target, radii * np.where(axes.in_box, 1, 2))
            at_centre = (
                first if np.array_equal(known, self.centre) else self.costs(self.centre[None])
            )
            costs = np.vstack(
                [at_centre, self._around(np.vstack([np.diag(radii), -np.diag(radii)]))]
            )
            if not np.isfinite(costs[0]).all():
                return Ending.FORBIDDEN
            if np.isfinite(costs).all():
                break
        else:
            return Ending.STUCK
        models.hessians[:] = 0
        models.fit_axes(costs[0], costs[1:], np.array([radii, -radii]))
        self.central = False
        scales.read(costs, models)
        # Probes too narrow for the costs' digits make the stakes look larger than they are.
        if (scales.wide(radius) > 10 * radii).any() and narrowing == 1:
            return self.fit(target, radius, pairs=pairs)
        if scales.is_blind:
            return Ending.BLIND
        if axes.count > 1 and (pairs or self._are_pairs_worth_it()):
            one, other = np.triu_indices(axes.count, 1)
            paired = self._around(np.diag(radii)[one] + np.diag(radii)[other])
            if np.isfinite(paired).all():
                models.fit_pairs(paired, radii)
        idle = models.stakes(scales.size) <= 1e6 * scales.slack[axes.owners]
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
        surprising = expected > self.scales.slack[self._axes.owners]
        self._flat = self._unchanged(costs) & (self._flat | surprising)
        models.advance(known, ahead, radii, move, self.scales.size)
        self.scales.read(costs, models)
        self.central = False
        return Ending.BLIND if self.scales.is_blind else None

    def advance_centrally(self, centre: Array, known: Array, radius: float) -> Ending | None:
        """The same with two probes an axis, which at a bound of a box are both on one side."""
        axes, models, radii = self._axes, self.models, self.scales.central()
        # Other sets hold the centre inside. A first one farther in shows what that changes.
        inner, farther = (axes.inside(centre, each * radii * ~axes.in_box) for each in (1, 6))
        for place in [farther] * (not self.central and bool((farther != inner).any())) + [inner]:
            move, self.centre = axes.components(place - self.centre), place
            below, above = (room > radii for room in axes.room(place))
            moves = radii * np.array([np.where(above, 1, -2), np.where(below, -1, 2)])
            costs = self._around(np.vstack([*map(np.diag, moves), 0 * radii]))
            if not np.isfinite(costs).all():
                return self.fit(centre, radius)
            expected = models.gradients + models.hessians @ move
            # Probes this narrow show the curvature less well than the steps have.
            hessians = models.hessians.copy()
            models.fit_axes(costs[-1], costs[:-1], moves)
            models.hessians = hessians
            if self.central and (np.abs(move) > radii).any():
                models.correct(move, models.gradients - expected, self.scales.size, gently=True)
            self.central = True
        if (inner == centre).all():
            self.scales.hear_repeat(known, costs[-1])
        self.scales.read(costs, models)
        return Ending.BLIND if self.scales.is_blind else None

    def repeat(self) -> bool:
        """Play the centre again, and say whether that shows the models to rest on noise."""
        scales, costs = self.scales, self.models.costs
        before = scales.slack
        scales.hear_repeat(costs, self.costs(self.centre[None])[0])
        scales.read(costs[None], self.models)
        return bool((scales.noise > 30 * before).any())

    def error(self) -> float:
        """The standard error that chance leaves in the answer, as a share of its size."""
        axes, scales, models = self._axes, self.scales, self.models
        radii = scales.central() if self.central else scales.narrow(1.0)
        errors = scales.noise[axes.owners] / radii * (0.7 if self.central else 1.4)
        least = 0.0
        if self._plays.drew:  # other draws may have other slopes
            radii = scales.narrow(1.0) * np.where(axes.room(self.centre)[1] > radii, 1, -1)
            plays = self.centre + axes.direction(np.vstack([0 * radii, np.diag(radii)]))
            costs = np.array(
                [self._plays.tried(plays, [self._draw + k] * len(plays)) for k in range(3)]
            )
            rises = costs[:, 1 + np.arange(axes.count), axes.owners] - costs[:, 0, axes.owners]
            luck = np.abs(np.ptp(rises, axis=0) / radii)
            errors = np.hypot(errors, luck)
            # One draw may make a sawtooth, whose curvature would hide any error.
            levels = np.abs(models.costs[axes.owners]) + 1e-300
            held = np.minimum(*axes.room(self.centre)) < 2 * np.abs(radii)
            unlike = (luck > np.abs(models.slope) / 1e3) & (
                luck * np.abs(radii) > 100 * scales.slack[axes.owners]
            )
            least = float((luck * scales.size / levels)[unlike & ~held].max(initial=0.0))
        shares = answer_errors(
            axes, self._plays.answer, models.slope, errors, models.jacobian, scales.size
        )
        return max(float(shares.max()), least)

    def costs(self, plays: Array) -> Array:
        return self._plays.tried(plays, [self._draw] * len(plays))

    def are_stepped(self) -> bool:
        """Whether a probe changed nothing, though moves of a tenth to both sides change much."""
        axes, known, size = self._axes, self.models.costs, self.scales.size
        for axis in np.flatnonzero(self._flat)[:3].tolist():
            owner = axes.owners[axis]
            sides = np.array([self._along(axis, share * size[axis]) for share in (0.1, -0.1)])
            changes = np.abs(self.costs(sides)[:, owner] - known[owner])
            least = 1e5 * self.scales.slack[owner] + 1e-9 * np.abs(known).max()
            if (changes > least).all() and (changes < np.inf).all():
                return True
        return False

    def _are_pairs_worth_it(self) -> bool:
        """They make the models of quadratic costs exact. Any others are soon out of date."""
        axes, size = self._axes, self.scales.size[0]
        if not tuning.FEW_AXES < axes.count <= tuning.MANY_AXES:
            return axes.count <= tuning.FEW_AXES
        below, above = axes.room(self.centre)
        # Along one axis, since no model knows yet what two of them do together.
        length = 0.1 * (size if axes.in_box[0] else min(size, 0.1))
        far = self._along(0, length if above[0] >= below[0] else -length)
        move, costs = axes.components(far - self.centre), self.costs(far[None])[0]
        return bool(
            self.models.errors(
                move, costs, (length / self.scales.wide(1.0)[0]) ** 2 * self.scales.slack
            ).max()
            < 1e-6
        )

    def _along(self, axis: int, length: float) -> Array:
        axes = self._axes
        point = axes.moved(self.centre, length * (np.arange(axes.count) == axis))
        return axes.inside(point, 1e-9 * self.scales.size)

    def _around(self, moves: Array) -> Array:
        return self.costs(self.centre + self._axes.direction(moves))

    def _unchanged(self, costs: Array) -> Mask:
        """The axes whose probe left their player's cost as it was at the centre."""
        owners = self._axes.owners
        return np.asarray(costs[1 + np.arange(owners.size), owners] == costs[0, owners])
