"""A game's costs for measuring: counted, bounded, and out of any agent's reach."""

from collections.abc import Callable, Sequence

import numpy as np

from banditgames.basics import Array
from banditgames.envs import CostError, Game
from banditgames.envs.prices import PricedGame
from banditgames.evaluating.evaluator import Evaluator, Instead
from banditgames.numerics.local import local_geometry


class Oracle(Evaluator):
    # Beyond these magnitudes, an action at which the function fails counts as not allowed.
    remote: Array | float = np.inf
    failed_remotely = False
    adjust: Callable[[Array, Array], Array] | None = None  # of the plays and their costs

    def costs(
        self, joint: Array, draws: Sequence[int] | None = None, instead: Instead | None = None
    ) -> Array:
        with np.errstate(all="ignore"):
            costs = super().costs(joint, draws, self._after_failure)
        return self.adjust(joint, costs) if self.adjust else costs

    def _after_failure(self, joint: Array, error: CostError) -> Array:
        if (np.abs(joint) > self.remote).any():
            self.failed_remotely = True
            return np.full((1, len(self.game.players)), np.inf)
        return super().costs(inside(self.game, joint, 1e-10)[None])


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
