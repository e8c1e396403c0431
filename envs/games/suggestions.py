"""The settings that each built-in game suggests for the methods whose theory covers it."""

import tomllib
from importlib.resources import files
from typing import Any


def suggestions(game: str) -> dict[str, dict[str, Any]]:
    text = files(__package__).joinpath("suggestions.toml").read_text(encoding="utf-8")
    return dict(tomllib.loads(text).get(game, {}))
