"""What an action, or a named part of one, can be: whole numbers, one of some objects, or reals."""

from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from numbers import Real
from typing import Any, Self

import numpy as np
from gymnasium import spaces

from banditgames.basics import Array, finite_array, show, unknown, whole_number
from banditgames.geometry.base import MAX_DENSE_SIZE, MAX_SIZE
from banditgames.geometry.box import Box
from banditgames.spaces.action_parts import MOST_LISTED

_LARGEST = 2**52  # floats carry whole numbers, and beyond this lose them


class Integers:
    """The whole numbers from `low` to `high`, both included. A `range` serves as well.

    The function receives an int, or with `size` an array of ints. More than 32 values are searched
    as a quantity, and never listed.

    Args:
        low: The least.
        high: The greatest.
        size: How many such numbers make an action; by default one plain number.

    Examples:
        >>> from banditgames import Game
        >>> Game({"a": Integers(0, 1, size=3)}, lambda x: {"a": x["a"].sum()}).costs({"a": 1})
        {'a': 3.0}
    """

    def __init__(self, low: int, high: int, size: int | None = None) -> None:
        self.low = whole_number(low, "low, of Integers,", -_LARGEST, _LARGEST)
        self.high = whole_number(high, "high, of Integers,", self.low, _LARGEST)
        self.size = 1 if size is None else whole_number(size, "size, of Integers,", most=MAX_SIZE)
        self.plain, self.step = size is None, 1

    @classmethod
    def of(cls, values: range) -> Self:
        """The same numbers as a `range`."""
        if not values:
            raise ValueError(f"{values} is empty")
        integers = cls(*sorted((values[0], values[-1])))
        integers.step = abs(values.step)
        return integers

    @property
    def space(self) -> spaces.Space[Any]:
        """Its entries are the numbers themselves, or their places in a range that skips."""
        count = (self.high - self.low) // self.step + 1
        first = self.low - self._offset
        if count > MOST_LISTED:
            return spaces.Box(first, first + count - 1, (self.size,), np.int64)
        if self.plain:
            return spaces.Discrete(count, start=first)
        return spaces.MultiDiscrete([count] * self.size, start=[first] * self.size)

    @property
    def _offset(self) -> int:
        return 0 if self.step == 1 else self.low

    def values(self, entries: Array) -> Any:
        """For rows of entries, what a vectorised function receives."""
        values = self._offset + self.step * entries.astype(np.int64)
        return values[:, 0] if self.plain else values

    def value(self, entries: Array) -> Any:
        """For one row of entries, what a function receives."""
        value = self.values(entries[None])[0]
        return int(value) if self.plain else value

    def entries(self, value: Any, what: str) -> Array:
        """The inverse of `value`. One number stands for all."""
        values = finite_array(value, what).ravel()
        if values.size in (1, self.size):
            values = np.broadcast_to(values, self.size)
            inside = (self.low <= values) & (values <= self.high)
            if inside.all() and not ((values - self.low) % self.step).any():
                return (values - self._offset) / self.step
        raise ValueError(f"{what} {show(value)} is not in {self!r}")

    def __repr__(self) -> str:
        if self.step != 1:
            return repr(range(self.low, self.high + 1, self.step))
        return f"Integers({self.low}, {self.high}{'' if self.plain else f', size={self.size}'})"


class Choice:
    """One of some objects, in no order: names, numbers, functions, trained models.

    The function receives the object itself. Results show its name, which is its key in a dict, or
    else its `__name__` or its text. A stored result holds the names of all but text and numbers.

    Args:
        options: A list of the objects, or {name: object}.

    Examples:
        >>> from banditgames import Game
        >>> game = Game({"a": Choice(["tea", "coffee"])}, lambda x: {"a": len(x["a"])})
        >>> game.costs({"a": "coffee"})
        {'a': 6.0}
    """

    size, plain = 1, True

    def __init__(self, options: Iterable[Any] | Mapping[str, Any]) -> None:
        # A set's order, and with it every seeded result, would change from one process to the next.
        if isinstance(options, str | bytes | Set) or not isinstance(options, Iterable):
            raise ValueError(f"Choice needs a list or a dict of options, not {options!r:.60}")
        if isinstance(options, Mapping):
            self.options, names = tuple(options.values()), list(map(str, options))
        else:
            self.options = tuple(options)
            names = [_name(option, place) for place, option in enumerate(self.options)]
        whole_number(len(names), "the number of options in a Choice", most=MAX_DENSE_SIZE)
        self.names = tuple(names)
        if len(set(names)) < len(names):
            twice = next(name for name in names if names.count(name) > 1)
            raise ValueError(f"two options are called {twice!r}; give Choice {{name: option}}")

    @property
    def space(self) -> spaces.Space[Any]:
        """Its entry is the option's place in the list."""
        return spaces.Discrete(len(self.options))

    def values(self, entries: Array) -> Any:
        """For rows of entries, what a vectorised function receives."""
        alike = any(all(isinstance(x, kind) for x in self.options) for kind in (str, Real))
        options = np.array(self.options) if alike else np.fromiter(self.options, object)
        return options[entries[:, 0].astype(np.int64)]

    def value(self, entries: Array) -> Any:
        """For one row of entries, what a function receives."""
        return self.options[int(entries[0])]

    def entries(self, value: Any, what: str) -> Array:
        """The inverse of `value`, which takes a name too."""
        for matches in (
            [option is value for option in self.options],
            (_equal(option, value) for option in self.options),
            [isinstance(value, str) and name == value for name in self.names],
        ):
            for place in np.flatnonzero(list(matches)):
                return np.array([place], dtype=np.float64)
        raise unknown(f"option in {what}:", value, self.names)

    def __repr__(self) -> str:
        return f"Choice({list(self.names)!r:.200})"


class Reals:
    """An interval, whose action is a plain number, or a box."""

    def __init__(self, box: Box, *, plain: bool) -> None:
        self.box, self.size, self.plain = box, box.size, plain

    @property
    def space(self) -> spaces.Space[Any]:
        return spaces.Box(self.box.low, self.box.high, dtype=np.float64)

    def values(self, entries: Array) -> Any:
        return entries[:, 0] if self.plain else entries

    def value(self, entries: Array) -> Any:
        return float(entries[0]) if self.plain else entries

    def entries(self, value: Any, what: str) -> Array:
        return self.box.checked_point(value, what)


Kind = Integers | Choice | Reals


def _name(option: Any, place: int) -> str:
    name = str(getattr(option, "__name__", option))
    # An address in memory would differ on every run.
    nameless = name == "<lambda>" or " at 0x" in name or "\n" in name
    return f"{type(option).__name__} {place}" if nameless else name


def _equal(option: Any, value: Any) -> bool:
    with suppress(Exception):  # a user's object may refuse to be compared
        return bool(np.shape(option) == np.shape(value) and np.all(option == value))
    return False
