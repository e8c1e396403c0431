"""A game's spaces as deep-learning trainers need them: in one dtype, and within finite bounds."""

from contextlib import suppress
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import DTypeLike

from banditgames.basics import Array, real_number
from banditgames.spaces.domain import Domain
from banditgames.spaces.nesting import flatten


class Recast:
    """What is left as None stays as the game has it."""

    def __init__(self, dtype: DTypeLike | None, bound: float | None) -> None:
        self._dtype = None if dtype is None else _float_type(dtype)
        self._bound = np.inf if bound is None else real_number(bound, "bound")

    def actions(self, space: spaces.Space[Any], player: str) -> spaces.Space[Any]:
        if isinstance(space, spaces.Dict):
            return spaces.Dict([(key, self.actions(own, player)) for key, own in space.items()])
        if isinstance(space, spaces.Tuple):
            return spaces.Tuple([self.actions(own, player) for own in space.spaces])
        if not isinstance(space, spaces.Box):
            return space
        low, high = self._closed(space.low, space.high)
        if (low >= high)[space.low < space.high].any():
            raise ValueError(f"bound={self._bound:g} leaves player {player!r} no action; raise it")
        return self._box(space, low, high)

    def observations(self, space: spaces.Space[Any]) -> spaces.Space[Any]:
        return self._box(space, space.low, space.high) if isinstance(space, spaces.Box) else space

    def observation(self, seen: Any) -> Any:
        return seen.astype(self._dtype) if self._dtype and seen.dtype.kind == "f" else seen

    def point(self, domain: Domain, action: Any, player: str) -> Array:
        """The point of the player's set that is nearest to `action`, within the bound."""
        own = domain.strategy_set
        try:
            point = domain.point(action, player)
        except ValueError as error:
            if self._bound == np.inf and not own.bounded and _overflows(domain, action):
                advice = "a trainer needs finite boxes, so give make_env or make_seat bound="
                raise ValueError(f"{error}; {advice}") from None
            raise
        if self._bound == np.inf or own.bounded:
            return point
        return own.project(np.clip(point, *self._closed(own.low, own.high)))

    def _closed(self, low: Array, high: Array) -> tuple[Array, Array]:
        return np.where(low == -np.inf, -self._bound, low), np.where(
            high == np.inf, self._bound, high
        )

    def _box(self, space: spaces.Box, low: Array, high: Array) -> spaces.Box:
        floats = np.dtype(space.dtype).kind == "f"
        dtype: Any = self._dtype if self._dtype and floats else space.dtype
        if dtype == space.dtype and (low == space.low).all() and (high == space.high).all():
            return space
        return spaces.Box(low.astype(dtype), high.astype(dtype), dtype=dtype)


def _float_type(dtype: DTypeLike) -> type[np.floating[Any]]:
    with suppress(TypeError):
        if issubclass(kind := np.dtype(dtype).type, np.floating):
            return kind
    raise ValueError(f"dtype must be one of NumPy's floats, such as np.float32, not {dtype!r:.60}")


def _overflows(domain: Domain, action: Any) -> bool:
    with suppress(TypeError, ValueError, LookupError):
        numbers = flatten(domain.parts.space, action) if domain.parts else action
        return not np.isfinite(numbers).all()
    return False
