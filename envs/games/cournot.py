from functools import partial

import numpy as np
from scipy.optimize import brentq

from banditgames.basics import Array, whole_number
from banditgames.envs.game import Game
from banditgames.envs.games.suggestions import suggestions
from banditgames.envs.joint import JointGame
from banditgames.envs.sets import MAX_PLAYERS
from banditgames.geometry import Box

_INTERCEPT, _SLOPE = 10.0, 0.5


def cournot(*, firms: int = 20, instance: int = 0, noise: float = 0.0) -> Game:
    """Firms of capacity 1 sell at the price 10 − Σx/2; strongly monotone."""
    firms = whole_number(firms, "firms", most=MAX_PLAYERS)
    rng = np.random.default_rng(whole_number(instance, "instance", least=0))
    unit_costs = rng.uniform(0, 1, firms)
    names = [f"firm_{number}" for number in range(1, firms + 1)]
    return JointGame(
        dict.fromkeys(names, Box(0, 1)),
        partial(_costs, unit_costs),
        start=dict.fromkeys(names, 0.2),
        equilibrium=dict(zip(names, _equilibrium(unit_costs), strict=True)),
        noise=noise,
        name="cournot",
        suggested=suggestions("cournot"),
    )


def _costs(unit_costs: Array, output: Array) -> Array:
    price: Array = _INTERCEPT - _SLOPE * output.sum(axis=1, keepdims=True)
    return (unit_costs - price) * output


def _equilibrium(unit_costs: Array) -> Array:
    """Each firm's first-order condition fixes its output from the total, which must add up."""

    def outputs(total: float) -> Array:
        return np.clip((_INTERCEPT - unit_costs) / _SLOPE - total, 0, 1)

    total = brentq(lambda total: outputs(total).sum() - total, 0, unit_costs.size + 1, xtol=1e-14)
    return outputs(total)
