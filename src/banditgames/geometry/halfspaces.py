"""Bounded systems of inequalities A z ≤ b that hold the origin inside them."""

import math
from functools import cached_property
from itertools import combinations

import daqp
import numpy as np
import scipy

from banditgames.basics import Array

# A square matrix F. It stands for M = F Fᵀ, and measures a vector v as √(vᵀ M v).
Metric = Array

_FAR = 1e8  # beyond this, a point's distance would cost the solver all its digits
_FEW_FACES = 128
_STRETCHED = 1e4  # length over width; DAQP squares it, and soon takes distinct faces for one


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
        hessian = np.eye(z.size) if metric is None else metric @ metric.T
        hessian /= hessian.diagonal().max()
        if self._is_stretched:
            return self._walk_towards(z, hessian)
        scale = self.offsets.min()
        target = z / max(scale, np.abs(z).max() / _FAR)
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
        return self._walk_towards(z, hessian)

    @cached_property
    def _is_stretched(self) -> bool:
        return bool(np.linalg.cond(self.normals / self.offsets[:, None]) > _STRETCHED)

    def _walk_towards(self, z: Array, hessian: Array) -> Array:
        """The primal active-set method (Nocedal and Wright, algorithm 16.3), from the origin.

        Elimination, unlike a rotation, never mixes a coordinate in millions into one in units.
        """
        x, active = np.zeros(z.size), list[int]()
        for _ in range(100 + 10 * self.offsets.size):
            count, order, lower, upper = len(active), np.arange(z.size), np.eye(0), np.eye(0)
            along = np.eye(z.size)[:, count:]  # directions that stay on the active faces
            if active:
                order, lower, upper = scipy.linalg.lu(self.normals[active].T, p_indices=True)
                along[:count] = -scipy.linalg.solve_triangular(lower[:count].T, lower[count:].T)
            along = along[order]
            step = (
                along @ np.linalg.lstsq(along.T @ hessian @ along, along.T @ hessian @ (z - x))[0]
            )
            rates = self.normals @ step
            closing = rates > 1e-13 * (np.abs(self.normals) @ np.abs(step))
            closing[active] = False
            room = np.maximum(self.offsets - self.normals @ x, 0)
            shares = np.divide(room, rates, out=np.full(rates.size, np.inf), where=closing)
            x = x + min(shares.min(), 1) * step
            if shares.min() < 1:
                active.append(int(shares.argmin()))
                continue
            pull = (hessian @ (z - x))[np.argsort(order)[:count]]
            multipliers = np.linalg.solve(upper, np.linalg.solve(lower[:count], pull))
            if not active or multipliers.min() >= 0:
                break
            del active[multipliers.argmin()]
        return np.asarray(x / max(1.0, float(self.gauge(x))))
