"""The files made from a folder's results: spreadsheets, figures and the report."""

import io
import shlex
from pathlib import Path

import numpy as np

from banditgames.building.methods import CENTRAL
from banditgames.comparing.comparison import Comparison
from banditgames.comparing.summary import diverged, per_seed
from banditgames.reporting.report import as_html
from banditgames.reporting.spreadsheets import SHEETS, spreadsheets
from banditgames.reporting.summary import Runs
from banditgames.reporting.text import answer_of
from banditgames.running.delays import spell_delay
from banditgames.storing import manifest
from banditgames.storing.files import ELSEWHERE, file_name, write_atomically
from banditgames.storing.manifest import Pair

REPORT = "report.html"


def check_room(folder: Path | None) -> None:
    """Refuse to write over files that no comparison made."""
    if folder is not None and not (folder / manifest.FILE).exists():
        for name in (REPORT, *SHEETS, "figures"):
            if (folder / name).exists():
                raise ValueError(f"{folder / name} is in the way; {ELSEWHERE}")


def write_outputs(comparison: Comparison, folder: Path) -> None:
    runs = {pair: _runs(comparison, pair) for pair in comparison.results}
    for name, sheet in spreadsheets(comparison.summary, runs).items():
        write_atomically(folder / name, sheet)
    pictures = {}
    for game in dict.fromkeys(game for game, _ in runs):
        figure = comparison.plot(game)
        for kind in ("pdf", "png"):
            figure.savefig(content := io.BytesIO(), format=kind)
            write_atomically(folder / "figures" / f"{file_name(game)}.{kind}", content.getvalue())
        pictures[game] = content.getvalue()
    page = as_html(
        comparison.summary,
        runs,
        pictures,
        tolerance=comparison.tolerance,
        terms=comparison.terms,
        versions=comparison.versions,
        command=_command(comparison),
    )
    write_atomically(folder / REPORT, page.encode())


def _runs(comparison: Comparison, pair: Pair) -> Runs:
    result, method = comparison[pair], comparison.spellings[pair][1]
    data, mixed, seeds = result.to_dict(), [*map(str, result.mixed)], len(result.seeds)
    first, labels = data["runs"][0], data["labels"]
    return Runs(
        data,
        result.curves,
        per_seed(result, comparison.tolerance)
        | {"diverged": diverged(result), "seconds": np.full(seeds, result.seconds / seeds)},
        {str(player): regret for player, regret in result.regret.items()},
        {p: answer_of(p, first, labels, result.wording, mixed) for p in first["strategies"]},
        "" if method == pair[1] else method or "",
        pair in comparison.tuning,
    )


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
    for name in ("activity", "stagger", "loss"):
        words += [f"--{name}", terms[name]] if name in terms else []
    words += ["--delay", spell_delay(terms["delay"])] if "delay" in terms else []
    words += ["--central"] * (CENTRAL in agents)
    if terms["measure"] is not True:
        words += ["--measure", int(terms["measure"])]
    return shlex.join(map(str, words + ["--tune"] * bool(terms["tune"])))
