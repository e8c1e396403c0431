"""The files made from a folder's results: spreadsheets, figures and the report."""

import base64
import io
import math
import shlex
from importlib.resources import files
from pathlib import Path
from typing import Any

from banditgames.basics import printable, spell
from banditgames.building.methods import CENTRAL
from banditgames.comparing.comparison import Comparison
from banditgames.comparing.spreadsheets import SHEETS, as_csv
from banditgames.comparing.summary import columns, headings
from banditgames.envs.wording import PAYOFFS
from banditgames.result import Result
from banditgames.storing import manifest
from banditgames.storing.files import file_name, write_atomically

REPORT = "report.html"
_MOST_PLAYERS_SHOWN = 10


def check_room(folder: Path | None) -> None:
    """Refuse to write over files that no comparison made."""
    if folder is not None and not (folder / manifest.FILE).exists():
        for name in (REPORT, *SHEETS, "figures"):
            if (folder / name).exists():
                raise ValueError(f"{folder / name} is in the way; choose another folder with --out")


def write_outputs(comparison: Comparison, folder: Path) -> None:
    for name, rows in SHEETS.items():
        write_atomically(folder / name, as_csv(rows(comparison)))
    pictures = {}
    for game in dict.fromkeys(game for game, _ in comparison.results):
        figure = comparison.plot(game)
        for kind in ("pdf", "png"):
            figure.savefig(content := io.BytesIO(), format=kind)
            write_atomically(folder / "figures" / f"{file_name(game)}.{kind}", content.getvalue())
        pictures[game] = base64.b64encode(content.getvalue()).decode()
    write_atomically(folder / REPORT, _report(comparison, pictures).encode())


def _report(comparison: Comparison, pictures: dict[str, str]) -> str:
    from jinja2 import Environment

    from banditgames.reporting.figures.style import colours

    environment = Environment(autoescape=True, finalize=_shown, trim_blocks=True)
    template = files(__package__).joinpath(REPORT).read_text(encoding="utf-8")
    palette = colours(comparison.agents)
    games = [
        {
            "name": game,
            "picture": pictures.get(game),
            "rows": [
                {"summary": row, "columns": columns(row), "colour": palette[row.agent]}
                | _details(comparison, game, row.agent)
                for row in comparison.summary
                if row.game == game
            ],
        }
        for game in comparison.games
    ]
    return environment.from_string(template).render(
        games=games,
        headings=headings(comparison.tolerance),
        comparison=comparison,
        command=_command(comparison),
    )


def _shown(value: Any) -> Any:
    return printable(value) if type(value) is str else value


def _details(comparison: Comparison, game: str, agent: str) -> dict[str, Any]:
    result, spelt = comparison.results.get((game, agent)), comparison.spellings[game, agent][1]
    if result is None:
        return {}
    players = list(result.strategies)[:_MOST_PLAYERS_SHOWN]
    return {
        "settings": ", ".join(f"{key}={value}" for key, value in result.settings.items()),
        "method": "" if spelt == agent else spelt or "",
        "tuned": (game, agent) in comparison.tuning,
        "reading": result.reading,
        "seed": result.seeds[0],
        "strategies": {player: _answer(result, player) for player in players},
        "prices": "" if result.prices is None else spell(result.prices[0]),
    }


def _answer(result: Result, player: str) -> str:
    own, labels = result.strategies[player][0], result.labels.get(player, ())
    amounts = result.payoffs if result.wording == PAYOFFS else result.costs
    amount = amounts[player][0] if amounts else math.nan
    earned = "" if math.isnan(amount) else f" ({result.wording.noun} {amount:.6g})"
    return spell(own, labels, mixed=player in result.mixed) + earned


def _command(comparison: Comparison) -> str:
    """The command that makes these results, or nothing if some came from Python objects."""
    games, agents = map(dict.fromkeys, zip(*comparison.spellings.values(), strict=True))
    terms = comparison.terms
    if None in games or None in agents or not isinstance(terms["start"], str | None):
        return ""
    seeds = sorted({seed for result in comparison.results.values() for seed in result.seeds}) or [0]
    words: list[object] = ["banditgames", "compare", *games]
    words += [word for agent in agents if agent != CENTRAL for word in ("--agent", agent)]
    words += ["--plays", terms["plays"], "--seeds", seeds[-1] - seeds[0] + 1, "--seed", seeds[0]]
    words += ["--start", terms["start"] or "stated", "--tolerance", f"{comparison.tolerance:g}"]
    for name in ("activity", "stagger"):
        words += [f"--{name}", terms[name]] if name in terms else []
    words += ["--central"] * (CENTRAL in agents)
    if terms["measure"] is not True:
        words += ["--measure", int(terms["measure"])]
    return shlex.join(map(str, words + ["--tune"] * bool(terms["tune"])))
