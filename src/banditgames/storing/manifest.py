"""The manifest: what a folder of results holds, and on what terms it was made."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

FORMAT = 3
FILE = "manifest.json"

Pair = tuple[str, str]  # the labels of a game and an agent
Recorded = dict[str, Any] | str  # a fingerprint; text is one of format 1


@dataclass
class Cell:
    file: str
    seeds: list[int]
    sha256: str
    finished: bool  # False for a run that was stopped early, which is redone


@dataclass
class Entry:
    """One game with one agent."""

    game: str
    agent: str
    game_fingerprint: Recorded
    agent_fingerprint: Recorded
    cells: list[Cell] = field(default_factory=list)
    tuning: dict[str, Any] | None = None
    failure: dict[str, str] | None = None
    # What names the game and the agent on the command line; None for a Python object.
    spellings: list[str | None] = field(default_factory=lambda: [None, None])


@dataclass
class Manifest:
    terms: dict[str, Any]
    tolerance: float = 1e-4
    entries: dict[Pair, Entry] = field(default_factory=dict)
    versions: list[dict[str, str]] = field(default_factory=list)  # each set that made a cell

    def encode(self) -> bytes:
        document = {"format": FORMAT, "terms": self.terms, "tolerance": self.tolerance}
        document |= {"versions": self.versions, "entries": [*map(asdict, self.entries.values())]}
        return json.dumps(document, indent=1, allow_nan=False).encode()

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        path = folder / FILE
        if not path.is_file():
            raise FileNotFoundError(f"{folder} holds no results: it has no {FILE}")
        try:
            document = json.loads(path.read_bytes())
            if document["format"] in range(1, FORMAT + 1):
                entries = [
                    Entry(**each | {"cells": [Cell(**cell) for cell in each["cells"]]})
                    for each in document["entries"]
                ]
                by_pair = {(entry.game, entry.agent): entry for entry in entries}
                terms, tolerance = dict(document["terms"]), float(document["tolerance"])
                return cls(terms, tolerance, by_pair, list(document["versions"]))
        except (ValueError, KeyError, TypeError) as error:
            raise ValueError(f"{path} is damaged, or is not a banditgames manifest") from error
        raise ValueError(
            f"{path} has format {document['format']!r}, and this version reads up to {FORMAT}; "
            "upgrade banditgames"
        )
