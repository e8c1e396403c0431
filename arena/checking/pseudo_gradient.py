"""Samples of a game's pseudo-gradient F, as evidence about what kind of game it is."""

import numpy as np
from scipy.linalg import block_diag

from banditgames.basics import Array
from banditgames.checking.cost_scale import CostScale
from banditgames.verifying.oracle import Oracle, project


class PseudoGradient:
    """F at points that leave room for central differences around them."""

    def __init__(self, oracle: Oracle, scale: CostScale) -> None:
        self.oracle, self.game, self.radii = oracle, oracle.game, scale.radii
        sets = self.game.sets.values()
        self.dimension = sum(own.dimension for own in sets)
        self.noisy = bool(scale.noise.any())
        self._repeats = 16 if self.noisy else 1
        self.price = max(2 * self.dimension * self._repeats, 1)  # in calls, of one sample
        # How far one sample may be off, in the user's units.
        errors = (scale.rounding + 3 * scale.noise / np.sqrt(2 * self._repeats)) / self.radii
        spans = [
            np.linalg.norm(own.unit_chart.gradient_out(np.ones(own.dimension))) for own in sets
        ]
        self.error = float(np.linalg.norm(errors * spans))

    def __call__(self, joint: Array) -> Array:
        """Each player's central differences, in its unit coordinates."""
        slopes = []
        for (player, own), radius in zip(self.game.sets.items(), self.radii, strict=True):
            chart, columns = own.unit_chart, self.game.slices[player]
            centre = own.unit_project_shrunken(chart.coordinates(joint[columns]), radius)
            moves = radius * np.kron([[1], [-1]], np.eye(own.dimension))
            rows = np.tile(joint, (len(moves) * self._repeats, 1))
            rows[:, columns] = np.repeat(chart.point(centre + moves), self._repeats, axis=0)
            costs = self.oracle.costs(rows)[:, self.game.indices[player]] if rows.size else rows
            ahead, behind = costs.reshape(2, own.dimension, self._repeats).mean(axis=2)
            slopes.append(chart.gradient_out((ahead - behind) / (2 * radius)))
        return np.concatenate(slopes)

    def inside(self, joint: Array, margin: float = 0.0) -> Array:
        parts = zip(
            self.game.sets.values(), self.game.split(joint).values(), self.radii, strict=True
        )
        return np.concatenate(
            [own.project_shrunken(x, radius + margin) for own, x, radius in parts]
        )

    def points(self, count: int) -> Array:
        """Random points; half are pushed outward, since a game is often steepest at its edge."""
        points = self.oracle.random_points(count)
        points[1::2] += 9 * (points[1::2] - self.game.centre)
        return np.array([self.inside(point) for point in points])

    def telling_pairs(self, joint: Array) -> list[tuple[Array, Array]]:
        """Two close pairs of points: along F's least monotone direction, and along its steepest.

        Random pairs miss these in many dimensions; they come from F's Jacobian near `joint`.
        """
        length = max(1e-3, float(self.radii.max()))
        centre = self.inside(joint, length)
        axes = block_diag(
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
        from scipy.optimize import least_squares

        game = self.game
        widths = np.where(game.high > game.low, game.high - game.low, 1.0)

        def residual(scaled: Array) -> Array:
            joint = start + (scaled - 1) * widths
            return (joint - project(game, joint - step * self(project(game, joint)))) / widths

        most = min(samples // (game.size + 2), 40)
        if most < 2:
            return None
        fit = least_squares(residual, np.ones(game.size), diff_step=1e-4, max_nfev=most)
        found = np.abs(fit.fun).max() < 1e-6 + step * self.error / widths.min()
        return project(game, start + (fit.x - 1) * widths) if found else None
