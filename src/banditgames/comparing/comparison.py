"""What `compare` and `load` return."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from banditgames.basics import unknown
from banditgames.comparing.summary import summarise
from banditgames.reporting.summary import Summary, as_text
from banditgames.result import Result, layout_of
from banditgames.storing.folder import Folder
from banditgames.storing.manifest import Pair

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(repr=False)
class Comparison:
    """Results by (game, agent), under the names that they were given.

    `comparison[game, agent]` is a `Result`, and printing a comparison gives its table.

    Attributes:
        pairs: Each (game, agent), in order.
        results: {pair: Result}.
        failures: The "status" and "message" of each pair that did not finish.
        tuning: For each tuned pair, the "settings" chosen and the "trials" behind them.
        tolerance: The distance to which plays are counted.
        terms: The budget and the conditions that all pairs shared.
        versions: Each set of library versions that made a result.
        spellings: How each pair's game and agent are written on the command line, if they can be.
        games: The games' names.
        agents: The agents' names.
        summary: A `Summary` for each pair.

    Examples:
        >>> import banditgames as bg
        >>> comparison = bg.compare("bilinear", "adaptive-omd", plays=50, seeds=2, measure=False)
        >>> comparison["bilinear", "adaptive-omd"].plays
        50
    """

    pairs: tuple[Pair, ...]
    results: dict[Pair, Result]
    failures: dict[Pair, dict[str, str]]  # the "status" and "message" of pairs that did not finish
    tuning: dict[Pair, dict[str, Any]]  # the "settings" chosen, and the "trials" behind them
    tolerance: float
    terms: dict[str, Any]
    versions: list[dict[str, str]]
    spellings: dict[Pair, list[str | None]]

    @property
    def games(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(game for game, _ in self.pairs))

    @property
    def agents(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(agent for _, agent in self.pairs))

    def __getitem__(self, pair: Pair) -> Result:
        return self.results[pair]

    @cached_property
    def summary(self) -> list[Summary]:
        """One row of statistics for each pair."""
        return [
            summarise(*pair, self.results[pair], self.tolerance)
            # Statistics over only the seeds that happened not to fail would flatter a method.
            if pair not in self.failures
            else Summary(*pair, self.failures[pair]["status"], self.failures[pair]["message"])
            for pair in self.pairs
        ]

    def plot(self, game: str | None = None) -> "Figure":
        """Draw all agents' curves and paths on one game.

        Args:
            game: Its name; by default the first.

        Returns:
            A Matplotlib figure.
        """
        from banditgames.reporting.figures.curves import draw_comparison

        game = self.games[0] if game is None else game
        if game not in self.games:
            raise unknown("game", game, self.games)
        results = {agent: each for (own, agent), each in self.results.items() if own == game}
        if not results:
            raise ValueError(f"no agent has a result on {game}")
        runs = {agent: each.curves for agent, each in results.items()}
        return draw_comparison(game, runs, self.agents, layout_of(next(iter(results.values()))))

    def __repr__(self) -> str:
        return as_text(self.summary, self.tolerance)


def load(folder: str | Path) -> Comparison:
    """Open what `run`, `solve` or `compare` has stored.

    Args:
        folder: What was given as `out`, in this release or any earlier one.

    Returns:
        The results by (game, agent). They hold no agents.

    Examples:
        >>> import banditgames as bg
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = bg.run("rps", plays=50, measure=False, out=folder)
        ...     load(folder)["rps", "adaptive-omd"].plays
        50
    """
    stored = Folder.read(Path(folder))
    return gather(stored, stored.manifest.entries)


def gather(folder: Folder, pairs: Iterable[Pair], seeds: Sequence[int] | None = None) -> Comparison:
    manifest = folder.manifest
    comparison = Comparison(
        tuple(pairs), {}, {}, {}, manifest.tolerance, manifest.terms, manifest.versions, {}
    )
    for pair in comparison.pairs:
        entry = manifest.entries[pair]
        if entry.tuning:
            comparison.tuning[pair] = entry.tuning
        comparison.spellings[pair] = entry.spellings
        held = {seed for cell in folder.sound_cells(pair) for seed in cell.seeds}
        if wanted := [seed for seed in seeds or held if seed in held]:
            comparison.results[pair] = folder.result(pair, seeds and wanted)
        if entry.failure or not wanted:
            missing = {"status": "missing", "message": "no cell is finished"}
            comparison.failures[pair] = entry.failure or missing
    return comparison
