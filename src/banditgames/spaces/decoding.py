"""From a policy's numbers to an action of any Gymnasium space, within an action mask."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from gymnasium import spaces

from banditgames.basics import Array, show
from banditgames.spaces.nesting import Allowed, Leaf, allowed_values, leaves, nest

Flags = Sequence[Allowed | None]  # for each entry of an action, the values that it may take


class Decoder:
    """Reads an action, or `flatdim(space)` numbers with a score for each value of each choice.

    An action is rounded and clipped. Where the mask forbids it, the nearest allowed one is played.
    """

    def __init__(self, space: spaces.Space[Any]) -> None:
        self.space, self.leaves = space, list(leaves(space))
        # One choice is the commonest space by far, and its plain numbers are many times quicker.
        first, count = (space.start, space.n) if isinstance(space, spaces.Discrete) else (0, 0)
        self._choices = range(int(first), int(first + count))

    @classmethod
    def for_players(cls, env: Any) -> dict[str, Self]:
        decoders = {}
        for player in env.possible_agents:
            try:
                decoders[player] = cls(env.action_space(player))
            except ValueError as error:
                raise ValueError(f"player {player!r}: {error}") from None
        return decoders

    def allowed(self, mask: Any) -> Flags:
        if isinstance(mask, np.ndarray) and self._choices and mask.shape == (len(self._choices),):
            return [mask != 0]
        return () if mask is None else allowed_values(self.space, mask)

    def action(self, output: Any, allowed: Flags) -> Any:
        """A `ValueError` describes the faulty output."""
        if isinstance(output, int | np.integer) and int(output) in self._choices and not allowed:
            return int(output)
        entries: list[float] = []
        for leaf, values in zip(self.leaves, _by_leaf(self.space, output), strict=True):
            entries += _entries(leaf, values, allowed[len(entries) :][: leaf.low.size])
        return nest(self.space, iter(entries))

    def sample(self, rng: np.random.Generator, allowed: Flags) -> Any:
        """An allowed action, uniformly. An unbounded entry is drawn from a stretch of length 2."""
        if self._choices:
            free = np.flatnonzero(allowed[0]) if allowed and allowed[0] is not None else ()
            options = free if len(free) else range(len(self._choices))
            return self._choices[options[int(rng.random() * len(options))]]
        entries: list[float] = []
        for leaf in self.leaves:
            low = np.where(np.isfinite(leaf.low), leaf.low, np.minimum(leaf.high, 1) - 2)
            high = np.where(np.isfinite(leaf.high), leaf.high, low + 2)
            shares = rng.random(low.size)
            values = low * (1 - shares) + (high + leaf.whole) * shares
            values = np.floor(values) if leaf.whole else values
            for entry, flags in enumerate(allowed[len(entries) :][: low.size]):
                if flags is not None and (options := np.flatnonzero(flags)).size:
                    values[entry] = low[entry] + options[int(shares[entry] * options.size)]
            entries += np.minimum(np.maximum(values, low), high).tolist()
        return nest(self.space, iter(entries))


def takes_scores(leaf: Leaf) -> bool:
    return isinstance(leaf.space, spaces.Discrete | spaces.MultiDiscrete)


def _entries(leaf: Leaf, values: Array, allowed: Flags) -> list[float]:
    size = leaf.low.size
    if takes_scores(leaf) and values.size != size:
        ends = np.cumsum(leaf.high - leaf.low + 1).astype(int).tolist()
        if values.size != ends[-1]:
            raise ValueError(f"{values.size} numbers, not one action or {ends[-1]} scores")
        scores = (values[begin:end] for begin, end in zip([0, *ends], ends, strict=False))
        return [*(leaf.low + list(map(_best, scores, allowed or [None] * size)))]
    if values.size != size:
        raise ValueError(f"{values.size} numbers for an action of shape {leaf.space.shape}")
    # The bounds are values of the dtype, so the cast cannot carry an action across them.
    values = np.minimum(np.maximum(values, leaf.low), leaf.high)
    for entry, flags in enumerate(allowed):
        if flags is not None:
            nearness = -np.abs(leaf.low[entry] + np.arange(flags.size) - values[entry])
            values[entry] = leaf.low[entry] + _best(nearness, flags)
    entries: list[float] = (values.round() if leaf.whole else values).tolist()
    return entries


def _best(scores: Array, flags: Allowed | None) -> int:
    # A player who waits may be allowed nothing. It then gives the first value, as in Gymnasium.
    return int((scores if flags is None else np.where(flags, scores, -np.inf)).argmax())


def _by_leaf(space: spaces.Space[Any], output: Any) -> list[Array]:
    """The numbers for each leaf, from an output that is nested like the space, or flat."""
    if not isinstance(space, spaces.Dict | spaces.Tuple):
        return [_numbers(output)]
    parts = list(space.values() if isinstance(space, spaces.Dict) else space)
    if isinstance(output, Mapping):
        if not isinstance(space, spaces.Dict) or output.keys() != space.keys():
            raise ValueError(f"the keys {list(output)} for an action of {space}")
        pieces = [output[key] for key in space.spaces]
    elif np.iterable(output) and len(list(output)) == len(parts):
        pieces = list(output)
    else:
        values, ends = _numbers(output), np.cumsum([spaces.flatdim(part) for part in parts])
        if values.size != ends[-1]:
            raise ValueError(f"{values.size} numbers, not {ends[-1]} or an action of {space}")
        pieces = np.split(values, ends[:-1])
    return [each for pair in zip(parts, pieces, strict=True) for each in _by_leaf(*pair)]


def _numbers(output: Any) -> Array:
    try:
        values = np.asarray(output, dtype=np.float64).ravel()
    except (TypeError, ValueError):
        values = None
    if values is None or output is None:  # NumPy reads None as NaN
        raise ValueError(f"{output!r:.60}, which is not numbers")
    if not np.isfinite(values).all():
        raise ValueError(f"{show(values)}, which is not finite")
    return values
