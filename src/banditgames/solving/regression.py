"""Where single probes are not precise enough: models by least squares, at two radii."""

from dataclasses import dataclass, replace

import numpy as np

from banditgames.basics import Array
from banditgames.numerics.precision import central_radius
from banditgames.running.loop import has_run_away
from banditgames.solving import tuning
from banditgames.solving.axes import Axes
from banditgames.solving.model_game import answer_errors, equilibrium_step
from banditgames.solving.plays import Plays
from banditgames.solving.stencils import Ending

BLOCK = 4  # plays: two moves, and their negatives


@dataclass(frozen=True)
class Sample:
    centre: Array
    radii: Array
    points: Array
    costs: Array


@dataclass(frozen=True)
class Fit:
    slope: Array  # each player's, along its own axes
    variance: Array  # of each slope
    jacobian: Array


def terms(count: int) -> int:
    """Of a quadratic in this many axes, without its constant."""
    return count * (count + 3) // 2


def probes(axes: Axes, rng: np.random.Generator, blocks: int) -> Array:
    """Moves of radius 1 that crowd toward the rim, where they show most."""
    moves = np.cos(np.pi * rng.random((2 * blocks, axes.count)))
    for _, _, own in axes.parts:
        if not axes.in_box[own.start]:
            normal = rng.normal(size=moves[:, own].shape)
            lengths = rng.random((len(moves), 1)) ** 0.2
            moves[:, own] = lengths * normal / np.linalg.norm(normal, axis=1, keepdims=True)
    return np.stack([moves, -moves], axis=1).reshape(-1, axes.count)


def fit(axes: Axes, samples: list[Sample], at: Array, *, shared_luck: bool) -> Fit:
    """The slopes at `at`. Their variance comes from how the blocks differ, whatever the noise."""
    radii, origin, count = samples[-1].radii, samples[-1].centre, axes.count
    moves = axes.components(np.vstack([each.points for each in samples]) - origin) / radii
    first, second = np.triu_indices(count)
    features = np.hstack([moves, moves[:, first] * moves[:, second]])
    costs = np.vstack([each.costs for each in samples])
    levels = len(costs) // BLOCK if shared_luck else 1
    features, costs = (_centred(each, levels) for each in (features, costs))
    gram = features.T @ features + 1e-300 * np.eye(features.shape[1])  # probes may all coincide
    inverse = np.linalg.inv(gram + 1e-12 * gram.trace() / len(gram) * np.eye(len(gram)))
    weights = inverse @ (features.T @ costs)
    residuals = (costs - features @ weights)[:, axes.owners]

    # Row j holds the derivative of each feature along axis j.
    here, unit = axes.components(at - origin) / radii, np.eye(count)
    derivatives = np.hstack([unit, unit[:, first] * here[second] + unit[:, second] * here[first]])
    own = weights[:, axes.owners].T
    influences = features @ (inverse @ derivatives.T) * residuals
    by_block = influences.reshape(-1, BLOCK, count).sum(axis=1)
    freedom = (len(costs) - levels) / max(len(costs) - levels - 2 * len(gram), 1)
    upper = np.zeros((count, count, count))
    upper[:, first, second] = own[:, count:]
    every = np.arange(count)
    return Fit(
        (derivatives * own).sum(axis=1) / radii,
        freedom * np.square(by_block).sum(axis=0) / radii**2,
        (upper[every, every] + upper[every, :, every]) / radii / radii[:, None],
    )


def _centred(rows: Array, groups: int) -> Array:
    grouped = rows.reshape(groups, -1, rows.shape[1])
    return np.asarray((grouped - grouped.mean(axis=1, keepdims=True)).reshape(rows.shape))


_MOST_ENTRIES = 50_000_000  # plays times terms, which a fit holds in memory


def fewest_plays(axes: int) -> int:
    """For one step, which takes a sample at each radius."""
    return 2 * BLOCK * (8 + terms(axes))


class TwoRadii:
    """Wide probes drown the noise, and narrow ones are true to the place.

    Both fits use every sample of their radius that was taken nearby. While they agree, their
    slopes are pooled; where they differ a little, the difference corrects the narrow one; and
    where they differ much, the radii halve. If that makes them differ more, the narrow fit is the
    one at fault, as within an inner solver's tolerance, and no more plays will help.
    """

    def __init__(
        self, plays: Plays, axes: Axes, rng: np.random.Generator, blur: Array, precise: float
    ) -> None:
        self._plays, self._axes, self._rng = plays, axes, rng
        self._start = self._point = start = plays.answer
        self._widest = np.where(axes.in_box, axes.widest, 0.95) * 0.998
        self._least = axes.signed * axes.unit  # noise hides how near to zero such an axis is
        # Where zero is no special place, probes need not keep to one side of it.
        shares = np.clip(8 * central_radius(blur), 0.02, np.where(axes.signed, 8, 0.3))
        size = np.maximum(axes.size(start), self._least)
        # Doubling then ends on the set's whole width, and not short of it.
        widest = np.minimum(self._widest, 1e3 * size)
        self._radii = widest / 2 ** np.ceil(np.log2(np.maximum(widest / (shares * size), 1)))
        self._precise = precise
        self._halved = False
        self._closest: tuple[float, Array] | None = None  # the fits' least clear gap, and the point
        self._samples: list[Sample] = []
        self._pushing = np.zeros(axes.count)

    def run(self, budget: int) -> Ending:
        plays, fewest = self._plays, fewest_plays(self._axes.count) // (2 * BLOCK)
        budget = min(budget, _MOST_ENTRIES // terms(self._axes.count))
        first, end, pooled = plays.made, plays.made + min(budget, plays.left), 0
        if end - first < 2 * BLOCK * fewest:
            return Ending.SPENT
        while (left := (end - plays.made) // (2 * BLOCK)) >= fewest:
            blocks = max(fewest, pooled // 3, (plays.made - first) // (24 * BLOCK))
            blocks = left if left < blocks + max(fewest, blocks // 2) else blocks
            if not (self._sample(self._radii, blocks) and self._sample(self._radii / 2, blocks)):
                self._radii, self._halved = self._radii / 2, True
                continue
            near = [self._near(radii) for radii in (self._radii, self._radii / 2)]
            pooled = sum(len(each.costs) for each in near[0]) // BLOCK
            luck = plays.drew
            wide, narrow = (fit(self._axes, own, self._point, shared_luck=luck) for own in near)
            if self._step(wide, narrow, len(near[1]) / len(near[0])):
                return Ending.SETTLED
            if has_run_away(plays.game, self._point, self._start):
                return Ending.UNBOUNDED
        return Ending.SPENT

    def _sample(self, radii: Array, blocks: int) -> bool:
        """False if some of its plays were not allowed."""
        axes, plays = self._axes, self._plays
        centre = axes.inside(self._point, radii)
        points = centre + axes.direction(radii * probes(axes, self._rng, blocks))
        draws = plays.made + np.arange(len(points)) // BLOCK
        costs = plays.tried(points, draws.tolist())
        if allowed := bool(np.isfinite(costs).all()):
            self._samples.append(Sample(centre, radii, points, costs))
        return allowed

    def _near(self, radii: Array) -> list[Sample]:
        same = [each for each in self._samples if np.array_equal(each.radii, radii)]
        shifts = [self._axes.components(each.centre - same[-1].centre) / radii for each in same]
        return [each for each, s in zip(same, shifts, strict=True) if np.mean(s**2) < 0.4**2]

    def _step(self, wide: Fit, narrow: Fit, more: float) -> bool:
        """Move, and set the radii. Returns whether the answer is as precise as is asked.

        The narrow fit rests on `more` times the samples of the wide one.
        """
        # Rare events can miss one sample, which must not make it look the surer.
        narrow = replace(narrow, variance=np.maximum(narrow.variance, wide.variance))
        wide = replace(wide, variance=np.maximum(wide.variance, narrow.variance / 5))
        axes, both = self._axes, wide.variance + narrow.variance + 1e-300
        disagreement = float(np.mean(np.minimum((wide.slope - narrow.slope) ** 2 / both, 1e12)))
        # A smooth cost's bias grows with the square of the radius. This share errs least.
        bias = max(disagreement - 1 - 2 * np.sqrt(2 / axes.count), 0) * both
        share = (narrow.variance - bias / 3) / (both + bias)
        slope = share * wide.slope + (1 - share) * narrow.slope
        biased = disagreement > tuning.BIASED
        jacobian = (narrow if biased else wide).jacobian
        self._plays.note_gradient(self._point, axes.gradient(slope))
        step = equilibrium_step(axes, self._point, slope, jacobian, self._radii)
        self._point = axes.moved(self._point, step)
        self._plays.recommend(self._point)

        magnitude = axes.magnitude(self._point)
        size = np.maximum(magnitude, np.minimum(self._radii, magnitude.max()))
        errors = answer_errors(axes, self._point, slope, np.sqrt(both + bias), jacobian, size)
        if errors.max() < self._precise and (np.abs(step) <= 100 * self._precise * size).all():
            return True
        bends = np.abs(np.diagonal(jacobian)) * size + 1e-300
        gap = float(np.abs((wide.slope - narrow.slope) / bends).max())
        pushing = np.sign(step) * (np.abs(step) > 0.99 * self._radii)
        if pushing.any():  # still on the way
            self._closest = None
        elif biased and self._narrowing_misleads(gap):
            return True
        travelling, self._pushing = (pushing * self._pushing > 0), pushing
        free = more * np.median(narrow.variance / (wide.variance + 1e-300)) < 1.5
        relative = self._radii / np.maximum(magnitude, 1e-300)
        least = min(relative.max() / 3, 1) if biased else tuning.FREE_TO if free else np.inf
        halving = relative >= least
        widening = travelling & (
            2 * self._radii <= np.minimum(self._widest, 2 * magnitude + self._least)
        )
        # While the fits agree, wider probes are the cheapest way to drown the noise.
        self._halved |= biased
        if not (self._halved or free or bias.any()):
            widest = np.minimum(self._widest, np.maximum(2 * magnitude, 8 * self._least))
            widening |= 2 * self._radii <= np.where(axes.in_box, widest, self._widest)
        self._radii = self._radii * np.where(widening, 2.0, np.where(halving, 0.5, 1.0))
        return False

    def _narrowing_misleads(self, gap: float) -> bool:
        """Whether the fits' clear `gap` has grown since they were wider; if so, go back there."""
        if self._closest and gap > tuning.MISLEADING * self._closest[0]:
            self._plays.recommend(self._closest[1])
            return True
        if gap and (not self._closest or gap < self._closest[0]):
            self._closest = gap, self._point
        return False
