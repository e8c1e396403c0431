"""How large a player's action is, how much its cost changes with it, and how well that shows."""

import numpy as np

from banditgames.agents import tuning
from banditgames.basics import Array, Mask
from banditgames.geometry import Box
from banditgames.numerics.local import LocalGeometry
from banditgames.numerics.precision import SPACING, Rounding, central_radius, forward_radius


class LocalScale:
    """What is known of them near the player, and the radii that follow. Arrays go by axis.

    The caller measures `noise` and `trend`, which outlast a jump, as `rounding` does.
    """

    size: Array
    travel: Array  # the recent moves
    stake: float  # the most that a move of its size has changed the cost by, to go by the slopes
    cost: float  # the latest
    clear_slopes: Array  # the size of each slope, less its error
    _bends: Array  # each axis's own stake, from its curvature

    def __init__(self, local: LocalGeometry) -> None:
        self._local, self.rounding = local, Rounding()
        self.noise = 0.0  # the standard deviation of a cost
        self.trend = 0.0  # by which a cost changes in a round, though nobody moves
        self.measured = False  # whether the rest holds for where the player is
        self._far_stake = 0.0

    @property
    def precision(self) -> float:
        return max(self.noise, self.rounding.step / 3)

    @property
    def largest_stake(self) -> float:
        """Nearby, or as far actions have shown."""
        return max(self.stake, self._far_stake) if self.measured else 0.0

    @property
    def blur(self) -> float:
        """The precision of the costs, over the stake; infinite if only noise has shown."""
        if not (self.precision and self.measured and self.size.size):
            return 0.0
        stake = max(self.largest_stake, float(self._bends.max(initial=0.0)))
        return self.precision / stake if stake else np.inf

    @property
    def blurred(self) -> bool:
        return self.blur > tuning.NEGLIGIBLE_BLUR

    def begin(self, point: Array) -> None:
        self.size, self.measured = self._local.size(point), True
        self.travel = 0.01 * self.size
        self._bends, self.clear_slopes = np.zeros((2, self.size.size))
        self.stake = self._stake_as_read = self._evidence = self.cost = 0.0
        self._least_size = 1e-12 * np.minimum(self.size, self._local.unit)

    def follow(self, point: Array, moved: Array, radii: Array, flat: Mask) -> None:
        """The player has `moved` that far to `point`, after probes of these radii."""
        self.travel = np.maximum(moved, np.where(flat, 1, 0.5) * self.travel)
        # A coordinate that stands at zero keeps the size that it had.
        shrunken = np.where(moved > radii, self.size / 2, self.size)
        size = np.maximum(np.maximum(self._local.extent(point), shrunken), self._least_size)
        if self.blurred:
            # That hides how near to zero a coordinate of either sign is.
            size = np.maximum(size, self._local.signed * self._local.unit)
            # On its way to a bound at zero, a coordinate must not lose sight of its slope.
            seen = 3 * (tuning.FLAT * max(self.noise, 2 * self.rounding.step) / tuning.WIDEST)
            size = np.maximum(size, seen / np.maximum(self.clear_slopes, seen / self.size))
        # Stakes shrink with the size and grow back with it, or its jitter would wear them away.
        growth = float(size.max() / self.size.max()) ** 2 if size.size else 0.0
        growth = min(growth, self._stake_as_read / self.stake if self.stake else 1.0)
        self.stake, self._far_stake = growth * self.stake, min(growth, 1) * self._far_stake
        self.size, self._bends = size, self._bends * np.minimum(size / self.size, 1) ** 2

    def read_slopes(self, slopes: Array, radii: Array) -> Mask:
        """Raise the stake by them. Returns the axes whose slope is well clear of the noise."""
        chance = tuning.FLAT * self.noise / radii
        sure = np.abs(slopes) - chance
        if (stake := float((sure * self.size).max(initial=0.0))) > self.stake:
            self.stake = self._stake_as_read = stake
            self._evidence = float(np.abs(slopes * radii).max())
        if self._evidence < 2 * tuning.FLAT * self.noise:  # the noise was then taken for less
            self.stake = 0.0
        return np.asarray(sure > chance)

    def read_far(self, moves: Array, differences: Array) -> None:
        """On flat ground, only far actions show that there is more at stake than the noise."""
        lengths = np.maximum(np.abs(moves / self.size).max(axis=1), 1)
        sure = (np.abs(differences) - tuning.FLAT * self.noise) / lengths**2
        self._far_stake = max(self._far_stake, float(sure[np.isfinite(sure)].max(initial=0.0)))

    def read_bends(self, gaps: Array, radii: Array) -> None:
        """From the `gaps` between the slopes that the two sides showed."""
        rises, old = np.abs(gaps) * radii, self._bends
        bends = (rises + 2 * self.precision) / (2 * (radii / self.size) ** 2)
        before = np.where(old > 0, old, np.minimum(bends, self.stake or np.inf))
        bends = np.where(rises > 8 * self.precision, bends, np.minimum(bends, before))
        self._bends = np.sqrt(before * bends)

    def read_error(self, slopes: Array, radii: Array, *, central: bool, wide: bool) -> Array | None:
        """The slopes' error; None if it is too small to matter."""
        if not self.blurred:
            self.clear_slopes = np.abs(slopes)
            return None
        bias = self.stake * (radii / self.size) / self.size * (wide and not central)
        error = (0.9 if central else 1.3) * self.precision / radii + bias
        self.clear_slopes = np.maximum(np.abs(slopes) - 2 * error, 0)
        # A slope that a trend keeps up while the player follows it must not pass for a crawl.
        return np.asarray(error + tuning.TRENDING * self.trend / self.size)

    def one_sided_radii(self, guess: float = 0.0) -> Array:
        """At which imprecision and curvature put a one-sided difference off alike.

        Until a slope has shown, `guess` stands for the stake.
        """
        stake = self.stake or guess
        precision = max(self.rounding.step, SPACING / 2 * abs(self.cost), self.noise)
        return np.asarray((2 * forward_radius(precision / stake) if stake else 0.0) * self.size)

    def blurred_radii(self, point: Array, guess: float) -> tuple[Array, Array]:
        """Those that show the slopes with room to spare, and those of a central difference."""
        local, size, precision = self._local, self.size, self.precision
        stake, one_sided = self.stake or guess or 1e-300, self.one_sided_radii(guess)
        bends = np.maximum(np.where(self._bends > 0, self._bends, stake), precision)
        central = np.minimum(tuning.AVERAGED * central_radius(precision / bends), tuning.WIDEST)
        central = central * size
        # Probes must fit in, and a centre that gives way to them misleads the others too.
        held = local.chart.components(local.inside(point, central) - point) != 0
        # A slope that a bound holds back says nothing of how finely the others must be read.
        changes, in_box = self.clear_slopes * size, isinstance(local.set, Box)
        if in_box:
            central = np.where(held, np.minimum(central, np.cbrt(self.blur) * size), central)
            changes = np.maximum(changes, changes[~held].max(initial=0.0) / 2)
        elif held.any():
            central = np.minimum(central, one_sided / 2)
            changes = np.minimum(changes.max(), stake * self.travel / size)
        else:
            changes = np.full(changes.size, changes.max())
        least = tuning.CLEAR_PROBE * precision / np.maximum(changes, precision) * size
        # A rounded cost shows nothing at all of a probe that is a little too narrow.
        ample = one_sided if self.rounding.step else np.minimum(10 * least, one_sided)
        pressed = held & in_box & (self.clear_slopes > 0)
        ample = np.where(pressed, np.minimum(ample, 2 * least), ample)
        widest = np.maximum(central, ample * (self.noise == 0))
        return np.minimum(np.maximum(least, ample), widest), central
