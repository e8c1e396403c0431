"""The joint action as one array: games written on it, and moves and measures of it."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from banditgames.basics import Array
from banditgames.envs.game import Game, Rng
from banditgames.envs.prices import PricedGame
from banditgames.geometry import StrategySet
from banditgames.numerics.local import local_geometry


class JointGame(Game):
    """A game whose function maps joint actions (plays, size) to costs (plays, players).

    It builds no dict, so a play costs little more with a hundred players than with five.
    """

    def __init__(
        self,
        sets: Mapping[str, StrategySet],
        costs: Callable[[Array], Any],
        *,
        suggested: Mapping[str, Mapping[str, Any]] | None = None,
        **settings: Any,
    ) -> None:
        super().__init__(sets, costs, vectorized=True, **settings)
        self.suggested = suggested or {}

    def _evaluate(self, joint: Array, rng: Rng) -> Array:
        costs: Array = self.function(joint)
        return costs


def inside(game: Game, joint: Array, share: float) -> Array:
    """`joint`, moved off the boundary by that share of each coordinate's size."""
    geometries = ((local_geometry(own), joint[game.slices[p]]) for p, own in game.sets.items())
    return np.concatenate([local.inside(x, share * local.size(x)) for local, x in geometries])


def project(game: Game, joint: Array) -> Array:
    return game.join({p: game.sets[p].project(x) for p, x in game.split(joint).items()})


def paper_residual(game: Game, joint: Array, gradient: Array) -> float:
    """ε(x) = ‖x − P_x(−τ F(x))‖², with the Euclidean prox map and τ = 1."""
    if isinstance(game, PricedGame):  # whose last player's gradient is known
        size = game.unpriced.size
        gradient = np.append(gradient[:size], -game.constraints(joint[None, :size])[0])
    return float(np.square(joint - project(game, joint - gradient)).sum())
