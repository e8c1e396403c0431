"""A player's own cost as a shared channel: listening, waiting for a turn, backing off, resting."""

import math

import numpy as np

from banditgames.basics import Array

_FIRST_WINDOW = 8
_CROWDED = 8  # clashes in a row, from which the window grows fast
_PATIENCE = 300  # plays that are not quiet, and this many more for each one that is
_PATIENCE_A_QUIET_PLAY = 20
_MOST_CLASHES = 40  # in a row; by then quiet plays earn no patience
_SHOCK = 0.02  # the least, as a share of the cost
_MOST_SHOCKS, _SHOCKS_A_TURN = 6, 0.25


class Channel:
    """When a player may probe. A play is quiet if its cost equals the one before, within `slack`.

    Waits are counted in quiet plays, so a turn begins straight after one. Between turns the wait
    is a power of two near the window W, which follows the number B of bursts heard in it:

        W ← W/2 + 1.75 (B + 2)^0.68

    Players whose waits divide one another never meet, so they keep the places that they have found.
    After a clash, W grows by 5% and the wait is random, up to 4 + W/3. A longer one would let the
    players that have a place starve those that have none.
    """

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self.slack = 0.0
        self.step = 0.0  # in which rounded costs move
        self.clashes = 0  # in a row
        self._window = float(_FIRST_WINDOW)
        self._period = self._usual = _FIRST_WINDOW
        self._quiet = self._unquiet = 0  # plays since the last sound turn
        self._shocks = self._alarm = 0.0
        self._begin_wait(1 + int(rng.integers(_FIRST_WINDOW)))
        self._opening = True  # the first try is made whether or not it is quiet

    def _begin_wait(self, plays: int) -> None:
        self._waited = self._left = plays
        self._last = self._level = self._peak = math.nan
        self._bursts = self._changes = 0
        self._spare = 0  # further waits, unless a change louder than `_alarm` is heard
        self.loudest = 0.0  # change in this wait
        self._opening = False

    @property
    def wait(self) -> int:
        """The fewest plays before the next turn. Zero means now."""
        return self._left + math.isnan(self._last)

    @property
    def noisy(self) -> bool:
        """Whether there is no hope of a turn in which only the probes change the cost."""
        earned = _PATIENCE_A_QUIET_PLAY * self._quiet * (1 - self.clashes / _MOST_CLASHES)
        return self._unquiet > _PATIENCE + earned or self._shocks > _MOST_SHOCKS

    def hear(self, costs: list[float]) -> None:
        """Take the costs of at most `wait` plays at which the player stood still."""
        last, slack = self._last, self.slack
        for cost in costs:
            if cost == last or abs(cost - last) <= slack:
                self._left -= 1
                self._quiet += 1
                self._changes = 0
            elif not math.isnan(last):
                self._hear_change(last, cost)
            last = cost
        self._last = last
        if not self._left and self._spare and self.loudest <= self._alarm:
            self._left, self._spare = self._usual, self._spare - 1
            self._waited += self._usual

    def succeeded(self, periods: int = 1) -> None:
        """The turn was sound. The next is due after this many waits, unless the costs stir."""
        self._follow_load()
        if abs(math.log2(self._window / self._period)) > 2 / 3:
            self._period = 2 ** round(math.log2(self._window))
        self.clashes = self._quiet = self._unquiet = 0
        self._shocks -= _SHOCKS_A_TURN
        # Rounding hides part of a burst, so the load is higher than it sounds.
        self._usual = self._period * (2 if self.step else 1)
        self._alarm = max(10 * self.loudest, 100 * self.slack)
        self._begin_wait(self._usual)
        self._spare = periods - 1

    def clashed(self) -> None:
        self._follow_load()
        self.clashes += 1
        self._window *= 1.05 if self.clashes < _CROWDED else 1.2
        self._begin_wait(1 + int(self._rng.random() * (4 + self._window / 3)))

    def _hear_change(self, last: float, cost: float) -> None:
        self._left -= self._opening
        self.loudest = max(self.loudest, abs(cost - last))
        self._unquiet += 1
        self._changes += 1
        if self._changes == 1:
            self._bursts, self._level = self._bursts + 1, last
        elif self._changes == 2 and cost == self._level:
            # A move lasts, and so does a burst. It is chance that jumps and comes straight back.
            # A rival's search can do so too, but seldom twice alike in one wait.
            large = abs(cost - last) > _SHOCK * max(abs(cost), abs(last)) + 10 * self.step
            self._shocks += large and last == self._peak
            self._peak = last

    def _follow_load(self) -> None:
        if not self.clashes and not self._opening:
            bursts = self._bursts * self._period / self._waited
            self._window = self._window / 2 + 1.75 * (bursts + 2) ** 0.68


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
