"""Any action space as a few Discrete parts and one Box part, which learners know how to play."""

import itertools
import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from banditgames.basics import Array, whole_number
from banditgames.geometry.base import MAX_DENSE_SIZE, StrategySet
from banditgames.geometry.box import Box
from banditgames.geometry.product import Product, side_by_side
from banditgames.geometry.simplex import Simplex
from banditgames.spaces import nesting
from banditgames.spaces.nesting import Allowed

_MOST_COMBINED = 64  # sampling learns slowly among more actions than this
UNPLAYED = 1e-12  # a probability that is only what a projection left
MOST_LISTED = 32  # an entry of an integer Box with more values is a quantity, not a name


class ActionParts:
    """A strategy is a mixed strategy for each of `options`, and then the action's numbers.

    Discrete entries form one part while their combinations are few, since an equilibrium may need
    them drawn together; else each is a part. The numbers are the floats and the wide integers.

    >>> parts = ActionParts(spaces.Tuple([spaces.Discrete(2), spaces.Box(0, 9, ())]))
    >>> parts.strategy_set, parts.action(np.array([0, 1, 4.5]))
    (Simplex(2) × Box([0], [9]), (1, array(4.5, dtype=float32)))
    """

    def __init__(self, space: spaces.Space[Any]) -> None:
        self.space, self.leaves = space, list(nesting.leaves(space))
        owners = [leaf for leaf in self.leaves for _ in leaf.low]
        if not owners:
            raise ValueError(f"the action space {space} is empty")
        self._low = np.concatenate([leaf.low for leaf in self.leaves])
        self._high = np.concatenate([leaf.high for leaf in self.leaves])
        self._whole = np.array([leaf.whole for leaf in owners])
        boxed = np.array([isinstance(leaf.space, spaces.Box) for leaf in owners])
        counts = self._high - self._low + 1
        self.whole = bool(self._whole.any())  # whether an action holds more than floats
        chosen = self._whole & (~boxed | (counts <= MOST_LISTED))
        whole_number(counts[chosen].max(initial=1), "the number of choices", most=MAX_DENSE_SIZE)
        entries = np.flatnonzero(chosen).tolist()
        few = len(entries) > 0 and math.prod(map(int, counts[chosen])) <= _MOST_COMBINED
        self.groups = [entries] if few else [[entry] for entry in entries]
        # For each Discrete part, a row of its entries' values for each of its actions.
        self.options = [self._combinations(group) for group in self.groups]
        self._chosen, self._numbers = np.flatnonzero(chosen), np.flatnonzero(~chosen)
        self.rounded: Allowed = self._whole[self._numbers]  # which of the numbers are integers
        *self.columns, self.number_columns = side_by_side(
            [*map(len, self.options), self._numbers.size]
        )

    @cached_property
    def _padded(self) -> NDArray[np.int64]:
        """A row of columns for each Discrete part. A short one repeats its last."""
        steps = np.arange(max(map(len, self.options)))
        return np.array([np.minimum(at.start + steps, at.stop - 1) for at in self.columns])

    @cached_property
    def strategy_set(self) -> StrategySet:
        factors: list[StrategySet] = [Simplex(len(each)) for each in self.options]
        if self._numbers.size:
            factors.append(Box(self._low[self._numbers], self._high[self._numbers]))
        return factors[0] if len(factors) == 1 else Product(factors)

    @property
    def dtype(self) -> np.dtype[Any]:
        """The coarsest of the floats."""
        floats = [np.dtype(leaf.space.dtype) for leaf in self.leaves if not leaf.whole]
        return min(floats, key=lambda each: each.itemsize, default=np.dtype(np.float64))

    @property
    def number_space(self) -> spaces.Box:
        dtype = self.dtype.type
        low, high = (bound[self._numbers].astype(dtype) for bound in (self._low, self._high))
        return spaces.Box(low, high, dtype=dtype)

    def labels(
        self, word: Callable[[int, float], str] = lambda _, value: f"{value:.0f}"
    ) -> tuple[str, ...]:
        """A name for each coordinate of a strategy. `word` spells an entry's value."""
        names = [name for leaf in self.leaves for name in leaf.names]

        def label(group: list[int], values: Array) -> str:
            bare = len(group) == len(names) and not isinstance(self.space, spaces.Dict)
            pairs = zip(group, values, strict=True)
            return " ".join(f"{names[at]}:" * (not bare) + word(at, value) for at, value in pairs)

        pairs = zip(self.groups, self.options, strict=True)
        choices = [f"P({label(group, row)})" for group, rows in pairs for row in rows]
        return (*choices, *(names[entry] or "[0]" for entry in self._numbers))

    def snap(self, point: Array) -> Array:
        """`point` with its integers rounded."""
        snapped, numbers = point.copy(), point[..., self.number_columns]
        snapped[..., self.number_columns] = np.where(self.rounded, np.rint(numbers), numbers)
        return snapped

    def entries(self, points: Array) -> Array:
        """An action's entries in a row, with the likeliest option of each part; or many rows."""
        entries = np.empty((*points.shape[:-1], self._low.size))
        if len(self.groups) == 1:
            likeliest = points[..., self.columns[0]].argmax(axis=-1)
            entries[..., self.groups[0]] = self.options[0][likeliest]
        elif self.groups:  # of one entry each
            likeliest = points[..., self._padded].argmax(axis=-1)
            entries[..., self._chosen] = self._low[self._chosen] + likeliest
        entries[..., self._numbers] = self.snap(points)[..., self.number_columns]
        return np.asarray(np.minimum(np.maximum(entries, self._low), self._high))

    def pure(self, entries: Array) -> Array:
        """The strategy that plays one row of entries. Numbers are clipped."""
        pairs = zip(self.groups, self.options, strict=True)
        chosen = [(rows == entries[group]).all(axis=1) for group, rows in pairs]
        if not np.isfinite(entries).all() or not all(each.any() for each in chosen):
            raise ValueError(f"{entries} is not in {self.space}")
        numbers = np.minimum(np.maximum(entries, self._low), self._high)[self._numbers]
        return self.snap(np.concatenate([*chosen, numbers]))

    def action(self, point: Array) -> Any:
        return nesting.nest(self.space, iter(self.entries(point).tolist()))

    def point(self, action: Any, player: object) -> Array:
        """The pure strategy that plays `action`."""
        try:
            return self.pure(nesting.flatten(self.space, action))
        except (TypeError, ValueError, LookupError):
            message = f"player {player!r} played {action!r:.80}, not in {self.space}"
            raise ValueError(message) from None

    def holds(self, action: Any) -> bool:
        """Whether `action`, which has the space's form, is within its bounds."""
        return Box(self._low, self._high).contains(nesting.flatten(self.space, action), 1e-6)

    def allowed(self, mask: Any) -> list[Allowed]:
        """For each Discrete part, which of its options `mask` allows. None allows all."""
        parts = [np.ones(len(rows), dtype=bool) for rows in self.options]
        if mask is None:
            return parts
        values = nesting.allowed_values(self.space, mask)
        if any(values[entry] is not None for entry in self._numbers):
            raise ValueError(f"an integer Box of over {MOST_LISTED} values takes no action mask")
        for part, group, rows in zip(parts, self.groups, self.options, strict=True):
            for entry, column in zip(group, rows.T, strict=True):
                if (flags := values[entry]) is not None:
                    part &= flags[(column - self._low[entry]).astype(int)]
            if not part.any():
                raise ValueError("the action mask allows no action")
        return parts

    def restricted(self, point: Array, allowed: list[Allowed]) -> Array:
        """The strategy `point`, given that it plays only what is allowed."""
        given = point.copy()
        for columns, flags in zip(self.columns, allowed, strict=True):
            shares = point[columns] * flags
            if not shares.any():
                raise ValueError("the action mask forbids all that a strategy plays")
            given[columns] = shares / shares.sum()
        return given

    def _combinations(self, group: list[int]) -> Array:
        values = (np.arange(self._low[entry], self._high[entry] + 1) for entry in group)
        return np.array(list(itertools.product(*values)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ActionParts) and self.space == other.space

    def __hash__(self) -> int:
        return hash(self._low.size)
