"""A game's costs and slopes for measuring: counted, bounded, and out of any agent's reach."""

import math

import numpy as np

from banditgames.basics import Array
from banditgames.envs import CostError, Game
from banditgames.envs.randomness import CostStream


class OutOfCalls(Exception):
    """The budget of measuring calls is spent."""


class Oracle:
    """Costs without the game's added `noise`. Randomness inside the cost function remains."""

    def __init__(self, game: Game, budget: float, seed: int) -> None:
        self.game, self.calls, self.budget = game, 0, budget
        streams = np.random.SeedSequence(seed, spawn_key=(2**31 + 1,)).spawn(2)
        self.rng, self.for_costs = np.random.default_rng(streams[0]), CostStream(streams[1])
        self._margin = 0.0

    @property
    def left(self) -> float:
        return self.budget - self.calls

    def costs(self, joint: Array) -> Array:
        if len(joint) > self.left:
            raise OutOfCalls
        self.calls += len(joint)
        try:
            inside = joint + self._margin * (self.game.centre - joint)
            return self.game.joint_costs(inside, self.for_costs.rng)
        except CostError:
            if self._margin:
                raise
            # A cost such as −log x is undefined on the boundary, which a learner need never touch.
            self._margin = 1e-9
            return self.costs(joint)

    def random_points(self, count: int) -> Array:
        return self.game.join(
            {p: each.sample(self.rng, count) for p, each in self.game.sets.items()}
        )


class Deviations:
    """One player's cost as it alone moves away from `joint`, in its unit coordinates."""

    def __init__(self, oracle: Oracle, joint: Array, player: str) -> None:
        self.oracle, self._joint = oracle, joint
        self.own = oracle.game.sets[player]
        self._columns, self._seat = oracle.game.slices[player], oracle.game.indices[player]
        self.here = self.own.unit_chart.coordinates(joint[self._columns])

    def samples(self, z: Array, repeats: int = 1) -> Array:
        """Costs of shape (points, repeats)."""
        actions = np.clip(self.own.unit_chart.point(z), self.own.low, self.own.high)
        order = np.repeat(np.arange(len(z)), repeats)
        costs = []
        for rows in np.array_split(order, math.ceil(order.size * self._joint.size / 2**20)):
            joint = np.tile(self._joint, (rows.size, 1))
            joint[:, self._columns] = actions[rows]
            costs.append(self.oracle.costs(joint)[:, self._seat])
        return np.concatenate(costs).reshape(len(z), repeats)

    def costs(self, z: Array, repeats: int = 1) -> Array:
        return np.asarray(self.samples(z, repeats).mean(axis=1))

    def slope(self, z: Array, radius: float, repeats: int = 1) -> Array:
        """Central differences at the point nearest to `z` that leaves room for them."""
        centre, size = self.own.unit_project_shrunken(z, radius), self.own.dimension
        slopes = [np.empty(0)]
        for first in range(0, size, 128):
            moves = radius * np.eye(min(128, size - first), size, first)
            ahead, behind = self.costs(
                np.vstack([centre + moves, centre - moves]), repeats
            ).reshape(2, -1)
            slopes.append((ahead - behind) / (2 * radius))
        return np.concatenate(slopes)


def pseudo_gradient(oracle: Oracle, joint: Array, radii: Array, repeats: int = 1) -> Array:
    """F: each player's slope of its own cost along its own set, in the user's units."""
    slopes = []
    for player, radius in zip(oracle.game.players, radii, strict=True):
        deviations = Deviations(oracle, joint, player)
        slope = deviations.slope(deviations.here, radius, repeats)
        slopes.append(deviations.own.unit_chart.gradient_out(slope))
    return np.concatenate(slopes)


def project(game: Game, joint: Array) -> Array:
    return game.join({p: game.sets[p].project(x) for p, x in game.split(joint).items()})


def paper_residual(game: Game, joint: Array, gradient: Array) -> float:
    """ε(x) = ‖x − P_x(−τ F(x))‖², with the Euclidean prox map and τ = 1."""
    return float(np.square(joint - project(game, joint - gradient)).sum())
