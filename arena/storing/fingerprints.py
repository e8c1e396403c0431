"""Hashes that change when a game or an agent does, so that stored results are never mixed."""

import uuid
from collections.abc import Mapping
from typing import Any

import numpy as np

from banditgames.envs import CostError, FiniteGame, Game
from banditgames.naming.games import NamedGame
from banditgames.naming.methods import Method
from banditgames.storing.digests import digest


def of_game(named: NamedGame) -> str:
    game = named.game
    if named.built_in:
        return digest(named.digest, named.built_in)
    sets = [(str(player), own.definition()) for player, own in game.sets.items()]
    weights = [game.weights({p: own.high[None] for p, own in game.sets.items()})]
    described = [named.digest, game.noise, game.function, sets, game.start, game.equilibrium]
    described += weights
    if isinstance(game, FiniteGame):
        return digest(*described, game.sampled, game.labels)
    # A file has just been run, so its state is as it always begins. An object's may have moved on,
    # so its costs speak for it, unless they are too random to.
    costs = [] if named.digest else _sample_costs(game)
    return digest(*described, costs, with_state=not costs)


def of_agents(chosen: Mapping[str, Any], game: Game) -> str:
    """Covers the settings that the game suggests, so it belongs to a pair."""
    if not all(isinstance(method, Method) for method in chosen.values()):
        return uuid.uuid4().hex  # what a ready agent has been through is unknown
    described = [
        (
            each.digest,
            each.factory,
            each.settings,
            each.search_ranges,
            each.settings_used(game.suggested),
        )
        for each in chosen.values()
    ]
    return digest(*described, with_state=True)


def _sample_costs(game: Game) -> list[str]:
    """Costs at one fixed action: they show changes in data that the code keeps out of sight."""
    rng = np.random.default_rng(0)
    joint = game.join({player: each.sample(rng, 1) for player, each in game.sets.items()})
    try:
        first, second = (
            game.for_seed(0, own_copy=game.wraps_env).joint_costs(joint, np.random.default_rng(0))[
                0
            ]
            for _ in range(2)
        )
    except (CostError, ValueError):
        return []
    return [f"{cost:.8g}" for cost in first] if (first == second).all() else []
