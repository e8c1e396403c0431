import numpy as np
from scipy.optimize import fsolve

from banditgames.basics import Array
from banditgames.envs.game import Game
from banditgames.envs.games.suggestions import suggestions
from banditgames.envs.joint import JointGame
from banditgames.geometry import Box

_UNIT_COSTS = np.array([10.0, 8.0, 6.0, 4.0, 2.0])
_BETA = np.array([1.2, 1.1, 1.0, 0.9, 0.8])
_ELASTICITY = 1.1


def oligopoly(*, noise: float = 0.0) -> Game:
    """Murphy, Sherali and Soyster's five firms; smooth but not quadratic."""
    names = [f"firm_{number}" for number in range(1, 6)]
    equilibrium = fsolve(_marginal_profits, np.full(5, 40.0), xtol=1e-12)
    return JointGame(
        dict.fromkeys(names, Box(1, 100)),
        _costs,
        start=dict.fromkeys(names, 10.0),
        equilibrium=dict(zip(names, equilibrium, strict=True)),
        noise=noise,
        name="oligopoly",
        suggested=suggestions("oligopoly"),
    )


def _price(output: Array) -> Array:
    return np.asarray((5000 / output.sum(axis=-1, keepdims=True)) ** (1 / _ELASTICITY))


def _costs(output: Array) -> Array:
    average_cost = _UNIT_COSTS + _BETA / (_BETA + 1) * (output / 5) ** (1 / _BETA)
    return np.asarray((average_cost - _price(output)) * output)


def _marginal_profits(output: Array) -> Array:
    marginal_revenue = _price(output) * (1 - output / (_ELASTICITY * output.sum()))
    return np.asarray(marginal_revenue - _UNIT_COSTS - (output / 5) ** (1 / _BETA))
