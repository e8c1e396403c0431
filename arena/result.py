"""What `run` returns."""

import math
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from banditgames.basics import Array, printable, spell
from banditgames.recording.curves import Curves, Layout
from banditgames.verifying.verdict import Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ENDINGS = {
    "budget": "",
    "settled": ", when the strategies had settled",
    "cap": ", the cap",
    "unbounded": ", when an action had grown without bound",
    "interrupted": ", when it was interrupted",
    "error": ", when an error stopped it",
}
_MOST_PLAYERS_SHOWN = 30


@dataclass(repr=False)
class Result:
    """One game learned by one method. Every array has a leading axis of seeds."""

    game: str
    agent: str
    seeds: tuple[int, ...]
    plays: int
    stopped: str  # "budget", "settled", "cap", "interrupted" or "error"
    seconds: float  # spent playing, by all seeds together
    strategies: dict[str, Array]  # what each player recommends
    distance: Array | None  # of the last joint action played from the known equilibrium
    verdicts: tuple[Verdict, ...]
    curves: Curves
    settings: dict[str, Any] = field(default_factory=dict)  # the method's, as it ran
    equilibrium: dict[str, Array] | None = None
    mixed: tuple[str, ...] = ()  # the players whose strategies are probabilities
    labels: dict[str, tuple[str, ...]] = field(default_factory=dict)
    weights: dict[str, Array] = field(default_factory=dict)  # of a regression, in the data's units
    reading: str = ""  # how the game's file was read
    # {player: agent}, or {player: [an agent a seed]}. Stored results have none.
    agents: dict[str, Any] = field(default_factory=dict)

    @property
    def converged(self) -> NDArray[np.bool_]:
        return np.array([verdict.status == "equilibrium" for verdict in self.verdicts])

    @property
    def recommended_distance(self) -> Array | None:
        curve = self.curves.recommended_distance
        return None if curve is None else curve[:, -1]

    @property
    def regret(self) -> dict[str, Array]:
        return {
            p: np.array([verdict.regret[p] for verdict in self.verdicts]) for p in self.strategies
        }

    @property
    def nash_gap(self) -> Array:
        return np.array([verdict.nash_gap for verdict in self.verdicts])

    @property
    def residual(self) -> Array:
        return np.array([verdict.residual for verdict in self.verdicts])

    @property
    def measuring_calls(self) -> NDArray[np.int64]:
        return np.array([verdict.calls for verdict in self.verdicts])

    def plays_to(self, tolerance: float) -> Array:
        """The plays until every later play is within that distance; inf where that never held."""
        return self.curves.plays_to(tolerance)

    def plot(self, path: str | Path | None = None) -> "Figure":
        """The curves against plays and against iterations. With `path`, also saved there."""
        from banditgames.drawing.curves import draw_run

        figure = draw_run(self.game, self.agent, self.curves)
        if path is not None:
            figure.savefig(path)
        return figure

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `banditgames run --json` prints it; None stands for not measured."""
        return {
            "game": self.game,
            "agent": self.agent,
            "plays": self.plays,
            "stopped": self.stopped,
            "settings": self.settings,
            "labels": {str(player): list(names) for player, names in self.labels.items()},
            "reading": self.reading,
            "runs": [self._run_to_dict(row) for row in range(len(self.seeds))],
        }

    def _run_to_dict(self, row: int) -> dict[str, Any]:
        verdict, recommended = self.verdicts[row], self.recommended_distance
        return {
            "seed": self.seeds[row],
            "strategies": {str(p): x[row].tolist() for p, x in self.strategies.items()},
            "weights": {name: float(values[row]) for name, values in self.weights.items()},
            "distance": None if self.distance is None else finite_or_none(self.distance[row]),
            "recommended_distance": None if recommended is None else float(recommended[row]),
            "regret": {str(p): finite_or_none(saving) for p, saving in verdict.regret.items()},
            "nash_gap": finite_or_none(verdict.nash_gap),
            "residual": finite_or_none(verdict.residual),
            "converged": verdict.status == "equilibrium",
            "status": verdict.status,
            "verdict": verdict.message,
            "measuring_calls": verdict.calls,
        }

    def __repr__(self) -> str:
        lines = [f"{self.game} with {self.agent}: {self.plays:,} plays{_ENDINGS[self.stopped]}."]
        lines += [self.reading] if self.reading else []
        # With several seeds, the one in the middle by Nash gap speaks for them.
        row = int(np.argsort(self.nash_gap, kind="stable")[len(self.seeds) // 2])
        if len(self.seeds) > 1:
            counts = Counter(verdict.status for verdict in self.verdicts)
            tally = ", ".join(f"{count} {status}" for status, count in counts.most_common())
            lines.append(
                f"{len(self.seeds)} seeds: {tally}. The median one, seed {self.seeds[row]}:"
            )
        lines += ["", *self._answer(row), "", self.verdicts[row].message, self._figures(row)]
        return "\n".join(map(printable, lines)).rstrip()

    def _answer(self, row: int) -> list[str]:
        if self.weights:
            rows = {name: f"{values[row]:.6g}" for name, values in self.weights.items()}
        else:
            rows = {}
            for player, strategies in list(self.strategies.items())[:_MOST_PLAYERS_SHOWN]:
                regret = self.verdicts[row].regret[player]
                rows[printable(player)] = spell(strategies[row], self.labels.get(player, ())) + (
                    "" if math.isnan(regret) else f"  (regret {regret:.2g})"
                )
        width, left_out = max(map(len, rows)), len(self.strategies) - _MOST_PLAYERS_SHOWN
        lines = [f"  {name:<{width}}  {answer}" for name, answer in rows.items()]
        return lines + ([f"  ... and {left_out} more players"] if left_out > 0 else [])

    def _figures(self, row: int) -> str:
        run = self._run_to_dict(row)
        names = {
            "nash_gap": "Nash gap",
            "residual": "residual",
            "distance": "distance played",
            "recommended_distance": "distance recommended",
        }
        figures = [f"{name} {run[key]:.2g}" for key, name in names.items() if run[key] is not None]
        if calls := run["measuring_calls"]:
            figures.append(f"{calls:,} measuring calls")
        return ", ".join(figures)


def layout_of(result: Result) -> Layout:
    sizes = {player: rows.shape[1] for player, rows in result.strategies.items()}
    return Layout(sizes, result.mixed, result.labels, result.equilibrium, result.seeds[0])


def finite_or_none(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
