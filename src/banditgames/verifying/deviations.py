"""One player's cost as it alone moves away from a joint action."""

import math
from dataclasses import dataclass

import numpy as np

from banditgames.basics import Array
from banditgames.evaluating.evaluator import Evaluator
from banditgames.numerics.local import local_geometry

NEARBY = 0.1  # of the action's size
_ENOUGH_TO_SEE_OUTLIERS = 8  # repeats


@dataclass(frozen=True)
class Reply:
    action: Array
    cost: float


class Deviations:
    """It remembers the best action that it was asked about, and the best one nearby."""

    def __init__(self, evaluator: Evaluator, joint: Array, player: str, cost: float) -> None:
        game = evaluator.game
        self.evaluator, self.joint, self.player, self.cost = evaluator, joint, player, cost
        self.columns, self.index = game.slices[player], game.indices[player]
        self.local, self.here = local_geometry(game.sets[player]), joint[self.columns]
        self.size = self.local.size(self.here)
        self.best = self.nearby = Reply(self.here, cost)
        self.flat_nearby = self.flat = True
        self.varied = False
        self.rare_jump = 0.0  # the largest change of cost that was far beyond the usual noise

    def samples(self, actions: Array, repeats: int = 1, joint: Array | None = None) -> Array:
        """Costs of shape (actions, repeats). Each column has its own random numbers."""
        own, joint = self.local.set, self.joint if joint is None else joint
        actions = np.clip(actions, own.low, own.high)
        order = np.repeat(np.arange(len(actions)), repeats)
        draws = np.tile(self.evaluator.rng.integers(2**62, size=repeats), len(actions))
        costs = []
        for at in np.array_split(np.arange(order.size), math.ceil(order.size * joint.size / 2**20)):
            rows = np.tile(joint, (at.size, 1))
            rows[:, self.columns] = actions[order[at]]
            costs.append(self.evaluator.costs(rows, draws[at].tolist())[:, self.index])
        samples: Array = np.concatenate(costs).reshape(len(actions), repeats)
        self.varied |= not np.allclose(samples, samples[:, :1], rtol=1e-13, atol=0)
        if repeats >= _ENOUGH_TO_SEE_OUTLIERS and np.isfinite(samples).all():
            offsets = np.abs(samples - np.median(samples, axis=1, keepdims=True))
            outliers = offsets - 10 * np.quantile(offsets, 0.75, axis=1, keepdims=True)
            self.rare_jump = max(self.rare_jump, float(outliers.max()))
        return samples

    def costs(self, actions: Array) -> Array:
        """Exact costs, which count toward the best reply."""
        costs = self.samples(actions)[:, 0]
        moves = np.abs(self.local.chart.components(actions - self.here))
        near = (moves <= 1.001 * NEARBY * self.size).all(axis=1)
        self.best = _better(self.best, actions, costs)
        self.nearby = _better(self.nearby, actions[near], costs[near])
        self.flat &= bool((costs == self.cost).all())
        self.flat_nearby &= bool((costs[near] == self.cost).all())
        return costs

    def along(self, direction: Array, lengths: Array | list[float]) -> Array:
        """The actions at these multiples of a move from here."""
        return np.array([self.local.moved(self.here, each * direction) for each in lengths])

    def differences(self, at: Array, radii: Array, repeats: int = 0) -> tuple[Array, Array]:
        """The costs ahead of and behind a point near `at`, on each axis; means, if `repeats`."""
        centre, sides = self.local.inside(at, radii), [np.empty((2, 0))]
        for first in range(0, radii.size, 128):
            last = min(first + 128, radii.size)
            moves = radii[first:last, None] * self.local.chart.axes(first, last)
            actions = np.vstack([centre + moves, centre - moves])
            costs = self.samples(actions, repeats).mean(axis=1) if repeats else self.costs(actions)
            sides.append(costs.reshape(2, -1))
        ahead, behind = np.hstack(sides)
        return ahead, behind

    def slope(self, at: Array, radii: Array, repeats: int = 0) -> Array:
        """Central differences; zero along an axis on which a side is not allowed."""
        radii = np.minimum(radii, self.local.widest / 2)
        ahead, behind = self.differences(at, radii, repeats)
        allowed = np.isfinite(ahead + behind)
        rises: Array = np.where(allowed, ahead, 0) - np.where(allowed, behind, 0)
        return rises / (2 * radii)


def _better(reply: Reply, actions: Array, costs: Array) -> Reply:
    if not costs.size or costs.min() >= reply.cost:
        return reply
    return Reply(actions[costs.argmin()], float(costs.min()))
