"""Equilibria at jumps and corners, which no model of slopes leads to.

Best replies on a coarse grid do: it holds the bounds, and players on it can tie exactly.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from banditgames.basics import Array, Mask
from banditgames.envs import Game
from banditgames.evaluating.evaluator import OutOfCalls
from banditgames.geometry import Box
from banditgames.numerics.precision import agree
from banditgames.result import Result, Stopped
from banditgames.running.terms import Terms
from banditgames.solving.plays import Plays
from banditgames.verifying.choices import Choices, Numbers, NumbersGame
from banditgames.verifying.verdict import Judgement, Status

_STEPS = 4, 6, 8, 12  # across a grid, so that the simple fractions of a set are met
_MOST_COORDINATES, _MOST_SWEEPS = 30, 16
_HAIR = 1e-7  # of a step
_JUMP = 0.7  # of what two hairs cost: one costs that much beyond a jump, and half on a slope
_WIDE = 20  # times the start, from which a set's bounds say nothing of where actions lie
_PLAYS_AN_AXIS = 200  # for solving the coordinates that are at no jump
_LAST_TRIES = 8


class Corners:
    """`judge` takes an answer and the plays so far. `solve` solves another game."""

    def __init__(
        self,
        plays: Plays,
        judge: Callable[[Array, int], Judgement],
        solve: Callable[[Game, Terms], Result],
    ) -> None:
        self._plays, self._game, self._judge, self._solve = plays, plays.game, judge, solve
        self._owners = np.repeat(
            np.arange(len(self._game.players)), [own.size for own in self._game.sets.values()]
        )

    def around(
        self, search: Callable[[], tuple[Judgement, str]], *, first: bool
    ) -> tuple[Judgement, str]:
        """The usual `search`, with a grid before it if `first`, and several after it has failed."""
        if first and (found := self._attempt()):
            return found, Stopped.SETTLED
        judgement, stopped = search()
        for _ in range(_LAST_TRIES if stopped == Stopped.EXHAUSTED else 0):
            if found := self._attempt(judgement.verdict.calls):
                return found, Stopped.SETTLED
        return judgement, stopped

    def _attempt(self, owed: int = 0) -> Judgement | None:
        """The verdict, if it passes; `owed` calls of an earlier one then count as plays."""
        plays, game, before = self._plays, self._game, self._plays.answer
        boxes = all(isinstance(own, Box) for own in game.sets.values())
        if not boxes or game.size > _MOST_COORDINATES or game.price_player or plays.random:
            return None
        with suppress(OutOfCalls):
            if (point := self._candidate(before)) is not None:
                plays.recommend(point)
                judgement = self._judge(point, plays.made)
                passed = judgement.verdict.status == Status.EQUILIBRIUM
                calls = min(owed if passed else judgement.verdict.calls, plays.left)
                plays.record(np.broadcast_to(point, (calls, point.size)))
                if passed:
                    return judgement
                plays.recommend(before)
        return None

    def _candidate(self, start: Array) -> Array | None:
        """In a wide set, the grid takes its scale from `start`."""
        game, rng = self._game, self._plays.rng
        reach = 2 * max(float(np.abs(start).max()), 1.0)
        wide = game.high - game.low > _WIDE * reach
        low, high = (np.where(wide, end.clip(-reach, reach), end) for end in (game.low, game.high))
        grid = np.linspace(low, high, rng.choice(_STEPS) + 1).clip(game.low, game.high)
        point = grid[rng.integers(len(grid), size=game.size), np.arange(game.size)]
        for _ in range(_MOST_SWEEPS if agree(*self._costs(np.array([point, point]))) else 0):
            if self._sweep(point, grid, restless=False):
                continue
            gaining, held = self._beside(point, _HAIR * (grid[1] - grid[0]))
            if not gaining.any():
                return point
            if held.any() and not held[gaining].any():
                return self._solve_rest(point, held)
            # A grid has false equilibria beside a true one, from which ties lead to it.
            if not self._sweep(point, grid, restless=True):
                break
        return None

    def _sweep(self, point: Array, grid: Array, *, restless: bool) -> bool:
        """Move each coordinate to its best place, or if `restless` to any that is as good.

        Returns whether one moved.
        """
        before, rng = point.copy(), self._plays.rng
        for axis in rng.permutation(point.size):
            costs = self._along(point, axis, grid[:, axis])
            best = grid[[agree(cost, costs.min()) for cost in costs], axis]
            if restless or point[axis] not in best:
                point[axis] = rng.choice(best)
        return bool((point != before).any())

    @np.errstate(invalid="ignore")
    def _beside(self, point: Array, hairs: Array) -> tuple[Mask, Mask]:
        """Which coordinates gain by a tiny move, and which stand where their cost jumps up."""
        gaining, held = np.zeros((2, point.size), dtype=bool)
        for axis, hair in enumerate(hairs):
            places = point[axis] + hair * np.array([0, -1, 1, -2, 2])
            costs = self._along(
                point, axis, places.clip(self._game.low[axis], self._game.high[axis])
            )
            rises = np.where(np.isclose(costs, costs[0], 1e-14, 0), 0, costs - costs[0])
            gaining[axis] = not (rises >= 0).all()
            held[axis] = ((rises[1:3] > 0) & (rises[1:3] >= _JUMP * rises[3:])).any()
        return gaining, held

    def _solve_rest(self, point: Array, held: Mask) -> Array:
        game, numbers = self._game, {}
        for player, seat in game.indices.items():
            if (free := np.flatnonzero(~held & (self._owners == seat))).size:
                numbers[player] = Numbers(free, Box(game.low[free], game.high[free]))
        rest = NumbersGame(self._plays, point, numbers, Choices([]))
        most = max(min(_PLAYS_AN_AXIS * rest.size, self._plays.left), 1)
        result = self._solve(rest, Terms(None, most, rest.split(point[rest.columns]), False))
        if result.stopped == Stopped.INTERRUPTED:
            raise KeyboardInterrupt
        return np.asarray(rest.widened(rest.join(result.strategies))[0])

    def _along(self, point: Array, axis: int, places: Array) -> Array:
        """What its owner pays for these values of one coordinate."""
        joints = np.tile(point, (len(places), 1))
        joints[:, axis] = places
        return self._costs(joints)[:, self._owners[axis]]

    def _costs(self, joints: Array) -> Array:
        """A play that fails, as corners often do, is not allowed."""
        failed = np.full((1, len(self._game.players)), np.inf)
        return self._plays.costs(joints, None, lambda *_: failed)
