"""`solve`: one solver sees every cost and sets every action."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from banditgames.basics import Array, warn
from banditgames.basics.progress import progress_bar
from banditgames.bayesian.solver import solve_types
from banditgames.building.games import GameLike, NamedGame, name_game
from banditgames.building.methods import DEFAULT_AGENT, name_method
from banditgames.building.players import Starts
from banditgames.envs import CostError, FiniteGame, Game
from banditgames.evaluating.journal import Journal
from banditgames.evaluating.tasks import Workers
from banditgames.recording.distinct import Listing
from banditgames.result import Result, Stopped, joined_curves
from banditgames.running.learn import learn, look_before_play
from banditgames.running.loop import Played
from banditgames.running.outcome import make_result, too_large_to_solve
from banditgames.running.resuming import Maker, make_or_resume
from banditgames.running.terms import Terms, seed_range
from banditgames.solving.corners import Corners
from banditgames.solving.discrete import explained, is_table, solve_discrete
from banditgames.solving.league import League, find_league
from banditgames.solving.plays import Plays
from banditgames.solving.requests import (
    Request,
    advised,
    check_request,
    default_plays,
    is_request,
    mixed_profile,
)
from banditgames.solving.search import Search
from banditgames.solving.starts import first_start
from banditgames.solving.turns import Turns, takes_turns
from banditgames.storing.fingerprints import AgentFingerprint
from banditgames.verifying.choices import has_choices
from banditgames.verifying.judge import default_budget, judge
from banditgames.verifying.verdict import Judgement, unmeasured

NAME = "solve"


def solve(
    game: GameLike,
    *,
    mixed: bool | None = None,
    symmetric: bool = False,
    every: bool = False,
    start: Starts = None,
    seed: int = 0,
    seeds: int = 1,
    max_plays: int | None = None,
    measure: bool | int = True,
    out: str | Path | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    progress: bool = True,
) -> Result:
    """Find an equilibrium of `game` in few plays, with every player's cost in view.

    A table takes no plays. No convergence proof is claimed.

    Args:
        game: Anything that `run` takes.
        mixed: True allows mixtures, and gives a `Mixture` for each player. False allows none.
        symmetric: Whether like players must play alike.
        every: Whether to list all of a table's equilibria.
        start: "random", "centre" or {player: action}. Unless a start is stated, seeds other than 0
            begin at random.
        seed: The first seed.
        seeds: How many searches to make. Several can find several equilibria.
        max_plays: The most plays, by default 100,000 for exact costs. Noisy costs take that many,
            by default 20,000, unless fewer are precise enough. Mixtures, leagues and types have
            defaults of their own, which the manual gives.
        measure: The most calls for a verdict; True for the default. Where the verdict finds a
            better reply the solver goes on from there, so False also takes that away.
        out: A folder to store the result in, and each play of a slow game as it is made. The same
            call resumes.
        jobs: Local processes that share out the plays; -1 for all cores. They change no number.
        cluster: The address of a Dask scheduler, in place of `jobs`.
        progress: Whether to show a progress bar on standard error.

    Returns:
        Each seed's answer, verdict and curves, as `run` gives them.

    Examples:
        >>> solve("tullock:players=2").strategies["player_1"].round(4)
        array([[2.5]])
    """
    named = name_game(game)
    terms = Terms(None, max_plays, start, measure, mixed=mixed, symmetric=symmetric, every=every)
    maker = Maker(
        NAME,
        None,
        lambda: AgentFingerprint(NAME),
        lambda own, workers, journal: solve_seeds(named, own, terms, progress, workers, journal),
    )
    return make_or_resume(
        named, maker, seed_range(seed, seeds), terms, out=out, jobs=jobs, cluster=cluster
    )


def solve_seeds(
    named: NamedGame,
    seeds: Sequence[int],
    terms: Terms,
    progress: bool,
    workers: Workers | None = None,
    journal: Journal | None = None,
) -> Result:
    game, began = named.game, time.perf_counter()
    if refusal := too_large_to_solve(game):
        raise ValueError(refusal)
    if game.types:
        return solve_types(named, seeds, terms, progress, workers, journal)
    check_request(game, terms)
    looks = look_before_play(game, terms.measure)
    if game.wraps_env and has_choices(game) and not is_table(game):
        warn(f"the actions of {game.name} make no table, so it is learned")
        chosen = dict.fromkeys(game.players, name_method(DEFAULT_AGENT))
        return replace(learn(named, chosen, seeds, terms, progress, workers, journal), agent=NAME)
    most = terms.plays or terms.max_plays or default_plays(game, terms)
    solved: list[_Seed] = []
    with progress_bar("plays", most, progress) as advance:
        for seed in seeds:
            own = game.for_seed(seed, own_copy=True) if seed != seeds[0] else game
            start = first_start(game, terms.start, seed)
            its_plays = Plays(own, seed, start, most, advance, workers, journal)
            solved.append(_Seed(its_plays, journal, looks * (own is game)))
            if not any(each.stopped in (Stopped.ERROR, Stopped.INTERRUPTED) for each in solved):
                solved[-1].solve(seed, terms, solved[0].listing)
    plays = terms.plays or max(each.plays.made for each in solved)
    curves, distances = zip(
        *(each.plays.curves(plays, each.judgement.verdict.residual) for each in solved), strict=True
    )
    played = Played(
        joined_curves(curves),
        None if distances[0] is None else np.concatenate(distances),
        min((Stopped(each.stopped) for each in solved), key=list(Stopped).index),
        time.perf_counter() - began,
    )
    judgements = [_with_curves(each.judgement, each.plays.residuals) for each in solved]
    fields: dict[str, Any] = {"listing": solved[0].listing}
    if terms.mixed:
        fields["profiles"] = tuple(mixed_profile(each.plays, each.request) for each in solved)
    fields["rankings"] = tuple(each.league.ranking if each.league else {} for each in solved)
    fields["attempts"] = tuple(tuple(each.plays.attempts) for each in solved)
    for row, league in enumerate(each.league for each in solved):
        if league:
            judgements[row] = league.along(judgements[row], curves[row].strategies[0])
    result = make_result(named.label, game, NAME, seeds, played, judgements, **fields)
    for error in filter(None, (each.error for each in solved)):
        error.result = result
        raise error
    return result


class _Seed:
    def __init__(self, plays: Plays, journal: Journal | None, looks: int) -> None:
        self._journal, self._looks = journal, looks
        self.plays, self.stopped = plays, "settled"
        self.judgement = Judgement(unmeasured(plays.game, "the solver was stopped"))
        self.error: CostError | None = None
        self.listing: Listing | None = None
        self.request: Request | None = None
        self.league: League | None = None

    def solve(self, seed: int, terms: Terms, known: Listing | None) -> None:
        plays, game = self.plays, self.plays.game

        def verdict_on(joint: Array, made: int, most: float = np.inf) -> Judgement:
            if not terms.measure:
                return Judgement(unmeasured(game, "measuring was turned off"))
            budget = default_budget(game, made) if terms.measure is True else terms.measure
            budget = int(min(budget, most))
            return judge(
                game,
                joint[None],
                seed,
                budget,
                with_costs=True,
                after=plays.made,
                workers=plays.workers,
                journal=plays.journal,
            )

        def solve_floats(inner: Game, own: Terms) -> Result:
            return solve_seeds(NamedGame(inner, inner.name), [seed], own, progress=False)

        try:
            turns = takes_turns(game, terms) and Turns(plays, seed, verdict_on, solve_floats)
            if turns and not is_request(plays, terms) and (found := turns.run()):
                self.judgement, self.stopped = found, turns.stopped
            elif league := find_league(plays, seed, terms, self._journal, self._looks):
                self.judgement, self.stopped, self.league = league.run(), league.stopped, league
            elif is_request(plays, terms):
                self.request = Request(plays, seed, terms, verdict_on, solve_floats)
                self.judgement, self.stopped = self.request.run(), self.request.stopped
            elif isinstance(game, FiniteGame) or has_choices(game):
                self.listing = solve_discrete(plays, seed, terms, known)
                self.judgement = explained(verdict_on(plays.answer, plays.made), self.listing)
            else:
                given = bool(terms.plays or terms.max_plays)
                search = Search(plays, seed, verdict_on, whole_budget=given)
                at_random = terms.start is None and not game.unpriced.start
                self.judgement, self.stopped = Corners(plays, verdict_on, solve_floats).around(
                    lambda: (search.run(), search.stopped),
                    first=at_random and seed % 2 == 1 and bool(terms.measure),
                )
            self.judgement = advised(self.judgement, plays, terms, self.stopped)
        except KeyboardInterrupt:
            self.stopped = "interrupted"
        except CostError as error:
            self.stopped, self.error = "error", error


def _with_curves(judgement: Judgement, residuals: list[float]) -> Judgement:
    """The verdict saw only the answer, so the gap is known there alone."""
    gaps = None
    if judgement.gaps is not None:
        gaps = np.append(np.full(len(residuals) - 1, np.nan), judgement.gaps[-1])
    path = None if judgement.residuals is None else np.array(residuals)
    return replace(judgement, gaps=gaps, residuals=path)
