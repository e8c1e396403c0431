"""Naming a file, and writing it so that it is either whole or absent."""

import hashlib
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

PARTIAL = ".partial"
ELSEWHERE = "choose another folder with --out"


class StoreError(OSError):
    """A result could not be stored. If it was a run's, `result` holds it."""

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
