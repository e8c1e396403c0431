"""Exact gradients from exact costs: the players take turns to probe."""

import math
from collections.abc import Hashable

import numpy as np

from banditgames.agents.agreement import Agreement
from banditgames.agents.parts import Clock, Estimator
from banditgames.basics import Array
from banditgames.geometry.spaces import Space

_WIDEST = 0.01
_FINEST = 1e-7


class TurnTaking(Estimator):
    """Forward differences, each taken while everybody else stands still.

    A frame has n + 2 plays for the game's n coordinates. Everyone plays their centre in the first
    and the last. In between, each coordinate in turn moves by ρ, in unit coordinates.
    """

    exact = True

    def __init__(self, space: Space, agreement: Agreement) -> None:
        super().__init__(space)
        if not isinstance(agreement, Agreement):
            raise ValueError("TurnTaking needs an Agreement on whose turn is when")
        own = self.domain.strategy_set
        self._slots = agreement.slots(own.dimension)
        self._costs = np.empty(agreement.total + 2)
        self._position = 0
        self._centre = own.centre
        self._radius = _ProbeRadius(self._finest_radius())
        self._noise = _NoiseWatch()

    def agreed_slots(self) -> Hashable | None:
        return self._slots[:1] or None

    def probe(self, point: Array, clock: Clock) -> Array:
        own, first, radius = self.domain.strategy_set, self._position, self._radius.value
        chart = own.unit_chart
        if first == 0:
            self._centre = chart.point(
                own.unit_project_shrunken(chart.coordinates(point[0]), radius)
            )
        block = np.empty((min(self.block_limit, self._costs.size - first), own.size))
        block[:] = self._centre
        turn = self._slots.start + 1 - first  # the row of this block in which coordinate 0 moves
        begin, end = max(turn, 0), min(turn + own.dimension, len(block))
        if begin < end:
            block[begin:end] += radius * chart.axes(begin - turn, end - turn)
        return block[None]

    def estimate(self, costs: Array) -> Array | None:
        frame, end = self._costs, self._position + costs.shape[1]
        frame[self._position : end] = costs[0]
        self._position = end % frame.size
        if self._position:
            return None
        self.saw_noise = self._noise.found_in(frame)
        differences = frame[self._slots.start + 1 : self._slots.stop + 1] - frame[0]
        gradient = differences / self._radius.value
        self._radius.advance(differences.tolist())
        self.coarse = self._radius.floor > 100 * _FINEST
        return self.domain.strategy_set.unit_chart.gradient_out(gradient)[None]

    def _finest_radius(self) -> float:
        own = self.domain.strategy_set
        free = own.high > own.low
        carried = self.domain.least_move[free] / ((own.high - own.low)[free] / 2)
        return min(float(carried.max(initial=_FINEST)), 0.25)


class _ProbeRadius:
    """ρ halves down to a floor, which rises if all probes vanish in the rounding of the costs."""

    def __init__(self, finest: float) -> None:
        self.value = max(_WIDEST, finest)
        self._finest = self.floor = finest
        self._least_difference, self._steepest = math.inf, 0.0

    def advance(self, differences: list[float]) -> None:
        if any(differences):
            least = min(abs(difference) for difference in differences if difference)
            self._least_difference = min(self._least_difference, least)
            self._steepest = max(self._steepest, math.hypot(*differences) / self.value)
        if self._steepest:
            # If costs move in steps of the least difference, this radius balances the two errors.
            balanced = 4 * math.sqrt(self._least_difference / self._steepest)
            if any(differences):
                self.floor = max(min(0.99 * self.floor, balanced), self._finest)
            else:
                self.floor = max(self.floor, min(balanced, _WIDEST))
        self.value = max(self.value / 2, self.floor)


class _NoiseWatch:
    """Costs are noisy if a frame's first and last, for the same joint action, differ."""

    def __init__(self) -> None:
        self._largest_cost = self._largest_gap = 0.0
        self._frames = 0

    def found_in(self, frame: Array) -> bool:
        self._frames += 1
        self._largest_cost = max(self._largest_cost, float(np.abs(frame).max()))
        gap = abs(float(frame[0] - frame[-1]))
        # BLAS gives equal rows of one block different last bits, of whichever precision it uses.
        if gap and gap <= 1e-6 * self._largest_cost and _is_single_precision(frame):
            gap = 0.0
        self._largest_gap = max(self._largest_gap, gap)
        # At a start where all costs cancel, the first frame shows nothing but those last bits.
        return self._frames > 1 and self._largest_gap > 1e-12 * self._largest_cost


def _is_single_precision(values: Array) -> bool:
    mantissas = np.frexp(values)[0]
    return bool((mantissas.astype(np.float32) == mantissas).all())
