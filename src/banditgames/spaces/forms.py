"""Between a player's action in the user's own words and the point that stands for it."""

import itertools
import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from gymnasium import spaces

from banditgames.basics import Array, printable, show, unknown
from banditgames.geometry.product import side_by_side
from banditgames.spaces.action_parts import UNPLAYED, ActionParts
from banditgames.spaces.kinds import Choice, Integers, Kind
from banditgames.spaces.mixture import Mixture, spell_mixture

_SETTLED = 0.98  # of the probability; the verdict would excuse the rest anyway
_MOST_MIXED = 4_096  # actions that a Mixture lists
_FEWEST_IN_ORDER = 8  # whole numbers with fewer values are combinatorial, as yes or no is


class Form:
    """An action of one kind, or a dict of named parts. `parts` decodes it as a Gymnasium space.

    >>> form = Form({"deck": Choice(["aggro", "control"]), "stake": Integers(0, 500)})
    >>> form.point({"deck": "control", "stake": 20}, "the bid"), form.action(np.array([1, 0, 7.2]))
    (array([ 0.,  1., 20.]), {'deck': 'aggro', 'stake': 7})
    """

    def __init__(self, given: Kind | Mapping[str, Kind]) -> None:
        self.named = isinstance(given, Mapping)
        self.kinds = dict(given) if isinstance(given, Mapping) else {"": given}
        # Given as pairs, Gymnasium keeps the user's order.
        inner = [(name, kind.space) for name, kind in self.kinds.items()]
        self.parts = ActionParts(spaces.Dict(inner) if self.named else inner[0][1])
        places = side_by_side([kind.size for kind in self.kinds.values()])
        self._places = list(zip(self.kinds, self.kinds.values(), places, strict=True))
        self._owners = [kind for kind in self.kinds.values() for _ in range(kind.size)]
        # Which of the Discrete parts are one quantity, whose neighbouring values cost much alike.
        self.ordered = [
            not others and isinstance(self._owners[at], Integers) and len(rows) >= _FEWEST_IN_ORDER
            for (at, *others), rows in zip(self.parts.groups, self.parts.options, strict=True)
        ]

    def action(self, point: Array) -> Any:
        """What the function receives; of a mixed strategy, the likeliest action."""
        entries = self.parts.entries(point)
        return self._whole({name: kind.value(entries[at]) for name, kind, at in self._places})

    def actions(self, points: Array) -> Any:
        """What a vectorised function receives."""
        entries = self.parts.entries(points)
        return self._whole({name: kind.values(entries[:, at]) for name, kind, at in self._places})

    def strategy(self, point: Array) -> Any:
        """The action, or a `Mixture` of several. One of very many stays the point that it is."""
        if self.is_pure(point):
            return self.action(point)
        played = [np.flatnonzero(point[at] > UNPLAYED) + at.start for at in self.parts.columns]
        if (count := math.prod(map(len, played))) > _MOST_MIXED:
            return point
        picks = np.array(list(itertools.product(*played)))
        pure = np.tile(point, (count, 1))
        pure[:, : self.parts.number_columns.start] = 0
        np.put_along_axis(pure, picks, 1, axis=1)
        return Mixture([*map(self.action, pure)], point[picks].prod(axis=1))

    def point(self, given: Any, what: str) -> Array:
        """`given` is an action, a `Mixture`, or else a strategy as in `result.strategies`."""
        if isinstance(given, Mixture):
            return self._mean(given, what)
        own = self.parts.strategy_set
        try:
            return self.parts.pure(self._entries(given, what))
        except ValueError:
            numbers = isinstance(given, list | tuple | np.ndarray) and len(given) == own.size
            if not numbers or not (self.named or self.parts.options):
                raise
        return self.parts.snap(own.checked_point(given, what))

    def in_names(self, strategy: Any) -> Any:
        """What `strategy` returned, as plain data: an option of a `Choice` becomes its name."""
        if isinstance(strategy, Mixture):
            return Mixture([*map(self.in_names, strategy.actions)], strategy.probabilities)
        if self.named and isinstance(strategy, Mapping):
            return {name: _in_names(kind, strategy[name]) for name, kind in self.kinds.items()}
        return strategy if self.named else _in_names(self.kinds[""], strategy)

    def in_objects(self, strategy: Any) -> Any:
        """The inverse of `in_names`."""
        if isinstance(strategy, Mixture):
            return Mixture([*map(self.in_objects, strategy.actions)], strategy.probabilities)
        return self.strategy(self.point(strategy, "a stored answer"))

    def words(self, strategy: Any) -> str:
        """What `strategy` returned, on one line."""
        if isinstance(strategy, Mixture):
            return spell_mixture(self.in_names(strategy).actions, strategy.probabilities)
        point = self.point(strategy, "an answer")
        return "mostly " * (not self.is_pure(point)) + self.spell(point)

    def is_pure(self, point: Array) -> bool:
        return all(np.count_nonzero(point[at] > UNPLAYED) == 1 for at in self.parts.columns)

    def purified(self, point: Array) -> Array:
        """Without what is left of a learner's exploring, in parts that have all but settled."""
        point = point.copy()
        for shares in (point[at] for at in self.parts.columns):
            if shares.max() >= _SETTLED:
                shares[:] = shares == shares.max()
        return point

    def spell(self, point: Array) -> str:
        """The likeliest action on one line."""
        entries = self.parts.entries(point)
        words = {name: _spell(kind, entries[at]) for name, kind, at in self._places}
        return printable(", ".join(f"{name}={x}" if name else x for name, x in words.items()))

    @property
    def labels(self) -> tuple[str, ...]:
        """A name for each coordinate of a strategy."""

        def word(entry: int, value: float) -> str:
            kind, entries = self._owners[entry], np.full(self._owners[entry].size, value)
            return _spell(kind, entries) if kind.plain else f"{value:.0f}"

        skip = {n or "[0]" for n, x in self.kinds.items() if isinstance(x, Integers) and x.step > 1}
        labels = tuple(f"index of {x}" if x in skip else x for x in self.parts.labels(word))
        alone = not self.named and len(self.parts.options) == 1  # as a table's strategies are named
        return tuple(label[2:-1] for label in labels) if alone else labels

    def _mean(self, mixture: Mixture, what: str) -> Array:
        """A point mixes each Discrete part on its own, and no number."""
        rows = np.array([self.parts.pure(self._entries(x, what)) for x in mixture.actions])
        rows, places = np.unique(rows, axis=0, return_inverse=True)
        shares, first = (
            np.bincount(places.ravel(), mixture.probabilities),
            self.parts.number_columns.start,
        )
        mean = np.append(shares @ rows[:, :first], rows[shares.argmax(), first:])
        apart = np.where(rows[:, :first], mean[:first], 1).prod(axis=1)
        if not np.allclose(apart * (rows[:, first:] == mean[first:]).all(axis=1), shares):
            raise ValueError(
                f"{what} mixes numbers, or several parts together, which only verify takes"
            )
        return mean

    def _whole(self, values: dict[str, Any]) -> Any:
        return values if self.named else values[""]

    def _entries(self, given: Any, what: str) -> Array:
        if not self.named:
            return self.kinds[""].entries(given, what)
        if not isinstance(given, Mapping):
            raise ValueError(f"{what} must be a dict of {list(self.kinds)}, not {given!r:.60}")
        for name in given.keys() - self.kinds.keys():
            raise unknown(f"part of {what}:", name, self.kinds)
        for name in self.kinds.keys() - given.keys():
            raise ValueError(f"{what} lacks the part {name!r}")
        pairs = self.kinds.items()
        return np.concatenate([own.entries(given[n], f"{n!r} of {what}") for n, own in pairs])


def _in_names(kind: Kind, value: Any) -> Any:
    if not isinstance(kind, Choice):
        return value
    name = kind.names[int(kind.entries(value, "an answer")[0])]
    return value if isinstance(value, Real | None) and str(value) == name else name


def _spell(kind: Kind, entries: Array) -> str:
    if isinstance(kind, Choice):
        return kind.names[int(entries[0])]
    value = kind.value(entries)
    if isinstance(kind, Integers):
        return str(value) if kind.plain else f"{value.tolist()}"
    return f"{value:.6g}" if kind.plain else show(value)
