"""What `banditgames list` shows."""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from itertools import chain, zip_longest
from typing import Any

from banditgames.basics import aligned
from banditgames.building import spelling
from banditgames.building.methods import AGENTS
from banditgames.envs.games import GAMES

_wrap = textwrap.TextWrapper(83, subsequent_indent="  ", break_on_hyphens=False).wrap


def catalogue() -> dict[str, dict[str, Any]]:
    games = {n: _entry(game) | {"suggested": game().suggested} for n, game in GAMES.items()}
    return {"games": games, "agents": {name: _entry(agent) for name, agent in AGENTS.items()}}


def _entry(factory: Callable[..., Any]) -> dict[str, Any]:
    summary = (inspect.getdoc(factory) or "").partition("\n")[0]
    return {"summary": summary, "settings": spelling.defaults(factory)}


def catalogue_as_text() -> str:
    lines = []
    for kind, entries in catalogue().items():
        rows: list[tuple[str, str]] = []
        for name, entry in entries.items():
            details = [entry["summary"], f"settings: {_spell(entry['settings'])}"]
            for agent, settings in entry.get("suggested", {}).items():
                details.append(f"suggests {spelling.label(agent, settings)}")
            rows += zip_longest([name], chain(*map(_wrap, details)), fillvalue="")
        lines += [kind.capitalize(), *aligned(rows), ""]
    return "\n".join([*lines, "Write settings as name:key=value,key=value."])


def _spell(settings: Mapping[str, Any]) -> str:
    pairs = (spelling.label("", {key: value})[1:] for key, value in settings.items())
    return ", ".join(pair.removesuffix("=none") for pair in pairs)
