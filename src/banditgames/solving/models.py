"""A quadratic model of each player's cost in all axes, from differences."""

import numpy as np

from banditgames.basics import Array
from banditgames.solving.axes import Axes


class Models:
    """`costs` at the centre, with `gradients` (players, axes) and `hessians` there."""

    def __init__(self, axes: Axes) -> None:
        self._owners, players = axes.owners, len(axes.game.players)
        self.costs = np.zeros(players)
        self._rises = np.zeros((players, axes.count))  # one radius ahead along each axis
        self.gradients = np.zeros((players, axes.count))
        self.hessians = np.zeros((players, axes.count, axes.count))

    @property
    def slope(self) -> Array:
        return self.gradients[self._owners, np.arange(self._owners.size)]

    @property
    def jacobian(self) -> Array:
        return self.hessians[self._owners, np.arange(self._owners.size)]

    def fit_axes(self, centre: Array, costs: Array, moves: Array) -> None:
        """From the costs at the centre, and after two `moves`, as (2, axes), along each axis."""
        every, rises = np.arange(self._owners.size), (costs - centre).T.reshape(-1, *moves.shape)
        first, second = (rises / moves).swapaxes(0, 1)
        curvatures = 2 * (first - second) / (moves[0] - moves[1])
        self.costs, self.gradients = centre, first - curvatures * moves[0] / 2
        self._rises, self.hessians[:, every, every] = rises[:, 0], curvatures

    def fit_pairs(self, costs: Array, radii: Array) -> None:
        """Then from those ahead along each pair of axes, in the order of `np.triu_indices`."""
        first, second = np.triu_indices(radii.size, 1)
        mixed = (costs - self.costs).T - self._rises[:, first] - self._rises[:, second]
        mixed /= radii[first] * radii[second]
        self.hessians[:, first, second] = self.hessians[:, second, first] = mixed

    def advance(self, centre: Array, ahead: Array, radii: Array, move: Array, size: Array) -> None:
        """From the costs at a centre `move` away, and one radius from it along each axis."""
        diagonal = np.diagonal(self.hessians, axis1=1, axis2=2)
        gradients = (ahead - centre).T / radii - diagonal * radii / 2
        # After a move hardly longer than the probes, the change of gradient would be rounding.
        if (np.abs(move) > 5 * np.abs(radii)).any():
            misses = gradients - self.gradients - self.hessians @ move
            self.correct(move, misses, size)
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

    def correct(self, move: Array, misses: Array, size: Array, *, gently: bool = False) -> None:
        """The symmetric rank-one update, or Powell's `gently` or where its denominator is small."""
        move, misses = move / size, misses * size
        length = float(move @ move)
        for hessian, miss in zip(self.hessians, misses, strict=True):
            along = float(miss @ move)
            if not gently and abs(along) > 0.01 * np.linalg.norm(miss) * np.sqrt(length):
                hessian += np.outer(miss / size, miss / size / along)
            else:
                half = np.outer((miss - along / (2 * length) * move) / size, move / size / length)
                hessian += half + half.T
