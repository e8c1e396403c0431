"""Naming and locking a folder's files, and writing one so that it is either whole or absent."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from banditgames.basics import warn

PARTIAL = ".partial"
ELSEWHERE = "choose another folder with out= or --out"


class StoreError(OSError):
    """A result could not be stored, as on a full disk.

    Attributes:
        result: The run's result, so that it is not lost; or None.
    """

    result: Any = None


def write_atomically(path: Path, content: bytes) -> None:
    partial = path.with_name(path.name + PARTIAL)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise StoreError(
            f"cannot write {path} ({error.strerror or error}); what was stored before is intact, "
            "and the same command will resume"
        ) from error


def file_name(*labels: str) -> str:
    """Readable, safe on any file system, and different for different labels."""
    readable = "-".join(re.sub(r"[^A-Za-z0-9]+", "-", label).strip("-")[:40] for label in labels)
    if len(labels) == 1 and readable == labels[0] == labels[0].lower():
        return readable
    return f"{readable}-{hashlib.sha256(ascii(labels).encode()).hexdigest()[:8]}".lstrip("-")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / ".lock", blocking=False) if _has_locks(folder) else None
        if lock:
            lock.acquire()
    except Timeout:
        raise StoreError(
            f"another process is writing to {folder}; wait for it, or {ELSEWHERE}"
        ) from None
    except OSError as error:
        raise StoreError(f"cannot use {folder} as a folder ({error.strerror})") from error
    if not lock:
        warn(f"the file system of {folder} has no locks, so see that only one process writes there")
    try:
        yield
    finally:
        if lock:
            lock.release()


def _has_locks(folder: Path) -> bool:
    """Tried on a new file, which no one else can be holding."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True
