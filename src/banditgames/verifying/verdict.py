"""Whether a joint strategy is an equilibrium, in plain words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import ROUND_UP, Context
from typing import Any

from banditgames.basics import Array
from banditgames.basics.plain import Word, shown, storable
from banditgames.envs import Game
from banditgames.envs.wording import COSTS, Wording

Ruling = tuple[str, str]  # a status and its message
_BLURRED = ", as far as noise or rounding lets one tell"


class Status(Word):
    EQUILIBRIUM = "equilibrium"
    STATIONARY = "stationary"
    UNSETTLED = "unsettled"
    UNBOUNDED = "unbounded"
    INFEASIBLE = "infeasible"
    UNMEASURED = "unmeasured"


@storable("verdict")
@dataclass(frozen=True)
class Verdict:
    """Whether a joint strategy is an equilibrium, with the evidence.

    Attributes:
        status: "equilibrium", "stationary", "unsettled", "unbounded", "infeasible" or "unmeasured".
        message: The same in a sentence or two, which claim no more than the calls showed.
        regret: What its best reply found would save each player; NaN if unmeasured.
        residual: The paper's ‖x − P(x − F(x))‖².
        calls: Of the cost function, for this verdict.
        violation: The most by which a shared constraint is broken.
        replies: {player: the best reply found}, in the form that the function receives.
        intervals: {player: (low, high)}, a 95% interval for what that reply saves.
        exhaustive: Whether every reply was tried, as in a table. If not, a regret is a lower bound.
        blurred: Whether noise or rounding widened the tolerance.
        worst_types: {player: the type that gains most}, in a game with types.

    Examples:
        >>> import banditgames as bg
        >>> bg.verify([[1, -1], [-1, 1]], {"row": [1, 0], "column": [1, 0]}).nash_gap
        2.0
    """

    status: str
    message: str
    regret: dict[str, float]
    residual: float = math.nan
    calls: int = 0
    violation: float = 0.0
    replies: dict[str, Any] = field(default_factory=dict, compare=False)
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    exhaustive: bool = False
    blurred: bool = False
    worst_types: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "status", Status(self.status))

    @property
    def nash_gap(self) -> float:
        """The sum of the regrets."""
        return sum(self.regret.values())

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON; None stands for not measured."""
        data: dict[str, Any] = shown(self)
        return data | {"nash_gap": shown(self.nash_gap)}


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    gaps: Array | None = None  # along the path
    residuals: Array | None = None
    prices: Array | None = None  # those judged: zero for a constraint that is slack
    replies: dict[str, Array] = field(default_factory=dict)  # of those who would deviate
    costs: dict[str, float] | None = None  # each player's expected cost at the answer


def tolerance_for(blur: float) -> float:
    """Learners reach about the square root of the blur in their costs, and no more is asked."""
    return min(max(math.sqrt(blur), 1e-4), 0.1)


def equilibrium(largest: float, words: Wording = COSTS, *, blurred: bool) -> Ruling:
    """A pass after every reply was tried. Its bound is rounded up, so that it holds as printed."""
    bound = Context(prec=2, rounding=ROUND_UP).create_decimal(f"{largest:.14g}")
    amount = f"more than {float(bound):.2g}" if largest else "anything"
    within = _BLURRED if blurred else ""
    return (
        Status.EQUILIBRIUM,
        f"An equilibrium{within}: no player {words.verb}s {amount} by deviating.",
    )


def none_found(
    game: Game,
    calls: int,
    gain: float,
    *,
    hidden: float = 0.0,
    flat: Sequence[str] = (),
    failures: int = 0,
    rarer_than: int = 0,
) -> Ruling:
    """A pass after a search that did not try every reply, and so can state no bound."""
    words, among = game.wording, f" among {game.reply_class}" * bool(game.reply_class)
    message = f"An equilibrium{among}{_BLURRED * bool(hidden)}: "
    message += f"no better reply was found in {calls:,} calls"
    if gain > 0:
        message += f", but for one that {words.verb}s {gain:.2g}, which is within the tolerance"
    missed = ["A narrow or isolated reply"]
    missed += [f"a gain of about {hidden:.2g} or less"] * bool(hidden)
    missed += [f"an event rarer than 1 in {rarer_than:,}"] * bool(rarer_than)
    message += f". {', or '.join(missed)}{',' * (len(missed) > 1)} could have been missed."
    if flat:
        names = ", ".join(map(repr, flat)) if len(flat) <= 3 else f"{len(flat)} players"
        message += f" The {words.noun} of {names} is flat all around, so other actions do as well."
    if failures:
        message += f" The function failed at {failures:,} of the replies, which were left out."
    return Status.EQUILIBRIUM, message


def changed(change: float, words: Wording) -> Ruling:
    return Status.UNMEASURED, (
        f"Not measured: the game has changed meanwhile, as a {words.noun} at the same actions "
        f"moved by {change:.3g}. Hold it still to judge it, or let run follow it."
    )


def drifted(change: float, words: Wording) -> str:
    said = f" The game has changed meanwhile: a {words.noun} at the answer moved by {change:.2g}."
    return said * bool(change)


def unsettled(player: str, saving: float, words: Wording = COSTS) -> Ruling:
    return (
        Status.UNSETTLED,
        f"Not an equilibrium: {player!r} would {words.verb} {saving:.3g} by deviating.",
    )


def stationary(player: str, saving: float, words: Wording = COSTS, *, flat: bool = False) -> Ruling:
    why = f", as the {words.noun} of {player!r} is flat all around" if flat else ""
    return Status.STATIONARY, (
        f"A stationary point, but not an equilibrium: no small move helps anyone{why}, yet "
        f"{player!r} would {words.verb} {saving:.3g} by a large one."
    )


def plateau(words: Wording) -> Ruling:
    return Status.STATIONARY, (
        f"Every {words.noun} is flat all around, and no player can change its own alone. That is "
        "an equilibrium only in name, as under a penalty that all share."
    )


def unbounded(player: str, words: Wording) -> Ruling:
    return Status.UNBOUNDED, (
        f"No equilibrium here: the {words.noun} of {player!r} {words.improves} for ever as its "
        f"action grows. Bound that action, or check the sign of the {words.noun}s."
    )


def not_allowed(player: str, words: Wording, *, escapes: bool) -> Ruling:
    alone = "another action of its own" if escapes else "no action of its own that was tried"
    return Status.UNSETTLED, (
        f"Not an equilibrium: the {words.noun} of {player!r} is infinite here, and {alone} "
        "makes it finite."
    )


def broken(constraint: int, violation: float, *, capped: bool) -> Ruling:
    why = ", and its price has reached max_price" if capped else ""
    return Status.UNSETTLED, (
        f"Not an equilibrium: shared constraint {constraint} is broken by {violation:.3g}{why}."
    )


def infeasible(violation: float) -> Ruling:
    return Status.INFEASIBLE, (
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
    return Status.UNMEASURED, (
        f"Too noisy to tell: {player!r} might {words.verb} {unseen:.3g} by deviating without that "
        "being seen. Four times the measuring calls would halve that."
    )


def luck_unseen(calls: int, words: Wording) -> Ruling:
    return Status.UNMEASURED, (
        f"Not measured: the function draws random numbers, but they changed no {words.noun} in "
        f"{calls:,} calls, so an event too rare to see may matter. Return its expected value."
    )


def too_few(wanted: float) -> str:
    unit = 10 ** max(len(str(math.ceil(wanted))) - 2, 0)
    return f"the measuring calls are too few; about {math.ceil(wanted / unit) * unit:,} would do"


def unmeasured(game: Game, reason: str) -> Verdict:
    regret = dict.fromkeys(game.unpriced.players, math.nan)
    return Verdict("unmeasured", f"Not measured: {reason}.", regret)
