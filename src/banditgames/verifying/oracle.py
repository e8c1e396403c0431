"""A game's costs for measuring: counted, bounded, and out of any agent's reach."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from banditgames.basics import Array
from banditgames.envs import CostError, Game
from banditgames.envs.prices import PricedGame
from banditgames.envs.randomness import CostStream
from banditgames.evaluating.seed_evaluator import Instead
from banditgames.numerics.local import local_geometry

Evaluate = Callable[[Array, Instead], Array]  # gives the exact costs of plays


class OutOfCalls(Exception):
    """The budget of measuring calls is spent. An argument says how many would do."""


class Oracle:
    """Costs without the game's added `noise`. Randomness inside the cost function remains."""

    def __init__(
        self, game: Game, budget: float, seed: int, evaluate: Evaluate | None = None
    ) -> None:
        self._evaluate = evaluate
        self.game, self.calls, self.budget = game, 0, budget
        streams = np.random.SeedSequence(seed, spawn_key=(2**31 + 1,)).spawn(2)
        self.rng, self.for_costs = np.random.default_rng(streams[0]), CostStream(streams[1])
        # Beyond these magnitudes, an action at which the function fails counts as not allowed.
        self.remote: Array | float = np.inf
        self.failed_remotely = False
        self.adjust: Callable[[Array, Array], Array] | None = None  # of the plays and their costs

    @property
    def left(self) -> float:
        return self.budget - self.calls

    def costs(self, joint: Array, draws: NDArray[np.int64] | None = None) -> Array:
        """Plays with equal `draws` get equal random numbers, so that luck cancels between them."""
        costs = self._costs(joint, draws)
        return self.adjust(joint, costs) if self.adjust else costs

    def _costs(self, joint: Array, draws: NDArray[np.int64] | None) -> Array:
        if len(joint) > self.left:
            raise OutOfCalls
        if self._evaluate:
            self.calls += len(joint)
            with np.errstate(all="ignore"):
                return self._evaluate(joint, self._after_failure)
        with np.errstate(all="ignore"), suppress(CostError):
            if self.game.batches and len(joint) > 1:
                self.calls += len(joint)
                return self.game.joint_costs(joint, self.for_costs.rng)
        seeds = [None] * len(joint) if draws is None else draws.tolist()
        return np.concatenate([self._one(*each) for each in zip(joint, seeds, strict=True)])

    def _one(self, joint: Array, draw: int | None) -> Array:
        try:
            return self._call(joint, draw)
        except CostError as error:
            return self._after_failure(joint, error, draw)

    def _after_failure(self, joint: Array, error: CostError, draw: int | None = None) -> Array:
        if (np.abs(joint) > self.remote).any():
            self.failed_remotely = True
            return np.full((1, len(self.game.players)), np.inf)
        # A cost such as x log x is undefined on the boundary, which a learner need never touch.
        return self._call(inside(self.game, joint, 1e-10), draw)

    def _call(self, joint: Array, draw: int | None) -> Array:
        if self.left < 1:
            raise OutOfCalls
        self.calls += 1
        shared = draw is not None and self.game.takes_rng
        rng = np.random.default_rng(draw) if shared else self.for_costs.rng
        with np.errstate(all="ignore"):
            return self.game.joint_costs(joint[None], rng)

    def random_points(self, count: int) -> Array:
        return self.game.join(
            {p: each.sample(self.rng, count) for p, each in self.game.sets.items()}
        )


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
