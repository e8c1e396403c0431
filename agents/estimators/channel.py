"""A player's own cost as a shared channel: listening, waiting for a turn, and backing off."""

import math
import os

import numpy as np

P = dict(c=3.5, e=0.68, b=2, s0=4, sp=.33, up=1.05, opt=1.5, rw=2,mx=2,rp=10, ev=6, skip=4, rest=3, ri=2, hy=.66, a=.5)
P.update(eval("dict(%s)" % os.environ.get("P", "")))

_FIRST_WINDOW = 8
_CROWDED = 8  # clashes in a row, from which the window grows fast
# Signs of noise: plays in a row that were not quiet, clashes in a row, and recent shocks.
_MOST_UNQUIET, _MOST_CLASHES, _MOST_SHOCKS = 300, 32, 12
_SHOCK = 0.02  # of the cost


class Channel:
    """When a player may probe. A play is quiet if its cost equals the one before, within `slack`.

    Waits are counted in quiet plays, so a turn begins straight after one. Between turns the wait
    is a power of two near the window W, which follows the number B of bursts heard in it:

        W ← W/2 + 1.75 (B + 2)^0.68

    Waits that divide one another never meet, so players keep the places that they have found.
    After a clash, W grows by 6% and the wait is random, up to 4 + W/4. A longer one would let the
    players who have a place starve those who have none.
    """

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self.slack = self.step = 0.0
        self.clashes = 0  # in a row
        self._window = float(_FIRST_WINDOW)
        self._period = _FIRST_WINDOW
        self._shocks = 0.0
        self.tries = self.fails = 0
        self._begin_wait(1 + int(rng.integers(_FIRST_WINDOW)))
        self._opening = True  # the first try is made whether or not it is quiet

    @property
    def wait(self) -> int:
        """The fewest plays before the next turn. Zero means now."""
        return self._left + math.isnan(self._last)

    @property
    def noisy(self) -> bool:
        """Whether there is no hope of a turn in which the cost changes by the probes alone."""
        return (
            self._unquiet > _MOST_UNQUIET
            or self.clashes > _MOST_CLASHES
            or self._shocks > _MOST_SHOCKS
        )

    def hear(self, costs: list[float]) -> None:
        """Take the costs of at most `wait` plays at which the player stood still."""
        last, slack = self._last, self.slack
        for cost in costs:
            if cost == last or abs(cost - last) <= slack:
                self._left -= 1
                self._unquiet = 0
            elif not math.isnan(last):
                self._bursts += not self._unquiet
                self._unquiet += 1
                self._left -= self._opening
                # A move lasts, and a burst has several costs. Chance jumps and comes straight back.
                if self._unquiet == 2 and cost == self._before:
                    least = _SHOCK * max(abs(cost), abs(last)) + 10 * self.step
                    self._shocks += abs(cost - last) > least
                self._before = last
            last = cost
        self._last = last

    def succeeded(self, periods: int = 1) -> None:
        """Wait this many periods for the next turn."""
        self.tries += 1
        self._follow_load()
        if abs(math.log2(self._window / self._period)) > P["hy"]:
            self._period = 2 ** round(math.log2(self._window))
        self.clashes, self._shocks = 0, 0.95 * self._shocks
        self._begin_wait(periods * self._period * (P["rw"] if self.step else 1))

    def clashed(self) -> None:
        self.tries += 1
        self.fails += 1
        self._follow_load()
        self.clashes += 1
        self._window *= P["up"] if self.clashes < _CROWDED else 1.2
        self._begin_wait(1 + int(self._rng.random() * (P["s0"] + self._window * P["sp"])))

    def _follow_load(self) -> None:
        if not self.clashes and not self._opening:
            bursts = self._bursts * self._period / self._waited
            self._window += (P["c"] * (bursts + P["b"]) ** P["e"] - self._window) * P["a"]

    def _begin_wait(self, plays: int) -> None:
        self._waited = self._left = plays
        self._last = self._before = math.nan
        self._bursts = self._unquiet = 0
        self._opening = False
