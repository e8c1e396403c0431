"""A candidate for the verdict, from the forms in which people have one."""

from collections.abc import Mapping
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np

from banditgames.basics import Array, finite_array, unknown
from banditgames.envs import FiniteGame, Game
from banditgames.geometry import Simplex
from banditgames.verifying.finite import PRINTED_PLACES


def read_candidate(game: Game, strategies: Any) -> Array:
    """A dict by player, or a tuple in the players' order, as Nashpy and QuantEcon return it."""
    in_order = isinstance(strategies, tuple | list) or np.ndim(strategies) > 0
    if in_order and len(strategies) == len(game.players):
        strategies = dict(zip(game.players, strategies, strict=True))
    if not isinstance(strategies, Mapping):
        raise ValueError(
            "strategies must be a dict {player: action}, or a tuple with one for each of the "
            f"{len(game.players)} players, not {strategies!r:.60}"
        )
    for player in strategies.keys() - game.sets.keys():
        raise unknown("player", player, game.players)
    for player in game.sets.keys() - strategies.keys():
        raise ValueError(f"player {player!r} has no strategy")
    return game.join({player: _point(game, player, strategies[player]) for player in game.players})


def _point(game: Game, player: str, given: Any) -> Array:
    own, what = game.sets[player], f"{player}'s strategy"
    if callable(given) or hasattr(given, "predict"):
        raise ValueError(
            f"{what} is a policy; judge those with banditgames.exploitability(env, policies)"
        )
    if isinstance(game, FiniteGame) and isinstance(given, Integral | str) and own.size > 1:
        names = game.labels.get(player, ()) if isinstance(given, str) else range(own.size)
        if given not in names:
            raise unknown(f"strategy of {player!r}:", given, names or range(own.size))
        return np.asarray(np.arange(own.size) == list(names).index(given), dtype=np.float64)
    try:
        return game.point(player, given, what)
    except ValueError:
        if isinstance(own, Simplex):
            with suppress(ValueError):
                return own.checked_point(_adding_up(finite_array(given, what), own.total), what)
        raise


def _adding_up(shares: Array, total: float) -> Array:
    """Rounded shares need not add up, so the largest few gain or lose a unit in the last place."""
    shares, unit = shares.ravel(), 10.0**-PRINTED_PLACES
    units = (total - shares.sum()) / unit
    if abs(units) <= np.count_nonzero(shares) / 2 + 1e-6:
        count = int(np.ceil(abs(units) - 1e-6))
        shares[np.argsort(-shares)[:count]] += unit * units / max(count, 1)
    return shares
