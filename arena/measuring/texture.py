"""How much each player's choice matters to it, and how exactly its cost can be read."""

from dataclasses import dataclass

import numpy as np

from banditgames.geometry.checks import Array
from banditgames.measuring.oracle import Oracle


@dataclass(frozen=True)
class Texture:
    """One entry a player, in the units of its cost."""

    stake: Array  # what a random change of its own action typically changes its cost by
    noise: Array  # the standard deviation of its cost at one joint action
    rounding: Array  # the step in which its cost moves

    @property
    def blur(self) -> Array:
        """Noise and rounding, as a share of the stake."""
        return self.share(self.noise + self.rounding)

    @property
    def radii(self) -> Array:
        """The radius at which a central difference errs least."""
        return np.clip(np.cbrt(self.blur), 1e-6, 0.1)

    def share(self, amount: Array | float) -> Array:
        return np.asarray(amount / np.where(self.stake > 0, self.stake, np.inf))


def feel(oracle: Oracle, joint: Array) -> Texture:
    """The game's texture around `joint`."""
    stake = stakes(oracle)
    repeated = oracle.costs(np.tile(joint, (8, 1)))
    # Equal rows of one block can differ in their last bits, which is not noise.
    last_bits = 1e-13 * np.maximum(np.abs(repeated).max(axis=0), stake)
    if (np.ptp(repeated, axis=0) > last_bits).any():
        repeated = np.vstack([repeated, oracle.costs(np.tile(joint, (24, 1)))])
    noise = np.where(np.ptp(repeated, axis=0) > last_bits, repeated.std(axis=0, ddof=1), 0.0)
    lengths = np.geomspace(1e-10, 1e-1, 19)[:, None]
    nearby = oracle.costs(joint + lengths * (oracle.random_points(1) - joint))
    changes = np.abs(nearby - repeated[0])
    # Costs are rounded if the shortest moves change nothing. A step too large to be rounding is a
    # flat stretch of the cost itself.
    step = np.where(changes > 0, changes, np.inf).min(axis=0)
    rounded = (changes[0] == 0) & (step <= 1e-2 * stake)
    return Texture(stake, noise, np.where(rounded, np.maximum(step, last_bits), last_bits))


def stakes(oracle: Oracle, trials: int = 12) -> Array:
    game = oracle.game
    before, others = oracle.random_points(trials), oracle.random_points(trials)
    costs, typical = oracle.costs(before), []
    for seat, columns in enumerate(game.slices.values()):
        after = before.copy()
        after[:, columns] = others[:, columns]
        changes = np.abs(oracle.costs(after)[:, seat] - costs[:, seat])
        typical.append(np.median(changes[changes > 0]) if changes.any() else 0.0)
    return np.array(typical)
