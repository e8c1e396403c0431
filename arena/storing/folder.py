"""A folder of results, which one process at a time may add to."""

import hashlib
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from banditgames.result import Result
from banditgames.storing import cells, manifest
from banditgames.storing.files import PARTIAL, StoreError, write_atomically
from banditgames.storing.manifest import Cell, Entry, Manifest, Pair

_ELSEWHERE = "choose another folder with --out"


class Folder:
    """Use it in a `with` block. With no path, it keeps the results in memory alone."""

    def __init__(self, path: Path | None, terms: dict[str, Any]) -> None:
        self.path, self.manifest = path, Manifest(terms)
        self._results: dict[str, Result] = {}
        self._versions = manifest.current_versions()

    @classmethod
    def read(cls, path: Path) -> Self:
        """For reading only, which needs no lock."""
        folder = cls(path, {})
        folder.manifest = Manifest.read(path)
        return folder

    def __enter__(self) -> Self:
        if self.path is None:
            return self
        self._lock = FileLock(self.path / ".lock", blocking=False)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except Timeout:
            raise StoreError(
                f"another process is writing to {self.path}; wait for it, or {_ELSEWHERE}"
            ) from None
        except OSError as error:
            raise StoreError(f"cannot use {self.path} as a folder ({error.strerror})") from error
        try:
            self._take_over(self.path)
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        if self.path is not None:
            self._lock.release()

    def _take_over(self, path: Path) -> None:
        if not (path / manifest.FILE).exists():
            return
        stored, terms = Manifest.read(path), self.manifest.terms
        if not any(entry.cells or entry.tuning for entry in stored.entries.values()):
            return
        for key in terms | stored.terms:
            was, now = stored.terms.get(key), terms.get(key)
            if was != now:
                raise ValueError(
                    f"{path} holds results made with {key}={was}, not {now}; {_ELSEWHERE}"
                )
        self.manifest = stored
        for leftover in (path / "cells").glob(f"*.npz{PARTIAL}"):
            leftover.unlink()

    def enter(self, pair: Pair, game_fingerprint: str, agent_fingerprint: str) -> Entry:
        """Make room for a pair, unless the folder knows another game or agent by that name."""
        entries = self.manifest.entries
        kept = [entry for entry in entries.values() if entry.cells or entry.tuning]
        for entry in kept:
            if entry.game == pair[0] and entry.game_fingerprint != game_fingerprint:
                changed = f"the game {pair[0]}"
            elif (entry.game, entry.agent) == pair and entry.agent_fingerprint != agent_fingerprint:
                changed = f"the agent {pair[1]}"
            else:
                continue
            raise ValueError(
                f"{changed} has changed since the results in {self.path} were made; {_ELSEWHERE}"
            )
        entry = entries.setdefault(pair, Entry(*pair, game_fingerprint, agent_fingerprint))
        entry.game_fingerprint, entry.agent_fingerprint = game_fingerprint, agent_fingerprint
        entry.failure = None
        return entry

    def missing(self, pair: Pair, seeds: Sequence[int]) -> list[int]:
        """Those of the seeds that no sound, finished cell holds."""
        done = {seed for cell in self.sound_cells(pair) if cell.finished for seed in cell.seeds}
        return [seed for seed in seeds if seed not in done]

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
            warnings.warn(
                f"the cell {path} is {state}; the command that made it redoes it", stacklevel=2
            )
            return False
        self._results[cell.file] = cells.decode(content)
        return True

    def add(self, pair: Pair, result: Result) -> None:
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
        if self._versions not in self.manifest.versions:
            self.manifest.versions.append(self._versions)
        self.save()

    def save(self) -> None:
        if self.path is not None:
            write_atomically(self.path / manifest.FILE, self.manifest.encode())

    def result(self, pair: Pair, seeds: Sequence[int] | None = None) -> Result:
        """The pair's finished seeds; or, if it has none, the run that got farthest."""
        sound = self.sound_cells(pair)
        finished = [self._results[cell.file] for cell in sound if cell.finished]
        if not finished:
            return max((self._results[cell.file] for cell in sound), key=lambda each: each.plays)
        return cells.merge(finished, seeds or sorted({s for each in finished for s in each.seeds}))


def file_name(*labels: str) -> str:
    """Readable, safe on any file system, and different for different labels."""
    readable = "-".join(re.sub(r"[^A-Za-z0-9]+", "-", label).strip("-")[:40] for label in labels)
    if len(labels) == 1 and readable == labels[0] == labels[0].lower():
        return readable
    return f"{readable}-{hashlib.sha256(ascii(labels).encode()).hexdigest()[:8]}".lstrip("-")
