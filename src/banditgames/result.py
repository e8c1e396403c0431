"""What `run` returns."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from banditgames.basics import Array
from banditgames.basics.plain import Word, shown
from banditgames.envs.wording import COSTS, Wording
from banditgames.recording.curves import Curves, Layout
from banditgames.recording.distinct import Listing, group_answers
from banditgames.recording.statistics import Ranking
from banditgames.reporting.text import as_text
from banditgames.spaces.forms import Form
from banditgames.spaces.mixture import Mixture
from banditgames.verifying.verdict import Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure


# The fields of a `Result` with an entry for each seed, and the further ones that JSON shows of a
# verdict. Storing needs no list: it takes every field.
PER_SEED = (
    *("seeds", "strategies", "distance", "verdicts", "weights"),
    *("costs", "prices", "profiles", "attempts", "rankings", "words"),
)
_EVIDENCE = ("violation", "replies", "intervals", "exhaustive", "worst_types")


class Stopped(Word):
    """Why play ended. Of several seeds' reasons, the first in this order counts."""

    ERROR = "error"
    INTERRUPTED = "interrupted"
    CAP = "cap"
    UNBOUNDED = "unbounded"
    EXHAUSTED = "exhausted"
    BUDGET = "budget"
    SETTLED = "settled"


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """An answer that passed, as `Result.equilibria` lists it.

    Attributes:
        strategies: {player: array}.
        count: How many seeds found it; 0 if it was only read off a table.
        seeds: Which did.
        seed: The median of them by Nash gap, whose figures these are; or None.
        costs: {player: expected cost}, or None if they were not measured.
        payoffs: Their negatives.
        prices: Of the shared constraints, if there are any.
        profile: The answer in the form that the game's function receives.

    Examples:
        >>> import banditgames as bg
        >>> len(bg.solve(([[4, 0], [3, 3]], [[4, 3], [0, 3]]), every=True).equilibria)
        3
    """

    strategies: dict[str, Array]
    count: int
    seeds: tuple[int, ...]
    seed: int | None
    costs: dict[str, float] | None
    payoffs: dict[str, float] | None
    prices: Array | None
    profile: dict[str, Any] = field(default_factory=dict)


@dataclass(repr=False)
class Result:
    """One game learned or solved by one method. Every array has a leading axis of seeds.

    Attributes:
        profile: The first seed's answer, as {player: action} in the form that the game's function
            receives. `verify` and `start=` take it as it is.
        profiles: The same for each seed.
        strategies: {player: array}, each player's recommendation as plain numbers.
        labels: {player: the names of those numbers}, where they have names.
        costs: {player: its expected cost at the answer}; None if not measured. Random costs are a
            mean over some of the measuring calls.
        payoffs: Their negatives.
        prices: Of the shared constraints, of shape (seeds, constraints); or None.
        converged: Whether each seed's status is "equilibrium".
        verdicts: Each seed's `Verdict`. `regret`, `nash_gap`, `residual` and `measuring_calls`
            gather their figures.
        equilibria: The distinct answers that passed, commonest first, each an `Equilibrium`. Two
            are one if they agree to 0.1% of their size, or up to 1% where the runs were still
            moving; with noisy or rounded costs, 3% and 25%.
        complete: Whether `equilibria` is sure to hold all of the kind asked for.
        ranking: For each player of a league, its choices by payoff against the first seed's answer.
        rankings: The same for each seed.
        game: The game's name.
        agent: The method's name.
        settings: The method's settings, as it ran.
        seeds: The seeds, in the order of the rows.
        plays: How many were played before the verdict; of several seeds, the longest's.
        stopped: Why play ended: "settled", "budget" (`plays` were played), "cap" (`max_plays` was
            reached), "exhausted" (every attempt of `solve` was refused), "unbounded", "interrupted"
            or "error".
        attempts: For each seed, the solver's restarts and handovers.
        seconds: Spent playing, by all seeds together.
        equilibrium: The known one, if the game states it.
        distance: The last play's distance from that, over its norm unless it is the origin.
            `recommended_distance` is the recommendation's.
        curves: Progress over the plays, as `Curves`.
        agents: {player: agent}, or a list a player for several seeds. Pass them to `run` to carry
            on. A stored result has none, nor has one of `solve`.
        mixed: The players whose strategies are probabilities.
        types: In a game with types, those at which `strategies` lists the actions.
        weights: A regression's, in the units of its data.
        reading: How the game's file was read.
        has_value: Whether the game is a table of two players whose payoffs have a fixed sum.

    Examples:
        >>> import banditgames as bg
        >>> result = bg.solve("tullock:players=2")
        >>> result.converged, result.payoffs["player_1"].round(2)
        (array([ True]), array([2.5]))
    """

    game: str
    agent: str
    seeds: tuple[int, ...]
    plays: int
    stopped: str  # one of `Stopped`
    seconds: float  # spent playing, by all seeds together
    strategies: dict[str, Array]  # what each player recommends
    distance: Array | None  # of the last joint action played from the known equilibrium
    verdicts: tuple[Verdict, ...]
    curves: Curves
    settings: dict[str, Any] = field(default_factory=dict)  # the method's, as it ran
    equilibrium: dict[str, Array] | None = None
    mixed: tuple[str, ...] = ()  # the players whose strategies are probabilities
    labels: dict[str, tuple[str, ...]] = field(default_factory=dict)
    weights: dict[str, Array] = field(default_factory=dict)  # of a regression, in the data's units
    reading: str = ""  # how the game's file was read
    # {player: agent}, or {player: [an agent a seed]}. Stored results have none.
    agents: dict[str, Any] = field(default_factory=dict)
    costs: dict[str, Array] | None = None  # expected, at the answer; NaN for an unmeasured seed
    prices: Array | None = None  # (seeds, shared constraints)
    wording: Wording = COSTS
    has_value: bool = False  # whether it is a table of two players whose payoffs have a fixed sum
    # For each seed, {player: its answer in the form that the game's function receives}.
    profiles: tuple[dict[str, Any], ...] = ()
    attempts: tuple[tuple[str, ...], ...] = ()  # for each seed, the solver's restarts and handovers
    listing: Listing | None = None  # a table's further equilibria
    # For each seed, the answer in words of each player that has whole numbers, choices or parts.
    words: tuple[dict[str, str], ...] = ()
    forms: Mapping[str, Form] = field(default_factory=dict)  # of their actions; not stored

    # In a game with types, those at which `strategies` and `equilibrium` list the actions.
    types: dict[str, Array] = field(default_factory=dict)
    rankings: tuple[Ranking, ...] = ()  # for each seed of a league

    def __post_init__(self) -> None:
        self.stopped, rows = Stopped(self.stopped), range(len(self.seeds))
        self.words = self.words or ({},) * len(rows)
        self.rankings = self.rankings or ({},) * len(rows)
        self.attempts = self.attempts or ((),) * len(rows)
        self.profiles = self.profiles or tuple(
            {player: own[row] for player, own in self.strategies.items()} for row in rows
        )

    @property
    def profile(self) -> dict[str, Any]:
        """The first seed's answer, which `verify` and `start=` take as it is."""
        return self.profiles[0]

    @property
    def ranking(self) -> Ranking:
        """For each player of a league, its choices by payoff against the first seed's answer."""
        return self.rankings[0]

    @property
    def payoffs(self) -> dict[str, Array] | None:
        return self.costs and {player: 0.0 - own for player, own in self.costs.items()}

    @property
    def equilibria(self) -> list[Equilibrium]:
        """The distinct answers that passed, commonest first; then the others that a table lists."""
        gaps, passed = self.nash_gap, np.flatnonzero(self.converged).tolist()
        passed.sort(key=lambda row: gaps[row])
        blurred = any(self.verdicts[row].blurred for row in passed)
        groups = group_answers(self.curves, layout_of(self), passed, blurred=blurred)
        found = [self._equilibrium(g) for g in sorted(groups, key=lambda g: (-len(g), min(g)))]
        if not (listing := self.listing):
            return found
        for row in listing.rows_beyond([each.strategies for each in found]):
            strategies = {player: own[row] for player, own in listing.strategies.items()}
            costs = {player: float(own[row]) for player, own in listing.costs.items()}
            payoffs = {player: 0.0 - cost for player, cost in costs.items()}
            profile = listing.profiles[row] if listing.profiles else strategies
            found.append(Equilibrium(strategies, 0, (), None, costs, payoffs, None, profile))
        return found

    @property
    def complete(self) -> bool:
        """Whether `equilibria` is sure to hold all of the kind asked for."""
        return bool(self.listing and self.listing.complete)

    def _equilibrium(self, rows: list[int]) -> Equilibrium:
        row = rows[len(rows) // 2]
        costs = self._costs_of(row)
        return Equilibrium(
            {player: own[row] for player, own in self.strategies.items()},
            len(rows),
            tuple(self.seeds[each] for each in sorted(rows)),
            self.seeds[row],
            costs,
            costs and {player: 0.0 - cost for player, cost in costs.items()},
            None if self.prices is None else self.prices[row],
            self.profiles[row],
        )

    def _costs_of(self, row: int) -> dict[str, float] | None:
        costs = {player: float(own[row]) for player, own in (self.costs or {}).items()}
        return None if all(map(math.isnan, costs.values())) else costs

    @property
    def converged(self) -> NDArray[np.bool_]:
        return np.array([verdict.status == "equilibrium" for verdict in self.verdicts])

    @property
    def recommended_distance(self) -> Array | None:
        curve = self.curves.recommended_distance
        return None if curve is None else curve[:, -1]

    @property
    def regret(self) -> dict[str, Array]:
        return {
            p: np.array([verdict.regret[p] for verdict in self.verdicts]) for p in self.strategies
        }

    @property
    def nash_gap(self) -> Array:
        return np.array([verdict.nash_gap for verdict in self.verdicts])

    @property
    def residual(self) -> Array:
        return np.array([verdict.residual for verdict in self.verdicts])

    @property
    def measuring_calls(self) -> NDArray[np.int64]:
        return np.array([verdict.calls for verdict in self.verdicts])

    def plays_to(self, tolerance: float) -> Array:
        """Count the plays until every later play is near the known equilibrium.

        Args:
            tolerance: The relative distance.

        Returns:
            A count for each seed; inf unless that held to the end of a run that settled, or else
            for its last tenth.
        """
        return self.curves.plays_to(tolerance, settled=self.stopped == "settled")

    def plot(self, path: str | Path | None = None) -> "Figure":
        """Draw the progress and the answer.

        Args:
            path: A file to save the figure in, such as `curves.png`.

        Returns:
            A Matplotlib figure.
        """
        from banditgames.reporting.figures.curves import draw_run
        from banditgames.reporting.figures.league import draw_league
        from banditgames.reporting.figures.mixtures import draw_mixtures

        if self.ranking:
            figure = draw_league(self.game, self.curves, self.ranking, self.wording)
        elif not self.listing and all(isinstance(x, Mixture) for x in self.profile.values()):
            figure = draw_mixtures(f"{self.game} with {self.agent}", in_names(self).profiles)
        else:
            figure = draw_run(self.game, self.agent, self.curves, layout_of(self))
        if path is not None:
            figure.savefig(path)
        return figure

    def to_dict(self) -> dict[str, Any]:
        """The result as `banditgames run --json` prints it.

        Returns:
            Plain data, in which None stands for not measured.
        """
        if self.forms:
            return in_names(self).to_dict()
        return {
            "game": self.game,
            "agent": self.agent,
            "plays": self.plays,
            "stopped": self.stopped,
            "settings": self.settings,
            "labels": {str(player): list(names) for player, names in self.labels.items()},
            "reading": self.reading,
            "equilibria": [
                {"count": each.count, "seeds": list(each.seeds), "seed": each.seed}
                | {"strategies": {str(p): x.tolist() for p, x in each.strategies.items()}}
                | {key: shown(getattr(each, key)) for key in ("profile", "costs", "payoffs")}
                for each in self.equilibria
            ],
            "complete": self.complete,
            "listing": self.listing.note if self.listing else "",
            "runs": [self._run_to_dict(row) for row in range(len(self.seeds))],
        }

    def _run_to_dict(self, row: int) -> dict[str, Any]:
        verdict, recommended = self.verdicts[row], self.recommended_distance
        costs = self._costs_of(row)
        return {
            "seed": self.seeds[row],
            "strategies": {str(p): x[row].tolist() for p, x in self.strategies.items()},
            "costs": costs and {str(p): finite_or_none(cost) for p, cost in costs.items()},
            "payoffs": costs and {str(p): finite_or_none(0.0 - c) for p, c in costs.items()},
            "prices": None if self.prices is None else [*map(finite_or_none, self.prices[row])],
            "weights": {name: float(values[row]) for name, values in self.weights.items()},
            "distance": None if self.distance is None else finite_or_none(self.distance[row]),
            "recommended_distance": None
            if recommended is None
            else finite_or_none(recommended[row]),
            "regret": {str(p): finite_or_none(saving) for p, saving in verdict.regret.items()},
            "nash_gap": finite_or_none(verdict.nash_gap),
            "residual": finite_or_none(verdict.residual),
            "converged": verdict.status == "equilibrium",
            "status": verdict.status,
            "verdict": verdict.message,
            "measuring_calls": verdict.calls,
            "types": shown(self.types),
            "profile": shown(self.profiles[row]),
            "words": shown(self.words[row]),
            "ranking": shown(self.rankings[row]),
            "attempts": list(self.attempts[row]),
            **{key: shown(getattr(verdict, key)) for key in _EVIDENCE},
        }

    def __repr__(self) -> str:
        mixed = [str(player) for player in self.mixed]
        return as_text(self.to_dict(), self.wording, mixed, has_value=self.has_value)


def in_names(result: Result) -> Result:
    """With names in place of the user's objects, which can be neither stored nor given as JSON."""
    return replace(_recast(result, result.forms, Form.in_names), forms={})


def in_objects(result: Result, forms: Mapping[str, Form]) -> Result:
    """The inverse, for a stored result whose game is at hand."""
    return replace(_recast(result, forms, Form.in_objects), forms=forms)


def _recast(result: Result, forms: Mapping[str, Form], how: Callable[[Form, Any], Any]) -> Result:
    def recast(profile: Mapping[str, Any]) -> dict[str, Any]:
        return {p: how(forms[p], x) if p in forms else x for p, x in profile.items()}

    listing = result.listing
    return replace(
        result,
        profiles=tuple(map(recast, result.profiles)),
        verdicts=tuple(replace(each, replies=recast(each.replies)) for each in result.verdicts),
        listing=listing and replace(listing, profiles=tuple(map(recast, listing.profiles))),
    )


def merged(results: Sequence[Result], seeds: Sequence[int]) -> Result:
    """One result with those seeds, out of results of the same game, method and length."""
    places = {seed: (each, row) for each in results for row, seed in enumerate(each.seeds)}
    owners, rows = zip(*(places[seed] for seed in seeds), strict=True)
    # A result of format 1 knows neither its costs nor how its game is worded.
    newest: Result = next((each for each in owners if each.costs), owners[0])
    return replace(
        newest,
        seconds=sum(each.seconds / len(each.seeds) for each in owners),
        curves=joined_curves([each.curves for each in owners], rows),
        agents={},
        **{name: _gathered([getattr(each, name) for each in owners], rows) for name in PER_SEED},
    )


def joined_curves(several: Sequence[Curves], rows: Sequence[int] | None = None) -> Curves:
    """One row of each: that in `rows`, or else its first."""
    names, rows = [each.name for each in fields(Curves)[1:]], rows or [0] * len(several)
    joined = {name: _gathered([getattr(each, name) for each in several], rows) for name in names}
    return Curves(several[0].plays, **joined)


def _gathered(values: Sequence[Any], rows: Sequence[int]) -> Any:
    """A row of each tuple, array or dict of arrays, with NaN for one that is None."""
    known, pairs = [each for each in values if each is not None], zip(values, rows, strict=True)
    if not known:
        return None
    if isinstance(known[0], Mapping):
        return {key: _gathered([each and each[key] for each in values], rows) for key in known[0]}
    if isinstance(known[0], tuple):
        return tuple(each[row] for each, row in pairs)
    blank = np.full(known[0].shape[1:], np.nan)
    return np.stack([blank if each is None else each[row] for each, row in pairs])


def layout_of(result: Result) -> Layout:
    sizes = {player: rows.shape[1] for player, rows in result.strategies.items()}
    first = result.seeds[0], result.types, result.words[0]
    return Layout(sizes, result.mixed, result.labels, result.equilibrium, *first)


def finite_or_none(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
