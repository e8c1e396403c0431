"""Between strategy sets and Gymnasium's action spaces."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium import spaces

from banditgames.basics import Array, show
from banditgames.geometry.base import StrategySet
from banditgames.geometry.box import Box
from banditgames.geometry.simplex import Simplex
from banditgames.spaces.action_parts import ActionParts

Space = StrategySet | spaces.Space[Any]


class SetSpace(spaces.Box):
    """A Gymnasium box around a strategy set, which remembers the set and the player's index."""

    def __init__(self, strategy_set: StrategySet, index: int = 0) -> None:
        low, high = strategy_set.low, strategy_set.high
        # Other libraries divide by high − low. The env projects a fixed coordinate back.
        padding = np.where(low == high, np.maximum(1.0, np.abs(low)), 0.0)
        super().__init__(low - padding, high + padding, dtype=np.float64)
        self.strategy_set = strategy_set
        self.player_index = index

    def sample(self, mask: None = None, probability: None = None) -> Array:
        point: Array = self.strategy_set.sample(self.np_random, 1)[0]
        return point


def player_index(space: Space) -> int:
    """The index of a space's player. It keeps players that share a seed from probing alike."""
    return space.player_index if isinstance(space, SetSpace) else 0


@dataclass(frozen=True)
class Domain:
    """A strategy set, and the form in which an environment wants its points as actions."""

    strategy_set: StrategySet
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    first_action: int | None = None  # set for a Discrete space, whose actions are the vertices
    parts: ActionParts | None = None  # set for any space but Discrete and a Box of floats

    @classmethod
    def of(cls, space: Space) -> "Domain":
        if isinstance(space, SetSpace):
            space = space.strategy_set
        if isinstance(space, StrategySet):
            return cls(space, (space.size,), np.dtype(np.float64))
        if isinstance(space, spaces.Discrete):
            return cls(Simplex(int(space.n)), (), np.dtype(np.int64), int(space.start))
        if not isinstance(space, spaces.Box) or not np.issubdtype(space.dtype, np.floating):
            return cls._of_parts(ActionParts(space))
        return cls(Box(space.low.ravel(), space.high.ravel()), space.shape, np.dtype(space.dtype))

    @classmethod
    def _of_parts(cls, parts: ActionParts) -> "Domain":
        for leaf in parts.leaves:
            if leaf.whole and isinstance(leaf.space, spaces.Box) and not leaf.space.is_bounded():
                raise ValueError(f"the integers {leaf.space} need bounds; wrap the environment")
        own = parts.strategy_set
        return cls(own, (own.size,), parts.dtype, 0 if parts.options else None, parts)

    @classmethod
    def of_player(cls, space: Space, player: object) -> "Domain":
        try:
            return cls.of(space)
        except ValueError as error:
            raise ValueError(f"player {player!r}: {error}") from None

    @property
    def discrete(self) -> bool:
        return self.first_action is not None

    @property
    def composite(self) -> bool:
        """Whether an action takes more than one learner, or one whose numbers are rounded."""
        if self.parts is None:
            return False
        rounded = self.parts.rounded
        return len(self.parts.options) + bool(rounded.size) > 1 or bool(rounded.any())

    @property
    def least_move(self) -> Array:
        """For each coordinate, the shortest move that keeps half of the dtype's digits."""
        low, high = self.strategy_set.low, self.strategy_set.high
        precision = np.finfo(np.float64 if self.discrete else self.dtype).eps
        if not self.strategy_set.bounded:
            return np.full(low.size, np.sqrt(precision))
        spacing = float(precision) * np.maximum(np.abs(low), np.abs(high))
        return np.asarray(np.sqrt(spacing) * np.sqrt((high - low) / 2))

    def strategy(self, point: Array) -> Array:
        """`point` in the shape of an action, or as a mixed strategy on a Discrete space."""
        return self.strategy_set.project(point).reshape(-1 if self.discrete else self.shape)

    def action(self, point: Array) -> Any:
        """`point` as the environment takes it."""
        if self.parts is not None:
            return self.parts.action(point)
        if self.first_action is not None:
            return self.first_action + int(point.argmax())
        # The bounds are values of the dtype, so the cast cannot carry a point across them.
        inside = np.minimum(np.maximum(point, self.strategy_set.low), self.strategy_set.high)
        return inside.astype(self.dtype, copy=False).reshape(self.shape)

    def point(self, action: Any, player: object) -> Array:
        """The point of the set that `action` stands for. Any finite action is projected."""
        if self.parts is not None:
            return self.parts.point(action, player)
        size = self.strategy_set.size
        try:
            values = np.asarray(action, dtype=np.float64)
        except (TypeError, ValueError):
            raise ValueError(f"player {player!r} played {action!r}, not numbers") from None
        if self.first_action is not None:
            choice = values.item() if values.size == 1 else math.nan
            chosen = np.arange(size) + self.first_action == choice
            if not chosen.any():
                raise ValueError(
                    f"player {player!r} played {action!r}, not one of the whole numbers "
                    f"{self.first_action} to {self.first_action + size - 1}"
                )
            return np.asarray(chosen, dtype=np.float64)
        if values.shape != self.shape and not (size == 1 and values.ndim == 0):
            raise ValueError(
                f"player {player!r} played an action of shape {values.shape}, not {self.shape}"
            )
        values = values.ravel()
        if not all(map(math.isfinite, values.tolist())):
            raise ValueError(f"player {player!r} played {show(values)}, which is not finite")
        return self.strategy_set.project(values)
