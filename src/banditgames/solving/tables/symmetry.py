"""Which players are alike: those who can swap places without changing anyone's payoff."""

from collections.abc import Callable

import numpy as np

from banditgames.basics import Array, warn
from banditgames.envs import FiniteGame, Game
from banditgames.numerics.precision import agree

ALIKE = 1e-9  # of a payoff: sums in another order differ by less
_ERRORS = 4  # half of a difference is then beyond 5.6 of its own standard errors


def find_roles(game: Game, difference: Callable[[int, int], str]) -> list[int]:
    """For each player the number of its group of like players, from 0.

    `difference` says how two players differ, if they do. A game with no two alike is refused.
    """
    firsts, roles, cause = [0], [0], ""
    for player in range(1, len(game.players)):
        for role, first in enumerate(firsts):
            if not (said := difference(first, player)):
                roles.append(role)
                break
        else:
            roles.append(len(firsts))
            firsts.append(player)
            cause = cause or f"{game.players[first]!r} and {game.players[player]!r} differ: {said}"
    if cause and len(firsts) == len(roles):
        raise ValueError(f"symmetric=True needs players who are alike, but {cause}")
    if cause:
        warn(f"only players who are alike will play alike, and {cause}")
    return roles


def table_roles(game: FiniteGame, error: float = 0.0) -> list[int]:
    """`error` is the standard error of a payoff."""
    payoffs, players = game.payoffs, game.players

    def difference(first: int, second: int) -> str:
        counts = payoffs.shape[1 + first], payoffs.shape[1 + second]
        if counts[0] != counts[1]:
            return "they have {} and {} strategies".format(*counts)
        order = swapped(len(players), first, second)
        mirrored = payoffs[order].swapaxes(1 + first, 1 + second)
        sizes = np.maximum(np.abs(payoffs), np.median(np.abs(payoffs)))
        apart = np.abs(payoffs / 2 - mirrored / 2) > ALIKE * sizes + _ERRORS * error
        if not apart.any():
            return ""
        player, *profile = at = np.unravel_index(apart.argmax(), apart.shape)
        names = [
            game.labels[p][k] if p in game.labels else str(k)
            for p, k in zip(players, profile, strict=True)
        ]
        return (
            f"{players[player]!r} gets {payoffs[at]:.10g} at ({', '.join(names)}), and with the "
            f"two swapped {players[order[player]]!r} gets {mirrored[at]:.10g}"
        )

    return find_roles(game, difference)


def all_alike(payoffs: Array) -> bool:
    count = len(payoffs)
    mirrors = (payoffs[swapped(count, 0, p)].swapaxes(1, 1 + p) for p in range(1, count))
    return all(each.shape == payoffs.shape and agree(each, payoffs, ALIKE) for each in mirrors)


def swapped(count: int, first: int, second: int) -> list[int]:
    return [{first: second, second: first}.get(each, each) for each in range(count)]
