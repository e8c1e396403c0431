"""Whether a game or an agent is the one that a folder of format 1 recorded."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from banditgames.building.games import NamedGame
from banditgames.building.methods import Method
from banditgames.envs import FiniteGame, Game
from banditgames.storing.format_1_digests import digest
from banditgames.storing.manifest import Entry

_UNHASHABLE = (TypeError, ValueError, RuntimeError)  # what format 1 could not hash, it never stored


def of_game(named: NamedGame) -> str | None:
    try:
        return _of_game(named)
    except _UNHASHABLE:
        return None


def _of_game(named: NamedGame) -> str:
    game = named.game
    if named.built_in:
        return digest(named.digest, named.built_in)
    sets = [(str(player), own.definition()) for player, own in game.sets.items()]
    weights = game.weights({p: own.high[None] for p, own in game.sets.items()})
    described = [named.digest, game.noise, game.function, sets, game.start, game.equilibrium]
    if isinstance(game, FiniteGame):
        return digest(*described, weights, game.sampled, game.labels)
    costs = [] if named.digest else _costs_at_one_action(game)
    return digest(*described, weights, costs, with_state=not costs)


def _costs_at_one_action(game: Game) -> list[str]:
    rng = np.random.default_rng(0)
    joint = game.join({player: each.sample(rng, 1) for player, each in game.sets.items()})
    try:
        first, second = (
            game.for_seed(0, own_copy=game.wraps_env).joint_costs(joint, np.random.default_rng(0))
            for _ in range(2)
        )
    except ValueError:
        return []
    return [f"{cost:.8g}" for cost in first[0]] if (first == second).all() else []


def has_same_methods(entry: Entry, methods: Sequence[Method], game: Game) -> bool:
    described = [
        (m.digest, m.factory, m.settings, m.search_ranges, m.settings_used(game.suggested))
        for m in methods
    ]
    try:
        return digest(*described, with_state=True) == entry.agent_fingerprint
    except _UNHASHABLE:
        return False


def has_same_settings(
    entry: Entry, settings: Mapping[str, Any], ran_with: Iterable[Mapping[str, Any]]
) -> bool:
    """For a built-in method, whose hash also moves with its tuning ranges and any new setting."""
    tuned = entry.tuning["settings"] if entry.tuning else {}
    return all(
        stored[key] == settings[key]
        for stored in ran_with
        for key in (stored.keys() & settings.keys()) - tuned.keys()
    )
