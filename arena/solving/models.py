"""A quadratic model of each player's cost in all axes, from exact plays."""

import numpy as np

from banditgames.basics import Array
from banditgames.solving.axes import Axes


def stencil(radii: Array, *, crosses: bool) -> Array:
    """The moves that show curvature: both ways along each axis, then along each pair."""
    single = np.diag(radii)
    first, second = np.triu_indices(radii.size * crosses, 1)
    return np.vstack([single, -single, single[first] + single[second]])


class Models:
    """`costs` at the centre, with `gradients` (players, axes) and `hessians` there."""

    def __init__(self, axes: Axes) -> None:
        self._owners, players = axes.owners, len(axes.game.players)
        self.costs = np.zeros(players)
        self.gradients = np.zeros((players, axes.count))
        self.hessians = np.zeros((players, axes.count, axes.count))

    @property
    def slope(self) -> Array:
        return self.gradients[self._owners, np.arange(self._owners.size)]

    @property
    def jacobian(self) -> Array:
        return self.hessians[self._owners, np.arange(self._owners.size)]

    def fit(self, centre: Array, around: Array, radii: Array) -> None:
        """From the costs at the centre and on a `stencil`; without crosses, those stay."""
        n, every = radii.size, np.arange(radii.size)
        ahead, behind, crosses = np.split((around - centre).T, [n, 2 * n], axis=1)
        self.costs, self.gradients = centre, (ahead - behind) / (2 * radii)
        self.hessians[:, every, every] = (ahead + behind) / radii**2
        if crosses.size:
            first, second = np.triu_indices(n, 1)
            mixed = (crosses - ahead[:, first] - ahead[:, second]) / (radii[first] * radii[second])
            self.hessians[:, first, second] = self.hessians[:, second, first] = mixed

    def advance(self, centre: Array, ahead: Array, radii: Array, move: Array, size: Array) -> None:
        """From the costs at a centre `move` away, and one radius from it along each axis."""
        diagonal = np.diagonal(self.hessians, axis1=1, axis2=2)
        gradients = (ahead - centre).T / radii - diagonal * radii / 2
        # After a move shorter than the probes, the change of gradient would be made of rounding.
        if (np.abs(move) > np.abs(radii)).any():
            misses = gradients - self.gradients - self.hessians @ move
            self._update(move / size, misses * size, size)
        self.costs, self.gradients = centre, gradients

    def errors(self, move: Array, costs: Array, rounding: Array) -> Array:
        """How far off each prediction of `costs` was, as a share of the terms that made it."""
        predicted = self.costs + (self.gradients + self.hessians @ move / 2) @ move
        length = np.abs(move)
        terms = (np.abs(self.gradients) + np.abs(self.hessians) @ length / 2) @ length
        # A cost that had no slope at all was flat, and its player is glad to be out of that.
        missed = np.maximum(np.abs(costs - predicted) - rounding, 0)
        return np.where(costs < np.inf, missed / np.where(terms > 0, terms, np.inf), np.inf)

    def stakes(self, size: Array) -> Array:
        """For each axis, how much a move of its size matters to its player."""
        return np.asarray(size * (np.abs(self.slope) + np.abs(self.jacobian) @ size))

    def _update(self, move: Array, misses: Array, size: Array) -> None:
        """The symmetric rank-one update, or Powell's where its denominator is small."""
        length = float(move @ move)
        for hessian, miss in zip(self.hessians, misses, strict=True):
            along = float(miss @ move)
            if abs(along) > 0.1 * np.linalg.norm(miss) * np.sqrt(length):
                hessian += np.outer(miss / size, miss / size / along)
            else:
                half = np.outer((miss - along / (2 * length) * move) / size, move / size / length)
                hessian += half + half.T
