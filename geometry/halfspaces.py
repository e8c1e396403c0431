"""Bounded systems of inequalities A z ≤ b that hold the origin inside them."""

import daqp
import numpy as np

from banditgames.geometry.base import Metric
from banditgames.geometry.checks import Array

_FAR = 1e8  # beyond this, a point's distance would cost the solver all its digits


class Halfspaces:
    def __init__(self, normals: Array, offsets: Array) -> None:
        lengths = np.linalg.norm(normals, axis=1)
        self.normals = np.ascontiguousarray(normals / lengths[:, None])
        self.offsets = offsets / lengths

    def gauge(self, z: Array) -> Array:
        """The factor by which the set must grow to hold each point: at most 1 inside."""
        return np.asarray(((z @ self.normals.T) / self.offsets).max(axis=-1, initial=0.0))

    def project(self, z: Array, metric: Metric | None = None) -> Array:
        """The point nearest to `z` in the norm of `metric`: a small quadratic program."""
        if (self.normals @ z <= self.offsets).all():
            return z
        scale = self.offsets.min()
        target = z / max(scale, np.abs(z).max() / _FAR)
        if metric is None:
            hessian = np.eye(z.size)
        else:
            values, vectors = metric
            hessian = (vectors * (values / values.max())) @ vectors.T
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
