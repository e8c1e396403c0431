"""Costs that come in single precision or in a fixed number of decimals."""

import numpy as np

from banditgames.basics import Array

_MOST_DECIMALS = 8


class Rounding:
    """Probes are no round numbers, so costs that always are must have been rounded."""

    def __init__(self, evidence: int = 6) -> None:
        self._evidence = evidence  # the distinct costs that it takes to tell
        self._single, self._decimals = True, 0
        self._seen: set[float] = set()
        self.step = 0.0  # in which the latest costs move; zero for costs with all of their digits

    def add(self, costs: Array) -> None:
        if not self._single and self._decimals > _MOST_DECIMALS:
            return
        costs = costs[np.isfinite(costs)]
        self._single &= is_single_precision(costs)
        # A large cost has no decimals to show.
        small = costs[np.abs(costs) < 1e13 / 10**self._decimals]
        while self._decimals <= _MOST_DECIMALS and (small.round(self._decimals) != small).any():
            self._decimals += 1
        if len(self._seen) < self._evidence:
            self._seen.update((costs if self._single else small).tolist())
        steps = [1.2e-7 * float(np.abs(costs).max(initial=0.0))] * self._single
        steps += [10.0**-self._decimals] * (self._decimals <= _MOST_DECIMALS and small.size > 0)
        self.step = max(steps, default=0.0) if len(self._seen) >= self._evidence else 0.0


def is_single_precision(costs: Array) -> bool:
    mantissas = np.frexp(costs)[0]
    return bool((mantissas.astype(np.float32) == mantissas).all())


def resolution(costs: Array) -> float:
    """The least difference between these costs that is more than their last bits."""
    finite = costs[np.isfinite(costs)]
    return float(np.abs(finite).min(initial=np.inf)) * (
        1e-6 if is_single_precision(finite) else 2e-15
    )
