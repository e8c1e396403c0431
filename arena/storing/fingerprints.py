"""Hashes that change when a game or an agent does, so that stored results are never mixed."""

import dis
import hashlib
import uuid
from collections.abc import Iterator, Mapping
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

from banditgames.envs import CostError, FiniteGame, Game
from banditgames.envs.foreign import ForeignGame
from banditgames.learning import Terms, settings_used
from banditgames.naming.games import NamedGame
from banditgames.naming.methods import Method

_REBINDING = ("STORE_GLOBAL", "STORE_DEREF")


def of_terms(terms: Terms) -> dict[str, Any]:
    start: Any = terms.start
    if isinstance(start, Mapping):
        start = {str(player): np.asarray(point).tolist() for player, point in start.items()}
    else:
        start = np.asarray(start).tolist()
    return {
        "plays": terms.plays,
        "max_plays": terms.max_plays,
        "start": start,
        "measure": terms.measure,
        "tune": False,
    }


def of_game(named: NamedGame) -> str:
    game = named.game
    if named.built_in:
        return _hash(named.digest, named.built_in)
    described = [named.digest, game.noise, game.function, [*map(str, game.players)]]
    described += [[each.definition() for each in game.sets.values()], game.start, game.equilibrium]
    if isinstance(game, FiniteGame):
        described += [game.sampled, game.labels]
    elif not named.digest:
        described.append(_sample_costs(game))
    return _hash(*described)


def of_agents(chosen: Mapping[str, Any], game: Game) -> str:
    """Covers the settings that the game suggests, so it belongs to a pair."""
    if not all(isinstance(method, Method) for method in chosen.values()):
        return uuid.uuid4().hex  # what a ready agent has been through is unknown
    described = [
        (each.digest, each.factory, each.settings, each.search_ranges, settings_used(each, game))
        for each in chosen.values()
    ]
    return _hash(*described)


def _sample_costs(game: Game) -> list[str]:
    """Costs at one fixed action: they show changes in data that the code keeps out of sight."""
    rng = np.random.default_rng(0)
    joint = game.join({player: each.sample(rng, 1) for player, each in game.sets.items()})
    own_copy = isinstance(game, ForeignGame)
    try:
        first, second = (
            game.for_seed(0, own_copy=own_copy).joint_costs(joint, np.random.default_rng(0))[0]
            for _ in range(2)
        )
    except (CostError, ValueError):
        return []
    return [f"{cost:.8g}" for cost in first] if (first == second).all() else []


def _hash(*values: object) -> str:
    digest = hashlib.sha256()
    for value in values:
        for piece in _pieces(value, set()):
            digest.update(piece if isinstance(piece, bytes) else piece.encode(errors="replace"))
            digest.update(b"\0")
    return digest.hexdigest()


def _pieces(value: Any, seen: set[int]) -> Iterator[str | bytes]:
    """Constants and arrays by value, and a user's functions and classes by their code."""
    inner: list[Any] = []
    if isinstance(value, bool | int | float | str | bytes | None):
        yield repr(value)
    elif isinstance(value, np.ndarray | np.generic) and value.dtype != object:
        yield from (str(value.shape), value.tobytes())
    elif isinstance(value, tuple | list):
        inner = list(value)
    elif isinstance(value, Mapping):
        inner = sorted(value.items(), key=lambda item: str(item[0]))
    elif isinstance(value, CodeType):
        inner = [value.co_code, value.co_names, value.co_consts]
    elif isinstance(value, partial):
        inner = [value.func, value.args, value.keywords]
    elif isinstance(value, MethodType):
        inner = [value.__func__]
    elif not isinstance(value, type | FunctionType):
        inner = [type(value)] if callable(value) else []
    elif id(value) not in seen:
        seen.add(id(value))
        if not str(value.__module__).startswith(("banditgames.", "numpy", "scipy", "builtins")):
            inner = _contents(value)
    for each in inner:
        yield from _pieces(each, seen)


def _contents(value: type | FunctionType) -> list[Any]:
    if isinstance(value, type):
        members = [each for name, each in vars(value).items() if name != "__firstlineno__"]
        parts = [each for each in members if isinstance(each, FunctionType | int | float)]
        return [value.__name__, *parts, *value.__bases__]
    code = value.__code__
    # What the function itself overwrites is a counter or a cache, and so may any list or dict be.
    rebound = {step.argval for step in dis.get_instructions(code) if step.opname in _REBINDING}
    cells = zip(code.co_freevars, value.__closure__ or (), strict=True)
    reach = {name: value.__globals__.get(name) for name in code.co_names}
    reach |= {name: cell.cell_contents for name, cell in cells}
    kept = [each for name, each in reach.items() if name not in rebound]
    # A library's helpers would lead the walk through the whole library.
    kept = [
        each for each in kept if getattr(each, "__module__", value.__module__) == value.__module__
    ]
    constants = [each for each in kept if not isinstance(each, list | dict)]
    return [code, value.__defaults__, value.__kwdefaults__, *constants]
