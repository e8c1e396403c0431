"""A market whose demand changes as it is played."""

import copy
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from banditgames.basics import Array, real_number, unknown
from banditgames.envs.game import Game, Rng
from banditgames.envs.games.suggestions import suggestions
from banditgames.envs.joint import JointGame
from banditgames.geometry import Box

_UNIT_COSTS = np.array([1.0, 2.0, 3.0])
_DEMAND, _CAPACITY = 40.0, 40.0
_DRIFTS = {  # the usual change and period of each
    "faint": (1e-3, 10_000),
    "rise": (20.0, 10_000),
    "wave": (10.0, 2_000),
    "jump": (20.0, 5_000),
}


def drifting_market(
    *,
    drift: str = "wave",
    change: float | None = None,
    period: float | None = None,
    noise: float = 0.0,
) -> Game:
    """Three Cournot firms whose demand drifts, so that their equilibrium moves.

    The unit costs are 1, 2 and 3, each capacity is 40, and the price after t plays is A(t) less
    the total output. Distances are measured from the equilibrium of the moment.

    Args:
        drift: "wave" for A = 40 + 10 sin(2πt/2,000); "rise" for 40 + 20 t/10,000; "faint" for
            40 + 0.001 t/10,000; or "jump" for 40, and 40 + 20 from t = 5,000.
        change: Takes the place of that 10, 20 or 0.001.
        period: Takes the place of that 2,000, 10,000 or 5,000.
        noise: The standard deviation of Gaussian noise on each cost.

    Returns:
        The game. Its `costs` and `equilibrium` are those before the first play, and `after(t)` is
        the game t plays later.

    Examples:
        >>> drifting_market(drift="jump").after(5000).equilibrium["firm_1"]
        array([15.5])
    """
    if not isinstance(drift, str) or drift not in _DRIFTS:
        raise unknown("drift", drift, _DRIFTS)
    usual_change, usual_period = _DRIFTS[drift]
    change = real_number(usual_change if change is None else change, "change", zero=True)
    period = real_number(usual_period if period is None else period, "period")
    return _DriftingMarket(partial(_demand, drift, change, period), noise)


def _demand(drift: str, change: float, period: float, plays: Array) -> Array:
    if drift == "wave":
        return np.asarray(_DEMAND + change * np.sin(2 * np.pi * plays / period))
    return _DEMAND + change * (plays >= period if drift == "jump" else plays / period)


def _costs(output: Array, demand: Array) -> Array:
    price: Array = demand[..., None] - output.sum(axis=1, keepdims=True)
    return np.asarray((_UNIT_COSTS - price) * output)


def _outputs(price: Array) -> Array:
    """Each firm's first-order condition: its output is its margin, within its capacity."""
    return np.asarray(np.clip(price[..., None] - _UNIT_COSTS, 0, _CAPACITY))


class _DriftingMarket(JointGame):
    """It keeps no clock: whoever plays it says, through `after`, how many plays have been made."""

    drifts = True

    def __init__(self, demand: "partial[Array]", noise: float) -> None:
        self._demand, self._plays = demand, np.zeros(())
        names = [f"firm_{number}" for number in range(1, _UNIT_COSTS.size + 1)]
        super().__init__(
            dict.fromkeys(names, Box(0, _CAPACITY)),
            partial(_costs, demand=demand(self._plays)),
            equilibrium=dict(zip(names, self.equilibria(self._plays), strict=True)),
            noise=noise,
            name="drifting-market",
            suggested=suggestions("drifting-market"),
        )

    def after(self, plays: ArrayLike) -> Self:
        later = copy.copy(self)
        later._plays = self._plays + np.asarray(plays)
        if self.equilibrium is not None and not later._plays.ndim:
            later.equilibrium = self.split(self.equilibria(np.asarray(plays)))
        return later

    def equilibria(self, plays: Array) -> Array:
        # Demand is the price plus the total output, which is linear between these prices.
        kinks = np.append(_UNIT_COSTS, _UNIT_COSTS + _CAPACITY)
        demands = kinks + _outputs(kinks).sum(axis=1)
        return _outputs(np.asarray(np.interp(self._demand(self._plays + plays), demands, kinks)))

    def _evaluate(self, joint: Array, rng: Rng) -> Array:
        return _costs(joint, np.asarray(self._demand(self._plays)))
