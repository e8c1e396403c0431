"""The pure choices of a player in an env, and how often its strategy makes each."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from banditgames.basics import Array
from banditgames.envs import Game
from banditgames.geometry import Box, StrategySet
from banditgames.spaces.action_parts import ActionParts

Picks = NDArray[np.int64]  # a row a choice, and a column a factor


@dataclass(frozen=True)
class Factor:
    """One Discrete part of an action, or one of its wide integers."""

    columns: slice  # of the joint action
    values: Sequence[int]  # those allowed
    shares: dict[int, float]  # of those played
    one_hot: bool


def has_choices(game: Game) -> bool:
    """Whether any player's action holds more than floats."""
    return any(
        not isinstance(space, spaces.Box) or not np.issubdtype(space.dtype, np.floating)
        for space in map(game.action_space, game.players)
    )


def split_strategy(game: Game, player: str, joint: Array) -> tuple["Choices", "Floats | None"]:
    """The discrete side of a player's strategy, within its mask, and the continuous side."""
    parts, own, first = (
        ActionParts(game.action_space(player)),
        game.sets[player],
        game.slices[player].start,
    )
    allowed = parts.allowed(game.masks.get(player))
    point = parts.snap(parts.restricted(joint[game.slices[player]], allowed))
    factors = []
    for at, flags in zip(parts.columns, allowed, strict=True):
        shares = {int(i): float(point[at][i]) for i in np.flatnonzero(point[at] > 1e-12)}
        columns = slice(first + at.start, first + at.stop)
        factors.append(Factor(columns, np.flatnonzero(flags).tolist(), shares, True))
    numbers = np.arange(own.size)[parts.number_columns]
    for i in numbers[parts.rounded]:
        values, columns = (
            range(int(own.low[i]), int(own.high[i]) + 1),
            slice(first + i, first + i + 1),
        )
        factors.append(Factor(columns, values, {int(point[i]): 1.0}, False))
    floats = numbers[~parts.rounded]
    if not floats.size:
        return Choices(factors), None
    return Choices(factors), Floats(
        first + floats, Box(own.low[floats], own.high[floats]) if factors else own
    )


@dataclass(frozen=True)
class Floats:
    columns: NDArray[np.int64]  # of the joint action
    strategy_set: StrategySet


class Choices:
    """Factors that are drawn independently: one player's, or several players' together."""

    def __init__(self, factors: Sequence[Factor]) -> None:
        self.factors = tuple(factors)
        self.count = math.prod(len(each.values) for each in factors)
        self.count_played = math.prod(len(each.shares) for each in factors)

    def every(self) -> Picks:
        return _product([each.values for each in self.factors])

    def played(self) -> Picks:
        return _product([list(each.shares) for each in self.factors])

    def shares(self, picks: Picks) -> Array:
        shares = np.ones(len(picks))
        for factor, column in zip(self.factors, picks.T.tolist(), strict=True):
            shares *= [factor.shares.get(value, 0.0) for value in column]
        return shares

    def draw(self, rng: np.random.Generator, count: int, *, evenly: bool = False) -> Picks:
        picks = np.empty((count, len(self.factors)), dtype=np.int64)
        for column, each in zip(picks.T, self.factors, strict=True):
            if evenly:
                column[:] = [each.values[i] for i in rng.integers(len(each.values), size=count)]
            else:
                column[:] = rng.choice(list(each.shares), count, p=list(each.shares.values()))
        return picks

    def near(self, pick: Picks) -> Picks:
        """Choices that differ from `pick` in one factor; a wide integer moves by powers of 2."""
        rows = []
        for index, each in enumerate(self.factors):
            values = each.values
            if not each.one_hot:
                moves = [sign * 2**k for k in range(len(values).bit_length()) for sign in (1, -1)]
                values = [x for move in moves if (x := int(pick[index]) + move) in values]
            rows += [[*pick[:index], value, *pick[index + 1 :]] for value in values]
        return np.array(rows, dtype=np.int64)

    def write(self, joints: Array, picks: Picks) -> Array:
        """`joints`, a row a pick, with these choices made in them."""
        made = np.array(np.broadcast_to(joints, (len(picks), joints.shape[-1])))
        for each, column in zip(self.factors, picks.T, strict=True):
            own = made[:, each.columns]
            own[:] = column[:, None] == np.arange(own.shape[1]) if each.one_hot else column[:, None]
        return made


def together(several: Sequence[Choices]) -> Choices:
    return Choices([factor for each in several for factor in each.factors])


def _product(values: Sequence[Sequence[int]]) -> Picks:
    return np.array(list(itertools.product(*values)), dtype=np.int64)
