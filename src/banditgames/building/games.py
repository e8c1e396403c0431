"""Every way of naming a game or an environment leads to a `Game`."""

import hashlib
import importlib
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
import pettingzoo
from numpy.typing import DTypeLike

from banditgames.basics import unknown
from banditgames.building import spelling, tables
from banditgames.building.python_file import load_object
from banditgames.envs import FiniteGame, Game, GameEnv
from banditgames.envs.from_env.conversion import ENV_TYPES
from banditgames.envs.from_env.step_game import StepGame
from banditgames.envs.games import GAMES
from banditgames.envs.prices import with_prices
from banditgames.readers.grid import is_frame

# A name, a file, a Game, payoff arrays, a DataFrame, an environment, or a function that makes one.
GameLike = Any
_ENV_SETTINGS = {"repeated", "reward_lag"}


@dataclass(frozen=True)
class NamedGame:
    game: Game
    label: str
    digest: str = ""  # of the files that the game came from
    built_in: Mapping[str, Any] | None = None  # a built-in game's name and settings
    spelling: str | None = None  # what names it on the command line


def make_game(game: GameLike, **settings: Any) -> Game:
    """The game for a name, a file, payoff arrays, an environment or a function that makes one.

    Args:
        game: A built-in game's name, a file, payoff arrays, a DataFrame, an environment or a
            function that makes one. Settings may follow a name, as in "cournot:firms=3".
        **settings: Those of the game or of the file's reader. `repeated=True` vouches that an
            environment's rewards depend on the step's actions alone, and `reward_lag=n` says that
            they are for the actions of n steps before.

    Returns:
        The game, which every other function takes.

    Examples:
        >>> make_game("cournot:firms=3", noise=0.1).players
        ('firm_1', 'firm_2', 'firm_3')
    """
    return name_game(game, settings).game.unpriced


def make_env(
    game: GameLike,
    *,
    max_cycles: int = 100,
    render_mode: str | None = None,
    dtype: DTypeLike | None = None,
    bound: float | None = None,
    **settings: Any,
) -> GameEnv:
    """A PettingZoo ParallelEnv that repeats `game`. A reward is minus the realised cost.

    Args:
        game: Anything that `run` takes, other than an environment.
        max_cycles: The plays after which an episode is truncated.
        render_mode: "ansi" or "rgb_array".
        dtype: That of the spaces' floats, such as `np.float32` for a trainer's networks. By
            default actions are float64, which our agents need for their precision.
        bound: Closes each infinite side of an action space at ± this, for trainers that need
            finite boxes.
        **settings: The game's.

    Returns:
        The env, whose `step` projects any finite action onto the player's set.

    Examples:
        >>> make_env("river", dtype=np.float32, bound=100).action_space("prices")
        Box(0.0, 100.0, (2,), float32)
    """
    settings, ours = hand_over(game, settings, {"dtype": dtype, "bound": bound})
    made = name_game(game, settings).game
    if made.wraps_env:
        raise ValueError(f"{made.name} is an environment already; give it to make_agents or run")
    return GameEnv(made, max_cycles, render_mode, **ours)


def hand_over(
    game: GameLike, settings: dict[str, Any], ours: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A function that makes the game keeps a `dtype` or a `bound` that is its own parameter."""
    own = spelling.parameters(game).keys() & {"dtype", "bound"} if callable(game) else set()
    theirs = {key: ours[key] for key in own if ours.get(key) is not None}
    return settings | theirs, {key: value for key, value in ours.items() if key not in own}


def register_games() -> None:
    """Let `pettingzoo.make("parallel", "banditgames/rps-v0")` find the built-in games."""
    if not hasattr(pettingzoo, "register"):  # older releases have no registry
        return
    for name in GAMES:
        if (key := f"banditgames/{name}-v0") not in pettingzoo.parallel_registry:
            pettingzoo.register("parallel", key, "banditgames:make_env", kwargs={"game": name})


def name_game(game: GameLike, settings: Mapping[str, Any] | None = None) -> NamedGame:
    """Shared constraints get their prices here, so all that plays the game sees a plain one."""
    settings = dict(settings or {})
    if not isinstance(game, str | os.PathLike):
        made = _from_object(game, settings)
        return NamedGame(with_prices(made), made.name)
    named = _from_text(os.fspath(game), settings)
    return replace(named, game=with_prices(named.game), spelling=named.label)


def _from_text(text: str, settings: dict[str, Any]) -> NamedGame:
    name, rest = spelling.split_name(text, GAMES)
    label, suffix = spelling.label(text, settings), Path(name).suffix.lower()
    if name in GAMES:
        settings = spelling.read_settings(rest, GAMES[name]) | settings
        spelling.check_settings(settings, GAMES[name], name)
        made, data = GAMES[name](**settings), settings.get("data")
        digest = _digest(data) if isinstance(data, str | Path) else ""
        return NamedGame(made, label, digest, {"name": name, **settings})
    if suffix not in spelling.SUFFIXES:
        if found := env_maker(name, rest):
            settings = spelling.read_settings(found[1], found[0]) | settings
            return NamedGame(_from_function(found[0], name, settings), label)
        if suffix or Path(name).exists():
            endings = ", ".join(spelling.SUFFIXES)
            raise ValueError(f"cannot read {name}: a game file ends in one of {endings}")
        raise unknown("game", name, GAMES)
    if not Path(name).is_file():
        raise FileNotFoundError(f"there is no file {name}")
    if suffix == ".py":
        return _from_python(name, rest, settings, label)
    return NamedGame(tables.from_file(name, rest, settings), label, _digest(name))


def _from_object(game: GameLike, settings: dict[str, Any]) -> Game:
    if is_frame(game):
        return tables.from_frame(game, settings)
    if isinstance(game, Mapping | list | tuple | np.ndarray):
        for key in settings.keys() - {
            "labels",
            "cells",
            "sampled",
            "noise",
            "start",
            "equilibrium",
            "name",
        }:
            raise unknown(
                "setting of a finite game:", key, ["labels", "cells", "sampled", "noise", "start"]
            )
        return FiniteGame(game, **settings)
    if callable(game) and not isinstance(game, (Game, *ENV_TYPES)):
        return _from_function(game, f"{getattr(game, '__name__', 'the function')}()", settings)
    if (
        isinstance(game, ENV_TYPES)
        and type(game) is not GameEnv
        and settings.keys() <= _ENV_SETTINGS
    ):
        return StepGame(game, **settings)
    if settings:
        raise ValueError(f"a ready-made game takes no settings, but got {', '.join(settings)}")
    if isinstance(game, Game):
        return game
    if type(game) is GameEnv:
        return game.game
    raise ValueError(
        "a game is a name, a file, a Game, payoff arrays, or a PettingZoo or Gymnasium "
        f"environment, not {game!r:.60}"
    )


def _from_function(function: Callable[..., Any], name: str, settings: dict[str, Any]) -> Game:
    """An env's function is kept, to make one for each seed and job."""
    ours = _ENV_SETTINGS - spelling.parameters(function).keys()
    for_env = {key: settings.pop(key) for key in ours & settings.keys()}
    spelling.check_settings(settings, function, name.removesuffix("()"))
    try:
        made = function(**settings)
    except Exception as error:
        raise ValueError(f"{name} raised {type(error).__name__}: {error}") from error
    if isinstance(made, ENV_TYPES) and type(made) is not GameEnv:
        return StepGame(made, partial(function, **settings), **for_env)
    return _from_object(made, for_env)


def _from_python(path: str, rest: str, settings: dict[str, Any], label: str) -> NamedGame:
    attribute, rest = spelling.split_attribute(rest, "game")
    loaded = load_object(path, attribute)
    if not callable(loaded.value):
        settings = spelling.read_settings(rest, tables.finite_settings) | settings
        return NamedGame(_from_object(loaded.value, settings), label, loaded.digest)
    settings = spelling.read_settings(rest, loaded.value) | settings
    made = _from_function(loaded.value, f"{path}: {attribute}()", settings)
    return NamedGame(made, label, loaded.digest)


def _digest(path: str | Path) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


_MODULE = re.compile(r"[^\W\d]\w*(\.\w+)*")
_VERSIONED = re.compile(r"[\w./-]+-v\d+")


def env_maker(name: str, rest: str) -> tuple[Callable[..., Any], str] | None:
    """What makes the env `name`, and the text of its settings; None if this names no env."""
    # Older releases of PettingZoo have no registry.
    registries = {kind: getattr(pettingzoo, f"{kind}_registry", {}) for kind in ("parallel", "aec")}
    for kind, registry in registries.items():
        if name in registry:
            return partial(pettingzoo.make, kind, name), rest
    if name in gymnasium.registry:
        return partial(gymnasium.make, name), rest
    if _VERSIONED.fullmatch(name):
        if "/" in name and not hasattr(pettingzoo, "make"):
            raise ValueError(
                f"no Gymnasium environment is called {name}, and this PettingZoo "
                "has no registry of names; upgrade it, or write module:function"
            )
        known = {**registries["parallel"], **registries["aec"], **gymnasium.registry}
        raise unknown("environment", name, known)
    attribute, rest = spelling.split_attribute(rest, "")
    if not _MODULE.fullmatch(name) or not attribute.isidentifier():
        return None
    try:
        module = importlib.import_module(name)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and error.name == name and "." not in name:
            return None  # as likely a misspelt game
        raise ValueError(f"cannot import {name}: {type(error).__name__}: {error}") from error
    if not callable(maker := getattr(module, attribute, None)):
        raise unknown(f"function of {name}:", attribute, [x for x in dir(module) if x[0] != "_"])
    return maker, rest
