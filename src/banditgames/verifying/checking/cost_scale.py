"""How much each player's choice matters to it, and how exactly its cost can be read."""

from dataclasses import dataclass

import numpy as np

from banditgames.basics import Array
from banditgames.evaluating.evaluator import Evaluator

_WIDEST_RADIUS = 0.1


@dataclass(frozen=True)
class CostScale:
    """One entry a player, in the units of its cost."""

    stake: Array  # what a random change of its own action typically changes its cost by
    noise: Array  # the standard deviation of its cost at one joint action
    step: Array  # in which its cost moves, if it is rounded

    @property
    def blur(self) -> Array:
        """Noise and rounding, as a share of the stake."""
        return np.asarray((self.noise + self.step) / np.where(self.stake > 0, self.stake, np.inf))

    @property
    def hazy(self) -> bool:
        return bool(self.blur.max() > 1e-9)

    @property
    def radii(self) -> Array:
        """The radius at which a central difference errs least."""
        return np.clip(np.cbrt(self.blur), 1e-5, _WIDEST_RADIUS)


def measure_scale(evaluator: Evaluator, joint: Array) -> CostScale:
    """The scale around `joint`, at which all costs must be finite."""
    # A tenth of the set holds a hundredth of a quadratic's stake. Where it holds far less, the
    # stake is made of costly actions a long way off.
    nearby = _stakes(evaluator, joint, 0.1)
    stake = np.minimum(_stakes(evaluator, joint, 1.0), np.where(nearby > 0, 100 * nearby, np.inf))
    repeated = evaluator.costs(np.tile(joint, (6, 1)))
    # Equal rows of one block can differ in their last bits, which is not noise.
    last_bits = 1e-13 * np.maximum(np.abs(repeated).max(axis=0), stake)
    if evaluator.drew or (np.ptp(repeated, axis=0) > last_bits).any():
        repeated = np.vstack([repeated, evaluator.costs(np.tile(joint, (26, 1)))])
    noise = np.where(np.ptp(repeated, axis=0) > last_bits, repeated.std(axis=0, ddof=1), 0.0)
    if evaluator.drew and not noise.any():
        noise = np.maximum(0.01 * stake, 1e-300)  # the function draws lots that rarely win
    lengths = np.geomspace(1e-10, 1.0, 21)[:, None]
    changes = np.abs(
        evaluator.costs(joint + lengths * (evaluator.random_points(1) - joint)) - repeated[0]
    )
    # Costs are rounded if the shortest moves change nothing. A step too large to be rounding is a
    # flat stretch of the cost itself.
    step = np.where(changes > 0, changes, np.inf).min(axis=0)
    rounded = (changes[0] == 0) & (step <= stake / 2)
    return CostScale(stake, noise, np.where(rounded, step, 0.0))


def _stakes(evaluator: Evaluator, joint: Array, reach: float, trials: int = 9) -> Array:
    """What a player's own move typically changes its cost by, within `reach` of the set's size."""
    before, others = (joint + reach * (evaluator.random_points(trials) - joint) for _ in range(2))
    costs, typical = evaluator.costs(before), []
    for index, columns in enumerate(evaluator.game.slices.values()):
        after = before.copy()
        after[:, columns] = others[:, columns]
        changes = np.abs(evaluator.costs(after)[:, index] - costs[:, index])
        changes = changes[(changes > 0) & (changes < np.inf)]
        typical.append(np.median(changes) if changes.size else 0.0)
    return np.array(typical)
