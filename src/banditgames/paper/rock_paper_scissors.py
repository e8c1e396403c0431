"""Figure 1: Algorithm 1 beside MD2-rb on rock-paper-scissors."""

import numpy as np
from matplotlib.figure import Figure

from banditgames.envs.games.zero_sum import rps
from banditgames.paper.traces import Claim, trace
from banditgames.recording.curves import Curves
from banditgames.reporting.figures.actions import (
    CORNERS,
    draw_path,
    draw_triangle,
    mark_equilibrium,
)
from banditgames.reporting.figures.curves import draw_band
from banditgames.reporting.figures.style import colours, legend, line, new_figure, tidy
from banditgames.running.run import run

PLAYS, SEEDS = 300_000, 16
EARLY, LATE = 10_000, 200_000


def reproduce() -> tuple[Figure, list[Claim]]:
    game = rps()
    game.suggested = {}  # each method runs with its own published or default constants
    agents = ("omd-mpg", "md2-rb")
    curves = {a: run(game, a, plays=PLAYS, seeds=SEEDS, measure=False).curves for a in agents}
    palette, figure = colours(agents), new_figure(10, 8.4, "Rock-paper-scissors")
    triangles, plots = figure.subplots(2, 2)
    paths = game.split(trace(game, "omd-mpg", 5_000).played)
    for letter, axes, (player, path) in zip("ab", triangles, paths.items(), strict=True):
        draw_triangle(axes, game.labels[player])
        draw_path(axes, path @ CORNERS, palette["omd-mpg"])
        mark_equilibrium(axes, CORNERS.mean(axis=0))
        axes.set_title(f"({letter}) plays of player {player}, seed 0")
    for letter, axes, unit in zip("cd", plots, ("plays", "iterations"), strict=True):
        for agent, own in curves.items():
            x = own.plays if unit == "plays" else own.iterations[0]
            draw_band(axes, x, np.asarray(own.distance), palette[agent])
        tidy(axes, unit, "relative distance of the plays")
        axes.set_title(f"({letter}) interquartile mean of {SEEDS} seeds")
        legend(axes, {agent: line(colour) for agent, colour in palette.items()}, loc="lower left")
    return figure, _claims(curves["omd-mpg"], curves["md2-rb"])


def _claims(ours: Curves, baseline: Curves) -> list[Claim]:
    def at(curves: Curves, plays: int) -> float:
        nearest = np.abs(curves.plays - plays).argmin()
        return float(np.median(np.asarray(curves.distance)[:, nearest]))

    def both(plays: int) -> str:
        pair = f"omd-mpg {at(ours, plays):.2g}, md2-rb {at(baseline, plays):.2g}"
        return f"median distance near {plays:,} plays, {pair}"

    worst = float(np.asarray(ours.worst_distance)[:, -1].max())
    return [
        Claim(
            "The actual sequence of play converges to the equilibrium.",
            f"in the last tenth of {PLAYS:,} plays, no seed strays farther than {worst:.2g}",
            worst < 1e-2,
        ),
        Claim(
            "MD2-rb declines faster early on.", both(EARLY), at(baseline, EARLY) < at(ours, EARLY)
        ),
        Claim(
            "Algorithm 1 converges faster later.", both(LATE), at(ours, LATE) < at(baseline, LATE)
        ),
    ]
