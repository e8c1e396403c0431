"""Exact gradients from exact costs: the players take turns to probe."""

import math
from collections.abc import Hashable

import numpy as np

from banditgames.agents.agreement import Agreement
from banditgames.agents.estimators.differences import Differences
from banditgames.agents.parts import Clock, Estimator
from banditgames.basics import Array
from banditgames.numerics.precision import resolution
from banditgames.spaces.domain import Space

_LONG_REST = 128  # frames


class TurnTaking(Estimator):
    """One-sided differences, each taken while everybody else stands still.

    A frame has n + 2 plays for the game's n coordinates. Everyone plays their centre in the first
    and the last. In between, each coordinate in turn is probed. A player that has long been at
    rest plays its frame several times and reads only the last, which saves time and no plays.
    If costs are lost, it probes alike in further frames until each coordinate has been read.
    """

    exact = True
    local = True
    takes_gaps = True

    def __init__(self, space: Space, agreement: Agreement) -> None:
        super().__init__(space)
        if not isinstance(agreement, Agreement):
            raise ValueError("TurnTaking needs an Agreement on whose turn is when")
        self._slots = agreement.slots(self.domain.strategy_set.dimension)
        self.frame = agreement.total + 2
        self._costs = np.empty(self.frame)
        self._position = self._rest = 0
        self._differences = Differences(self.domain)
        self._noise = _NoiseWatch()
        self._partial: tuple[float, Array] | None = None  # a centre's cost, and some probes'

    def agreed_slots(self) -> Hashable | None:
        return self._slots[:1] or None

    def probe(self, point: Array, clock: Clock) -> Array:
        own, first, differences = self.domain.strategy_set, self._position, self._differences
        if first == 0 and self._partial is None:
            differences.plan(point[0])
        block = np.empty((min(self.block_limit, self._costs.size - first), own.size))
        block[:] = differences.centre
        turn = self._slots.start + 1 - first  # the row of this block in which coordinate 0 moves
        begin, end = max(turn, 0), min(turn + own.dimension, len(block))
        if begin < end:
            block[begin:end] = differences.probes(begin - turn, end - turn)
        if first == 0 and not self.delayed:
            self._rest = self._rest + 1 if differences.at_rest and not self.searching else 0
            # The repeats grow slowly: to a rival who kept stepping, a frozen player is a stall.
            repeats = max(
                min(self._rest // _LONG_REST, self.block_limit // self._costs.size - 1), 0
            )
            block, self._rest = np.tile(block, (1 + repeats, 1)), self._rest + repeats
        return block[None]

    def estimate(self, costs: Array) -> Array | None:
        frame, differences = self._costs, self._differences
        latest = costs[0, -frame.size :]
        self.repeats += max(costs.shape[1] // frame.size - 1, 0)
        end = self._position + latest.size
        frame[self._position : end] = latest
        self._position = end % frame.size
        if self._position:
            return None
        cost, probed = frame[0], frame[self._slots.start + 1 : self._slots.stop + 1]
        if math.isnan(frame[0] + frame[-1]):
            cost = np.fmin(frame[0], frame[-1])
        else:
            self.saw_noise = self._noise.found_in(frame)
        if self._partial or math.isnan(cost + probed.sum()):
            cost, probed = self._with_earlier(cost, probed)
            if self._partial:
                return None
        gradient = differences.read(cost, probed)
        self.coarse, self.searching = differences.coarse, differences.searching
        self.restart = differences.restart
        return None if gradient is None else gradient[None]

    def _with_earlier(self, cost: float, probed: Array) -> tuple[float, Array]:
        """Fill the gaps from earlier frames, by their differences, as the others may have moved."""
        before, earlier = self._partial or (math.nan, np.full(probed.size, np.nan))
        if math.isnan(cost):
            cost, probed = before, earlier
        elif cost < math.inf:
            probed = np.where(np.isnan(probed), earlier + (cost - before), probed)
        whole = cost == math.inf or not math.isnan(cost + probed.sum())
        self._partial = None if whole else (cost, probed)
        return cost, probed


class _NoiseWatch:
    """Costs are noisy if a frame's first and last, for the same joint action, differ."""

    def __init__(self) -> None:
        self._size = self._gap = 0.0
        self._frames = 0

    def found_in(self, frame: Array) -> bool:
        first, last = float(frame[0]), float(frame[-1])
        self._frames += 1
        if np.inf in (first, last):
            return first != last
        # Costs that have shrunk may still be differences of large terms, so the size fades slowly.
        self._size = max(abs(first), abs(last), self._size * 0.97)
        gap = abs(first - last)
        # BLAS gives equal rows of one block different last bits, of whichever precision it uses.
        self._gap = gap if gap and gap > resolution(frame) else 0.0
        self._size = max(self._size, float(np.abs(frame[np.isfinite(frame)]).max()))
        # At a start where all costs cancel, the first frame shows nothing but those last bits.
        return self._frames > 1 and self._gap > 1e-12 * self._size
