"""Whether a joint strategy is an equilibrium, in plain words."""

import math
from dataclasses import dataclass

from banditgames.envs import Game

Ruling = tuple[str, str]  # a status and its message


@dataclass(frozen=True)
class Verdict:
    """`status` is "equilibrium", "stationary", "unsettled" or "unmeasured"."""

    status: str
    message: str
    regret: dict[str, float]  # what a best reply would save each player; NaN if unmeasured
    residual: float = math.nan
    calls: int = 0  # of the cost function, for measuring

    @property
    def nash_gap(self) -> float:
        return sum(self.regret.values())


def tolerance_for(blur: float) -> float:
    """Learners reach about the square root of the blur in their costs, and no more is asked."""
    return min(max(math.sqrt(blur), 1e-4), 0.1)


def equilibrium(largest_saving: float, *, blurred: bool) -> Ruling:
    within = ", as far as noise or rounding lets one tell" if blurred else ""
    gain = f"more than {largest_saving:.2g}" if largest_saving else "anything"
    return "equilibrium", f"An equilibrium{within}: no player saves {gain} by deviating."


def unsettled(player: str, saving: float) -> Ruling:
    return "unsettled", (
        f"Not settled: {player!r} would save {saving:.3g} by deviating. Try more plays or another "
        "start, and run `banditgames check` to see whether learning can settle this game."
    )


def stationary(player: str, saving: float) -> Ruling:
    return "stationary", (
        f"A stationary point, but not an equilibrium: no small move helps anyone, yet {player!r} "
        f"would save {saving:.3g} by a large one. Try start=random with several seeds; there may "
        "be no pure equilibrium."
    )


def too_noisy(player: str, doubt: float) -> Ruling:
    return "unmeasured", (
        f"Too noisy to tell: a saving of {doubt:.3g} for {player!r} could go unseen. Allow more "
        "measuring calls."
    )


def unmeasured(game: Game, reason: str) -> Verdict:
    return Verdict("unmeasured", f"Not measured: {reason}.", dict.fromkeys(game.players, math.nan))
