"""Firms that compete in quantities or in effort."""

import math
from functools import partial

import numpy as np
import scipy

from banditgames.basics import Array, whole_number
from banditgames.envs.game import Game
from banditgames.envs.games.suggestions import suggestions
from banditgames.envs.joint import JointGame
from banditgames.envs.sets import MAX_PLAYERS
from banditgames.geometry import Box

_INTERCEPT, _COURNOT_SLOPE = 10.0, 0.5


def cournot(*, firms: int = 20, instance: int = 0, noise: float = 0.0) -> Game:
    """Firms of capacity 1 sell at the price 10 − Σx/2; strongly monotone."""
    firms = whole_number(firms, "firms", most=MAX_PLAYERS)
    rng = np.random.default_rng(whole_number(instance, "instance", least=0))
    unit_costs = rng.uniform(0, 1, firms)
    names = [f"firm_{number}" for number in range(1, firms + 1)]
    return JointGame(
        dict.fromkeys(names, Box(0, 1)),
        partial(_cournot_costs, unit_costs),
        start=dict.fromkeys(names, 0.2),
        equilibrium=dict(zip(names, _cournot_equilibrium(unit_costs), strict=True)),
        noise=noise,
        name="cournot",
        suggested=suggestions("cournot"),
    )


def _cournot_costs(unit_costs: Array, output: Array) -> Array:
    price: Array = _INTERCEPT - _COURNOT_SLOPE * output.sum(axis=1, keepdims=True)
    return (unit_costs - price) * output


def _cournot_equilibrium(unit_costs: Array) -> Array:
    """Each firm's first-order condition fixes its output from the total, which must add up."""

    def outputs(total: float) -> Array:
        return np.clip((_INTERCEPT - unit_costs) / _COURNOT_SLOPE - total, 0, 1)

    total = scipy.optimize.brentq(
        lambda total: outputs(total).sum() - total, 0, unit_costs.size + 1, xtol=1e-14
    )
    return outputs(total)


_UNIT_COSTS = np.array([10.0, 8.0, 6.0, 4.0, 2.0])
_BETA = np.array([1.2, 1.1, 1.0, 0.9, 0.8])
_ELASTICITY = 1.1


def oligopoly(*, noise: float = 0.0) -> Game:
    """Murphy, Sherali and Soyster's five firms; smooth but not quadratic."""
    names = [f"firm_{number}" for number in range(1, 6)]
    equilibrium = scipy.optimize.fsolve(_marginal_profits, np.full(5, 40.0), xtol=1e-12)
    return JointGame(
        dict.fromkeys(names, Box(1, 100)),
        _oligopoly_costs,
        start=dict.fromkeys(names, 10.0),
        equilibrium=dict(zip(names, equilibrium, strict=True)),
        noise=noise,
        name="oligopoly",
        suggested=suggestions("oligopoly"),
    )


def _price(output: Array) -> Array:
    return np.asarray((5000 / output.sum(axis=-1, keepdims=True)) ** (1 / _ELASTICITY))


def _oligopoly_costs(output: Array) -> Array:
    average_cost = _UNIT_COSTS + _BETA / (_BETA + 1) * (output / 5) ** (1 / _BETA)
    return np.asarray((average_cost - _price(output)) * output)


def _marginal_profits(output: Array) -> Array:
    marginal_revenue = _price(output) * (1 - output / (_ELASTICITY * output.sum()))
    return np.asarray(marginal_revenue - _UNIT_COSTS - (output / 5) ** (1 / _BETA))


_PRIZE, _LEAST_BID = 10.0, 0.01


def tullock(*, players: int = 3, noise: float = 0.0) -> Game:
    """A contest for a prize of 10, won in proportion to the bids; steep near zero."""
    count = whole_number(players, "players", most=MAX_PLAYERS)
    names = [f"player_{number}" for number in range(1, count + 1)]
    return JointGame(
        dict.fromkeys(names, Box(_LEAST_BID, _PRIZE)),
        _tullock_costs,
        equilibrium=dict.fromkeys(names, max(_PRIZE * (count - 1) / count**2, _LEAST_BID)),
        noise=noise,
        name="tullock",
        suggested=suggestions("tullock"),
    )


def _tullock_costs(bids: Array) -> Array:
    total: Array = bids.sum(axis=1, keepdims=True)
    return bids - _PRIZE * bids / total


_NAMES = ("plant_1", "plant_2", "plant_3")
_LINEAR, _QUADRATIC = np.array([0.10, 0.12, 0.15]), np.array([0.01, 0.05, 0.01])
_CHOKE_PRICE, _RIVER_SLOPE = 3.0, 0.01
# What a unit of each plant's output adds to the pollution at each of the two stations.
_POLLUTION = np.array([[3.25, 1.25, 4.125], [2.2915, 1.5625, 2.8125]])
_LIMIT = 100.0


def river(*, capacity: float = math.inf, noise: float = 0.0) -> Game:
    """Krawczyk and Uryasev's river basin: three plants share two limits on pollution."""
    answer = _river_equilibrium()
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
    margin = _CHOKE_PRICE - _RIVER_SLOPE * output.sum(axis=1, keepdims=True) - _LINEAR
    return dict(zip(_NAMES, ((margin - _QUADRATIC * output) * output).T, strict=True))


def _excess(x: dict[str, Array]) -> Array:
    return np.asarray(np.column_stack([x[name] for name in _NAMES]) @ _POLLUTION.T - _LIMIT)


def _river_equilibrium() -> Array:
    """The first-order conditions, with the first limit binding and the second slack."""
    jacobian = _RIVER_SLOPE + np.diag(_RIVER_SLOPE + 2 * _QUADRATIC)
    system = np.block([[jacobian, _POLLUTION[:1].T], [_POLLUTION[:1], 0.0]])
    return np.asarray(np.linalg.solve(system, np.append(_CHOKE_PRICE - _LINEAR, _LIMIT))[:3])
