"""Exact costs: go to the equilibrium of quadratic models, as far as one play confirms them."""

from typing import Literal

import numpy as np

from banditgames.basics import Array
from banditgames.envs import CostError
from banditgames.running.stopping import has_run_away
from banditgames.solving.axes import Axes
from banditgames.solving.model_game import equilibrium_step
from banditgames.solving.models import Models, stencil
from banditgames.solving.plays import Plays
from banditgames.solving.scales import Scales

Ending = Literal["settled", "stuck", "rough", "unbounded"]

_FULL = 30  # axes, up to which the first stencil covers every pair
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

    def run(self) -> Ending:
        """Leaves its last point as the answer of the plays."""
        count = self._axes.count
        ending = self._refit(crosses=count <= _FULL)
        shortest, stalled = np.inf, 0
        for _ in range(_ITERATIONS + count):
            if ending:
                return ending
            before, size = self._centre, self._scales.size
            ending = self._step()
            if ending:
                return ending
            length = float(np.abs(self._last_step).max())
            shortest, stalled = (length, 0) if length < shortest / 2 else (shortest, stalled + 1)
            if stalled > count / 2 or (self._scales.size < size / 30).any():
                shortest, stalled = np.inf, 0
                ending = self._refit(crosses=count <= _FULL or stalled > count / 2)
            else:
                ending = self._advance(self._axes.components(self._centre - before))
        return ending or "stuck"

    def _refit(self, *, crosses: bool) -> Ending | None:
        axes, scales = self._axes, self._scales
        for narrowing in (1, 1e-2, 1e-4):  # in case some probes are not allowed
            radii = scales.wide(self._radius) * narrowing
            self._centre = axes.inside(self._target, radii * np.where(axes.in_box, 1, 2))
            moves = np.vstack([0 * radii, stencil(radii, crosses=crosses)])
            centre, *around = costs = self._plays.costs(self._centre + axes.direction(moves))
            if self._plays.evaluator.random:
                return "rough"
            if np.isfinite(costs).all():
                self._models.fit(centre, np.array(around), radii)
                scales.read(costs, self._models)
                if scales.is_rough or self._is_stepped(costs[: axes.count + 1]):
                    return "rough"
                if (scales.wide(self._radius) <= 10 * radii).all() or narrowing < 1:
                    return None
                return self._refit(crosses=crosses)
        return "stuck"

    def _advance(self, move: Array) -> Ending | None:
        self._side = -self._side  # so that both sides of a kink are seen
        radii = self._side * self._narrow
        ahead = self._plays.costs(self._centre + self._axes.direction(np.diag(radii)))
        if not np.isfinite(ahead).all():
            return self._refit(crosses=self._axes.count <= _FULL)
        costs = np.vstack([self._costs, ahead])
        self._models.advance(self._costs, ahead, radii, move, self._scales.size)
        self._scales.read(costs, self._models)
        return "rough" if self._scales.is_rough or self._is_stepped(costs) else None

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
            change = np.abs(axes.components(target - self._target))
            if not limited and (change <= scales.resolution(_SETTLED, target)).all():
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
                if accepted:
                    break
                if self._is_noisy():
                    return "rough"
                if self._radius < max(_SETTLED, scales.finest):
                    return "stuck"
                continue
            accepted = target, centre, costs, following, narrow, step / scales.size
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

    def _is_stepped(self, costs: Array) -> bool:
        """Whether a probe changed nothing, though moves of a tenth to both sides change much."""
        axes, every = self._axes, np.arange(self._axes.count)
        flat = np.flatnonzero(costs[1 + every, axes.owners] == costs[0, axes.owners])
        for axis in flat[:1]:
            move, owner = 0.1 * self._scales.size * (every == axis), axes.owners[axis]
            sides = [
                axes.inside(axes.moved(self._centre, each), 1e-8 * move) for each in (move, -move)
            ]
            changes = np.abs(self._plays.costs(np.array(sides))[:, owner] - costs[0, owner])
            least = 1e5 * self._scales.rounding[owner] + 1e-9 * np.abs(costs[0]).max()
            return bool((changes > least).all() and (changes < np.inf).all())
        return False
