"""The command line. Results go to standard output; progress and warnings to standard error."""

import io
import os
import sys
import warnings

from typer import BadParameter

from banditgames.basics import printable
from banditgames.cli.commands import app

# The base of Typer's errors, which is Click's in older releases and its own in newer ones.
_UsageError: type[Exception] = BadParameter.__mro__[BadParameter.__mro__.index(Exception) - 1]


def main() -> None:
    """Run the command. A user's mistake gets one sentence and exit status 2."""
    warnings.formatwarning = lambda message, *where, **line: f"warning: {_one_line(message)}\n"
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console that lacks a character shows its code, rather than failing on a finished run.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = app(sys.argv[1:] or ["--help"], "banditgames", standalone_mode=False)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 1
    except (ValueError, OSError, ImportError, _UsageError) as error:
        if os.environ.get("BANDITGAMES_DEBUG"):
            raise
        message = getattr(error, "format_message", error.__str__)()
        print(f"error: {_one_line(message)}", file=sys.stderr)
        status = 2
    sys.exit(status)


def _one_line(message: object) -> str:
    return printable(" ".join(str(message).split()))
