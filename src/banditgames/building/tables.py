"""A file or a DataFrame of payoffs as a `FiniteGame`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from banditgames.basics import unknown
from banditgames.building import spelling
from banditgames.envs import FiniteGame
from banditgames.readers.nfg import read_nfg
from banditgames.readers.payoffs import PayoffTable, read_npy
from banditgames.readers.table import read_table

Reader = Callable[..., PayoffTable]
_READERS: dict[str, Reader] = {".nfg": read_nfg, ".npy": read_npy}
_COLUMN_NAMES = {"choices", "payoffs", "costs"}  # settings that keep their case, and may be lists


def finite_settings(*, sampled: bool = False, noise: float = 0.0) -> None:
    """What a finite game takes beside its reader's settings."""


def from_file(path: str, rest: str, settings: dict[str, Any]) -> FiniteGame:
    reader = _READERS.get(Path(path).suffix.lower(), read_table)
    settings = spelling.read_settings(rest, finite_settings, reader) | settings
    return _read(reader, path, Path(path).name, settings)


def from_frame(frame: Any, settings: dict[str, Any]) -> FiniteGame:
    return _read(read_table, frame, "DataFrame", settings)


def _read(reader: Reader, source: Any, name: str, settings: dict[str, Any]) -> FiniteGame:
    for_game, for_reader = spelling.defaults(finite_settings), spelling.defaults(reader)
    for key in settings.keys() - for_game.keys() - for_reader.keys():
        raise unknown(f"setting of {name}:", key, [*for_reader, *for_game])
    # `labels=None` is the word none, and any other None leaves the choice to the reader.
    given = {key for key, value in settings.items() if value is not None or key == "labels"}
    words = {key: str(settings[key]).lower() for key in given & for_reader.keys()}
    table = reader(source, **words | {key: settings[key] for key in given & _COLUMN_NAMES})
    game = FiniteGame(
        dict(zip(table.players, table.payoffs, strict=True)),
        labels=dict(zip(table.players, table.strategies, strict=True)),
        name=name,
        **{key: settings[key] for key in settings.keys() & for_game},
    )
    game.reading = table.reading
    return game
