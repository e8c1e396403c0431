"""The discrete side of a strategy: the choices that it makes, how often, and at what cost."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from banditgames.basics import Array
from banditgames.envs import CostError, Game
from banditgames.evaluating.evaluator import Evaluator, Instead, OutOfCalls
from banditgames.geometry import Box, StrategySet
from banditgames.numerics.lattice import Pick, Picks
from banditgames.numerics.precision import agree
from banditgames.spaces.action_parts import UNPLAYED, ActionParts
from banditgames.spaces.nesting import leaves

_REPEATS, _MOST_CALLS = 4, 1_000  # before a cost that has not varied is exact; and for a mean
_LISTED = 128  # combinations of wide integers, at most; a search would try as many


@dataclass(frozen=True)
class Factor:
    """One Discrete part of an action, or a wide integer of one. A pick is a place in `values`."""

    columns: slice  # of the joint action
    values: Sequence[int]  # those allowed
    shares: dict[int, float]  # of the places played
    one_hot: bool
    ordered: bool  # whether it is a quantity, so that neighbours cost much the same


@dataclass(frozen=True)
class Numbers:
    columns: NDArray[np.int64]  # of the joint action
    strategy_set: StrategySet


def _fail(joint: Array, error: CostError) -> Array:
    """Raised from here, a failure is counted and leaves the evaluator fit for further calls."""
    raise error


class Choices:
    """Factors that are drawn independently: one player's, or several players' together."""

    def __init__(self, factors: Iterable[Factor]) -> None:
        self.factors = tuple(factors)
        self.sizes = [len(each.values) for each in self.factors]
        self.ordered = [each.ordered for each in self.factors]
        self.count = math.prod(self.sizes)
        # The combinations that no order helps to search, and whether all picks could be listed.
        self.names = math.prod(len(each.values) for each in self.factors if not each.ordered)
        self.listable = math.prod(len(f.values) for f in self.factors if not f.one_hot) <= _LISTED
        self.count_played = math.prod(len(each.shares) for each in self.factors)

    def every(self) -> Picks:
        return np.array(list(itertools.product(*map(range, self.sizes))), dtype=np.int64)

    def shares(self, picks: Picks) -> Array:
        pairs = zip(self.factors, picks.T.tolist(), strict=True)
        each = ([factor.shares.get(at, 0.0) for at in column] for factor, column in pairs)
        return np.asarray(math.prod(each, start=np.ones(len(picks))))

    def played(self, rng: np.random.Generator, most: int) -> tuple[Picks, Array]:
        """The picks played, with their shares; or `most` draws, if there are more."""
        if self.count_played > most:
            return self.draw(rng, most), np.full(most, 1 / most)
        picks = np.array([*itertools.product(*(each.shares for each in self.factors))], np.int64)
        return picks, self.shares(picks)

    def draw(self, rng: np.random.Generator, count: int) -> Picks:
        drawn = [rng.choice([*f.shares], count, p=[*f.shares.values()]) for f in self.factors]
        return np.array(drawn, np.int64).reshape(-1, count).T

    def likeliest(self) -> Pick:
        return tuple(max(each.shares, key=each.shares.__getitem__) for each in self.factors)

    def write(self, joints: Array, picks: Picks) -> Array:
        """`joints` with these picks made in them, row by row. One row stands for all."""
        made = joints + np.zeros((len(picks), 1))
        for each, column in zip(self.factors, picks.T, strict=True):
            own = made[:, each.columns]
            if each.one_hot:
                own[:] = np.take(each.values, column)[:, None] == np.arange(own.shape[1])
            else:
                own[:, 0] = each.values[0] + column
        return made

    def costs(
        self, evaluator: Evaluator, joints: Array, picks: Picks, draw: int, instead: Instead = _fail
    ) -> Array:
        """Of shape (joints, players, picks). All `joints` meet a pick with the same luck."""
        made = (self.write(joints, pick[None]) for pick in picks)
        costs = [evaluator.costs(x, [draw + i] * len(x), instead) for i, x in enumerate(made)]
        return np.stack(costs, axis=-1)


def together(several: Iterable[Choices]) -> Choices:
    return Choices(factor for each in several for factor in each.factors)


def has_choices(game: Game) -> bool:
    """Whether any player's action holds more than floats."""
    return any(leaf.whole for p in game.players for leaf in leaves(game.action_space(p)))


def split_strategy(game: Game, player: str, joint: Array) -> tuple[Choices, Numbers | None]:
    """The discrete side of a player's strategy, within its mask, and its floats."""
    form, own, first = game.forms.get(player), game.sets[player], game.slices[player].start
    parts = form.parts if form else ActionParts(game.action_space(player))
    allowed = parts.allowed(game.masks.get(player))
    point = parts.snap(parts.restricted(joint[game.slices[player]], allowed))
    factors, numbers = [], np.arange(own.size)[parts.number_columns]
    for index, (at, flags) in enumerate(zip(parts.columns, allowed, strict=True)):
        shares = {i: share for i, share in enumerate(point[at][flags].tolist()) if share > UNPLAYED}
        columns, values = slice(first + at.start, first + at.stop), np.flatnonzero(flags).tolist()
        factors.append(Factor(columns, values, shares, True, bool(form and form.ordered[index])))
    for i in numbers[parts.rounded]:
        span, columns = (
            range(int(own.low[i]), int(own.high[i]) + 1),
            slice(first + i, first + i + 1),
        )
        factors.append(Factor(columns, span, {int(point[i]) - span[0]: 1.0}, False, True))
    if not (floats := numbers[~parts.rounded]).size:
        return Choices(factors), None
    box = Box(own.low[floats], own.high[floats]) if factors else own
    return Choices(factors), Numbers(first + floats, box)


class NumbersGame(Game):
    """The game among `numbers` alone, with the rest of `joint` held, played through `evaluator`.

    Its costs are means over `choices`, if at most `most` are played. Else each play draws one.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        joint: Array,
        numbers: Mapping[str, Numbers],
        choices: Choices,
        most: int = 1,
    ) -> None:
        game, sets = evaluator.game, {p: own.strategy_set for p, own in numbers.items()}
        super().__init__(sets, game.function, vectorized=True, name=game.name)
        self._evaluator, self._joint, self._choices = evaluator, joint, choices
        self._seats = [game.indices[player] for player in numbers]
        self.columns = np.concatenate([own.columns for own in numbers.values()])
        self.calls_a_play = choices.count_played if choices.count_played <= most else 1
        self.takes_rng = evaluator.drew or choices.count_played > most
        self.wording = game.wording

    def widened(self, own: Array) -> Array:
        """The whole joint actions, for rows of this game's."""
        joints = np.tile(self._joint, (len(own), 1))
        joints[:, self.columns] = own
        return joints

    def joint_costs(self, joint: Array, rng: np.random.Generator) -> Array:
        draw = int(rng.integers(2**31)) if self.takes_rng else 0
        picks, shares = self._choices.played(rng, self.calls_a_play)
        costs = self._choices.costs(self._evaluator, self.widened(joint), picks, draw)
        return np.asarray(costs[:, self._seats] @ shares)


def expected_costs(evaluator: Evaluator, joint: Array) -> dict[str, float] | None:
    """Exact if the costs repeat and the calls left cover every choice played, and else a mean."""
    game, calls = evaluator.game, int(min(evaluator.left, _MOST_CALLS))
    if calls < 1 or game.state_advice:
        return None
    with suppress(OutOfCalls, ValueError):  # a failure here takes nothing from the verdict
        choosers = game.players if has_choices(game) else ()
        choices = together(split_strategy(game, player, joint)[0] for player in choosers)
        picks = np.repeat(choices.draw(evaluator.rng, 1), min(_REPEATS, calls), axis=0)
        costs = evaluator.costs(choices.write(joint, picks))
        exact, calls = not evaluator.drew and agree(costs, costs[0]), calls - len(costs)
        mean = costs[0] if exact else costs.mean(axis=0)
        if choices.count_played > 1 or (calls and not exact):
            picks, shares = choices.played(evaluator.rng, max(calls, 1))
            if not exact:
                picks, shares = choices.draw(evaluator.rng, calls), np.ones(calls) / calls
            mean = shares @ evaluator.costs(choices.write(joint, picks))
        return dict(zip(game.players, mean.tolist(), strict=True))
    return None
