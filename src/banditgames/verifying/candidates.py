"""A candidate for the verdict, from the forms in which people have one."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
from gymnasium import spaces

from banditgames.basics import Array, finite_array, unknown
from banditgames.envs import FiniteGame, Game
from banditgames.geometry import Simplex
from banditgames.spaces.mixture import Mixture
from banditgames.verifying.expectations import Support, playable
from banditgames.verifying.finite import PRINTED_PLACES


def read_candidate(game: Game, strategies: Any) -> Array:
    return game.join({p: _point(game, p, x) for p, x in _by_player(game, strategies).items()})


def read_mixtures(game: Game, strategies: Any) -> list[Support] | None:
    """Each player's mixture, unless a point of the sets can stand for them all."""
    given = _by_player(game, strategies)
    mixing = [p for p, x in given.items() if isinstance(x, Mixture) and len(x.actions) > 1]
    if all(_chooses(game, player) for player in mixing):
        return None
    supports = []
    for player in game.players:
        own = given[player]
        if not isinstance(own, Mixture):
            own = _as_mixture(game, player, _point(game, player, own))
        rows = np.array([_point(game, player, action) for action in own.actions])
        if player not in game.forms and not _chooses(game, player):  # to keep their last bits
            exact = np.array([np.ravel(action) for action in own.actions], dtype=np.float64)
            rows = playable(game, player, exact) if exact.shape == rows.shape else rows
        rows, places = np.unique(rows, axis=0, return_inverse=True)
        shares = np.bincount(places.ravel(), own.probabilities).astype(np.float64)
        supports.append(Support(rows[shares > 0], shares[shares > 0]))
    return supports


def as_mixtures(game: Game, joint: Array) -> dict[str, Mixture]:
    return {player: _as_mixture(game, player, own) for player, own in game.split(joint).items()}


def mixture_of(game: Game, player: str, support: Support) -> Mixture:
    """With the actions as the function receives them."""
    joints = np.tile(game.centre, (len(support.shares), 1))
    joints[:, game.slices[player]] = support.actions
    if form := game.forms.get(player):
        return Mixture([*map(form.action, support.actions)], support.shares)
    return Mixture([game.profile(joint)[player] for joint in joints], support.shares)


def _as_mixture(game: Game, player: str, point: Array) -> Mixture:
    if form := game.forms.get(player):
        strategy = form.strategy(point)
        return strategy if isinstance(strategy, Mixture) else Mixture([strategy], np.ones(1))
    if _chooses(game, player):
        played, names = np.flatnonzero(point), _names(game, player) or _numbers(game, player)
        return Mixture([names[at] for at in played.tolist()], point[played])
    return mixture_of(game, player, Support(point[None], np.ones(1)))


def _chooses(game: Game, player: str) -> bool:
    """Whether a point of the player's set gives the probabilities of one list of actions."""
    listed = isinstance(game, FiniteGame) or not isinstance(game.action_space(player), spaces.Box)
    return listed and isinstance(game.sets[player], Simplex)


def _names(game: Game, player: str) -> tuple[str, ...]:
    """Those of a table's strategies, if they tell them apart."""
    names = game.labels.get(player, ())
    return names if isinstance(game, FiniteGame) and len(set(names)) == len(names) else ()


def _numbers(game: Game, player: str) -> Sequence[Any]:
    """What a number means: the strategy of that name if all names are numbers, or else a place."""
    with suppress(KeyError, ValueError):
        numbers = [float(name) for name in game.labels[player]]
        if len(set(numbers)) == len(numbers):
            return [int(each) if each.is_integer() else each for each in numbers]
    return range(game.sets[player].size)


def _by_player(game: Game, strategies: Any) -> Mapping[str, Any]:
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
    return strategies


def _point(game: Game, player: str, given: Any) -> Array:
    own, what = game.sets[player], f"{player}'s strategy"
    if callable(given) or hasattr(given, "predict"):
        raise ValueError(
            f"{what} is a policy; judge those with banditgames.exploitability(env, policies)"
        )
    if isinstance(given, Mixture) and player not in game.forms:
        if own.size == 1 and _chooses(game, player):
            return np.ones(1)
        return np.asarray(given.probabilities @ [_point(game, player, x) for x in given.actions])
    listed = isinstance(given, Real | str) and own.size > 1 and player not in game.forms
    if listed and _chooses(game, player):
        known = game.labels.get(player, ()) if isinstance(given, str) else _numbers(game, player)
        if given not in known:
            names = [f"{each:g}" for each in _numbers(game, player)]
            raise unknown(f"strategy of {player!r}:", given, game.labels.get(player, names))
        return np.asarray(np.arange(own.size) == list(known).index(given), dtype=np.float64)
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
