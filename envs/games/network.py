from functools import partial

import numpy as np
from scipy.linalg import solve_circulant

from banditgames.basics import Array, whole_number
from banditgames.envs.game import Game
from banditgames.envs.games.suggestions import suggestions
from banditgames.envs.joint import JointGame
from banditgames.envs.sets import MAX_PLAYERS
from banditgames.geometry import Box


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
        partial(_costs, values, neighbours),
        equilibrium=dict(zip(names, _equilibrium(values, neighbours), strict=True)),
        noise=noise,
        name="network",
        suggested=suggestions("network"),
    )


def _costs(values: Array, neighbours: int, x: Array) -> Array:
    side, players = neighbours // 2, values.size
    ring = np.concatenate([x[:, -side:], x, x[:, :side]], axis=1)
    # A running sum would be quicker, but its rounding would carry a move to distant players.
    total = sum(ring[:, at : at + players] for at in range(neighbours + 1) if at != side)
    return np.asarray(x * (x + total / neighbours - values))


def _equilibrium(values: Array, neighbours: int) -> Array:
    """2 xᵢ + mᵢ = 3 + cᵢ. Best replies map [2/3, 5/3] into itself, so no bound binds."""
    column, side = np.zeros(values.size), neighbours // 2
    column[1 : side + 1] = column[-side:] = 1 / neighbours
    column[0] = 2
    return np.asarray(solve_circulant(column, values))
