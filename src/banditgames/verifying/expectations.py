"""Expected costs against mixtures of actions, for which no joint action is played twice."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from banditgames.basics import Array
from banditgames.envs import CostError, Game
from banditgames.evaluating.evaluator import Evaluator, OutOfCalls
from banditgames.numerics.local import local_geometry

Indices = NDArray[np.intp]
MANY = 10  # actions, from which a mixture may stand for a continuous distribution
_WORST = 0.05  # of a player's probability, which is left out of its stake
_NEARBY = 0.1  # of an action's size


@dataclass(frozen=True)
class Support:
    """A mixture in the game's own coordinates, with a row for each action."""

    actions: Array
    shares: Array

    def played(self) -> "Support":
        kept = self.shares > 1e-9 * self.shares.max()
        return Support(self.actions[kept], self.shares[kept] / self.shares[kept].sum())


class Cache:
    """The costs of every joint action that `evaluator`, or one before it, has played."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.game = evaluator, evaluator.game
        self._rows: dict[bytes, int] = {}
        self._most = math.inf
        self._costs = np.empty((0, len(self.game.players)))

    def costs(self, joints: Array) -> Array:
        keys = _keys(joints)
        if new := {key: at for at, key in enumerate(keys) if key not in self._rows}:
            if len(self) + len(new) > self._most:
                raise OutOfCalls
            costs = self.played(joints[list(new.values())])
            self._rows.update(zip(new, range(len(self._costs), 2**62), strict=False))
            self._costs = np.vstack([self._costs, costs])
        return self._costs[[self._rows[key] for key in keys]]

    def played(self, joints: Array) -> Array:
        """Their costs, from calls that are made afresh."""
        return self.evaluator.costs(joints, None, self._off_the_edge)

    @contextmanager
    def limited(self, calls: float) -> Iterator[None]:
        """Within the block, more new calls than that raise `OutOfCalls`."""
        self._most = len(self) + calls
        try:
            yield
        finally:
            self._most = math.inf

    def __len__(self) -> int:
        return len(self._rows)

    def unknown(self, joints: Array) -> int:
        """How many calls `costs` would make."""
        return len(set(_keys(joints)) - self._rows.keys())

    def _off_the_edge(self, joint: Array, error: CostError) -> Array:
        """Shares are often 0 / 0 in a corner of the sets, so try just beside it."""
        moved = self.game.split(joint)
        for player in moved.keys() - self.game.forms.keys():
            local = local_geometry(self.game.sets[player])
            moved[player] = local.inside(moved[player], 1e-10 * local.size(moved[player]))
        if np.array_equal(self.game.join(moved), joint):
            raise error
        return self.evaluator.costs(self.game.join(moved)[None])


def _keys(joints: Array) -> list[bytes]:
    rows = np.ascontiguousarray(joints + 0.0)  # −0 is 0
    return list(rows.view(f"V{8 * rows.shape[1]}").ravel().tolist())


def profiles(actions: Sequence[Array]) -> Array:
    """Every joint action that takes one row from each, the last player's changing fastest."""
    places = np.unravel_index(np.arange(math.prod(map(len, actions))), [*map(len, actions)])
    return np.hstack([own[at] for own, at in zip(actions, places, strict=True)])


def playable(game: Game, player: str, points: Array) -> Array:
    """The nearest actions: within the set, and whole where they must be."""
    own = game.sets[player]
    nearest = own.project(points)
    # A projection can change the last bits of a point in the set, and those decide ties.
    inside = np.abs(nearest - points).max(axis=1) <= 1e-15 * np.abs(points).max(axis=1)
    points = np.where(inside[:, None], np.clip(points, own.low, own.high), nearest)
    if (form := game.forms.get(player)) is None:
        return points
    return np.reshape([*map(form.parts.pure, form.parts.entries(points))], points.shape)


class Expectation:
    """One player's costs against the others' mixtures. It remembers what it was asked in full."""

    def __init__(self, cache: Cache, supports: Sequence[Support], player: str) -> None:
        self.cache, self.game, self.player = cache, cache.game, player
        self._index, self._columns = self.game.indices[player], self.game.slices[player]
        self.own = supports[self._index]
        self._rivals = [*supports[: self._index], *supports[self._index + 1 :]]
        others = list(supports)
        others[self._index] = Support(self.own.actions[:1], np.ones(1))
        self._joints = profiles([each.actions for each in others])
        self.weights: Array = reduce(np.multiply.outer, [each.shares for each in others]).ravel()
        self.tried, self.tried_costs = self.own.actions[:0], np.empty(0)
        self.cost = float(self.own.shares @ self.costs(self.own.actions))

    def against(self, actions: Array, rivals: Indices) -> Array:
        """The cost of each action against one profile of the others, given by its number."""
        joints = self._joints[rivals]
        joints[:, self._columns] = actions
        return self.cache.costs(joints)[:, self._index]

    def table(self, actions: Array, rivals: Indices | None = None) -> Array:
        """A row for each action, and a column for each of those profiles; by default all."""
        rivals = np.arange(len(self.weights)) if rivals is None else rivals
        costs = self.against(np.repeat(actions, len(rivals), axis=0), np.tile(rivals, len(actions)))
        return costs.reshape(len(actions), len(rivals))

    def costs(self, actions: Array) -> Array:
        costs: Array = self.table(actions) @ self.weights
        self.tried = np.vstack([self.tried, actions])
        self.tried_costs = np.append(self.tried_costs, costs)
        return costs

    def rivals_places(self, least: float = 0.0) -> Array:
        """Their single numbers that are likelier than `least`, the likeliest first. Where players
        compete for one thing, costs jump there.
        """
        lines = [each for each in self._rivals if each.actions.shape[1] == 1]
        places = np.concatenate([[], *(each.actions[:, 0] for each in lines)])
        shares = np.concatenate([[], *(each.shares for each in lines)])
        return places[np.argsort(-shares)][: np.count_nonzero(shares > least)]

    def playable(self, points: Array) -> Array:
        return playable(self.game, self.player, points)

    @property
    def reply(self) -> Array:
        return np.asarray(self.tried[self.tried_costs.argmin()])

    @property
    def saving(self) -> float:
        return (
            math.inf
            if self.cost == math.inf
            else max(self.cost - float(self.tried_costs.min()), 0.0)
        )

    @cached_property
    def stake(self) -> float:
        """By how much the player's choice among its actions changes its cost, on average.

        What only the others decide is no part of it, nor are rare blunders. With few actions, it
        is at least what a small move does.
        """
        table, shares = self.table(self.own.actions), self.own.shares
        order = np.argsort(table @ self.weights)
        sound = order[np.cumsum(shares[order]) - shares[order] < 1 - _WORST]
        stake = float(np.ptp(table[sound], axis=0) @ self.weights)
        if len(shares) < MANY:
            likeliest, local = shares.argmax(), local_geometry(self.game.sets[self.player])
            here = self.own.actions[likeliest]
            moved = [local.moved(here, way * _NEARBY * local.size(here)) for way in (1, -1)]
            beside = self.table(self.playable(np.array(moved)))
            changes = np.abs(beside - table[likeliest]) @ self.weights
            stake = max(stake, min(changes[(changes > 0) & (changes < np.inf)], default=0.0))
        # Rounding in the costs is no saving, at any tolerance in use.
        stake = max(stake, 1e-8 * float(shares @ np.abs(table) @ self.weights), 1e-300)
        return stake if math.isfinite(stake) else 1.0
