"""Rewards on their way from the game to the agents, which may come late or never."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from banditgames.basics import Array, real_number, whole_number
from banditgames.numerics.random import Stream, generator

Delay = int | tuple[int, int]
_BATCH = 256  # random numbers are drawn ahead, since a call for each row and play would be slow
_LONGEST = 10**9


def checked_delay(delay: object) -> Delay:
    """A number of plays, or the range (least, most)."""
    if not isinstance(delay, list | tuple):
        return whole_number(delay, "delay", least=0, most=_LONGEST)
    if len(delay) != 2:
        raise ValueError(f"delay is a number of plays or a range (least, most), not {delay!r:.60}")
    least = whole_number(delay[0], "the least delay", least=0, most=_LONGEST)
    most = whole_number(delay[1], "the longest delay", least=least, most=_LONGEST)
    return least if least == most else (least, most)


def read_delay(text: str) -> Delay:
    """A delay as the command line spells it: 20, or 0-40."""
    if not (match := re.fullmatch(r"([0-9]+)(?:[-,]([0-9]+))?", text)):
        raise ValueError(f"--delay is a number of plays or a range such as 0-40, not {text!r:.60}")
    return checked_delay((int(match[1]), int(match[2] or match[1])))


def spell_delay(delay: Delay) -> str:
    return "-".join(map(str, np.ravel(delay)))


def checked_loss(loss: object) -> float:
    if (share := real_number(loss, "loss", zero=True)) >= 1:
        raise ValueError(f"loss is the share of rewards that are lost, so below 1, not {loss}")
    return share


@dataclass(frozen=True)
class Delays:
    """Each reward of each player is lost with probability `loss`, or else comes `delay` late."""

    delay: Delay = 0
    loss: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.delay or self.loss)

    @property
    def alike(self) -> bool:
        """Whether all players wait equally long, so that their learners can be stacked."""
        return not self.delay or (isinstance(self.delay, int) and not self.loss)


class RewardQueue:
    """Holds back the costs of one group, which has a row for each of its seeds and players.

    The game's own `lag` says that each cost belongs to the play that many before. Rows must be
    `alike` if there are several.
    """

    def __init__(
        self, delays: Delays, lag: int, rows: Sequence[tuple[int, int]], phase: int
    ) -> None:
        self._lag, self._loss = lag, delays.loss
        self._range = delays.delay if isinstance(delays.delay, tuple) else (delays.delay,) * 2
        self._rngs = [generator(seed, Stream.DELAYS, phase, player) for seed, player in rows]
        self._drawn = np.empty((len(rows), 0, 2))
        self._coming: defaultdict[int, list[tuple[Array, int]]] = defaultdict(list)
        self._now = 0

    def pass_on(
        self, costs: Array, tell: Callable[[Array], None], tell_late: Callable[[Array, int], None]
    ) -> None:
        """Take the costs (rows, plays), and tell at each play what comes then; NaN for nothing."""
        for_loss, for_delay = self._draw(costs.shape[1])
        costs, (least, most) = np.where(for_loss < self._loss, np.nan, costs), self._range
        if not most + self._lag:
            tell(costs)
            return
        delays = (least + for_delay[0] * (most - least + 1)).astype(int).tolist()
        nothing = np.full((len(costs), 1), np.nan)
        for cost, delay, lost in zip(costs.T, delays, np.isnan(costs[0]).tolist(), strict=True):
            age = delay + self._lag
            if age and not lost:
                self._coming[self._now + delay].append((cost, age))
            for late in self._coming.pop(self._now, ()):
                tell_late(*late)
            tell(nothing if age else cost[:, None])
            self._now += 1

    def _draw(self, plays: int) -> tuple[Array, Array]:
        if self._drawn.shape[1] < plays:
            fresh = [rng.random((max(plays, _BATCH), 2)) for rng in self._rngs]
            self._drawn = np.concatenate([self._drawn, fresh], axis=1)
        drawn, self._drawn = self._drawn[:, :plays], self._drawn[:, plays:]
        return drawn[..., 0], drawn[..., 1]
