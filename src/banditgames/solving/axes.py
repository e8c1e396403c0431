"""All players' free coordinates, side by side."""

from itertools import accumulate

import numpy as np

from banditgames.basics import Array
from banditgames.envs import Game
from banditgames.geometry import Box
from banditgames.numerics.local import LocalGeometry, local_geometry


class Axes:
    """Points are joint actions. Moves, sizes and radii have one entry for each axis."""

    def __init__(self, game: Game) -> None:
        self.game = game
        ends = list(accumulate((own.dimension for own in game.sets.values()), initial=0))
        self.count = ends[-1]
        self.owners = np.repeat(np.arange(len(game.players)), np.diff(ends))
        # For each player with a choice: its geometry, its columns of a point and its axes.
        self.parts: list[tuple[LocalGeometry, slice, slice]] = [
            (local_geometry(own), game.slices[player], slice(first, last))
            for (player, own), first, last in zip(game.sets.items(), ends, ends[1:], strict=False)
            if own.dimension
        ]
        self.widest, self.unit = np.zeros((2, self.count))
        self.in_box, self.signed = np.zeros((2, self.count), dtype=bool)
        self._basis = np.zeros((self.count, game.size))
        self._inverse = np.zeros((game.size, self.count))
        for local, columns, axes in self.parts:
            self.widest[axes], self.unit[axes] = local.widest, local.unit
            self.in_box[axes], self.signed[axes] = isinstance(local.set, Box), local.signed
            self._basis[axes, columns] = local.chart.axes(0, local.set.dimension)
            self._inverse[columns, axes] = local.chart.components(np.eye(local.set.size))
        self._columns = np.abs(self._basis).argmax(axis=1)

    def direction(self, moves: Array) -> Array:
        return moves @ self._basis

    def components(self, change: Array) -> Array:
        return change @ self._inverse

    def gradient(self, slope: Array) -> Array:
        """In the joint action's own coordinates."""
        gradient = np.zeros(self.game.size)
        for local, columns, axes in self.parts:
            gradient[columns] = local.chart.gradient_out(slope[axes])
        return gradient

    def magnitude(self, joint: Array) -> Array:
        return np.concatenate([local.magnitude(joint[at]) for local, at, _ in self.parts])

    def size(self, joint: Array) -> Array:
        return np.concatenate([local.size(joint[at]) for local, at, _ in self.parts])

    def room(self, joint: Array) -> tuple[Array, Array]:
        """How far each axis of a box lets `joint` move down and up; infinite in other sets."""
        below, above = (
            (joint - self.game.low)[self._columns],
            (self.game.high - joint)[self._columns],
        )
        return np.where(self.in_box, below, np.inf), np.where(self.in_box, above, np.inf)

    def moved(self, joint: Array, move: Array) -> Array:
        point, (below, above) = joint.copy(), self.room(joint)
        # A move that is meant to reach a bound must not stop short of it by rounding.
        move = np.where((move < -below * (1 - 1e-9)) | (move > above * (1 - 1e-9)), 2 * move, move)
        for local, columns, axes in self.parts:
            point[columns] = local.moved(joint[columns], move[axes])
        return point

    def inside(self, joint: Array, radii: Array) -> Array:
        """The nearest point around which probes of these radii stay in the sets."""
        point = joint.copy()
        for local, columns, axes in self.parts:
            point[columns] = local.inside(joint[columns], radii[axes])
        return point
