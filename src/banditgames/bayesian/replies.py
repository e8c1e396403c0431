"""The search for a better action, type by type, and what that gains on fresh draws."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from banditgames.basics import Array, Mask
from banditgames.building.strategies import Rule, types_of
from banditgames.envs import CostError
from banditgames.evaluating.evaluator import Evaluator, Instead, OutOfCalls
from banditgames.geometry import StrategySet
from banditgames.spaces.strategy import Indices

Profile = Mapping[str, Rule]

_MOST_ROWS = 2**15  # in one call, which then fits in a processor's cache
_MOST_CELLS, _CALLS_A_CELL = 16, 2000  # there are √(calls / 2000) ranges of types
_SHIFTS = 2.0 ** np.arange(-8, 3)  # of the actions' spread; one has 8/9 of a smooth peak's gain
_SCALES = 3.0 ** np.arange(-12, 26)  # actions in any units
_KEPT = 3  # one candidate in so many goes on to the next stage
_CONFIRMING = 0.3  # of the calls
_FEWEST_DRAWS = 8  # in a stage


def fewest_calls(own: StrategySet) -> int:
    """What a search needs, with room to spare."""
    return 8000 * (own.size + 2 * (own.size > 1))


class Draws:
    """Draws of the types and what a profile plays at them. All plays of one share their luck."""

    def __init__(self, evaluator: Evaluator, profile: Profile, count: int) -> None:
        game, self._evaluator = evaluator.game, evaluator
        types = types_of(game)
        drawn = types.sample(evaluator.rng, count)
        self.types = {player: types.own(player, drawn) for player in game.players}
        self.actions = {player: rule(self.types[player]) for player, rule in profile.items()}
        self.rows = np.asfortranarray(np.hstack([*(self.actions[p] for p in game.players), drawn]))
        self._luck = range(evaluator.calls, evaluator.calls + count)

    def costs(self, rows: Array | None = None, instead: Instead | None = None) -> Array:
        return self._evaluator.costs(self.rows if rows is None else rows, self._luck, instead)

    def cost_of(self, player: str, actions: Array, instead: Instead | None = None) -> Array:
        """To a player who alone plays `actions`, or the nearest that its set holds."""
        game, rows = self._evaluator.game, self.rows.copy(order="F")
        rows[:, game.slices[player]] = game.sets[player].project(actions)
        return self.costs(rows, instead)[:, game.indices[player]]


class Tally:
    """Means with their standard errors, for each entry of an array."""

    def __init__(self, *shape: int) -> None:
        self._sums = np.zeros((3, *shape))

    def add(self, places: Indices, values: Array) -> None:
        for sums, each in zip(self._sums, (None, values, values**2), strict=True):
            sums += np.bincount(places, each, sums.size).reshape(sums.shape)

    @property
    def count(self) -> Array:
        return np.asarray(self._sums[0])

    @property
    def mean(self) -> Array:
        return np.asarray(self._sums[1] / self.count.clip(1))

    @property
    def error(self) -> Array:
        variance = np.fmax(self._sums[2] / self.count.clip(1) - self.mean**2, 0)
        return np.asarray(np.sqrt(variance / (self.count - 1).clip(1)))


@dataclass(frozen=True)
class Reply:
    """The best found for one player. All but `hoped` comes from draws that the search never saw."""

    table: Array  # its action at each knot
    gain: float
    error: float  # the standard error of that
    hoped: float  # the most that the search's own draws left room for
    stake: float  # what the player loses by a move as large as its actions' spread
    costs: Array  # every player's, without the deviation
    type: float  # in the middle of the range of types that most clearly gains most
    type_gain: float
    type_error: float
    failed: bool  # whether candidates at which the function failed were left out


class ReplySearch:
    """In each range of the player's types, shifts of its action and fixed actions run a race.

    Each stage drops the candidates whose gain looks least even with two standard errors added.
    """

    def __init__(self, evaluator: Evaluator, profile: Profile, player: str, calls: int) -> None:
        self._evaluator, self._profile, self._player = evaluator, profile, player
        self._own, self._grid = evaluator.game.sets[player], types_of(evaluator.game).grids[player]
        self._table, self._calls = profile[player](self._grid.knots), calls
        count = min(int(math.sqrt(calls / _CALLS_A_CELL)) or 1, _MOST_CELLS)
        ranges = self._grid.knots if self._grid.listed else (self._grid.ranks * count).astype(int)
        self._cells = np.unique(ranges, return_inverse=True)[1]  # of each knot
        self._weights = np.bincount(self._cells, self._grid.weights)
        self._spread = self._grid.spread(self._table)
        self._kept, self._added = self._candidates()
        self._column, self._failed = evaluator.game.indices[player], False

    @np.errstate(all="ignore")  # far replies overflow
    def run(self) -> Reply:
        cells, many = np.arange(self._weights.size)[:, None], len(self._added)
        tally, alive = Tally(cells.size, many), np.tile(np.arange(many), (cells.size, 1))
        stages = math.ceil(math.log(many / 2, _KEPT)) + 1
        calls = int((1 - _CONFIRMING) * self._calls / stages)
        if calls < _FEWEST_DRAWS * (many + 1):
            raise OutOfCalls(_FEWEST_DRAWS * (many + 2) * stages / (1 - _CONFIRMING))
        for _ in range(stages):
            for draws, cell in self._batches(calls // (alive.shape[1] + 1)):
                usual = draws.costs()[:, self._column]
                for each in alive.T:
                    actions = self._moved(draws.actions[self._player], each[cell])
                    tally.add(cell * many + each[cell], self._gains(draws, usual, actions))
            hopes = np.nan_to_num(tally.mean + 2 * tally.error, nan=-np.inf)[cells, alive]
            going_on = max(math.ceil(alive.shape[1] / _KEPT), 2)
            alive = alive[cells, np.argsort(-hopes, axis=1, kind="stable")[:, :going_on]]
        mean, error = (np.nan_to_num(x, nan=-np.inf) for x in (tally.mean, tally.error))
        sure = np.where(tally.count > 2, mean - error, 0)
        best = sure.argmax(axis=1)
        gains = (sure.max(axis=1) > 0)[self._cells, None]
        table = np.where(gains, self._moved(self._table, best[self._cells]), self._table)
        hoped = self._weights @ (mean + error)[cells, alive].max(axis=1).clip(0)
        return self._confirmed(self._own.project(table), float(hoped))

    def _confirmed(self, table: Array, hoped: float) -> Reply:
        player, size, calls = self._player, self._own.size, _CONFIRMING * self._calls
        whole, by_cell, losses = Tally(1), Tally(self._weights.size), Tally(2, size)
        totals = np.zeros(len(self._profile))
        for draws, cell in self._batches(int(0.45 * calls)):
            costs = draws.costs()
            gains = self._gains(
                draws, costs[:, self._column], self._grid.at(draws.types[player], table)
            )
            totals += costs.sum(axis=0)
            whole.add(0 * cell, gains)
            by_cell.add(cell, gains)
        for draws, cell in self._batches(int(0.1 * calls / (2 * size + 1))):
            usual = draws.costs()[:, self._column]
            for at, move in enumerate(np.vstack([np.diag(self._spread), -np.diag(self._spread)])):
                gains = self._gains(draws, usual, draws.actions[player] + move)
                losses.add(np.full(len(cell), at), np.where(np.isfinite(gains), gains, 0))
        # One way, a bound or a rival may make the move harmless; the other way, it may be ruinous.
        lesser, greater = np.sort(np.abs(losses.mean), axis=0).mean(axis=1)
        top = int(np.nan_to_num(by_cell.mean - 2 * by_cell.error, nan=-np.inf).argmax())
        knots = np.flatnonzero(self._cells == top)
        middle = knots[np.searchsorted(self._grid.weights[knots].cumsum(), self._weights[top] / 2)]
        return Reply(
            table,
            float(whole.mean[0]),
            float(whole.error[0]),
            hoped,
            float(max(lesser, greater / 3)),
            totals / whole.count,
            float(self._grid.knots[middle]),
            float(by_cell.mean[top]),
            float(by_cell.error[top]),
            self._failed,
        )

    def _candidates(self) -> tuple[Mask, Array]:
        """For each, the coordinates of the action that it keeps, and what it then adds."""
        own, rng, size = self._own, self._evaluator.rng, self._own.size
        sets, grids = self._evaluator.game.sets, types_of(self._evaluator.game).grids
        rivals = [self._profile[p](grids[p].typical) for p in sets if sets[p].size == size]
        shares, zero = np.linspace(0, 1, 9), own.project(np.zeros(size))
        fixed = np.vstack(
            [
                np.quantile(np.vstack(rivals), shares, axis=0),
                np.tile(np.quantile(self._grid.typical, shares)[:, None], size),
                own.low + shares[:, None] * (own.high - own.low) if own.bounded else zero,
                zero + np.append(_SCALES, -_SCALES)[:, None],
            ]
        )
        fixed = np.unique(fixed.clip(own.low, own.high), axis=0)
        shifts = np.append(_SHIFTS, -_SHIFTS)[:, None] * self._spread
        axes = np.eye(size, dtype=bool)
        pairs = [(True, axis * shifts) for axis in axes] + [(~axis, axis * fixed) for axis in axes]
        if size > 1:  # and all coordinates at once
            slants = np.tile(shifts, (2, 1)) * rng.standard_normal((2 * len(shifts), size))
            pairs += [(True, slants), (False, fixed), (False, rng.permuted(fixed, axis=0))]
        kept = np.vstack([np.broadcast_to(keeps, added.shape) for keeps, added in pairs])
        return kept, np.vstack([added for _, added in pairs])

    def _moved(self, actions: Array, candidates: Indices) -> Array:
        return np.asarray(actions * self._kept[candidates] + self._added[candidates])

    def _batches(self, count: int) -> Iterator[tuple[Draws, Indices]]:
        for done in range(0, count, _MOST_ROWS):
            draws = Draws(self._evaluator, self._profile, min(count - done, _MOST_ROWS))
            yield draws, self._cells[self._grid.nearest(draws.types[self._player])]

    def _gains(self, draws: Draws, usual: Array, actions: Array) -> Array:
        """A reply at which the function fails is not allowed; in a batch, that goes for all."""
        batches = self._evaluator.game.batches
        try:
            costs = draws.cost_of(self._player, actions, None if batches else self._forbid)
        except CostError as error:
            if error.action is None:  # a worker's fault
                raise
            self._evaluator.calls += len(usual)
            costs = self._forbid()[0, 0]
        return np.where(costs == usual, 0, usual - costs)

    def _forbid(self, *_: object) -> Array:
        self._failed = True
        return np.full((1, len(self._profile)), np.inf)
