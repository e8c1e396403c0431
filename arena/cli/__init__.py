"""The command line. Results go to standard output; progress and warnings to standard error."""

import os
import sys
import warnings

from banditgames.cli.commands import app
from banditgames.envs.text import printable


def main() -> None:
    """Run the command. A user's mistake gets one sentence and exit status 2."""
    warnings.formatwarning = lambda message, *where, **line: f"warning: {_one_line(message)}\n"
    try:
        status = app(prog_name="banditgames")
    except (ValueError, OSError, ImportError) as error:
        if os.environ.get("BANDITGAMES_DEBUG"):
            raise
        print(f"error: {_one_line(error)}", file=sys.stderr)
        status = 2
    sys.exit(status)


def _one_line(message: object) -> str:
    return printable(" ".join(str(message).split()))
