"""Gymnasium's nested actions and action masks, as flat rows of entries."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from banditgames.basics import Array

Allowed = NDArray[np.bool_]
MASK = "action_mask"


@dataclass(frozen=True)
class Leaf:
    """A space that holds no others, with its name and the bounds of its entries."""

    name: str
    space: spaces.Space[Any]
    low: Array
    high: Array

    @cached_property
    def whole(self) -> bool:
        return not np.issubdtype(self.space.dtype, np.floating)

    @property
    def names(self) -> list[str]:
        if self.low.size == 1:
            return [self.name]
        return [f"{self.name}[{index}]" for index in range(self.low.size)]


def leaves(space: spaces.Space[Any], name: str = "") -> Iterator[Leaf]:
    if isinstance(space, spaces.Dict | spaces.Tuple):
        for key, inner in _inside(space):
            step = f".{key}" if isinstance(space, spaces.Dict) else f"[{key}]"
            yield from leaves(inner, (name + step).removeprefix("."))
        return
    bounds: tuple[Any, Any]
    if isinstance(space, spaces.Discrete):
        bounds = int(space.start), int(space.start) + int(space.n) - 1
    elif isinstance(space, spaces.MultiDiscrete):
        bounds = space.start, space.start + (space.nvec - 1)
    elif isinstance(space, spaces.MultiBinary):
        bounds = np.zeros(space.shape), np.ones(space.shape)
    elif isinstance(space, spaces.Box):
        bounds = space.low, space.high
    else:
        raise ValueError(
            f"the action space {space} is not made of Box, Discrete, MultiDiscrete, MultiBinary, "
            "Dict and Tuple; wrap the environment so that it is"
        )
    low, high = (np.ravel(bound).astype(np.float64) for bound in bounds)
    yield Leaf(name, space, low, high)


def nest(space: spaces.Space[Any], entries: Iterator[Any]) -> Any:
    """The action of `space` that has the next few of `entries`."""
    if isinstance(space, spaces.Dict):
        return {key: nest(inner, entries) for key, inner in _inside(space)}
    if isinstance(space, spaces.Tuple):
        return tuple(nest(inner, entries) for inner in space.spaces)
    if isinstance(space, spaces.Discrete):
        return int(next(entries))
    shape = space.shape or ()
    return np.fromiter(entries, space.dtype, int(np.prod(shape))).reshape(shape)


def flatten(space: spaces.Space[Any], action: Any) -> Array:
    if isinstance(space, spaces.Dict | spaces.Tuple):
        if len(action) != len(space):
            raise ValueError(f"{len(action)} parts in place of {len(space)}")
        return np.concatenate([[], *(flatten(inner, action[key]) for key, inner in _inside(space))])
    return np.asarray(action, dtype=np.float64).reshape(int(np.prod(space.shape or ())))


def mask_in(*holders: object) -> Any:
    """The action mask in the first observation or info that has one, or None."""
    for holder in holders:
        if isinstance(holder, Mapping) and holder.get(MASK) is not None:
            return holder[MASK]
    return None


def allowed_values(space: spaces.Space[Any], mask: Any) -> list[Allowed | None]:
    """For each entry, which of its values `mask` allows; None if it says nothing.

    A mask is as `space.sample` takes it, or one flat array with a flag for each entry's values.
    """
    try:
        return _allowed_values(space, mask)
    except (TypeError, ValueError) as error:
        raise ValueError(f"the action mask does not fit {space}: {error}") from None


def _allowed_values(space: spaces.Space[Any], mask: Any) -> list[Allowed | None]:
    own = list(leaves(space))
    if mask is None or not any(leaf.whole for leaf in own):
        return [None] * sum(leaf.low.size for leaf in own)
    counts = [int(n) if leaf.whole else 0 for leaf in own for n in leaf.high - leaf.low + 1]
    if isinstance(space, spaces.Dict | spaces.Tuple) and not _is_flat(mask):
        masks = mask if isinstance(mask, Mapping) else dict(enumerate(mask))
        if masks.keys() - dict(_inside(space)).keys():
            raise ValueError("it has parts that the space lacks")
        return [x for key, inner in _inside(space) for x in _allowed_values(inner, masks.get(key))]
    flags = _flags(mask)
    if isinstance(space, spaces.MultiBinary) and flags.size == len(counts):
        return [np.array([flag != 1, flag != 0]) for flag in flags]
    if flags.size != sum(counts):
        raise ValueError(f"it has {flags.size} flags in place of {sum(counts)}")
    return [each if each.size else None for each in np.split(flags != 0, np.cumsum(counts)[:-1])]


def _inside(space: Any) -> list[tuple[Any, spaces.Space[Any]]]:
    return list(space.spaces.items() if isinstance(space, spaces.Dict) else enumerate(space.spaces))


def _is_flat(mask: Any) -> bool:
    return not isinstance(mask, Mapping) and all(map(np.isscalar, mask))


def _flags(mask: Any) -> Array:
    if isinstance(mask, tuple | list) and not _is_flat(mask):
        return np.concatenate([_flags(each) for each in mask])
    return np.asarray(mask, dtype=np.float64).ravel()
