"""Between users' functions of a type and the arrays on which solvers and learners work.

Inside, types are floats, with a name's number in its place, and actions are (types, coordinates).
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from banditgames.agents import Agent, Frozen, adaptive_omd, async_omd
from banditgames.agents.typed import SplineLearner, TypedAgent
from banditgames.baselines.ppo import ppo, typed_ppo
from banditgames.basics import Array, show
from banditgames.building.methods import AGENTS, Method
from banditgames.envs import Game
from banditgames.envs.private_types import Types
from banditgames.spaces.strategy import Strategy, spell_type

Rule = Callable[[Array], Array]


def types_of(game: Game) -> Types:
    assert game.types is not None
    return game.types


def as_strategy(game: Game, player: str, table: Array) -> Strategy:
    """From actions at the knots of the player's grid, in the form that the function receives."""
    types = types_of(game)
    knots = types.names.get(player, types.grids[player].knots)
    if player in game.forms:
        return Strategy(knots, game.forms[player].actions(table))
    return Strategy(knots, table[:, 0] if game.is_plain(player) else table)


def read_rule(game: Game, player: str, given: Any, what: str) -> Rule:
    """`given` is a function of one type or of an array, a dict {type: action}, or one action."""
    types, own, what = types_of(game), game.sets[player], f"{player}'s {what}"
    grid, form = types.grids[player], game.forms.get(player)
    if isinstance(given, Mapping) and not (form and given.keys() <= form.kinds.keys()):
        given = given.__getitem__
    if not callable(given):
        point = game.point(player, given, what)
        return lambda at: np.tile(point, (len(at), 1))
    numbered = isinstance(given, Strategy) and given.knots.dtype.kind != "U"

    def points(actions: Any, count: int) -> Array:
        if form and isinstance(actions, Mapping):
            return np.hstack([np.reshape(actions[name], (count, -1)) for name in form.kinds])
        array = np.asarray(actions, dtype=np.float64)
        if count > 1 and array.shape[0] != count:
            raise ValueError
        return array.reshape(count, own.size)

    def one(value: Any) -> Array:
        try:
            return points(given(value), 1)
        except Exception as error:
            blame = f"{type(error).__name__}: {error}"
            raise ValueError(
                f"{what} gives no action for the type {spell_type(value)} ({blame})"
            ) from error

    def rule(at: Array) -> Array:
        asked, actions = at if numbered else types.as_given(player, at), None
        with suppress(Exception):  # as a formula with `if` or `math.log` does
            actions = None if len(at) == own.size else points(given(asked.copy()), len(at))
        if actions is None:
            distinct, places = np.unique(asked, return_inverse=True)
            actions = np.vstack([*map(one, distinct.tolist())])[places]
        nearest = own.project(np.nan_to_num(actions))
        slack = 1e-6 * np.abs(nearest).max(initial=0) + 1e-12
        for row in np.flatnonzero(~(np.abs(nearest - actions) <= slack).all(axis=1))[:1]:
            where = f"for the type {spell_type(asked[row])}"
            raise ValueError(f"{what} gives {show(actions[row])} {where}, outside {own!r}")
        return nearest

    rule(grid.knots)  # any mistake shows before a call is paid for
    return rule


def typed_agent(game: Game, player: str, method: Method, start: Any, seed: int) -> Agent | None:
    """One of our methods, for a player who observes its type; None for a user's own."""
    name, settings = method.name, dict(method.settings)
    start = settings.pop("start", game.start.get(player) if start is None else start)
    if start is not None and not isinstance(start, str):
        knots = types_of(game).grids[player].knots
        start = Strategy(knots, read_rule(game, player, start, "strategy")(knots))
    kind: type[TypedAgent] = TypedAgent if method.factory is Frozen else SplineLearner
    if method.factory is ppo:
        kind = typed_ppo()
    elif method.factory in (adaptive_omd, async_omd, Frozen):
        for setting in settings:
            raise ValueError(f"it has no setting {setting} in a game with types")
    elif AGENTS.get(name) is method.factory:
        raise ValueError("it cannot see a type; use adaptive-omd or ppo")
    else:
        return None
    seen = types_of(game).observation_space(player)
    return kind(game.action_space(player), seen, start=start, seed=seed, **settings)
