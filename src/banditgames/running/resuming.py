"""Make the seeds that a folder lacks, store them, and return them with those that it had."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from banditgames.agents.base import AgentError
from banditgames.basics import warn
from banditgames.building.games import NamedGame
from banditgames.envs import CostError
from banditgames.evaluating.journal import Journal
from banditgames.evaluating.tasks import Workers
from banditgames.evaluating.workers import open_workers
from banditgames.result import Result, in_objects
from banditgames.running.terms import Terms
from banditgames.storing.files import StoreError
from banditgames.storing.fingerprints import AgentFingerprint
from banditgames.storing.folder import Folder


@dataclass(frozen=True)
class Maker:
    """What makes the result of some seeds: a learner or a solver."""

    label: str
    spelling: str | None  # what names it on the command line
    fingerprint: Callable[[], AgentFingerprint]  # called only if there is a folder
    # If it raises a CostError or an AgentError with a `result`, that is stored as unfinished.
    make: Callable[[Sequence[int], Workers, Journal | None], Result]


def make_or_resume(
    named: NamedGame,
    maker: Maker,
    seeds: Sequence[int],
    terms: Terms,
    *,
    out: str | Path | None = None,
    jobs: int = 1,
    cluster: str | None = None,
) -> Result:
    # Seeds that stop by themselves stop together, so no further seed can join them later.
    together = {} if terms.plays else {"seeds": [seeds[0], seeds[-1]]}
    with open_workers(jobs, cluster) as workers:
        if out is None:
            result = maker.make(seeds, workers, None)
        else:
            with Folder(Path(out), terms.to_dict() | together) as folder:
                result = _resume(folder, named, maker, seeds, workers)
    if result.stopped == "interrupted":
        warn(f"interrupted after {result.plays:,} plays")
    return result


def _resume(
    folder: Folder, named: NamedGame, maker: Maker, seeds: Sequence[int], workers: Workers
) -> Result:
    pair = named.label, maker.label
    entry = folder.enter(named, maker.label, maker.fingerprint())
    entry.spellings = [named.spelling, maker.spelling]
    missing, failure = folder.missing(pair, seeds), None
    if not missing:
        said = f"this result was stored in {folder.path}, so nothing was played"
        warn(said)
        return in_objects(folder.result(pair, seeds), named.game.unpriced.forms)
    try:
        result = maker.make(missing, workers, folder.journal(pair))
    except (CostError, AgentError) as error:
        if error.result is None:
            raise
        result, failure = error.result, error
    try:
        folder.add(pair, result, workers.versions)
    except StoreError as error:
        error.result = result
        raise
    if failure:
        raise failure
    whole = len(missing) == len(seeds) or result.stopped == "interrupted"
    return result if whole else in_objects(folder.result(pair, seeds), named.game.unpriced.forms)
