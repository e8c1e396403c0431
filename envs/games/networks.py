"""Games in which each player affects its neighbours."""

from functools import partial

import numpy as np
import scipy

from banditgames.basics import Array, whole_number
from banditgames.envs.game import Game
from banditgames.envs.games.suggestions import suggestions
from banditgames.envs.joint import JointGame
from banditgames.envs.sets import MAX_PLAYERS
from banditgames.geometry import Box, Polytope


def network(
    *, players: int = 20, neighbours: int = 2, instance: int = 0, noise: float = 0.0
) -> Game:
    """Players on a ring, whose costs depend on their nearest neighbours; strongly monotone.

    Player i picks xᵢ in [0, 4] and pays xᵢ (xᵢ + mᵢ − 3 − cᵢ), where mᵢ is its neighbours' mean
    and cᵢ is drawn from [0, 1].
    """
    players = whole_number(players, "players", least=3, most=MAX_PLAYERS)
    neighbours = whole_number(neighbours, "neighbours", least=2, most=players - 1)
    if neighbours % 2:
        raise ValueError(f"neighbours must be even, with half on each side, not {neighbours}")
    rng = np.random.default_rng(whole_number(instance, "instance", least=0))
    values = 3 + rng.uniform(0, 1, players)
    names = [f"player_{number}" for number in range(1, players + 1)]
    return JointGame(
        dict.fromkeys(names, Box(0, 4)),
        partial(_network_costs, values, neighbours),
        equilibrium=dict(zip(names, _network_equilibrium(values, neighbours), strict=True)),
        noise=noise,
        name="network",
        suggested=suggestions("network"),
    )


def _network_costs(values: Array, neighbours: int, x: Array) -> Array:
    side, players = neighbours // 2, values.size
    ring = np.concatenate([x[:, -side:], x, x[:, :side]], axis=1)
    # A running sum would be quicker, but its rounding would carry a move to distant players.
    total = sum(ring[:, at : at + players] for at in range(neighbours + 1) if at != side)
    return np.asarray(x * (x + total / neighbours - values))


def _network_equilibrium(values: Array, neighbours: int) -> Array:
    """2 xᵢ + mᵢ = 3 + cᵢ. Best replies map [2/3, 5/3] into itself, so no bound binds."""
    column, side = np.zeros(values.size), neighbours // 2
    column[1 : side + 1] = column[-side:] = 1 / neighbours
    column[0] = 2
    return np.asarray(scipy.linalg.solve_circulant(column, values))


_LINKS = _CHANNELS = 4
_BACKGROUND = 0.2


def power_control(*, instance: int = 0, noise: float = 0.0) -> Game:
    """Four wireless links spread their power budgets over four shared channels."""
    rng = np.random.default_rng(whole_number(instance, "instance", least=0))
    own_gains = rng.uniform(0.2, 1.5, (_LINKS, _CHANNELS))
    cross_gains = rng.uniform(0, 0.1, (_LINKS, _LINKS, _CHANNELS))  # from link j to link i
    cross_gains[np.diag_indices(_LINKS)] = 0
    budget = Polytope(np.vstack([-np.eye(_CHANNELS), np.ones(_CHANNELS)]), [0] * _CHANNELS + [1])
    names = [f"link_{number}" for number in range(1, _LINKS + 1)]
    return JointGame(
        dict.fromkeys(names, budget),
        partial(_power_control_costs, own_gains, cross_gains),
        equilibrium=dict(zip(names, _iterated_water_filling(own_gains, cross_gains), strict=True)),
        noise=noise,
        name="power-control",
        suggested=suggestions("power-control"),
    )


def _interference(cross_gains: Array, power: Array) -> Array:
    return np.asarray(_BACKGROUND + np.einsum("jik,...jk->...ik", cross_gains, power))


def _power_control_costs(own_gains: Array, cross_gains: Array, joint: Array) -> Array:
    power = joint.reshape(-1, _LINKS, _CHANNELS)
    return np.asarray(-np.log1p(own_gains * power / _interference(cross_gains, power)).sum(axis=2))


def _iterated_water_filling(own_gains: Array, cross_gains: Array) -> Array:
    """Each link in turn pours its budget onto the channels where it hears least interference."""
    power = np.zeros((_LINKS, _CHANNELS))
    for _ in range(200):
        for link in range(_LINKS):
            floors = _interference(cross_gains, power)[link] / own_gains[link]
            level = ((1 + np.sort(floors).cumsum()) / np.arange(1, _CHANNELS + 1)).min()
            power[link] = np.maximum(level - floors, 0)
    return power
