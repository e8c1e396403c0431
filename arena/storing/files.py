"""Writing a file so that it is either whole or absent."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

PARTIAL = ".partial"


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
