"""Bounded systems of inequalities A z ≤ b that hold the origin inside them."""

import math
from functools import cached_property
from itertools import combinations

import daqp
import numpy as np

from banditgames.basics import Array

# A square matrix F. It stands for M = F Fᵀ, and measures a vector v as √(vᵀ M v).
Metric = Array

_FAR = 1e8  # beyond this, a point's distance would cost the solver all its digits
_FEW_FACES = 128


class Halfspaces:
    def __init__(self, normals: Array, offsets: Array) -> None:
        lengths = np.linalg.norm(normals, axis=1)
        self.normals = np.ascontiguousarray(normals / lengths[:, None])
        self.offsets = offsets / lengths

    def gauge(self, z: Array) -> Array:
        """The factor by which the set must grow to hold each point: at most 1 inside."""
        return np.asarray(((z @ self.normals.T) / self.offsets).max(axis=-1, initial=0.0))

    def holds(self, z: Array) -> bool:
        return not np.count_nonzero(self.normals.dot(z) > self.offsets)

    def project_all(self, points: Array) -> Array:
        """The Euclidean projection of each row."""
        nearest, outside = points.copy(), np.flatnonzero(self.gauge(points) > 1)
        if outside.size and self._faces is not None:
            # With few faces, testing every point against all of them beats a program a point.
            tests, maps = self._faces
            far = np.column_stack([points[outside], np.ones(outside.size)])
            misfit = (
                (tests.reshape(-1, far.shape[1]) @ far.T).reshape(-1, len(maps), len(far)).max(0)
            )
            on_face = (maps[misfit.argmin(axis=0)] @ far[..., None])[..., 0]
            nearest[outside] = on_face / np.maximum(self.gauge(on_face), 1)[:, None]
            outside = outside[misfit.min(axis=0) > 1e-13 * self.offsets.min()]
        for row in outside:
            nearest[row] = self.project(points[row])
        return nearest

    @cached_property
    def _faces(self) -> tuple[Array, Array] | None:
        """Affine maps of z for each face: its projection onto it, and the KKT conditions (≤ 0)."""
        count, size = self.normals.shape
        if sum(math.comb(count, k) for k in range(1, min(size, 8) + 1)) > _FEW_FACES:
            return None
        excess = np.column_stack([self.normals, -self.offsets])
        tests, maps = [], []
        for active in (list(c) for k in range(1, size + 1) for c in combinations(range(count), k)):
            gram = self.normals[active] @ self.normals[active].T
            if np.linalg.cond(gram) < 1e4:
                multipliers = np.linalg.solve(gram, excess[active])
                projection = np.eye(size + 1)
                projection[:size] -= self.normals[active].T @ multipliers
                conditions = excess @ projection
                conditions[active] = -multipliers
                tests.append(conditions)
                maps.append(projection[:size])
        return np.stack(tests, axis=1), np.stack(maps)

    def project(self, z: Array, metric: Metric | None = None) -> Array:
        """The point nearest to `z` in the norm of `metric`: a small quadratic program."""
        if self.holds(z):
            return z
        scale = self.offsets.min()
        target = z / max(scale, np.abs(z).max() / _FAR)
        hessian = np.eye(z.size) if metric is None else metric @ metric.T
        hessian /= hessian.diagonal().max()
        for tolerance in (1e-13, 1e-10, 1e-7):
            slack = tolerance * max(1.0, np.abs(target).max())
            nearest, _, status, _ = daqp.solve(
                hessian,
                -hessian @ target,
                self.normals,
                self.offsets / scale,
                primal_tol=slack,
                iter_limit=1000 + 10 * self.offsets.size,
            )
            if status > 0:
                nearest = scale * np.asarray(nearest)
                # The solver's tolerance can leave the point a hair outside.
                return np.asarray(nearest / max(1.0, float(self.gauge(nearest))))
        raise ArithmeticError(f"the projection onto a polytope failed with DAQP status {status}")
