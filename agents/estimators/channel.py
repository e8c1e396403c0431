"""A player's own cost as a shared channel: listening, waiting for a turn, and backing off."""

import math
import os

import numpy as np

P = dict(c=2.0, e=0.8, j=0.1, up=1.05, span=0.25, w0=8, a=0.5, rest=1, gap=0, opt=1.25, skip=1e30)
P.update(eval("dict(%s)" % os.environ.get("P", "")))


class Channel:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._window = self._span = P["w0"]
        self._clashes = self._unquiet = self._bursts = 0
        self._last = math.nan
        self._opening = True
        self.slack = 0.0
        self.tries = self.fails = 0
        self._wait(self._rng.uniform(0, self._window))

    @property
    def noisy(self) -> bool:
        return self._unquiet > 300 or self._clashes > 40

    @property
    def wait(self) -> int:
        return self._left + (self._last != self._last)

    def hear(self, costs: list[float]) -> None:
        last, slack = self._last, self.slack
        for cost in costs:
            if cost == last or abs(cost - last) <= slack:
                self._left -= 1
                self._unquiet = 0
            elif last == last:
                self._bursts += not self._unquiet
                self._unquiet += 1
                self._left -= self._opening
            last = cost
        self._last = last

    def succeeded(self, rest: int) -> None:
        self.tries += 1
        if not self._clashes and not self._opening:
            b = 1 + self._bursts * self._window / self._waited if P["rest"] > 1 else 1 + self._bursts
            self._window += P["a"] * (P["c"] * b ** P["e"] - self._window)
        self._clashes, self._opening = 0, False
        self._wait(self._window * self._rng.uniform(1 - P["j"], 1 + P["j"]) * min(1 + rest / 2, P["rest"]))

    def clashed(self) -> None:
        self.tries += 1
        self.fails += 1
        self._window *= P["up"]
        self._span = min(2 * self._span, 4 * self._window) if self._clashes else max(self._window * P["span"], 2)
        self._clashes, self._opening = self._clashes + 1, False
        self._wait(0.5 + self._rng.uniform(0, self._span))

    def _wait(self, plays: float) -> None:
        self._waited = self._left = max(1, round(plays))
        self._last, self._bursts, self._unquiet = math.nan, 0, 0
