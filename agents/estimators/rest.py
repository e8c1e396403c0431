"""When a player that listens for its turns should leave some of them to the others."""

import math

from banditgames.agents.estimators.channel import Channel
from banditgames.basics import Array

_FAINT = 100  # times the last bits of a cost
_LONGEST = 3  # doublings of the wait


class Rest:
    """A player waits longer if it has stopped moving, which makes room in a crowd.

    It also does so if its gradient is no news, or if it can barely hear the others. Else, near
    a zero-sum equilibrium, it would step again and again while its rival has no turn, and run off.
    """

    def __init__(self) -> None:
        self._point: list[float] | None = None
        self._gradient: list[float] | None = None
        self._still = self._stale = 0  # turns in a row
        self._faint = False  # whether the latest probes barely changed the cost

    def note_burst(self, largest: float, channel: Channel) -> None:
        self._faint = largest <= _FAINT * channel.slack

    def note_gradient(self, gradient: Array) -> None:
        last, self._gradient = self._gradient, gradient.tolist()
        stale = last and math.dist(last, self._gradient) < 1e-3 * math.hypot(*last)
        self._stale = self._stale + 1 if stale else 0

    def note_point(self, point: list[float], searching: bool) -> None:
        last, self._point = self._point, point
        # A short move under a clear slope is a step that has yet to grow.
        still = last and math.dist(last, point) <= 1e-7 * math.hypot(*point) * self._faint
        self._still = self._still + 1 if still and not searching else 0

    def periods(self, channel: Channel) -> int:
        """How many of the usual waits to take."""
        deaf = self._faint and channel.loudest <= _FAINT * channel.slack
        return 1 << min(max(self._still // 2, self._stale, _LONGEST * deaf), _LONGEST)
