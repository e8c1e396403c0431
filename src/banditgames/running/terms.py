"""The terms of a run: its budget, its start, its clocks, its delays and its seeds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from banditgames.basics import real_number, whole_number
from banditgames.basics.plain import shown
from banditgames.building.players import Starts
from banditgames.running.clocks import Clocks
from banditgames.running.delays import Delay, Delays, checked_delay, checked_loss
from banditgames.storing.digests import Digest

_UNASKED = {"mixed": None, "symmetric": False, "every": False}


@dataclass(frozen=True)
class Terms:
    """What every seed of a run or a comparison has in common."""

    plays: int | None
    max_plays: int | None = None
    start: Starts = None
    measure: bool | int = True
    activity: float = 1.0
    stagger: int = 0
    delay: Delay = 0
    loss: float = 0.0
    reward_lag: int = 0  # the env's own; it is here to be stored
    # Which equilibrium `solve` looks for.
    mixed: bool | None = None
    symmetric: bool = False
    every: bool = False

    def __post_init__(self) -> None:
        if self.plays is not None and self.max_plays is not None:
            raise ValueError("max_plays caps a run that stops by itself, so leave out plays")
        for name in ("plays", "max_plays"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole_number(getattr(self, name), name))
        if not isinstance(self.measure, bool):
            object.__setattr__(self, "measure", whole_number(self.measure, "measure", least=0))
        object.__setattr__(self, "activity", real_number(self.activity, "activity"))
        if self.activity > 1:
            raise ValueError(f"activity is a share of the plays, so at most 1, not {self.activity}")
        stagger = whole_number(self.stagger, "stagger", least=0, most=2**40)
        object.__setattr__(self, "stagger", stagger)
        object.__setattr__(self, "delay", checked_delay(self.delay))
        object.__setattr__(self, "loss", checked_loss(self.loss))
        object.__setattr__(self, "reward_lag", whole_number(self.reward_lag, "reward_lag", least=0))
        for name in _UNASKED:
            if (value := getattr(self, name)) is not None:
                if not isinstance(value, bool | np.bool_):
                    raise ValueError(f"{name} must be True or False, not {value!r:.60}")
                object.__setattr__(self, name, bool(value))

    @property
    def clocks(self) -> Clocks:
        return Clocks(self.activity, self.stagger)

    @property
    def delays(self) -> Delays:
        return Delays(self.delay, self.loss)

    def to_dict(self) -> dict[str, Any]:
        """As a folder of results records them."""
        start: Any = self.start
        if isinstance(start, Mapping):
            start = {str(player): _recorded(point) for player, point in start.items()}
        else:
            start = np.asarray(start).tolist()
        # Folders from before there were clocks or delays name none, so a default is left out.
        unsaid = (vars(Clocks()) | vars(Delays()) | _UNASKED | {"reward_lag": 0}).items()
        terms = vars(self) | {"start": start, "tune": False}
        terms["delay"] = np.asarray(self.delay).tolist()  # a range as JSON gives it back
        return {key: value for key, value in terms.items() if (key, value) not in unsaid}


def _recorded(start: Any) -> Any:
    """A function of the type is known by its digest."""
    return Digest(start, with_state=True).text if callable(start) else shown(start)


def seed_range(seed: int, seeds: int) -> range:
    first = whole_number(seed, "seed", least=0, most=2**62)
    return range(first, first + whole_number(seeds, "seeds", most=10_000))
