"""Exact costs: go to the equilibrium of quadratic models, as far as one play confirms them."""

from typing import Literal

import numpy as np

from banditgames.basics import Array, Mask
from banditgames.envs import CostError
from banditgames.running.stopping import has_run_away
from banditgames.solving.axes import Axes
from banditgames.solving.model_game import equilibrium_step
from banditgames.solving.models import Models
from banditgames.solving.plays import Plays
from banditgames.solving.scales import Scales

Ending = Literal["settled", "stuck", "forbidden", "noisy", "stepped", "unbounded", "spent", "flat"]

_FEW, _MANY = 3, 30  # axes, up to which pairs of them are probed always, or if costs are quadratic
_FIRST_RADIUS = 10.0  # like all lengths here, in sizes
_POOR, _GOOD = 0.3, 0.1  # errors of a prediction
_SETTLED = 1e-6
_ITERATIONS = 60


class TrustRegion:
    def __init__(self, plays: Plays, axes: Axes, start: Array) -> None:
        self._plays, self._axes, self._models = plays, axes, Models(axes)
        self._scales = Scales(axes, start)
        self._target = self._centre = start
        self._radius, self._side = _FIRST_RADIUS, 1.0
        self._last_step = np.zeros(axes.count)
        self._repeated = False
        self._flat = np.zeros(axes.count, dtype=bool)  # where no model foresaw that

    def run(self) -> Ending:
        """Leaves its last point as the answer of the plays."""
        ending = self._iterate()
        if ending in ("stuck", "stepped") and self._is_noisy():
            return "noisy"
        return "stepped" if ending in ("settled", "stuck") and self._is_stepped() else ending

    def _iterate(self) -> Ending:
        ending, shortest, stalled = self._refit(), np.inf, 0
        for _ in range(_ITERATIONS + self._axes.count):
            before, size = self._centre, self._scales.size
            if ending := ending or self._step():
                return ending
            length = float(np.abs(self._last_step).max())
            shortest, stalled = (length, 0) if length < shortest / 2 else (shortest, stalled + 1)
            if stalled > max(self._axes.count / 2, 2):
                ending, shortest, stalled = self._refit(pairs=True), np.inf, 0
            elif (self._scales.size < size / 30).any():
                ending = self._refit() or self._undo_overshoot(before)
            else:
                ending = self._advance(self._axes.components(self._centre - before))
        return ending or "stuck"

    def _refit(self, *, pairs: bool = False, again: bool = False) -> Ending | None:
        axes, scales, models = self._axes, self._scales, self._models
        for narrowing in (1, 1e-2, 1e-4):  # in case some probes are not allowed
            radii = scales.wide(self._radius) * narrowing
            self._centre = axes.inside(self._target, radii * np.where(axes.in_box, 1, 2))
            costs = self._around(np.vstack([0 * radii, np.diag(radii), -np.diag(radii)]))
            if self._plays.evaluator.random:
                return "noisy"
            if not np.isfinite(costs[0]).all():
                return "forbidden"
            if not np.isfinite(costs).all():
                continue
            models.fit_axes(costs[0], costs[1 : 1 + axes.count], costs[1 + axes.count :], radii)
            scales.read(costs, models)
            if scales.is_stepped:
                return "stepped"
            if (scales.wide(self._radius) > 10 * radii).any() and narrowing == 1 and not again:
                return self._refit(pairs=pairs, again=True)  # the costs have few digits
            if axes.count > 1 and (pairs or self._are_pairs_worth_it()):
                first, second = np.triu_indices(axes.count, 1)
                paired = self._around(np.diag(radii)[first] + np.diag(radii)[second])
                if np.isfinite(paired).all():
                    models.fit_pairs(paired, radii)
            idle = models.stakes(scales.size) <= 1e6 * scales.rounding[axes.owners]
            self._flat = self._unchanged(costs) & idle
            return None
        return "stuck"

    def _are_pairs_worth_it(self) -> bool:
        """They make the models of quadratic costs exact. Any others are soon out of date."""
        axes, size = self._axes, self._scales.size
        if not _FEW < axes.count <= _MANY:
            return axes.count <= _FEW
        below, above = axes.room(self._centre)
        # Along one axis, since no model knows yet what two of them do together.
        length = 0.1 * (size[0] if axes.in_box[0] else min(size[0], 0.1))
        far = axes.moved(
            self._centre, np.eye(axes.count)[0] * (length if above[0] >= below[0] else -length)
        )
        far = axes.inside(far, size * 1e-9)
        move, costs = axes.components(far - self._centre), self._plays.costs(far[None])[0]
        return bool(self._models.errors(move, costs, 1e4 * self._scales.rounding).max() < 1e-6)

    def _undo_overshoot(self, before: Array) -> Ending | None:
        """Steps back up from near zero are short, so go half of the way on a log scale."""
        axes, models, here = self._axes, self._models, self._centre
        was, now = axes.magnitude(before), np.maximum(axes.magnitude(here), self._scales.size)
        back = axes.components(before - here)
        if not ((now < was / 30) & (models.slope * back < 0)).all():
            return None
        self._target = axes.moved(here, back * np.sqrt(now / was))
        self._scales, self._last_step = self._scales.at(self._target), 0 * back
        return self._refit()

    def _around(self, moves: Array) -> Array:
        return self._plays.costs(self._centre + self._axes.direction(moves))

    def _advance(self, move: Array) -> Ending | None:
        radii = self._side * self._narrow
        ahead = self._around(np.diag(radii))
        if not np.isfinite(ahead).all():
            return self._refit()
        costs = np.vstack([self._costs, ahead])
        expected = np.abs((self._models.slope + self._models.jacobian @ move) * radii)
        surprising = expected > self._scales.rounding[self._axes.owners]
        self._flat = self._unchanged(costs) & (self._flat | surprising)
        self._models.advance(self._costs, ahead, radii, move, self._scales.size)
        self._scales.read(costs, self._models)
        return "stepped" if self._scales.is_stepped else None

    def _step(self) -> Ending | None:
        """Move the centre. The radius changes until the longest step that the models bear."""
        axes, models, scales = self._axes, self._models, self._scales
        accepted, shrunk = None, False
        while True:
            step = equilibrium_step(
                axes, self._centre, models.slope, models.jacobian, self._radius * scales.size
            )
            target, length = axes.moved(self._centre, step), float(np.abs(step / scales.size).max())
            limited = length > 0.99 * self._radius
            change = axes.components(target - self._target)
            # Probes that change sides can send the centre to and fro by their own length.
            swinging = (change / scales.size) @ self._last_step < 0 and np.abs(
                self._last_step * scales.size / scales.narrow(1.0)
            ).max() < 5
            least = scales.resolution(_SETTLED, target) + swinging * 2 * scales.narrow(1.0)
            if not limited and (np.abs(change) <= least).all():
                self._plays.recommend(target)
                return "settled"
            following = scales.at(target)
            narrow = following.narrow(self._radius)
            centre = axes.inside(target, narrow)
            costs = self._plays.costs(centre[None], instead=self._overflow)[0]
            error = models.errors(
                axes.components(centre - self._centre), costs, scales.rounding
            ).max()
            if error > _POOR:
                self._radius, shrunk = min(length, self._radius) / 3, True
                self._side = -self._side  # so that both sides of a kink are seen
                if accepted:
                    break
                if self._is_noisy():
                    return "noisy"
                if self._radius < max(_SETTLED, scales.finest):
                    return "stuck"
                continue
            accepted = target, centre, costs, following, narrow, change / scales.size
            if error < _GOOD:
                self._radius = max(self._radius, (3 if error > 1e-3 else 30) * length)
            if (
                shrunk
                or not limited
                or error > _GOOD
                or has_run_away(axes.game, target, scales.start)
            ):
                break
        self._target, self._centre, self._costs, self._scales, self._narrow, step = accepted
        self._plays.recommend(self._target)
        if step @ self._last_step < -0.5 * (self._last_step @ self._last_step):
            self._radius = min(self._radius, float(np.abs(step).max()) / 2)
            self._side = -self._side
        self._radius, self._last_step = min(self._radius, _FIRST_RADIUS), step
        if has_run_away(axes.game, self._target, scales.start):
            return "unbounded"
        return "stuck" if self._radius < _SETTLED else None

    def _overflow(self, joint: Array, error: CostError) -> Array:
        """A step so long that the function overflows is just too long."""
        remote = (np.abs(joint) > 3 * np.maximum(np.abs(self._centre), 1)).any()
        if not remote:
            raise error
        return np.full((1, self._models.costs.size), np.inf)

    def _is_noisy(self) -> bool:
        """A function may draw random numbers of its own, which one repeated play shows."""
        if self._repeated or self._plays.evaluator.random:
            return self._plays.evaluator.random
        self._repeated = True
        again, known = self._plays.costs(self._centre[None])[0], self._models.costs
        return bool(
            (np.abs(again - known) > self._scales.rounding + 1e-12 * np.abs(known).max()).any()
        )

    def _unchanged(self, costs: Array) -> Mask:
        """The axes whose probe left their player's cost as it was at the centre."""
        owners = self._axes.owners
        return np.asarray(costs[1 + np.arange(owners.size), owners] == costs[0, owners])

    def _is_stepped(self) -> bool:
        """Whether a probe changed nothing, though moves of a tenth to both sides change much."""
        axes, known, size = self._axes, self._models.costs, self._scales.size
        for axis in np.flatnonzero(self._flat)[:3]:
            move, owner = 0.1 * size * (np.arange(axes.count) == axis), axes.owners[axis]
            sides = [axes.inside(axes.moved(self._centre, m), 1e-8 * size) for m in (move, -move)]
            changes = np.abs(self._plays.costs(np.array(sides))[:, owner] - known[owner])
            least = 1e5 * self._scales.rounding[owner] + 1e-9 * np.abs(known).max()
            if (changes > least).all() and (changes < np.inf).all():
                return True
        return False
