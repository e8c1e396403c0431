"""A comparison as one HTML page, with its figures inside."""

import base64
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

from banditgames.basics import printable
from banditgames.reporting.summary import AllRuns, Summary, columns, headings
from banditgames.reporting.text import Data, prices_of


def as_html(
    summary: Sequence[Summary],
    runs: AllRuns,
    pictures: Mapping[str, bytes],
    *,
    tolerance: float,
    terms: Data,
    versions: Sequence[Data],
    command: str,
) -> str:
    """`pictures` holds a PNG file for each game that has a result."""
    from jinja2 import Environment

    from banditgames.reporting.figures.style import colours

    environment = Environment(autoescape=True, finalize=_shown, trim_blocks=True)
    template = files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        games={row.game: [each for each in summary if each.game == row.game] for row in summary},
        runs=runs,
        pictures={game: base64.b64encode(png).decode() for game, png in pictures.items()},
        colours=colours(dict.fromkeys(row.agent for row in summary)),
        headings=headings(tolerance),
        columns=columns,
        prices_of=prices_of,
        terms=terms,
        versions=versions,
        command=command,
    )


def _shown(value: Any) -> Any:
    return printable(value) if type(value) is str else value
