from functools import partial

import numpy as np

from banditgames.basics import Array, whole_number
from banditgames.envs.game import Game
from banditgames.envs.games.suggestions import suggestions
from banditgames.envs.joint import JointGame
from banditgames.geometry import Polytope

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
        partial(_costs, own_gains, cross_gains),
        equilibrium=dict(zip(names, _iterated_water_filling(own_gains, cross_gains), strict=True)),
        noise=noise,
        name="power-control",
        suggested=suggestions("power-control"),
    )


def _interference(cross_gains: Array, power: Array) -> Array:
    return np.asarray(_BACKGROUND + np.einsum("jik,...jk->...ik", cross_gains, power))


def _costs(own_gains: Array, cross_gains: Array, joint: Array) -> Array:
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
