"""`compare`: every agent on every game, at an equal budget of plays."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from banditgames.agents import Learner
from banditgames.agents.base import AgentError
from banditgames.basics import real_number, warn, whole_number
from banditgames.basics.progress import progress_bar
from banditgames.building.games import NamedGame, name_game
from banditgames.building.methods import CENTRAL, Method, name_method
from banditgames.building.players import Players
from banditgames.comparing import tuning
from banditgames.comparing.comparison import Comparison, gather
from banditgames.comparing.outputs import check_room, write_outputs
from banditgames.evaluating.same_game import on_the_same_game
from banditgames.evaluating.tasks import Workers, describe
from banditgames.evaluating.workers import open_workers
from banditgames.result import Result
from banditgames.running.delays import Delay
from banditgames.running.groups import expect_gaps
from banditgames.running.learn import learn
from banditgames.running.outcome import too_large_to_solve
from banditgames.running.terms import Terms, seed_range
from banditgames.solving import solve
from banditgames.solving.starts import first_start
from banditgames.storing.fingerprints import AgentFingerprint, PlayersFingerprint
from banditgames.storing.folder import Folder
from banditgames.storing.manifest import Entry, Pair

DEFAULT_AGENTS = ("adaptive-omd", "omd-mpg", "md2-rb")
DEFAULT_PLAYS, DEFAULT_SEEDS = 100_000, 8
_SEEDS_A_STACK = 32


def compare(
    games: Any,
    agents: Any = DEFAULT_AGENTS,
    *,
    plays: int = DEFAULT_PLAYS,
    seeds: int = DEFAULT_SEEDS,
    seed: int = 0,
    start: str | None = "random",
    activity: float = 1.0,
    stagger: int = 0,
    delay: Delay = 0,
    loss: float = 0.0,
    tolerance: float = 1e-4,
    measure: bool | int = True,
    tune: bool = False,
    central: bool = False,
    out: str | Path | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    progress: bool = True,
) -> Comparison:
    """Run each of `agents` on each of `games`, for `plays` plays and `seeds` seeds.

    A pair that does not fit, raises, or ends farther off than it began is reported as unfit, failed
    or diverged, and the rest go on. A method that ignores the shared start gets a note, and has
    diverged only if it ends farther off than both starts. Seeds that run as one batch share its
    time equally.

    `out` receives `report.html`, with tables, figures, settings and versions in one file;
    `figures/`, as PNG and PDF; and CSV files with a row for each pair (`summary.csv`), seed
    (`runs.csv`), seed and player (`players.csv`), bin (`curves.csv`) and coordinate
    (`strategies.csv`). A name that a spreadsheet would run as a formula has an apostrophe in front.

    Args:
        games: A game as `run` takes it, a list of them, or {label: game}.
        agents: An agent as `run` takes it, a list of them, or {label: agent}.
        plays: Every agent's budget, for each seed.
        seeds: How many runs each pair gets.
        seed: The first seed.
        start: With "random", a seed fixes a start that is the same for every agent. None uses each
            game's stated start.
        activity: Each player acts at this random share of the plays, as in `run`.
        stagger: Each player begins at a random one of this many first plays.
        delay: Each reward comes this many actions late; or (least, most).
        loss: Each reward is lost with this probability.
        tolerance: The relative distance from the equilibrium to which plays are counted.
        measure: The most calls for a seed's verdict; True for the default, or False for no verdict.
        tune: First give every tunable method 48 trials on 4 seeds of their own, at the full budget:
            its default or suggested settings, 15 points spread over its ranges, and twice 16 around
            the best so far. A trial is scored by its plays to the tolerance, else by its final
            distance, else by its Nash gap. Settings that you give are held fixed.
        central: Add `solve` as a reference, from the same starts. It sees every cost, so it is
            drawn dashed. Once done it holds its answer.
        out: A folder for results, figures and a report. The same call does only what is missing.
        jobs: Local processes that share out the seeds; -1 for all cores. They change no number.
        cluster: The address of a Dask scheduler, in place of `jobs`.
        progress: Whether to show a progress bar on standard error.

    Returns:
        Each pair's result, and their statistics.

    Examples:
        >>> compare("bilinear", "adaptive-omd", plays=1000, seeds=2).summary[0].reached
        2
    """
    terms, all_seeds = (
        Terms(whole_number(plays, "plays"), None, start, measure, activity, stagger, delay, loss),
        seed_range(seed, seeds),
    )
    tolerance = real_number(tolerance, "tolerance")
    if tune and any(each in all_seeds for each in tuning.SEEDS):
        raise ValueError(f"the seeds from {tuning.SEEDS[0]} to {tuning.SEEDS[-1]} are for tuning")
    if isinstance(games, list | tuple) and len(games) > 1 and all(map(_is_payoffs, games)):
        raise ValueError("these payoffs could be one game or several; make each game a FiniteGame")
    named_games, methods = _labelled(games, name_game), _labelled(agents, name_method)
    path = None if out is None else Path(out)
    check_room(path)
    search = {"tune": {"tolerance": tolerance}} if tune else {}
    with open_workers(jobs, cluster) as work, Folder(path, terms.to_dict() | search) as folder:
        folder.manifest.tolerance = tolerance
        matches = [match for each in named_games for match in _enter(folder, each, methods, terms)]
        matches += [_enter_central(folder, each) for each in named_games if central]
        refusals = [match.entry.failure["message"] for match in matches if match.entry.failure]
        if len(refusals) == len(matches):
            raise ValueError(refusals[0])
        if tune:
            _tune_all(folder, work, matches, terms, progress)
        _play_all(folder, work, matches, all_seeds, terms, progress)
        folder.save()
        if path is not None:
            write_outputs(gather(folder, folder.manifest.entries), path)
        return gather(folder, [match.pair for match in matches], all_seeds)


@dataclass
class _Match:
    named: NamedGame
    method: Method | None  # None for the central solver
    entry: Entry
    seeds_a_cell: int = 1

    @property
    def pair(self) -> Pair:
        return self.named.label, self.method.label if self.method else CENTRAL

    def fail(self, status: str, message: str) -> None:
        self.entry.failure = self.entry.failure or {"status": status, "message": message}


def _is_payoffs(game: Any) -> bool:
    return isinstance(game, list | tuple | np.ndarray)


def _labelled(given: Any, name: Callable[[Any], Any]) -> list[Any]:
    if isinstance(given, Mapping):
        return [replace(name(each), label=str(label)) for label, each in given.items()]
    labelled: dict[str, Any] = {}
    for each in given if isinstance(given, list | tuple) else [given]:
        named = name(each)
        label, number = named.label, 1
        while label in labelled and not isinstance(each, str):
            label = f"{named.label} {(number := number + 1)}"
        labelled[label] = replace(named, label=label)
    if not labelled:
        raise ValueError("a comparison needs at least one game and one agent")
    return list(labelled.values())


def _enter(
    folder: Folder, named: NamedGame, methods: Iterable[Method], terms: Terms
) -> Iterable[_Match]:
    game, players = named.game, Players(named.game, common_clock=terms.clocks.common)
    for method in methods:
        chosen = dict.fromkeys(game.players, method)
        own = None if folder.path is None else PlayersFingerprint(chosen, game)
        match = _Match(named, method, folder.enter(named, method.label, own))
        match.entry.spellings = [named.spelling, method.spelling]
        try:
            agents = players.make_agents(chosen, 0, terms.start).values()
            for agent in agents if terms.delays else ():
                expect_gaps(agent)
        except Exception as error:
            refused = isinstance(error, ValueError) and not isinstance(error, AgentError)
            match.fail("unfit" if refused else "failed", describe(error))
        else:
            # Seeds share a cell only where a stack of them costs little more than one.
            stacks = game.batches and terms.clocks.common and terms.delays.alike
            if stacks and all(isinstance(a, Learner) and a.likeness() for a in agents):
                match.seeds_a_cell = max(1, min(_SEEDS_A_STACK, 10_000 // game.size))
        yield match


def _enter_central(folder: Folder, named: NamedGame) -> _Match:
    own = None if folder.path is None else AgentFingerprint(solve.NAME)
    match = _Match(named, None, folder.enter(named, CENTRAL, own))
    match.entry.spellings = [named.spelling, CENTRAL]
    if refusal := too_large_to_solve(named.game):
        match.fail("unfit", refusal)
    return match


def _tune_all(
    folder: Folder, work: Workers, matches: Sequence[_Match], terms: Terms, progress: bool
) -> None:
    tunable = [each for each in matches if each.method and each.method.open_ranges]
    due = [each for each in tunable if not each.entry.failure and not each.entry.tuning]
    tolerance = folder.manifest.tolerance
    tasks = [
        on_the_same_game(
            partial(tuning.tune, m.named.game, m.method, terms, tolerance), m.named, work
        )
        for m in due
        if m.method
    ]
    with progress_bar("tuning", len(tasks), progress) as advance:
        for done, (index, record, error) in enumerate(work(tasks), 1):
            if error:
                due[index].fail("failed", error)
            elif all(trial["score"] is None for trial in record["trials"]):
                warn(f"no trial of {due[index].pair} could be scored")
            due[index].entry.tuning = record
            folder.save()
            advance(done)
    for each in tunable:
        if each.method and each.entry.tuning:
            each.method = tuning.with_settings(each.method, each.entry.tuning["settings"])


def _play_all(
    folder: Folder,
    work: Workers,
    matches: Sequence[_Match],
    seeds: Sequence[int],
    terms: Terms,
    progress: bool,
) -> None:
    due: list[tuple[_Match, list[int]]] = []
    for match in matches:
        missing = [] if match.entry.failure else folder.missing(match.pair, seeds)
        size = match.seeds_a_cell
        due += [(match, missing[at : at + size]) for at in range(0, len(missing), size)]
    # Stacks tend to take longest, and a long task that starts last leaves the other cores idle.
    due.sort(key=lambda cell: -len(cell[1]))
    tasks = [
        on_the_same_game(partial(_play_cell, m.named, m.method, own, terms), m.named, work)
        for m, own in due
    ]
    errors: dict[int, str] = {}
    with progress_bar("cells", len(tasks), progress) as advance:
        for done, (index, result, error) in enumerate(work(tasks), 1):
            if error is None:
                folder.add(due[index][0].pair, result, work.versions)
            else:
                errors[index] = error
            advance(done)
    for index, error in sorted(errors.items()):
        due[index][0].fail("failed", error)


def _play_cell(
    named: NamedGame, method: Method | None, seeds: Sequence[int], terms: Terms
) -> Result:
    if method is None:
        result = replace(solve.solve_seeds(named, seeds, terms, progress=False), agent=CENTRAL)
    else:
        result = learn(
            named, dict.fromkeys(named.game.players, method), seeds, terms, progress=False
        )
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    if method is not None and (terms.start or named.game.start) and not named.game.types:
        starts = [first_start(named.game, terms.start, seed) for seed in seeds]
        result.curves.shared_start = np.array(starts)[:, : named.game.unpriced.size]
    return replace(result, agents={})
