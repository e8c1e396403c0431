"""One writer to a folder at a time, wherever the file system can see to that."""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from banditgames.storing.files import ELSEWHERE, StoreError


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
        warnings.warn(
            f"the file system of {folder} has no locks, so see that only one process writes there",
            stacklevel=2,
        )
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
