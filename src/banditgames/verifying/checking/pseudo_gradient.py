"""Samples of a game's pseudo-gradient F, as evidence about what kind of game it is."""

from dataclasses import dataclass

import numpy as np
import scipy

from banditgames.basics import Array
from banditgames.envs.joint import project
from banditgames.evaluating.evaluator import Evaluator
from banditgames.numerics.precision import LAST_BITS, central_radius, precision
from banditgames.verifying.deviations import Deviations, Trials

_WIDEST_RADIUS = 0.1


@dataclass(frozen=True)
class SetScale:
    """One entry a player, in the units of its cost."""

    stake: Array  # what a random change of its own action typically changes its cost by
    noise: Array  # the standard deviation of its cost at one joint action
    step: Array  # in which its cost moves, if it is rounded

    @property
    def blur(self) -> Array:
        """Noise and rounding, as a share of the stake."""
        return np.asarray((self.noise + self.step) / np.where(self.stake > 0, self.stake, np.inf))

    @property
    def hazy(self) -> bool:
        return bool(self.blur.max() > 1e-9)

    @property
    def radii(self) -> Array:
        """The radius at which a central difference errs least."""
        return np.clip(central_radius(self.blur), 1e-5, _WIDEST_RADIUS)


def measure_scale(evaluator: Evaluator, joint: Array) -> SetScale:
    """The scale around `joint`, at which all costs must be finite."""
    # A tenth of the set holds a hundredth of a quadratic's stake. Where it holds far less, the
    # stake is made of costly actions a long way off.
    nearby = _stakes(evaluator, joint, 0.1)
    stake = np.minimum(_stakes(evaluator, joint, 1.0), np.where(nearby > 0, 100 * nearby, np.inf))
    repeated = evaluator.costs(np.tile(joint, (6, 1)))
    # Equal rows of one block can differ in their last bits, which is not noise.
    last_bits = LAST_BITS * np.maximum(np.abs(repeated).max(axis=0), stake)
    if evaluator.drew or (np.ptp(repeated, axis=0) > last_bits).any():
        repeated = np.vstack([repeated, evaluator.costs(np.tile(joint, (26, 1)))])
    noise = np.where(np.ptp(repeated, axis=0) > last_bits, precision(repeated), 0.0)
    if evaluator.drew and not noise.any():
        noise = np.maximum(0.01 * stake, 1e-300)  # the function draws lots that rarely win
    # Costs are rounded if the shortest moves change nothing. A step too large to be rounding is a
    # flat stretch of the cost itself.
    moves = np.geomspace(1e-10, 1.0, 21)[:, None, None] * (evaluator.random_points(3) - joint)
    changes = np.abs(evaluator.costs(joint + moves.reshape(-1, joint.size)) - repeated[0])
    step = np.where(changes > 0, changes, np.inf).min(axis=0)
    rounded = (changes[0] == 0) & (step <= np.maximum(stake, np.median(changes[-3:], axis=0)) / 2)
    return SetScale(stake, noise, np.where(rounded, step, 0.0))


def _stakes(evaluator: Evaluator, joint: Array, reach: float, trials: int = 9) -> Array:
    """What a player's own move typically changes its cost by, within `reach` of the set's size."""
    before, others = (joint + reach * (evaluator.random_points(trials) - joint) for _ in range(2))
    costs, typical = evaluator.costs(before), []
    for index, columns in enumerate(evaluator.game.slices.values()):
        after = before.copy()
        after[:, columns] = others[:, columns]
        changes = np.abs(evaluator.costs(after)[:, index] - costs[:, index])
        changes = changes[(changes > 0) & (changes < np.inf)]
        typical.append(np.median(changes) if changes.size else 0.0)
    return np.array(typical)


class PseudoGradient:
    """F at points that leave room for central differences around them."""

    def __init__(self, evaluator: Evaluator, scale: SetScale) -> None:
        self.evaluator, self.game, self.radii = evaluator, evaluator.game, scale.radii
        self.dimension = sum(own.dimension for own in self.game.sets.values())
        self._scale, self._repeats = scale, 16 if scale.noise.any() else 1
        self.price = max(2 * self.dimension * self._repeats, 1)  # in calls, of one sample

    def __call__(self, joint: Array) -> Array:
        return self.with_error(joint)[0]

    def with_error(self, joint: Array) -> tuple[Array, float]:
        """F, and how far it may be off; infinitely far beside an action that is not allowed."""
        scale, slopes, errors = self._scale, [], []
        trials = Trials(self.evaluator, joint)
        for index, name in enumerate(self.game.players):
            player = Deviations(trials, name)
            local = player.local
            size = local.widest if scale.hazy else np.maximum(player.size, local.unit)
            radii = np.minimum(self.radii[index] * size, local.widest / 2)
            ahead, behind = player.differences(player.here, radii, self._repeats)
            if not np.isfinite(ahead + behind).all():
                return np.zeros(joint.size), np.inf
            blur = scale.step[index] + 3 * scale.noise[index] / np.sqrt(2 * self._repeats)
            blur = blur + 1e-15 * np.maximum(np.abs(ahead), np.abs(behind))
            slopes.append(local.chart.gradient_out((ahead - behind) / (2 * radii)))
            errors.append(local.chart.gradient_out(blur / radii))
        return np.concatenate(slopes), float(np.hypot.reduce(np.abs(np.concatenate(errors))))

    def inside(self, joint: Array, margin: float = 0.0) -> Array:
        radii = self.radii if self._scale.hazy else np.minimum(self.radii, 1e-12)
        parts = zip(self.game.sets.values(), self.game.split(joint).values(), radii, strict=True)
        return np.concatenate([own.project_shrunken(x, r + margin) for own, x, r in parts])

    def points(self, count: int) -> Array:
        """Random points. A third are pushed outward, since a game is often steepest at its edge,
        and a third are scaled down, since a wide set may hold all that matters near zero.
        """
        game, points = self.game, self.evaluator.random_points(count)
        points[1::3] += 9 * (points[1::3] - game.centre)
        decades = np.log10(max(np.abs(points).max(), 10.0))
        points[2::3] *= 10 ** -self.evaluator.rng.uniform(0, decades, (len(points[2::3]), 1))
        return np.array([self.inside(point) for point in points])

    def telling_pairs(self, joint: Array) -> list[tuple[Array, Array]]:
        """Two close pairs of points: along F's least monotone direction, and along its steepest.

        Random pairs miss these in many dimensions; they come from F's Jacobian near `joint`.
        """
        length = max(1e-3, float(self.radii.max()))
        centre = self.inside(joint, length)
        axes = scipy.linalg.block_diag(
            *(own.unit_chart.axes(0, own.dimension) for own in self.game.sets.values())
        )
        changes = [self(centre + length * axis) - self(centre - length * axis) for axis in axes]
        basis, triangle = np.linalg.qr(2 * length * axes.T)
        jacobian = np.linalg.solve(triangle.T, np.array(changes) @ basis).T
        weakest = np.linalg.eigh(jacobian + jacobian.T).eigenvectors[:, 0]
        steepest = np.linalg.svd(jacobian).Vh[0]
        pairs = []
        for direction in (weakest, steepest):
            move = basis @ direction / np.linalg.norm(np.linalg.solve(triangle, direction)) / 2
            pairs.append((centre + move, centre - move))
        return pairs

    def critical_point(self, start: Array, samples: int, step: float) -> Array | None:
        """A zero of x − P(x − step · F(x)) near `start`, if `samples` samples of F find one."""
        game = self.game
        widths = np.where(game.high > game.low, game.high - game.low, 1.0)

        def residual(scaled: Array) -> Array:
            joint = start + (scaled - 1) * widths
            return (joint - project(game, joint - step * self(project(game, joint)))) / widths

        most = min(samples // (game.size + 2), 40)
        if most < 2:
            return None
        fit = scipy.optimize.least_squares(
            residual, np.ones(game.size), diff_step=1e-4, max_nfev=most
        )
        point = project(game, start + (fit.x - 1) * widths)
        error = self.with_error(point)[1]
        sizes = np.minimum(np.maximum(np.abs(point), 1), widths)
        found = (np.abs(fit.fun) * widths < 1e-6 * sizes + step * error).all()
        return point if found and error < np.inf else None
