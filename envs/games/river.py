import math

import numpy as np

from banditgames.basics import Array
from banditgames.envs.game import Game

_NAMES = ("plant_1", "plant_2", "plant_3")
_LINEAR, _QUADRATIC = np.array([0.10, 0.12, 0.15]), np.array([0.01, 0.05, 0.01])
_CHOKE_PRICE, _SLOPE = 3.0, 0.01
# What a unit of each plant's output adds to the pollution at each of the two stations.
_POLLUTION = np.array([[3.25, 1.25, 4.125], [2.2915, 1.5625, 2.8125]])
_LIMIT = 100.0


def river(*, capacity: float = math.inf, noise: float = 0.0) -> Game:
    """Krawczyk and Uryasev's river basin: three plants share two limits on pollution."""
    answer = _equilibrium()
    return Game(
        dict.fromkeys(_NAMES, (0, capacity)),
        payoffs=_profits,
        shared=_excess,
        vectorized=True,
        equilibrium=dict(zip(_NAMES, answer, strict=True)) if answer.max() <= capacity else None,
        noise=noise,
        name="river",
    )


def _profits(x: dict[str, Array]) -> dict[str, Array]:
    output = np.column_stack([x[name] for name in _NAMES])
    margin = _CHOKE_PRICE - _SLOPE * output.sum(axis=1, keepdims=True) - _LINEAR
    return dict(zip(_NAMES, ((margin - _QUADRATIC * output) * output).T, strict=True))


def _excess(x: dict[str, Array]) -> Array:
    return np.asarray(np.column_stack([x[name] for name in _NAMES]) @ _POLLUTION.T - _LIMIT)


def _equilibrium() -> Array:
    """The first-order conditions, with the first limit binding and the second slack."""
    jacobian = _SLOPE + np.diag(_SLOPE + 2 * _QUADRATIC)
    system = np.block([[jacobian, _POLLUTION[:1].T], [_POLLUTION[:1], 0.0]])
    return np.asarray(np.linalg.solve(system, np.append(_CHOKE_PRICE - _LINEAR, _LIMIT))[:3])
