"""A folder of results, which one process at a time may add to."""

import hashlib
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

from banditgames.basics import warn
from banditgames.basics.versions import current_versions
from banditgames.building.games import NamedGame
from banditgames.evaluating.journal import Journal
from banditgames.result import Result, merged
from banditgames.storing import cells, manifest
from banditgames.storing.files import ELSEWHERE, PARTIAL, file_name, locked, write_atomically
from banditgames.storing.fingerprints import AgentFingerprint, GameFingerprint
from banditgames.storing.manifest import Cell, Entry, Manifest, Pair, Recorded


class Folder:
    """Use it in a `with` block. With no path, it keeps the results in memory alone."""

    def __init__(self, path: Path | None, terms: dict[str, Any]) -> None:
        self.path, self.manifest = path, Manifest(terms)
        self._results: dict[str, Result] = {}
        self._games: dict[str, tuple[GameFingerprint, dict[str, Any]]] = {}  # with their records
        self._revised: dict[Pair, str] = {}  # pairs whose cells are from an earlier method

    @classmethod
    def read(cls, path: Path) -> Self:
        """For reading only, which needs no lock."""
        folder = cls(path, {})
        folder.manifest = Manifest.read(path)
        return folder

    def __enter__(self) -> Self:
        with ExitStack() as held:
            if self.path is not None:
                held.enter_context(locked(self.path))
                self._take_over(self.path)
            self._held = held.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        with self._held, suppress(OSError):  # the results are stored, whatever becomes of this
            learned = [game.leave_out_state(record) for game, record in self._games.values()]
            if any(learned) and any(map(self._holds_work, self.manifest.entries.values())):
                self.save()

    def _take_over(self, path: Path) -> None:
        if not (path / manifest.FILE).exists():
            return
        stored, terms = Manifest.read(path), self.manifest.terms
        if not any(map(self._holds_work, stored.entries.values())):
            return
        for key in terms | stored.terms:
            was, now = stored.terms.get(key), terms.get(key)
            if was != now:
                if key == "seeds":  # the first and the last, of a run that stops by itself
                    was, now = ("{} to {}".format(*ends) if ends else ends for ends in (was, now))
                raise ValueError(
                    f"{path} holds results made with {key}={was}, not {now}; {ELSEWHERE}"
                )
        self.manifest = stored
        for leftover in (path / "cells").glob(f"*.npz{PARTIAL}"):
            leftover.unlink()

    def _holds_work(self, entry: Entry) -> bool:
        return bool(entry.cells or entry.tuning or self._journal_files((entry.game, entry.agent)))

    def enter(self, named: NamedGame, label: str, agent: AgentFingerprint | None) -> Entry:
        """Make room for a pair, unless the folder knows another game or agent by that name.

        A folder in memory needs no fingerprint.
        """
        pair, entries = (named.label, label), self.manifest.entries
        if pair not in entries:
            for unclaimed in self._journal_files(pair):
                unclaimed.unlink()
        entry = entries.setdefault(pair, Entry(*pair, {}, {}))
        if self.path is not None and agent is not None:
            entry.game_fingerprint = self._enter_game(named)
            self._enter_agent(pair, agent)
        entry.failure = None
        return entry

    def _enter_game(self, named: NamedGame) -> Recorded:
        if named.label not in self._games:
            entries = [each for each in self.manifest.entries.values() if each.game == named.label]
            recorded = [each.game_fingerprint for each in entries if self._holds_work(each)]
            old = any(isinstance(each, str) for each in recorded)
            game = GameFingerprint(named, meets_format_1=old)
            if part := next(filter(None, map(game.changed_part, recorded)), ""):
                raise self._changed(f"the game {named.label!r}", f", in its {part}")
            if not all(map(game.matches, recorded)):
                raise self._changed(f"the game {named.label!r}")
            # The first record stays, or changes too small to notice could add up.
            record = game.record | next((x for x in recorded if isinstance(x, dict)), {})
            self._games[named.label] = game, record
            for each in entries:
                each.game_fingerprint = record
        return self._games[named.label][1]

    def _enter_agent(self, pair: Pair, agent: AgentFingerprint) -> None:
        entry = self.manifest.entries[pair]
        revised = agent.revised_since(entry.agent_fingerprint)
        if revised and not any(cell.finished for cell in entry.cells):
            entry.tuning = None  # it was for the earlier method, and no result rests on it
        elif entry.cells or entry.tuning:
            ran_with = (self._results[cell.file].settings for cell in self.sound_cells(pair))
            if not agent.matches(entry, ran_with):
                raise self._changed(f"the agent {pair[1]}")
            if revised:
                self._revised[pair] = revised
                return
        entry.agent_fingerprint = agent.record

    def _changed(self, what: str, where: str = "") -> ValueError:
        return ValueError(
            f"{what} has changed since the results in {self.path} were made{where}; {ELSEWHERE}"
        )

    def missing(self, pair: Pair, seeds: Sequence[int]) -> list[int]:
        """Those of the seeds that no sound, finished cell holds, provided that they may join it."""
        done = {seed for cell in self.sound_cells(pair) if cell.finished for seed in cell.seeds}
        missing = [seed for seed in seeds if seed not in done]
        if revised := self._revised.get(pair):
            said = f"the results of {pair[1]} on {pair[0]} in {self.path} were made by {revised}"
            if missing:
                raise ValueError(f"{said}, so no new seed can join them; {ELSEWHERE}")
            warn(said)
        return missing

    def journal(self, pair: Pair) -> Journal | None:
        """Where the pair's plays are kept until their cell is finished."""
        if self.path is None:
            return None
        # The manifest goes first, since it says which game the plays belong to.
        return Journal(self.path / "journals", file_name(*pair), before_writing=self.save)

    def _journal_files(self, pair: Pair, seeds: Sequence[int] | None = None) -> list[Path]:
        journal = self.journal(pair)
        return journal.files(seeds) if journal else []

    def sound_cells(self, pair: Pair) -> list[Cell]:
        """The pair's cells, less any that are damaged, which are named in a warning."""
        entry = self.manifest.entries[pair]
        entry.cells = [
            cell for cell in entry.cells if cell.file in self._results or self._load(cell)
        ]
        return entry.cells

    def _load(self, cell: Cell) -> bool:
        path = (self.path or Path()) / "cells" / Path(cell.file).name
        content = path.read_bytes() if path.is_file() else b""
        if hashlib.sha256(content).hexdigest() != cell.sha256:
            state = "damaged" if path.exists() else "missing"
            warn(f"the cell {path} is {state}; the command that made it redoes it")
            return False
        self._results[cell.file] = cells.decode(content)
        return True

    def add(self, pair: Pair, result: Result, versions: Sequence[dict[str, str]] = ()) -> None:
        """`versions` are those of the cluster's workers."""
        entry, content = self.manifest.entries[pair], cells.encode(result)
        finished = result.stopped not in ("interrupted", "error")
        # An unfinished run gets a name of its own, so that it never replaces an earlier one.
        ending = "" if finished else f"-stopped-at-{result.plays}"
        name = f"{file_name(*pair)}-seed-{result.seeds[0]}{ending}.npz"
        if self.path is not None:
            write_atomically(self.path / "cells" / name, content)
        self._results[name] = cells.decode(content)
        entry.cells = [cell for cell in entry.cells if cell.file != name]
        entry.cells.append(
            Cell(name, [*result.seeds], hashlib.sha256(content).hexdigest(), finished)
        )
        entry.cells.sort(key=lambda cell: cell.seeds)
        for each in (current_versions(), *versions):
            if each not in self.manifest.versions:
                self.manifest.versions.append(dict(each))
        self.save()
        for spent in self._journal_files(pair, result.seeds) if finished else ():
            spent.unlink()

    def save(self) -> None:
        if self.path is not None:
            write_atomically(self.path / manifest.FILE, self.manifest.encode())

    def result(self, pair: Pair, seeds: Sequence[int] | None = None) -> Result:
        """The pair's finished seeds; or, if it has none, the run that got farthest."""
        sound = self.sound_cells(pair)
        finished = [self._results[cell.file] for cell in sound if cell.finished]
        if not finished:
            return max((self._results[cell.file] for cell in sound), key=lambda each: each.plays)
        return merged(finished, seeds or sorted({s for each in finished for s in each.seeds}))
