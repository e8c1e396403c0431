"""Exact costs: go to the equilibrium of quadratic models, as far as one play confirms them."""

from typing import NamedTuple

import numpy as np

from banditgames.basics import Array
from banditgames.envs import CostError
from banditgames.running.loop import has_run_away
from banditgames.solving.axes import Axes
from banditgames.solving.model_game import equilibrium_step
from banditgames.solving.plays import Ending, Plays
from banditgames.solving.scales import Scales
from banditgames.solving.stencils import Stencils

_FIRST_RADIUS = 10.0  # like all lengths here, in sizes
_POOR, _GOOD = 0.3, 0.1  # errors of a prediction
_SETTLED = 1e-6
_COLLAPSE = 30  # a fall in size after which the models are void
_ITERATIONS = 60


class _Trial(NamedTuple):
    target: Array  # the models' equilibrium
    scales: Scales  # there
    radii: Array  # of the probes there
    centre: Array  # as far inside as those need
    costs: Array  # at the centre


class TrustRegion:
    """It moves the answer of the plays."""

    def __init__(self, plays: Plays, axes: Axes) -> None:
        self._plays, self._axes, self._stencils = plays, axes, Stencils(plays, axes)
        self._start = self._target = plays.answer
        self._radius, self._side = _FIRST_RADIUS, 1.0
        self._last_step = np.zeros(axes.count)

    def run(self) -> Ending:
        ending, stencils = self._iterate(), self._stencils
        if ending in ("stuck", "stepped") and stencils.are_noisy():
            return "noisy"
        return "stepped" if ending in ("settled", "stuck") and stencils.are_stepped() else ending

    def _iterate(self) -> Ending:
        stencils, shortest, stalled = self._stencils, np.inf, 0
        ending = stencils.fit(self._target, self._radius)
        for _ in range(_ITERATIONS + self._axes.count):
            before, size = stencils.centre, stencils.scales.size
            trial = ending or self._longest_step()
            if not isinstance(trial, _Trial):
                return trial
            if ending := self._accept(trial):
                return ending
            length = float(np.abs(self._last_step).max())
            shortest, stalled = (length, 0) if length < shortest / 2 else (shortest, stalled + 1)
            if stalled > max(self._axes.count / 2, 2):
                ending = stencils.fit(self._target, self._radius, pairs=True)
                shortest, stalled = np.inf, 0
            elif (trial.scales.size < size / _COLLAPSE).any():
                ending = stencils.fit(self._target, self._radius) or self._undo_overshoot(before)
            else:
                radii = self._side * trial.radii
                ending = stencils.advance(trial.centre, trial.costs, radii, self._radius)
        return ending or "stuck"

    def _longest_step(self) -> _Trial | Ending:
        """The radius changes, at one play a try, until the models just bear the step."""
        axes, stencils = self._axes, self._stencils
        centre, models, scales = stencils.centre, stencils.models, stencils.scales
        self._plays.note_gradient(centre, axes.gradient(models.slope))
        accepted, shrunk = None, False
        while True:
            box = self._radius * scales.size
            step = equilibrium_step(axes, centre, models.slope, models.jacobian, box)
            target, length = axes.moved(centre, step), float(np.abs(step / scales.size).max())
            limited = length > 0.99 * self._radius
            if not limited and self._is_no_move(target):
                self._plays.recommend(target)
                return "settled"
            trial = self._try(target)
            move = axes.components(trial.centre - centre)
            error = models.errors(move, trial.costs, scales.rounding).max()
            if error <= _POOR:
                if error < _GOOD:
                    self._radius = max(self._radius, (3 if error > 1e-3 else 30) * length)
                if shrunk or not limited or error > _GOOD or self._has_run_away(target):
                    return trial
                accepted = trial
                continue
            self._radius, shrunk = min(length, self._radius) / 3, True
            self._side = -self._side  # so that both sides of a kink are seen
            if accepted:
                return accepted
            if stencils.are_noisy():
                return "noisy"
            if self._radius < max(_SETTLED, scales.finest):
                return "stuck"

    def _is_no_move(self, target: Array) -> bool:
        scales, change = self._stencils.scales, self._axes.components(target - self._target)
        least, probes = scales.resolution(_SETTLED, target), scales.narrow(1.0)
        # Probes that change sides can send the centre to and fro by their own length.
        undoes = (change / scales.size) @ self._last_step < 0
        swinging = undoes and (np.abs(self._last_step * scales.size) < 5 * probes).all()
        return bool((np.abs(change) <= least + swinging * 2 * probes).all())

    def _try(self, target: Array) -> _Trial:
        scales = self._stencils.scales.at(target)
        radii = scales.narrow(self._radius)
        centre = self._axes.inside(target, radii)
        costs = self._plays.costs(centre[None], instead=self._too_far)[0]
        return _Trial(target, scales, radii, centre, costs)

    def _too_far(self, joint: Array, error: CostError) -> Array:
        """A step so long that the function fails, as by overflow, is just too long."""
        if not (np.abs(joint) > 3 * np.maximum(np.abs(self._stencils.centre), 1)).any():
            raise error
        return np.full((1, len(self._axes.game.players)), np.inf)

    def _accept(self, trial: _Trial) -> Ending | None:
        step = self._axes.components(trial.target - self._target) / self._stencils.scales.size
        self._target, self._stencils.scales = trial.target, trial.scales
        self._plays.recommend(trial.target)
        if step @ self._last_step < -0.5 * (self._last_step @ self._last_step):
            self._radius = min(self._radius, float(np.abs(step).max()) / 2)
            self._side = -self._side
        self._radius, self._last_step = min(self._radius, _FIRST_RADIUS), step
        if self._has_run_away(trial.target):
            return "unbounded"
        return "stuck" if self._radius < _SETTLED else None

    def _undo_overshoot(self, before: Array) -> Ending | None:
        """Steps back up from near zero are short, so go half of the way on a log scale."""
        axes, stencils, here = self._axes, self._stencils, self._stencils.centre
        was, now = axes.magnitude(before), np.maximum(axes.magnitude(here), stencils.scales.size)
        back = axes.components(before - here)
        if not ((now < was / _COLLAPSE) & (stencils.models.slope * back < 0)).all():
            return None
        self._target = axes.moved(here, back * np.sqrt(now / was))
        stencils.scales, self._last_step = stencils.scales.at(self._target), 0 * back
        return stencils.fit(self._target, self._radius)

    def _has_run_away(self, joint: Array) -> bool:
        return has_run_away(self._axes.game, joint, self._start)
