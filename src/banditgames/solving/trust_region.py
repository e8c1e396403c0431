"""Go to the equilibrium of quadratic models, as far as one play confirms them."""

from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from banditgames.basics import Array
from banditgames.numerics.precision import forward_radius
from banditgames.running.loop import has_run_away
from banditgames.solving import tuning
from banditgames.solving.axes import Axes
from banditgames.solving.model_game import equilibrium_step
from banditgames.solving.plays import Plays
from banditgames.solving.scales import Scales
from banditgames.solving.stencils import Ending, Stencils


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
        self._radius, self._side = tuning.FIRST_RADIUS, 1.0
        self._last_step = np.zeros(axes.count)

    def run(self) -> Ending:
        ending, stencils = self._iterate(), self._stencils
        if ending not in (Ending.SETTLED, Ending.STUCK):
            return ending
        # Noise may show only away from the start, or only once other plays have come between.
        if np.isfinite(stencils.models.costs).all() and stencils.repeat():
            self._radius = 1.0
            ending = self._iterate()
        return Ending.BLIND if stencils.are_stepped() else ending

    def precision(self) -> tuple[float, Array]:
        """The answer's standard error, and the blur of each axis."""
        return self._stencils.error(), self._stencils.scales.blur

    def is_flat(self) -> bool:
        """Whether the probes along some axis changed nothing, as for a firm that is priced out."""
        models = self._stencils.models
        return bool(((models.slope == 0) & (np.diagonal(models.jacobian) == 0)).any())

    def _iterate(self) -> Ending:
        stencils, shortest, stalled, onward = self._stencils, np.inf, 0, 0
        ending = stencils.fit(self._target, self._radius)
        for _ in range(tuning.ITERATIONS + self._axes.count):
            before, size = stencils.centre, stencils.scales.size
            trial = ending or self._longest_step()
            if not isinstance(trial, _Trial):
                return trial
            radius, last = self._radius, self._last_step
            if ending := self._accept(trial):
                return ending
            length = float(np.abs(self._last_step).max())
            shortest, stalled = (length, 0) if length < shortest / 2 else (shortest, stalled + 1)
            free = length < 0.9 * radius  # a step that the radius held back is no sign of arrival
            straight = last @ self._last_step > 0.9 * norm(last) * norm(self._last_step)
            onward = onward + 1 if straight else 0
            # Chance keeps to no direction. Steps that do are too short, for a wrong curvature.
            chance = stencils.central and free and onward < 3
            if stalled > 4 and chance:
                return Ending.SETTLED
            if stalled > max(self._axes.count / 2, 2) and not chance:
                ending = stencils.fit(self._target, self._radius, pairs=True)
                shortest, stalled, onward = np.inf, 0, 0
            elif (trial.scales.size < size / tuning.COLLAPSE).any():
                ending = stencils.fit(self._target, self._radius) or self._undo_overshoot(before)
            elif free and self._needs_both_sides(length):
                ending = stencils.advance_centrally(trial.centre, trial.costs, self._radius)
            else:
                # A probe that has no room on its side takes the other.
                below, above = self._axes.room(trial.centre)
                room = above if self._side > 0 else below
                radii = np.where(room >= trial.radii, self._side, -self._side) * trial.radii
                ending = stencils.advance(trial.centre, trial.costs, radii, self._radius)
        return ending or Ending.STUCK

    def _needs_both_sides(self, step: float) -> bool:
        resolved = float(forward_radius(self._stencils.scales.blur.max()))
        return resolved > tuning.PRECISE / 3 and step < tuning.CENTRAL_WITHIN * resolved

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
            if (
                not limited
                and self._is_no_move(target)
                and (stencils.central or not self._needs_both_sides(0))
            ):
                self._plays.recommend(target)
                return Ending.SETTLED
            trial = self._try(target)
            move = axes.components(trial.centre - centre)
            error = models.errors(move, trial.costs, scales.slack).max()
            if error <= tuning.POOR:
                if error < tuning.GOOD:
                    self._radius = max(self._radius, (3 if error > 1e-3 else 30) * length)
                if shrunk or not limited or error > tuning.GOOD or self._has_run_away(target):
                    return trial
                accepted = trial
                continue
            self._radius, shrunk = min(length, self._radius) / 3, True
            self._side = -self._side  # so that both sides of a kink are seen
            if accepted:
                return accepted
            if self._radius < max(tuning.SETTLED, scales.finest):
                return Ending.STUCK

    def _is_no_move(self, target: Array) -> bool:
        scales, change = self._stencils.scales, self._axes.components(target - self._target)
        least, probes = (
            scales.resolution(target, central=self._stencils.central),
            scales.narrow(1.0),
        )
        # Probes that change sides can send the centre to and fro by their own length.
        undoes = (change / scales.size) @ self._last_step < 0
        swinging = (
            undoes
            and not self._stencils.central
            and (np.abs(self._last_step * scales.size) < 5 * probes).all()
        )
        return bool((np.abs(change) <= least + swinging * 2 * probes).all())

    def _try(self, target: Array) -> _Trial:
        scales = self._stencils.scales.at(target)
        radii = scales.narrow(self._radius)
        margins = np.minimum(radii, tuning.NARROW * scales.size)
        centre = self._axes.inside(target, np.where(self._axes.in_box, margins, radii))
        costs = self._stencils.costs(centre[None])[0]
        return _Trial(target, scales, radii, centre, costs)

    def _accept(self, trial: _Trial) -> Ending | None:
        step = self._axes.components(trial.target - self._target) / self._stencils.scales.size
        self._target, self._stencils.scales = trial.target, trial.scales
        self._plays.recommend(trial.target)
        if step @ self._last_step < -0.5 * (self._last_step @ self._last_step):
            self._radius = min(self._radius, float(np.abs(step).max()) / 2)
            self._side = -self._side
        self._radius, self._last_step = min(self._radius, tuning.FIRST_RADIUS), step
        if self._has_run_away(trial.target):
            return Ending.UNBOUNDED
        return Ending.STUCK if self._radius < tuning.SETTLED else None

    def _undo_overshoot(self, before: Array) -> Ending | None:
        """Steps back up from near zero are short, so go half of the way on a log scale."""
        axes, stencils, here = self._axes, self._stencils, self._stencils.centre
        was, now = axes.magnitude(before), np.maximum(axes.magnitude(here), stencils.scales.size)
        back = axes.components(before - here)
        if not ((now < was / tuning.COLLAPSE) & (stencils.models.slope * back < 0)).all():
            return None
        self._target = axes.moved(here, back * np.sqrt(now / was))
        stencils.scales, self._last_step = stencils.scales.at(self._target), 0 * back
        return stencils.fit(self._target, self._radius)

    def _has_run_away(self, joint: Array) -> bool:
        return has_run_away(self._axes.game, joint, self._start)
