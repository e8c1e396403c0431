"""The least radius at which a probe still shows a slope."""

import numpy as np

from banditgames.basics import Array, Mask

_WIDENING = 4.0
_SINKING = 0.97  # a round, on stepped costs
_SAWTOOTH_SINKING = 0.9995
_PROOFS = 2


class RadiusFloor:
    """For each axis. It rises while probes change nothing, and else sinks.

    A wider probe may show a slope just because the others have moved. So the finest one is tried
    next, and only where that twice shows nothing are the costs taken to move in steps: `rough`.
    """

    def __init__(self, dimension: int) -> None:
        self.value, self._sinking, self._proofs = np.zeros((3, dimension))
        self.testing = self.rough = self._widened = np.zeros(dimension, dtype=bool)
        self._size = np.ones(dimension)

    def restart(self, size: Array) -> None:
        """The player has jumped. Steps are as likely there, but a flat stretch is behind it."""
        self.value = np.where(self.rough, self.value * np.minimum(size / self._size, 1), 0.0)
        self.testing = self._widened = np.zeros(size.size, dtype=bool)
        self._size = size

    def hold(self, axis: int, radius: float) -> None:
        self.value[axis], self._sinking[axis] = radius, _SAWTOOTH_SINKING
        self._proofs[axis] = _PROOFS
        self.rough = self._proofs >= _PROOFS

    def update(self, radii: Array, size: Array, probed: Mask, flat: Mask, widen: Mask) -> None:
        """`flat` probes changed nothing. Those not to `widen` were as wide as the player needs."""
        if not any(map(np.count_nonzero, (flat, self.value, self._proofs, self.testing))):
            self._size = size  # as nearly always; the rest is a tenth of a small player's time
            return
        tested, usual = probed & self.testing, probed & ~self.testing
        self._proofs = np.where(tested, (self._proofs + 1) * flat, self._proofs)
        self._proofs[(self.value < 1e-6 * size) & ~self.testing & usual & ~flat] = 0
        growth = np.where(self._sinking > 0, size / self._size, 1.0)  # a sawtooth's teeth grow too
        self.rough, self._size = self._proofs >= _PROOFS, size
        recovered = usual & ~flat & self._widened & ~self.rough & (radii > 1e-5 * size)
        sinking = np.where(self.rough, np.maximum(self._sinking, _SINKING), 0.5)
        factor = np.where(widen, np.where(self.rough, 2.0, _WIDENING), 1.0)
        value = np.where(flat, factor * radii, np.minimum(self.value, radii) * sinking * growth)
        self.value = np.where(usual, value, np.where(tested & ~flat, 0.0, self.value))
        self._widened = np.where(usual, flat & widen, self._widened)
        self.testing = recovered | (tested & flat & ~self.rough)
