"""Gradients with nothing agreed: a player probes when its cost has stood still."""

import math
import zlib

import numpy as np

from banditgames.agents import tuning
from banditgames.agents.estimators.burst import Burst, Linearity
from banditgames.agents.estimators.channel import Channel, Rest
from banditgames.agents.estimators.differences import Differences
from banditgames.agents.parts import Clock, Estimator
from banditgames.basics import Array
from banditgames.numerics.precision import resolution
from banditgames.spaces.domain import Space

_MOST_AXES = 24  # in one burst; the others would take a very long one for noise
_DOUBT = 6  # every so many plain clashes in a row may be a kink, and are put to the test


class Listening(Estimator):
    """One-sided differences, each taken while the players that matter stand still.

    A player's cost stands still, but for its noise, just when none of those is probing or moving.
    So it plays its centre until the `Channel` gives it a turn, and then plays a `Burst`, which
    counts only if it shows that nobody else moved. It needs no agreement and no common clock.

    Args:
        space: The player's set, or its action space.

    Examples:
        >>> from banditgames import Box, agents
        >>> probes = Listening(Box(0, 1))
        >>> agent = agents.Learner(probes, agents.SecantStep(), seed=0)
        >>> for _ in range(1000):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """

    exact = True
    local = True

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        self._differences, self._linearity = Differences(self.domain, has_slots=False), Linearity()
        self._burst: Burst | None = None
        self._read: list[Array] | None = None  # the costs of this round's bursts, once planned
        self._anchor = [0.0] * self.domain.strategy_set.size
        self._cost = self._largest_cost = 0.0  # in size: the latest, and the most near the anchor
        self._turns, self._rest = 0, Rest()
        self._heard: list[float] = []  # the latest costs while it stood still
        self._level = 0.0  # the largest of them ever

    def begin(self, rng: np.random.Generator) -> None:
        self._rng, self._channel = rng, Channel(rng)

    def probe(self, point: Array, clock: Clock) -> Array:
        if self._burst:
            return self._burst.plays[None]
        if self._read is None:
            self._plan(point[0])
        return self._centres[:, : self._channel.wait]

    def estimate(self, costs: Array) -> Array | None:
        channel, burst = self._channel, self._burst
        if burst is None:
            heard = costs[0].tolist()
            channel.hear(heard)
            if self._turns < 4:  # the sooner rounding is known, the fewer probes drown in it
                self._differences.scale.rounding.add(costs[0])
            self._measure_noise(heard)
            self.saw_noise = channel.noisy
            return None if channel.wait else self._take_turn(heard[-1])
        if burst.replayed:
            sound = burst.repeats(costs[0, 0], channel.slack)
        else:
            burst.hear(costs[0])
            sound = self._may_be_sound(burst)
        if not sound:
            self._burst = None
            channel.clashed()
        return self._accept(burst) if sound and not len(burst.plays) else None

    def _measure_noise(self, heard: list[float]) -> None:
        """The others' probes make some changes large, so the noise is read from the small ones."""
        self._heard += heard
        if len(self._heard) < tuning.PLAYS_FOR_NOISE:
            return
        costs, self._heard = np.array(self._heard), []
        if np.isfinite(costs).all():
            self._level, changes = max(self._level, np.abs(costs).max()), np.abs(np.diff(costs))
            noise = np.quantile(changes, 0.25) / 0.45  # as for normal noise and nothing else
            exact = np.count_nonzero(changes <= 1e-14 * self._level) > 1
            noise *= not exact and noise < tuning.BLUR_FOR_LISTENING * self._level
            known = self._differences.scale.noise
            self._differences.scale.noise = float(
                min(math.sqrt(noise * known), 2 * known) if known else noise
            )
            self._channel.slack = max(
                self._channel.slack, tuning.QUIET * self._differences.scale.noise
            )

    def _plan(self, point: Array) -> None:
        differences, here = self._differences, point.tolist()
        differences.plan(point, stake=self._cost)
        self._read, self._planned_for_rounding = (
            [],
            differences.scale.rounding.step + differences.scale.noise > 0,
        )
        self._centres = differences.centre[None, None].repeat(min(self.block_limit, 64), axis=1)
        self._rest.note_point(here, self.searching)
        if math.dist(here, self._anchor) > 0.1 * math.hypot(*here):
            self._anchor, self._largest_cost = here, 0.0

    def _take_turn(self, cost: float) -> Array | None:
        assert self._read is not None
        self._turns, self._cost = self._turns + 1, abs(cost) if cost < math.inf else 0.0
        if self._turns.bit_count() == 1:
            _stir(self._rng, cost)
        differences, dimension = self._differences, self.domain.strategy_set.dimension
        if cost == math.inf or not dimension:
            return self._finish(cost, np.full(dimension, cost))
        first = _MOST_AXES * len(self._read)
        moves = differences.moves[first : first + _MOST_AXES]
        self._square = float(moves.dot(moves))
        self._burst = Burst(
            differences.centre,
            cost,
            differences.probes(first, first + moves.size),
            mixtures=2 if self._channel.step else 1,
            far=not differences.narrow,
            dtype=self.domain.dtype,
            rng=self._rng,
        )
        return None

    def _may_be_sound(self, burst: Burst) -> bool:
        """False for a plain clash. In doubt, the burst is set to be replayed."""
        channel, rounding = self._channel, self._differences.scale.rounding
        rounding.add(burst.costs)
        # A cost near zero may be a difference of larger terms, whose last bits BLAS can vary.
        self._largest_cost = max(self._largest_cost, self._cost)
        last_bits = resolution(burst.costs) if rounding.step else 0.0
        wavering = tuning.QUIET * self._differences.scale.noise
        channel.slack = max(last_bits, 1e-14 * self._largest_cost, wavering)
        channel.step = max(rounding.step, wavering / 2)
        if channel.step and not self._planned_for_rounding:
            self._read = None  # these probes drown in the rounding, and nobody can hear them
            return False
        stepped = self.coarse and not rounding.step
        if not (burst.far or stepped or burst.largest == math.inf):
            allowed = self._linearity.allowed(burst, self._square, channel.slack, channel.step)
            if burst.error <= allowed:
                return True
            plain = burst.error > max(4 * allowed, 1e-3 * burst.largest)
            if plain and (channel.clashes + 1) % _DOUBT:
                return False
        if burst.largest:
            burst.replay()
        return True

    def _accept(self, burst: Burst) -> Array | None:
        assert self._read is not None
        channel, self._burst = self._channel, None
        self._linearity.add(burst, self._square, channel.slack, channel.step)
        self._rest.note_burst(burst.largest, channel)
        self._read.append(burst.costs[: 1 + burst.axes])
        if _MOST_AXES * len(self._read) < self.domain.strategy_set.dimension:
            channel.succeeded()
            return None
        if len(self._read) == 1:
            return self._finish(burst.cost, self._read[0][1:])
        # The others may have moved between the bursts.
        probed = [costs[1:] + (burst.cost - costs[0]) for costs in self._read]
        return self._finish(burst.cost, np.concatenate(probed))

    def _finish(self, cost: float, probed: Array) -> Array | None:
        differences, self._read = self._differences, None
        gradient = differences.read(cost, probed)
        self.coarse, self.searching = differences.coarse, differences.searching
        self.restart, self.error = differences.restart, differences.error
        self.resolution = math.sqrt(min(differences.scale.blur, 1.0)) * (self.error is not None)
        if gradient is not None and differences.narrow:
            self._rest.note_gradient(gradient)
        self._channel.succeeded(self._rest.periods(self._channel))
        return None if gradient is None else gradient[None]


def _stir(rng: np.random.Generator, cost: float) -> None:
    """Mix a cost's first digits into the stream, so that twins part once their costs differ."""
    entropy = [int(rng.integers(2**62)), zlib.crc32(f"{cost:.4e}".encode())]
    rng.bit_generator.state = type(rng.bit_generator)(entropy).state
