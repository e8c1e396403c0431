"""Strategies that are functions of a private type, and the knots at which they are tabulated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from banditgames.basics import Array, printable, real_array, show, unknown
from banditgames.basics.plain import storable

Indices = NDArray[np.intp]

MOST_LISTED = 32  # types with no more values than this get an action each, and no smoothing
_KNOTS = 129  # straight pieces between so many are within about 1e-4 of a smooth strategy
_TYPICAL = 32  # types at which answers are listed, and distances are measured


@storable("strategy")
@dataclass(frozen=True, eq=False, repr=False)
class Strategy:
    """A player's action as a function of its type. Call it with one type or an array of them.

    It is straight between the knots, and constant beyond the first and the last.

    Args:
        knots: Types in increasing order, or else their names.
        values: The action at each knot, along the first axis; or a dict of such, for named parts.

    Examples:
        >>> bid = Strategy([0, 1], [0, 0.5])
        >>> bid(0.6), bid([0.2, 2])
        (0.3, array([0.1, 0.5]))
        >>> Strategy(["weak", "strong"], [[1, 0], [3, 2]])("strong")
        array([3., 2.])
    """

    knots: Any
    values: Any

    def __post_init__(self) -> None:
        knots, parts = np.asarray(self.knots), isinstance(self.values, Mapping)
        if knots.ndim != 1 or not knots.size:
            raise ValueError(f"a strategy's knots must be a list of types, not {self.knots!r:.60}")
        if knots.dtype.kind != "U":
            knots = real_array(knots, "a strategy's knots")
            if not (np.diff(knots) > 0).all():
                raise ValueError(f"a strategy's knots must increase, unlike {show(knots)}")
        given = self.values if parts else {"": self.values}
        values = {name: real_array(each, "a strategy's values") for name, each in given.items()}
        if any(each.shape[:1] != knots.shape or each.ndim > 2 for each in values.values()):
            raise ValueError(f"a strategy needs one action for each of its {knots.size} knots")
        object.__setattr__(self, "knots", knots)
        object.__setattr__(self, "values", values if parts else values[""])

    def __call__(self, types: ArrayLike) -> Any:
        knots = self.knots
        if knots.dtype.kind == "U":
            types, knots = codes_of(types, knots), np.arange(knots.size)
        at = real_array(types, "a type")
        if isinstance(self.values, dict):
            return {name: interpolate(at, knots, each) for name, each in self.values.items()}
        return interpolate(at, knots, self.values)

    def __repr__(self) -> str:
        return f"<Strategy of {self.knots.size} knots, from {self.knots[0]} to {self.knots[-1]}>"


def interpolate(types: Array, knots: Array, values: Array) -> Any:
    if values.ndim == 2:
        return np.stack([np.interp(types, knots, each) for each in values.T], axis=-1)
    found = np.interp(types, knots, values)
    return found if found.ndim else float(found)


def codes_of(given: ArrayLike, names: NDArray[np.str_]) -> Indices:
    """The place of each name among `names`."""
    asked, order = np.asarray(given, dtype=str), np.argsort(names)
    codes: Indices = order[np.searchsorted(names[order], asked).clip(max=names.size - 1)]
    for stranger in np.ravel(asked)[np.ravel(names[codes] != asked)][:1]:
        raise unknown("type", str(stranger), names.tolist())
    return codes


def spell_type(value: Any) -> str:
    return printable(value) if isinstance(value, str) else f"{value:.4g}"


def spell_actions(types: Sequence[Any], actions: ArrayLike) -> str:
    """On one line: the actions, listed type after type, at a few of those types."""
    rows = np.reshape(actions, (len(types), -1))
    few = len(types) < _TYPICAL or isinstance(types[0], str)
    words = {
        spell_type(types[at]): f"{rows[at, 0]:.4g}" if rows.shape[1] == 1 else show(rows[at])
        for at in (range(len(types)) if few else np.linspace(0, len(types) - 1, 4).astype(int))
    }
    if len(words) == 1:
        return words.popitem()[1]
    return ", ".join(f"{own} -> {action}" for own, action in words.items())


@dataclass(frozen=True, eq=False)
class TypeGrid:
    """Knots across one player's types, and the probability that each is the nearest."""

    knots: Array
    weights: Array

    @classmethod
    def across(cls, sample: Array) -> Self:
        """Knots are placed half by rank and half by value, so both crowds and tails get some."""
        knots, counts = np.unique(sample, return_counts=True)
        if knots.size > MOST_LISTED:
            low, middle, high = np.quantile(knots, [0.25, 0.5, 0.75])
            values = np.arcsinh((knots - middle) / (2 * (high - low)))  # shortens a heavy tail
            places = np.linspace(0, 1, knots.size) + (values - values[0]) / np.ptp(values)
            chosen = np.searchsorted(places, np.linspace(0, 2, _KNOTS)).clip(max=knots.size - 1)
            knots = np.unique(knots[chosen])  # types that occur, and so whole if they are
            counts = np.bincount(cls(knots, knots).nearest(sample), minlength=knots.size)
        return cls(knots, counts / sample.size)

    @property
    def listed(self) -> bool:
        """Whether the knots are all the types that there are."""
        return self.knots.size <= MOST_LISTED

    @cached_property
    def typical(self) -> Array:
        """All types if they are few, and else the middles of equally likely ranges."""
        if self.listed:
            return self.knots
        shares = (np.arange(_TYPICAL) + 0.5) / _TYPICAL
        return np.asarray(np.interp(shares, self.ranks, self.knots))

    @property
    def ranks(self) -> Array:
        return np.asarray(self.weights.cumsum() - self.weights / 2)

    def nearest(self, types: Array) -> Indices:
        return np.searchsorted((self.knots[1:] + self.knots[:-1]) / 2, types)

    def at(self, types: Array, table: Array) -> Array:
        """The actions (types, coordinates) of a strategy that is tabulated at the knots."""
        actions: Array = interpolate(types, self.knots, table)
        return actions

    def sums(self, types: Array, values: Array) -> Array:
        """Each row of `values`, added up at the knot nearest to its type."""
        nearest = self.nearest(types)
        return np.column_stack([np.bincount(nearest, each, self.knots.size) for each in values.T])

    def spread(self, table: Array) -> Array:
        """For each coordinate, how far the actions range; or a fiftieth of their size, if more."""
        mean = self.weights @ table
        return np.asarray(np.maximum(4 * self.weights @ np.abs(table - mean), np.abs(mean) / 50))
