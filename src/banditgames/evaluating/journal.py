"""The plays of an unfinished run, appended as they are made, so that none is paid for twice."""

import hashlib
import os
import struct
import time
import zlib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from banditgames.basics import Array, warn

# A record is a play's key, whether it drew a random number, its costs, and a checksum of those.
_KEY, _CHECKSUM = 16, 4  # bytes
_SYNC_EVERY = 1.0  # seconds; only a power cut can lose what is written but not yet synced


class Play(NamedTuple):
    """Everything that a play's costs depend on."""

    seed: int
    number: int
    draw: int  # the number of the generator that the cost function is handed
    action: Array

    def key(self) -> bytes:
        content = struct.pack("<QQ", self.number, self.draw) + self.action.astype("<f8").tobytes()
        return hashlib.blake2b(content, digest_size=_KEY).digest()


class Outcome(NamedTuple):
    costs: Array  # before noise is added
    random: bool  # whether the cost function drew a random number


class Journal:
    """A file for each seed. A play is found by its key, so records may come in any order."""

    def __init__(
        self, folder: Path, name: str, before_writing: Callable[[], None] = lambda: None
    ) -> None:
        self._folder, self._name, self._before_writing = folder, name, before_writing
        self._begun = self._failed = False
        self._synced = time.monotonic()

    def files(self, seeds: Sequence[int] | None = None) -> list[Path]:
        if seeds is None:
            return list(self._folder.glob(self._file("*").name))
        return [file for file in map(self._file, seeds) if file.exists()]

    def read(self, seed: int, players: int) -> dict[bytes, Outcome]:
        """A seed's sound records, by key."""
        file, length = self._file(seed), _KEY + 1 + 8 * players + _CHECKSUM
        content = file.read_bytes() if file.exists() else b""
        records = (content[at : at + length] for at in range(0, len(content) - length + 1, length))
        return {
            each[:_KEY]: Outcome(np.frombuffer(each, "<f8", players, _KEY + 1), bool(each[_KEY]))
            for each in records
            if each == _sealed(each[:-_CHECKSUM])
        }

    def append(self, played: Iterable[tuple[Play, Outcome]]) -> None:
        if self._failed:
            return
        records: dict[int, list[bytes]] = {}
        for play, (costs, random) in played:
            record = play.key() + bytes([random]) + costs.astype("<f8").tobytes()
            records.setdefault(play.seed, []).append(_sealed(record))
        try:
            self._write(records)
        except OSError as error:
            # The run itself is worth more than its journal.
            self._failed = True
            warn(f"plays can no longer be kept in {self._folder} ({error.strerror or error})")

    def _write(self, records: dict[int, list[bytes]]) -> None:
        if not self._begun:
            self._before_writing()
            self._folder.mkdir(parents=True, exist_ok=True)
            self._begun = True
        due = time.monotonic() > self._synced + _SYNC_EVERY
        for seed, own in records.items():
            with self._file(seed).open("ab") as file:
                if torn := file.tell() % len(own[0]):
                    file.truncate(file.tell() - torn)
                file.write(b"".join(own))
                if due:
                    file.flush()
                    os.fsync(file.fileno())
                    self._synced = time.monotonic()

    def _file(self, seed: int | str) -> Path:
        return self._folder / f"{self._name}-seed-{seed}.plays"


def _sealed(record: bytes) -> bytes:
    return record + zlib.crc32(record).to_bytes(_CHECKSUM, "little")
