"""A candidate for the verdict, from the forms in which people have one."""

from collections.abc import Mapping
from typing import Any

from banditgames.basics import Array, unknown
from banditgames.envs import Game


def read_candidate(game: Game, strategies: Any) -> Array:
    if not isinstance(strategies, Mapping):
        raise ValueError(f"strategies must be a dict {{player: action}}, not {strategies!r:.60}")
    for player in strategies.keys() - game.sets.keys():
        raise unknown("player", player, game.players)
    for player in game.sets.keys() - strategies.keys():
        raise ValueError(f"player {player!r} has no strategy")
    return game.join({p: game.point(p, strategies[p], f"{p}'s strategy") for p in game.players})
