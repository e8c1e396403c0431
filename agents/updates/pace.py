"""Signs that a step is far too short, or too long for a kink."""

import math

import numpy as np

from banditgames.basics import Array

_STALL = 0.04  # a gradient that changes by less than this share, five times running
_CRAWL = 0.65  # one that keeps its sign, and this share of its size every four steps, for long
_AT_REST = 1e-6  # a move, as a share of the size
_LONG = 28  # steps; in a zero-sum game a gradient keeps its sign for half a turn


class Pace:
    def __init__(self) -> None:
        self._move: Array | None = None
        self._stalls = self._downhill = self._turns = 0
        self._reversals = self._reference = self._faint = 0.0

    @property
    def stalled(self) -> bool:
        return self._stalls > 1

    def factor(self, move: Array, gradient: Array, previous: Array) -> float:
        """By how much to lengthen the step, given the latest move and the last two gradients."""
        last, self._move = self._move, move
        length = math.sqrt(move.dot(move))
        self._note_rest(move, last, length, gradient)
        if last is None or length < 1e-15:
            self._stalls = self._downhill = 0
            return 1.0
        slope, before = -float(gradient.dot(move)) / length, -float(previous.dot(move)) / length
        along, size = float(move.dot(last)), float(last.dot(last))
        straight = along > 0.7 * length * math.sqrt(size)
        # What a bound leaves of a gradient can be tiny, along a continuum of equilibria.
        straight &= slope > 1e-3 * math.sqrt(gradient.dot(gradient))
        straight &= slope > 100 * self._faint
        change = abs(slope - before)
        # Short moves near an answer can look steady too, but never as steady as a real stall.
        steady = change < min(_STALL, max(1e3 * length, 1e-4)) * before
        self._stalls = self._stalls + 1 if straight and steady else 0
        if self._stalls >= 5:
            return float(np.clip(_STALL * before / (change + 1e-300), 2, 30))
        self._downhill = self._downhill + 1 if straight and min(slope, before) > 0 else 0
        if self._downhill % 4 == 1:
            reference, self._reference = self._reference, slope
            if self._downhill > 1 and slope < _CRAWL * reference:
                self._downhill = 1
            elif self._downhill > _LONG:
                return 2.0
        reversed_ = along < -0.5 * size and length**2 > 0.5 * size
        self._reversals = self._reversals + 1 if reversed_ else max(self._reversals - 0.5, 0)
        if self._reversals >= 4:
            self._reversals -= 2
            return 0.5
        return 1.0

    def _note_rest(self, move: Array, last: Array | None, length: float, gradient: Array) -> None:
        """A player that jitters to and fro has arrived. A rival at rest steps seldom, and the
        faint, steady slope that this leaves must not pass for a stall.
        """
        if length > _AT_REST:
            self._turns, self._faint = 0, self._faint * (length < 1e3 * _AT_REST)
        elif last is not None and length:
            self._turns += bool(move.dot(last) < 0)
            if self._turns >= 4:
                self._faint = max(self._faint, abs(float(gradient.dot(move))) / length)
