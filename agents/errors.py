"""The error that names a failing agent."""

import traceback
from pathlib import Path
from typing import Any


class AgentError(ValueError):
    """A user's agent failed. If that stopped a run, `result` holds what had been learned."""

    result: Any = None

    @classmethod
    def caused_by(cls, error: Exception, what: str) -> "AgentError":
        where = ""
        for frame, line in traceback.walk_tb(error.__traceback__):
            module = frame.f_globals.get("__name__", "")
            if not where and not module.startswith(("banditgames.", "contextlib")):
                where = f" ({Path(frame.f_code.co_filename).name}, line {line})"
        return cls(f"{what} raised {type(error).__name__}: {error}{where}")
