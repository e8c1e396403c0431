"""Gradients free of the others' probes: the players take turns to probe."""

import math
from collections.abc import Hashable

import numpy as np

from banditgames.agents import tuning
from banditgames.agents.agreement import Agreement
from banditgames.agents.estimators.differences import Differences
from banditgames.agents.parts import Clock, Estimator
from banditgames.basics import Array
from banditgames.numerics.precision import central_radius, resolution
from banditgames.spaces.domain import Space


class TurnTaking(Estimator):
    """Differences, each taken while everybody else stands still.

    A frame has n + 2 plays for the game's n coordinates. Everyone plays their centre in the first
    and the last. In between, each coordinate in turn is probed. The gap between those two
    shows a trend, which is taken off, and its changes show the noise.
    A player that has long been at
    rest plays its frame several times and reads only the last, which saves time and no plays.
    If costs are lost, it probes alike in further frames until each coordinate has been read.

    Args:
        space: The player's set, or its action space.
        agreement: Which slots of a frame are this player's.

    Examples:
        >>> from banditgames import Box, agents
        >>> probes = agents.TurnTaking(Box(0, 1), agents.Agreement(0, 1))
        >>> agent = agents.Learner(probes, agents.SecantStep(), seed=0)
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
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
        self._differences = Differences(self.domain, has_slots=True)
        self._noise, self._again = _NoiseWatch(), False  # whether the frame is to be played again
        self._partial: tuple[float, Array] | None = None  # a centre's cost, and some probes'

    def agreed_slots(self) -> Hashable | None:
        return self._slots[:1] or None

    def probe(self, point: Array, clock: Clock) -> Array:
        own, first, differences = self.domain.strategy_set, self._position, self._differences
        if first == 0 and self._partial is None and not self._again:
            differences.plan(point[0])
        block = np.empty((min(self.block_limit, self._costs.size - first), own.size))
        block[:] = differences.centre
        turn = self._slots.start + 1 - first  # the row of this block in which coordinate 0 moves
        begin, end = max(turn, 0), min(turn + own.dimension, len(block))
        if begin < end:
            block[begin:end] = differences.probes(begin - turn, end - turn)
        if first == 0 and not self.delayed:
            self._rest = self._rest + 1 if differences.at_rest and not self.searching else 0
            # The repeats grow slowly: to a rival who kept stepping, a frozen player is a crawl.
            repeats = max(
                min(self._rest // tuning.LONG_REST, self.block_limit // self._costs.size - 1), 0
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
            cost, self._again = np.fmin(frame[0], frame[-1]), False
        else:
            trend = self._noise.hear(frame, differences.scale.largest_stake)
            differences.scale.noise, differences.scale.trend = self._noise.level, self._noise.trend
            self.saw_noise = self._calls_for_codes()
            self._again = trend is None
            if self._again:
                return None
            if trend:
                probed = probed - trend * np.arange(self._slots.start + 1, self._slots.stop + 1)
        if self._partial or math.isnan(cost + probed.sum()):
            cost, probed = self._with_earlier(cost, probed)
            if self._partial:
                return None
        gradient = differences.read(cost, probed)
        # Heavy noise hides slopes, so standing still in it is no arrival.
        self.searching = differences.searching or self._heavy_blur() > 0
        self.coarse = differences.coarse
        self.restart, self.error = differences.restart, differences.error
        blur = min(differences.scale.blur, 1.0) * (self.error is not None)
        self.resolution = float(central_radius(blur) ** 2) if blur else 0.0
        return None if gradient is None else gradient[None]

    def _calls_for_codes(self) -> bool:
        if self._noise.shocks > tuning.SHOCKS_FOR_CODES:
            return True
        frames = self._noise.frames
        if frames < tuning.FIRST_CHANGE or frames.bit_count() != 1:
            return False
        blur = self._heavy_blur()
        early = frames * self.frame * blur < tuning.BLURRED_PLAYS
        return blur >= tuning.BLUR_FOR_CODES and not self._differences.is_exploring(early=early)

    def _heavy_blur(self) -> float:
        """The blur that is due to noise, if that is heavy; and else zero."""
        scale, noise = self._differences.scale, self._noise
        # Under a strong trend, the player's own moves make the gaps waver.
        if noise.level <= max(scale.rounding.step / 3, noise.trend / 5):
            return 0.0
        blur = min(noise.level / (scale.largest_stake or 1e-300), scale.blur)
        return blur if blur >= tuning.HEAVY_BLUR else 0.0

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


class TurnsUntilLuck(TurnTaking):
    """For plays that share their luck in batches, so that any change within a frame is noise."""

    def __init__(self, space: Space, agreement: Agreement, plays_per_draw: int) -> None:
        # Luck shows only in a frame that meets two draws, which may take an idle slot.
        while isinstance(agreement, Agreement) and plays_per_draw % (agreement.total + 2) == 0:
            agreement = Agreement(agreement.first, agreement.total + 1)
        super().__init__(space, agreement)

    def _calls_for_codes(self) -> bool:
        frame = self._costs
        return bool(abs(frame[-1] - frame[0]) > resolution(frame)) or super()._calls_for_codes()


class _NoiseWatch:
    """The noise, from the gaps between each frame's first and last cost.

    A smooth trend makes the gaps all but linear, so only their second differences count.
    """

    def __init__(self) -> None:
        self.frames, self.level, self.shocks = 0, 0.0, 0.0
        self.trend = 0.0  # the most that the gaps have lately stood clear of the noise by
        self._gaps = (0.0, 0.0)
        self._spread, self._heard = 0.0, 0  # and the frames that it rests on
        self._loud: list[float] = []  # the latest gaps, if all were far beyond the level
        self._quiet = 0  # frames in a row that were far below it

    def hear(self, frame: Array, stake: float) -> float | None:
        """The trend for each play; None if the frame held a jump, and so shows no slope."""
        first, last = float(frame[0]), float(frame[-1])
        self.frames += 1
        self.shocks *= tuning.SHOCK_MEMORY
        if math.inf in (first, last):
            self.shocks += first != last
            return 0.0
        # BLAS gives equal rows of one block different last bits, of whichever precision it uses.
        gap = last - first if first != last and abs(last - first) > resolution(frame) else 0.0
        expected = 2 * self._gaps[1] - self._gaps[0]
        surprise = abs(gap - expected) / math.sqrt(12 if self.frames > 2 else 2)
        is_shock = surprise > max(
            tuning.HEAVY_BLUR * (stake or abs(first)), abs(expected) * (self.trend > 0)
        )
        if self.frames <= 2 or surprise <= 6 * self.level:
            self._loud, self._gaps = [], (self._gaps[1] if self.frames > 1 else gap, gap)
            self._quiet = self._quiet + 1 if 10 * surprise < self._spread else 0
            self._heard = 1 if self._quiet == 4 else min(self._heard + 1, 16)
            kept = self._spread * math.sqrt(self._heard - 1)
            self._spread = math.hypot(kept, surprise) / math.sqrt(self._heard)
        elif len(self._loud) == 2:  # it was no jump
            bend = abs(self._loud[0] - 2 * self._loud[1] + gap) / math.sqrt(12)
            self._spread, self._heard = max(bend, abs(gap - self._loud[0]) / 20), 1
            self.shocks += is_shock
            self._loud, self._gaps = [], (self._loud[1], gap)
        else:
            self._loud.append(gap)
            if surprise > np.ptp(frame[np.isfinite(frame)]) / 300:
                self.shocks += is_shock
                return None
        self.level = self._spread * (1 + 2 / self._heard)  # a few samples may all be small
        self.trend = max(min(map(abs, self._gaps)) - 5 * self.level, 0.98 * self.trend)
        return gap / (frame.size - 1)
