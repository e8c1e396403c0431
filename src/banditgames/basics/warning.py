"""Warnings that point at the user's own line."""

import sys
import warnings
from types import FrameType


def warn(message: str) -> None:
    """Python shows a warning once for each line, so a line of ours would silence all repeats."""
    frame: FrameType | None = sys._getframe(1)
    level = 2
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "banditgames":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
