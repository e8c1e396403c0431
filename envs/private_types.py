"""Private types: what each player alone knows, and facts that nobody sees."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from banditgames.basics import Array, finite_array
from banditgames.numerics.random import Stream, generator
from banditgames.spaces.strategy import MOST_LISTED, TypeGrid, codes_of, spell_type

Rng = np.random.Generator
TypesLike = Mapping[str, Any] | Callable[[Rng, int], Mapping[str, Any]]

_SURVEY = 2**16  # draws that place the knots; always the same ones, so all seeds share them
_ONE_NUMBER = "a type is one number, or one of a few names"


class Types:
    """Draws types as rows of numbers, in which a name stands as its place among `names`.

    A play of the game is a joint action with such a row after it, so that whatever counts, shares
    out or records plays needs to know nothing of types. The row begins with a column a player.
    """

    def __init__(self, given: TypesLike, players: Sequence[str]) -> None:
        if not isinstance(given, Mapping) and not callable(given):
            raise ValueError(
                f"types must be a dict {{player: distribution}} or a function draw(rng, size), "
                f"not {given!r:.60}"
            )
        self.given, self.players = given, tuple(players)
        self._draw = partial(_draw_each, given) if isinstance(given, Mapping) else given
        survey = self._drawn(np.random.default_rng(0), _SURVEY)
        if not survey.keys() & set(players):
            raise ValueError(f"the types {list(survey)} name none of the players {list(players)}")
        self.names: dict[str, NDArray[np.str_]] = {}
        self._places: dict[str, tuple[slice, tuple[int, ...], np.dtype[Any]]] = {}
        self.width = len(players)
        for key, values in survey.items():
            if key in players and values.ndim > 1:
                raise ValueError(f"{_ONE_NUMBER}, but {key!r} has {values[0].size} numbers a draw")
            first = self.players.index(key) if key in players else self.width
            dtype = np.dtype(float) if values.dtype.kind == "f" else values.dtype
            self._places[key] = slice(first, first + values[0].size), values.shape[1:], dtype
            self.width += 0 if key in players else values[0].size
            if values.dtype.kind == "U":
                stated = given[key] if isinstance(given, Mapping) else None
                names = np.array([*stated]) if isinstance(stated, Mapping) else np.unique(values)
                if names.size > MOST_LISTED and key in players:
                    raise ValueError(
                        f"{_ONE_NUMBER} (up to {MOST_LISTED}), but {key!r} has {names.size:,} names"
                    )
                self.names[key] = names
        rows = self._rows(survey, _SURVEY)
        self.grids = {p: self._grid(p, rows[:, at]) for at, p in enumerate(players)}

    def sample(self, rng: Rng, size: int) -> Array:
        return self._rows(self._drawn(rng, size), size)

    def arguments(self, rows: Array, vectorized: bool) -> dict[str, Any]:
        """The rows as the user's function takes them."""
        t = {}
        for key, (columns, shape, _) in self._places.items():
            values = self.as_given(key, rows[:, columns].reshape(-1, *shape))
            t[key] = values if vectorized else values[0] if shape else values[0].item()
        return t

    def as_given(self, key: str, types: ArrayLike) -> NDArray[Any]:
        """A copy of `types` as they were drawn: names, whole numbers or floats."""
        if key in self.names:
            return np.asarray(self.names[key][np.asarray(types, dtype=int)])
        return np.array(types, dtype=self._places[key][2] if key in self._places else float)

    def own(self, player: str, rows: Array) -> Array:
        return rows[:, self.players.index(player)]

    def spell(self, row: Array) -> str:
        t = self.arguments(row[None], vectorized=False)
        return ", ".join([f"{key}={spell_type(x)}" for key, x in t.items() if np.ndim(x) == 0][:6])

    def observation_space(self, player: str) -> spaces.Space[Any]:
        if player in self.names:
            return spaces.Discrete(self.names[player].size)
        stated = self.given.get(player) if isinstance(self.given, Mapping) else None
        low, high = getattr(stated, "support", lambda: (-np.inf, np.inf))()
        return spaces.Box(float(low), float(high), (1,), np.float64)

    def observation(self, player: str, value: float) -> Any:
        return np.int64(value) if player in self.names else np.array([value])

    def _grid(self, player: str, sample: Array) -> TypeGrid:
        if player not in self.names:
            return TypeGrid.across(sample)
        counts = np.bincount(sample.astype(int), minlength=self.names[player].size)
        return TypeGrid(np.arange(float(counts.size)), counts / sample.size)

    def _drawn(self, rng: Rng, size: int) -> dict[str, NDArray[Any]]:
        try:
            drawn = self._draw(rng, size)
        except Exception as error:
            if isinstance(self.given, Mapping) and isinstance(error, ValueError):
                raise
            blame = f"{type(error).__name__}: {error}"
            raise ValueError(f"drawing the types, as draw(rng, size), raised {blame}") from error
        if not isinstance(drawn, Mapping):
            raise ValueError(f"types must return a dict {{name: array}}, not {drawn!r:.60}")
        return {key: _checked(key, values, size) for key, values in drawn.items()}

    def _rows(self, drawn: Mapping[str, NDArray[Any]], size: int) -> Array:
        if drawn.keys() != self._places.keys():
            raise ValueError(f"types returned {list(self._places)} once, and now {list(drawn)}")
        rows = np.zeros((size, self.width), order="F")
        for key, (columns, _, _) in self._places.items():
            values = codes_of(drawn[key], self.names[key]) if key in self.names else drawn[key]
            rows[:, columns] = values.reshape(size, -1)
        return rows


class Dealer:
    """Hands out one seed's types. It draws them by the thousand, however they are asked for."""

    def __init__(self, types: Types, seed: int | None, phase: int = 0) -> None:
        # The first two children of the game's stream are the function's draws and the noise.
        self._types, self._rng = types, generator(seed, Stream.GAME, phase, 2)
        self._left = np.empty((0, types.width))

    def deal(self, count: int) -> Array:
        rows = self._next(count)
        self._left = self._left[count:]
        return rows

    def observations(self) -> dict[str, Any]:
        """What each player knows of the row that is dealt next."""
        pairs = zip(self._types.players, self._next(1)[0], strict=False)
        return {player: self._types.observation(player, own) for player, own in pairs}

    def _next(self, count: int) -> Array:
        while len(self._left) < count:
            self._left = np.concatenate([self._left, self._types.sample(self._rng, 4096)])
        return self._left[:count]


def _draw_each(distributions: Mapping[str, Any], rng: Rng, size: int) -> dict[str, Any]:
    return {key: _draw_one(key, each, rng, size) for key, each in distributions.items()}


def _draw_one(key: str, distribution: Any, rng: Rng, size: int) -> Any:
    if isinstance(distribution, Mapping):
        shares = finite_array(list(distribution.values()), f"the probabilities of {key!r}'s types")
        if shares.ndim != 1 or (shares < 0).any() or abs(shares.sum() - 1) > 1e-6:
            raise ValueError(f"the probabilities of {key!r}'s types must be shares that sum to 1")
        return np.array([*distribution])[rng.choice(shares.size, size, p=shares / shares.sum())]
    if hasattr(distribution, "rvs"):
        return distribution.rvs(size=size, random_state=rng)
    if hasattr(distribution, "sample") and hasattr(distribution, "support"):
        return distribution.sample(size, rng=rng)
    raise ValueError(
        f"the type of {key!r} needs a SciPy distribution, such as stats.uniform(0, 1), or a dict "
        f"{{type: probability}}, not {distribution!r:.60}"
    )


def _checked(key: str, given: Any, size: int) -> NDArray[Any]:
    values = np.asarray(given)
    if values.dtype.hasobject and all(isinstance(each, str) for each in values.flat):
        values = values.astype(str)
    if values.shape[:1] != (size,):
        raise ValueError(
            f"asked for {size:,} types of {key!r}, types gave the shape {values.shape}"
        )
    if values.dtype.kind not in "fiubU":
        raise ValueError(f"{_ONE_NUMBER}, but {key!r} has {values[0]!r:.60}")
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise ValueError(f"a type drawn for {key!r} is not finite")
    return values
