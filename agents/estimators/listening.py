"""Exact gradients with nothing agreed: a player probes when its cost has stood still."""

import math

import numpy as np

from banditgames.agents.estimators.burst import Burst
from banditgames.agents.estimators.channel import Channel, P
from banditgames.agents.estimators.differences import Differences, resolution
from banditgames.agents.parts import Clock, Estimator
from banditgames.basics import Array
from banditgames.geometry.spaces import Space

_MOST_AXES = 32


class Listening(Estimator):
    exact = True
    local = True

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        self._differences = Differences(self.domain)
        self._burst: Burst | None = None
        self._planned = False
        self._bend = 0.0
        self._peak = 0.0
        self._anchor = None
        self.replays = 0

    def begin(self, rng: np.random.Generator) -> None:
        self._rng, self._channel = rng, Channel(rng)

    def probe(self, point: Array, clock: Clock) -> Array:
        if not self._planned:
            self._differences.plan(point[0])
            self._planned = True
            self._centre = self._differences.centre[None, None]
            if self._anchor is None or abs(point - self._anchor).max() > 0.1 * abs(point).max():
                self._anchor, self._peak = point, 0.0
        if self._burst:
            return self._burst.plays[None]
        return self._centre.repeat(self._channel.wait, 1)

    def estimate(self, costs: Array) -> Array | None:
        channel, burst, differences = self._channel, self._burst, self._differences
        if burst is None:
            heard = costs[0].tolist()
            channel.hear(heard)
            self.saw_noise = channel.noisy
            if not channel.wait:
                probes = differences.probes(0, self.domain.strategy_set.dimension)
                self._burst = Burst(differences.centre, heard[-1], probes, self.domain.dtype, self._rng)
            return None
        square = float(differences.moves.dot(differences.moves))
        if not burst.costs.size:
            burst.hear(costs[0])
            self._peak = max(self._peak, abs(burst.costs[0]))
            rounding = resolution(burst.costs)
            channel.slack = max(rounding, 1e-14 * self._peak)
            largest = float(np.abs(burst.costs - burst.costs[0]).max())
            tol = max(min(8 * self._bend * square, 0.02 * largest + 1e-12 * self._peak), (1e-6 if self._bend else 1e-4) * largest) + channel.slack
            rough = differences.coarse or rounding > 1e-10 * self._peak or not differences.narrow
            if largest and (rough or burst.error > tol):
                if not rough and burst.error > P["skip"] * tol and channel._clashes % 3 < 2:
                    self._burst = None
                    channel.clashed()
                    return None
                burst.replay()
                return None
        elif not burst.repeats(costs[0, 0], channel.slack):
            self._burst = None
            channel.clashed()
            return None
        elif len(burst.plays):
            return None
        else:
            self.replays += 1
        if differences.narrow: self._bend = max(0.9 * self._bend, burst.error / square)
        gradient = differences.read(burst.costs[0], burst.costs[1:-1])
        self.coarse, self.searching = differences.coarse, differences.searching
        self.restart = differences.restart
        self._burst, self._planned = None, False
        channel.succeeded(differences.rest)
        return None if gradient is None else gradient[None]
