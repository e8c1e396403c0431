"""Noisy or stepped costs: fit models at two radii, as wide as the two agree."""

from dataclasses import replace

import numpy as np

from banditgames.basics import Array
from banditgames.evaluating.evaluator import OutOfCalls
from banditgames.running.loop import has_run_away
from banditgames.solving.axes import Axes
from banditgames.solving.model_game import equilibrium_step
from banditgames.solving.plays import Ending, Plays
from banditgames.solving.regression import BLOCK, Fit, Sample, fit, probes, terms

MOST_AXES = 40  # beyond that, the plays are too few for the terms
_MOST_ENTRIES = 50_000_000  # plays times terms, which a fit holds in memory
_FEWEST_IF_DRAWN = 8_000  # plays; until a rare event has struck, the fits look exact
_BIASED = 16.0  # the two fits' mean squared difference, in variances
_FREE_TO = 0.25  # of the magnitude: how far radii narrow when that costs no precision
_PRECISE, _PRECISE_IF_STEPPED = 3e-5, 1e-3  # a standard error, as a share of the answer's size


def fewest_plays(axes: int) -> int:
    """For one step, which takes a sample at each radius."""
    return 2 * BLOCK * (8 + terms(axes))


class TwoRadii:
    """Wide probes drown the noise, and narrow ones are true to the place.

    Both fits use every sample of their radius that was taken nearby. While they agree, their
    slopes are pooled; where they differ a little, the difference corrects the narrow one; and
    where they differ much, the radii halve.
    """

    def __init__(
        self, plays: Plays, axes: Axes, rng: np.random.Generator, *, noisy: bool, near: bool
    ) -> None:
        self._plays, self._axes, self._rng = plays, axes, rng
        self._start = self._point = start = plays.answer
        self._widest = np.where(axes.in_box, axes.widest, 0.95) * 0.998
        self._least = axes.signed * axes.unit  # noise hides how near to zero such an axis is
        self._radii = np.minimum(self._widest, self._largest_sensible())
        # Steps are no noise: more plays do not average them out, and wider probes show no more.
        self._precise = _PRECISE if noisy else _PRECISE_IF_STEPPED
        if near:
            self._radii = np.minimum(self._radii, 0.3 * np.maximum(axes.size(start), self._least))
        self._samples: list[Sample] = []
        self._pushing = np.zeros(axes.count)

    def run(self, budget: int, *, until_flat: bool) -> Ending:
        """With `until_flat`, it stops at a player whose cost no probe changes."""
        plays, fewest = self._plays, fewest_plays(self._axes.count) // (2 * BLOCK)
        budget = min(budget, _MOST_ENTRIES // terms(self._axes.count))
        first, end, pooled = plays.made, plays.made + min(budget, plays.left), 0
        if end - first < 2 * BLOCK * fewest:
            raise OutOfCalls
        while (left := (end - plays.made) // (2 * BLOCK)) >= fewest:
            blocks = max(fewest, pooled // 3, (plays.made - first) // (24 * BLOCK))
            blocks = left if left < blocks + max(fewest, blocks // 2) else blocks
            if not (self._sample(self._radii, blocks) and self._sample(self._radii / 2, blocks)):
                self._radii = self._radii / 2
                continue
            near = [self._near(radii) for radii in (self._radii, self._radii / 2)]
            pooled = sum(len(each.costs) for each in near[0]) // BLOCK
            luck = plays.game.takes_rng and plays.random
            wide, narrow = (fit(self._axes, own, self._point, shared_luck=luck) for own in near)
            if self._step(wide, narrow) and plays.made - first >= _FEWEST_IF_DRAWN * luck:
                return "settled"
            if until_flat and ((wide.slope == 0) & (wide.variance == 0)).any():
                return "flat"
            if has_run_away(plays.game, self._point, self._start):
                return "unbounded"
        return "spent"

    def _sample(self, radii: Array, blocks: int) -> bool:
        """False if some of its plays were not allowed."""
        axes, plays = self._axes, self._plays
        centre = axes.inside(self._point, radii)
        points = centre + axes.direction(radii * probes(axes, self._rng, blocks))
        draws = plays.made + np.arange(len(points)) // BLOCK
        costs = plays.costs(points, draws.tolist())
        if allowed := bool(np.isfinite(costs).all()):
            self._samples.append(Sample(centre, radii, points, costs))
        return allowed

    def _near(self, radii: Array) -> list[Sample]:
        same = [each for each in self._samples if np.array_equal(each.radii, radii)]
        shifts = [self._axes.components(each.centre - same[-1].centre) / radii for each in same]
        return [each for each, s in zip(same, shifts, strict=True) if np.mean(s**2) < 0.4**2]

    def _step(self, wide: Fit, narrow: Fit) -> bool:
        """Move, and set the radii. Returns whether the answer is as precise as is asked."""
        # Rare events can miss one sample, which must not make it look the surer.
        narrow = replace(narrow, variance=np.maximum(narrow.variance, wide.variance))
        wide = replace(wide, variance=np.maximum(wide.variance, narrow.variance / 5))
        axes, both = self._axes, wide.variance + narrow.variance + 1e-300
        disagreement = float(np.mean(np.minimum((wide.slope - narrow.slope) ** 2 / both, 1e12)))
        # A smooth cost's bias grows with the square of the radius. This share errs least.
        bias = max(disagreement - 1 - 2 * np.sqrt(2 / axes.count), 0) * both
        share = (narrow.variance - bias / 3) / (both + bias)
        slope = share * wide.slope + (1 - share) * narrow.slope
        biased = disagreement > _BIASED
        jacobian = (narrow if biased else wide).jacobian
        self._plays.note_gradient(self._point, axes.gradient(slope))
        step = equilibrium_step(axes, self._point, slope, jacobian, self._radii)
        self._point = axes.moved(self._point, step)
        self._plays.recommend(self._point)

        magnitude = axes.magnitude(self._point)
        error = np.sqrt(both + bias) / (np.abs(jacobian).max(axis=1) + 1e-100)
        if max(error.max(), np.abs(step).max()) < self._precise * magnitude.max():
            return True
        pushing = np.sign(step) * (np.abs(step) > 0.99 * self._radii)
        travelling, self._pushing = (pushing * self._pushing > 0), pushing
        free = np.median(narrow.variance / (wide.variance + 1e-300)) < 1.5
        relative = self._radii / np.maximum(magnitude, 1e-300)
        halving = self._radii > self._largest_sensible()
        if biased or free:
            halving |= relative >= (min(relative.max() / 3, 1) if biased else _FREE_TO)
        widening = travelling & (
            2 * self._radii <= np.minimum(self._widest, 2 * magnitude + self._least)
        )
        self._radii = self._radii * np.where(widening, 2.0, np.where(halving, 0.5, 1.0))
        return False

    def _largest_sensible(self) -> Array:
        """A radius far beyond every action would see little of where they are."""
        largest = np.maximum(self._axes.magnitude(self._point).max(), 1e-3 * self._axes.unit)
        return np.asarray(4 * np.maximum(largest, 2.0 * self._axes.signed))
