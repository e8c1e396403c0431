"""The figures of one run and of a comparison."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from banditgames.basics import Array
from banditgames.recording.curves import Curves, Layout
from banditgames.recording.statistics import interquartile_mean
from banditgames.reporting.figures.actions import (
    CORNERS,
    draw_actions,
    draw_path,
    draw_triangle,
    mark_equilibrium,
)
from banditgames.reporting.figures.strategies import draw_strategies, draw_strategy
from banditgames.reporting.figures.style import colours, legend, line, new_figure, plain, tidy

_PLAYED, _RECOMMENDED, _GAP = "distance, played", "distance, recommended", "Nash gap"
_DECADES = 9  # a curve leaves the picture below this, so that rounding does not stretch the axis


def draw_run(game: str, agent: str, curves: Curves, layout: Layout) -> Figure:
    if not curves.plays[-1]:  # an answer without plays has no curves
        figure = new_figure(10, 4, f"{game} with {agent}")
        draw_actions(figure.add_gridspec(1, 1)[0], curves, layout)
        return figure
    figure = new_figure(10, 7.5, f"{game} with {agent}")
    grid = figure.add_gridspec(2, 1)
    measures, colour = _measures([curves])[0], colours([agent])[agent]
    first = next(iter(measures)).split(",")[0]
    main = {name: values for name, values in measures.items() if name.startswith(first)}
    shades = dict(zip(main, (colour, "#555555"), strict=False))
    iterations = np.median(curves.iterations, axis=0) * (curves.plays > 0)
    gap_apart = _GAP in measures and _GAP not in main
    panels = grid[0].subgridspec(1, 2 + gap_apart).subplots(squeeze=False)[0]
    panels[1].sharey(panels[0])
    worst = curves.worst_distance if _PLAYED in main else None
    faint: dict[str, Any] = {"color": colour, "linewidth": 0.6}
    for axes, (name, x) in zip(
        panels, {"plays": curves.plays, "iterations": iterations}.items(), strict=False
    ):
        for measure, values in main.items():
            draw_band(axes, x, values, shades[measure])
        if not axes.lines:
            axes.text(0.5, 0.5, "no curve to draw", ha="center", transform=axes.transAxes)
            axes.tick_params(which="both", bottom=False, labelbottom=False)
        elif worst is not None:
            axes.plot(x, np.where(x > 0, worst.max(axis=0), np.nan), **faint)
        tidy(axes, name, "")
    panels[0].set_ylabel(first if len(main) > 1 else next(iter(main)))
    if len(main) > 1 and panels[0].lines:
        entries = {name: line(shade) for name, shade in shades.items()}
        legend(panels[0], entries | {"worst play": faint}, loc="lower left")
    if gap_apart:
        draw_band(panels[2], curves.plays, measures[_GAP], colour)
        tidy(panels[2], "plays", _GAP)
    (draw_strategies if layout.types else draw_actions)(grid[1], curves, layout)
    return figure


def draw_comparison(
    game: str, runs: Mapping[str, Curves], agents: Sequence[str], layout: Layout
) -> Figure:
    palette = colours(agents)
    measures = dict(zip(runs, _measures(list(runs.values())), strict=True))
    names = list(dict.fromkeys(name for each in measures.values() for name in each))[:3]
    has_plane = sum(layout.sizes.values()) > 1
    count = len(names) + has_plane
    figure = new_figure(max(12, 3.5 * count), 4 + 0.25 * ((len(runs) - 1) // 5), game)
    panels = figure.subplots(1, count, squeeze=False)[0]
    if names[:2] == [_PLAYED, _RECOMMENDED]:
        panels[1].sharey(panels[0])
    for axes, name in zip(panels, names, strict=False):
        for agent, curves in runs.items():
            if name in measures[agent]:
                draw_band(axes, curves.plays, measures[agent][name], palette[agent])
        tidy(axes, "plays", name)
    if has_plane and layout.types:
        answers = {palette[agent]: curves.strategies[:1, -1] for agent, curves in runs.items()}
        draw_strategy(panels[-1], answers, layout, next(iter(layout.types)))
    elif has_plane:
        _draw_paths(panels[-1], runs, palette, layout)
    shown = {agent: line(palette[agent]) for agent in runs}
    legend(figure, shown, loc="outside lower center", ncols=min(len(shown), 5))
    return figure


def draw_band(axes: Axes, x: Array, values: Array, colour: str) -> None:
    """The interquartile mean over seeds, in its bootstrap interval, on logarithmic axes."""
    known = np.isfinite(values).all(axis=0) & (x > 0)
    if not known.any():
        return
    # Nor may a method that happens to begin at the equilibrium stretch the axis.
    known &= np.cumsum(known & (values.max(axis=0) >= values[:, known].max() / 10**_DECADES)) > 0
    # Zero has no logarithm, so it is drawn far below the picture.
    positive = np.maximum(values[:, known], 1e-20 * (values[:, known].max() or 1.0))
    mean, low, high = interquartile_mean(positive, resamples=400)
    axes.fill_between(x[known], low, high, color=colour, alpha=0.2, linewidth=0)
    style = line(colour)
    if known.sum() < 20:  # few enough to mark each
        style = {"marker": "."} | style | {"markevery": None}
    axes.loglog(x[known], mean, linewidth=1.6, **style)
    axes.xaxis.set_minor_formatter(NullFormatter())
    low, high = np.log10(axes.dataLim.intervalx)
    if np.floor(high) <= np.ceil(low):  # fewer than two powers of ten would be marked
        axes.set_xlim(10 ** np.floor(low), 10 ** (np.floor(high) + 1), auto=True)
    limits = [each.dataLim for each in axes.get_shared_y_axes().get_siblings(axes) if each.lines]
    top, bottom = max(each.ymax for each in limits), min(each.ymin for each in limits)
    axes.set_ylim(max(bottom / 2, top * 10.0**-_DECADES), 2 * top)


def _measures(runs: Sequence[Curves]) -> list[dict[str, Array]]:
    """For each run, its curves by name, the most telling first.

    One that moves in no run is left out: a sampled action is always as far from a uniform mixture.
    """
    known = [_measured(curves) for curves in runs]
    moving = {name for each in known for name, values in each.items() if _moves(values)}
    return [{n: x for n, x in each.items() if n in moving or not moving} for each in known]


def _measured(curves: Curves) -> dict[str, Array]:
    named = {
        _PLAYED: curves.distance,
        _RECOMMENDED: curves.recommended_distance,
        _GAP: curves.nash_gap,
        "residual": curves.residual if curves.distance is None else None,
    }
    if known := {name: x for name, x in named.items() if x is not None and np.isfinite(x).any()}:
        return known
    moves = np.linalg.norm(curves.strategies - curves.strategies[:, -1:], axis=2)
    moves[:, -1] = np.nan
    return {"distance from the final strategies": moves}


def _moves(values: Array) -> bool:
    """Whether any seed's row has a change that a reader could see."""
    low, high = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    return bool((high > low + 1e-3 * np.abs(low)).any())


def _draw_paths(
    axes: Axes, runs: Mapping[str, Curves], palette: Mapping[str, str], layout: Layout
) -> None:
    """The first player's triangle, or else the first moving coordinates of two players."""
    sizes = layout.sizes
    player = next(iter(sizes))
    view = np.zeros((sum(sizes.values()), 2))
    if player in layout.mixed and sizes[player] == 3:
        view[:3] = CORNERS
        draw_triangle(axes, layout.labels.get(player, "012"))
        title = f"{player}'s recommendation, seed {layout.seed}"
    else:
        columns = [(name, at) for name, size in sizes.items() for at in range(size)]
        still = ~np.any([np.ptp(each.strategies[0], axis=0) for each in runs.values()], axis=0)
        across, *rest = np.argsort(still, kind="stable").tolist()
        up = min(rest, key=lambda at: (still[at], columns[at][0] == columns[across][0]))
        view[across, 0] = view[up, 1] = 1
        tidy(axes, *(layout.coordinate_name(*columns[at]) for at in (across, up)))
        title = f"recommendations, seed {layout.seed}"
    axes.set_title(**plain(title, "label", 44), fontsize=10)
    for agent, curves in reversed(list(runs.items())):
        path = np.vstack([curves.start[0], curves.strategies[0]])
        draw_path(axes, path @ view, palette[agent], snapshots=True)
    if layout.equilibrium is not None:
        mark_equilibrium(axes, np.concatenate([layout.equilibrium[each] for each in sizes]) @ view)
