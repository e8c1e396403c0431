"""Whether a joint strategy is an equilibrium, in plain words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from banditgames.basics import Array
from banditgames.envs import Game
from banditgames.envs.wording import COSTS, Wording

Ruling = tuple[str, str]  # a status and its message
_BLURRED = ", as far as noise or rounding lets one tell"


@dataclass(frozen=True)
class Verdict:
    """`status` is "equilibrium", "stationary", "unsettled", "unbounded", "infeasible" or
    "unmeasured".
    """

    status: str
    message: str
    regret: dict[str, float]  # what a best reply would save each player; NaN if unmeasured
    residual: float = math.nan
    calls: int = 0  # of the cost function, for measuring
    violation: float = 0.0  # the most by which a shared constraint is broken

    @property
    def nash_gap(self) -> float:
        return sum(self.regret.values())


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    gaps: Array | None = None  # along the path
    residuals: Array | None = None
    prices: Array | None = None  # those judged: zero for a constraint that is slack
    replies: dict[str, Array] = field(default_factory=dict)  # of those who would deviate
    costs: dict[str, float] | None = None  # each player's expected cost at the answer


def is_blurred(verdict: Verdict) -> bool:
    """Whether an equilibrium passed by the wide tolerance of noisy or rounded costs."""
    return _BLURRED in verdict.message


def tolerance_for(blur: float) -> float:
    """Learners reach about the square root of the blur in their costs, and no more is asked."""
    return min(max(math.sqrt(blur), 1e-4), 0.1)


def equilibrium(
    largest: float,
    words: Wording = COSTS,
    *,
    blurred: bool,
    flat: Sequence[str] = (),
    failed_remotely: bool = False,
) -> Ruling:
    within = _BLURRED if blurred else ""
    amount = f"more than {largest:.2g}" if largest else "anything"
    message = f"An equilibrium{within}: no player {words.verb}s {amount} by deviating."
    if flat:
        names = ", ".join(map(repr, flat)) if len(flat) <= 3 else f"{len(flat)} players"
        message += f" The {words.noun} of {names} is flat all around, so other actions do as well."
    if failed_remotely:
        message += f" Far actions at which the {words.noun} function failed were left out."
    return "equilibrium", message


def unsettled(player: str, saving: float, words: Wording = COSTS) -> Ruling:
    return (
        "unsettled",
        f"Not an equilibrium: {player!r} would {words.verb} {saving:.3g} by deviating.",
    )


def stationary(player: str, saving: float, words: Wording = COSTS, *, flat: bool = False) -> Ruling:
    why = f", as the {words.noun} of {player!r} is flat all around" if flat else ""
    return "stationary", (
        f"A stationary point, but not an equilibrium: no small move helps anyone{why}, yet "
        f"{player!r} would {words.verb} {saving:.3g} by a large one."
    )


def plateau(words: Wording) -> Ruling:
    return "stationary", (
        f"Every {words.noun} is flat all around, and no player can change its own alone. That is "
        "an equilibrium only in name, as under a penalty that all share."
    )


def unbounded(player: str, words: Wording) -> Ruling:
    return "unbounded", (
        f"No equilibrium here: the {words.noun} of {player!r} {words.improves} for ever as its "
        f"action grows. Bound that action, or check the sign of the {words.noun}s."
    )


def not_allowed(player: str, words: Wording, *, escapes: bool) -> Ruling:
    alone = "another action of its own" if escapes else "no action of its own that was tried"
    return "unsettled", (
        f"Not an equilibrium: the {words.noun} of {player!r} is infinite here, and {alone} "
        "makes it finite."
    )


def broken(constraint: int, violation: float, *, capped: bool) -> Ruling:
    why = ", and its price has reached max_price" if capped else ""
    return "unsettled", (
        f"Not an equilibrium: shared constraint {constraint} is broken by {violation:.3g}{why}."
    )


def infeasible(violation: float) -> Ruling:
    return "infeasible", (
        "No equilibrium: no joint action was found that meets the shared constraints. The nearest "
        f"breaks one by {violation:.3g}. Each must be at most 0."
    )


def constraints_met(violation: float, *, passed: bool) -> str:
    if not passed:
        return " That is with one price for all on each shared constraint."
    if violation:
        return f" No shared constraint is broken by more than {violation:.2g}."
    return " The shared constraints hold."


def too_noisy(player: str, unseen: float, words: Wording) -> Ruling:
    return "unmeasured", (
        f"Too noisy to tell: {player!r} might {words.verb} {unseen:.3g} by deviating without that "
        "being seen. Four times the measuring calls would halve that."
    )


def luck_unseen(calls: int, words: Wording) -> Ruling:
    return "unmeasured", (
        f"Not measured: the function draws random numbers, but they changed no {words.noun} in "
        f"{calls:,} calls, so an event too rare to see may matter. Return its expected value."
    )


def too_few(wanted: float) -> str:
    unit = 10 ** max(len(str(math.ceil(wanted))) - 2, 0)
    return f"the measuring calls are too few; about {math.ceil(wanted / unit) * unit:,} would do"


def unmeasured(game: Game, reason: str) -> Verdict:
    regret = dict.fromkeys(game.unpriced.players, math.nan)
    return Verdict("unmeasured", f"Not measured: {reason}.", regret)
