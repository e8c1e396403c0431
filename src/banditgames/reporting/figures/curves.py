"""The figures of one run and of a comparison."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from banditgames.basics import Array
from banditgames.reporting.figures.actions import draw_actions
from banditgames.reporting.figures.actions import CORNERS, draw_path, draw_triangle, mark_equilibrium
from banditgames.reporting.figures.style import colours, dashes, legend, new_figure, plain, tidy
from banditgames.recording.curves import Curves, Layout
from banditgames.recording.statistics import interquartile_mean

_DECADES = 9  # a curve leaves the picture below this, so that rounding does not stretch the axis


def draw_run(game: str, agent: str, curves: Curves, layout: Layout) -> Figure:
    if not curves.plays[-1]:  # an answer without plays has no curves
        figure = new_figure(10, 4, f"{game} with {agent}")
        draw_actions(figure.add_gridspec(1, 1)[0], curves, layout)
        return figure
    figure = new_figure(10, 7.5, f"{game} with {agent}")
    grid = figure.add_gridspec(2, 1)
    measures, colour = _measures(curves), colours([agent])[agent]
    shades = dict(zip(measures, (colour, "#555555"), strict=False))
    iterations = np.median(curves.iterations, axis=0) * (curves.plays > 0)
    for axes, (name, x) in zip(
        grid[0].subgridspec(1, 2).subplots(sharey=True, squeeze=False)[0],
        {"plays": curves.plays, "iterations": iterations}.items(),
        strict=True,
    ):
        for measure, values in measures.items():
            draw_band(axes, x, values, shades[measure])
        if not axes.lines:
            axes.text(0.5, 0.5, "no curve to draw", ha="center", transform=axes.transAxes)
            axes.tick_params(which="both", bottom=False, labelbottom=False)
        elif (worst := curves.worst_distance) is not None:
            axes.plot(x, np.where(x > 0, worst.max(axis=0), np.nan), ":", color=colour, linewidth=1)
        tidy(axes, name, "" if name == "iterations" else next(iter(measures)).split(",")[0])
    if len(measures) > 1 and figure.axes[0].lines:
        legend(
            figure.axes[0], shades, loc="lower left", title="dotted: worst play", alignment="left"
        )
    draw_actions(grid[1], curves, layout)
    return figure


def draw_comparison(
    game: str, runs: Mapping[str, Curves], agents: Sequence[str], layout: Layout
) -> Figure:
    palette = colours(agents)
    measures = {agent: _measures(curves) for agent, curves in runs.items()}
    names = list(dict.fromkeys(name for each in measures.values() for name in each))[:2]
    has_plane = sum(layout.sizes.values()) > 1
    figure = new_figure(12, 4 + 0.25 * ((len(runs) - 1) // 5), game)
    panels = figure.subplots(1, len(names) + has_plane, squeeze=False)[0]
    for axes, name in zip(panels, names, strict=False):
        if axes is not panels[0]:
            axes.sharey(panels[0])
        for agent, curves in runs.items():
            if name in measures[agent]:
                draw_band(axes, curves.plays, measures[agent][name], palette[agent], dashes(agent))
        tidy(axes, "plays", name)
    if has_plane:
        _draw_paths(panels[-1], runs, palette, layout)
    shown = {agent: palette[agent] for agent in runs}
    legend(figure, shown, loc="outside lower center", ncols=min(len(shown), 5))
    return figure


def draw_band(axes: Axes, x: Array, values: Array, colour: str, style: str = "-") -> None:
    """The interquartile mean over seeds, in its bootstrap interval, on logarithmic axes."""
    known = np.isfinite(values).all(axis=0) & (x > 0)
    if not known.any():
        return
    # Zero has no logarithm, so it is drawn far below the picture.
    positive = np.maximum(values[:, known], 1e-20 * (values[:, known].max() or 1.0))
    mean, low, high = interquartile_mean(positive, resamples=400)
    axes.fill_between(x[known], low, high, color=colour, alpha=0.2, linewidth=0)
    axes.loglog(
        x[known],
        mean,
        linestyle=style,
        color=colour,
        linewidth=1.6,
        marker="." if known.sum() < 20 else "",
    )
    axes.xaxis.set_minor_formatter(NullFormatter())
    limits = [each.dataLim for each in axes.get_shared_y_axes().get_siblings(axes) if each.lines]
    top, bottom = max(each.ymax for each in limits), min(each.ymin for each in limits)
    axes.set_ylim(max(bottom / 2, top * 10.0**-_DECADES), 2 * top)


def _measures(curves: Curves) -> dict[str, Array]:
    if curves.distance is not None and curves.recommended_distance is not None:
        return {
            "distance, played": curves.distance,
            "distance, recommended": curves.recommended_distance,
        }
    if curves.nash_gap is not None:
        return {"Nash gap": curves.nash_gap}
    if curves.residual is not None:
        return {"residual": curves.residual}
    moves = np.linalg.norm(curves.strategies - curves.strategies[:, -1:], axis=2)
    moves[:, -1] = np.nan
    return {"distance from the final strategies": moves}


def _draw_paths(
    axes: Axes, runs: Mapping[str, Curves], palette: Mapping[str, str], layout: Layout
) -> None:
    """The first player's triangle, or else the first coordinates of the first two players."""
    sizes = layout.sizes
    player, *others = sizes
    view = np.zeros((sum(sizes.values()), 2))
    if player in layout.mixed and sizes[player] == 3:
        view[:3] = CORNERS
        draw_triangle(axes, layout.labels.get(player, "123"))
        title = f"{player}'s recommendation, seed {layout.seed}"
    else:
        shown = [(player, 0), (others[0], 0) if others else (player, 1)]
        view[0, 0] = view[sizes[player] if others else 1, 1] = 1
        tidy(axes, *(layout.coordinate_name(*each) for each in shown))
        title = f"recommendations, seed {layout.seed}"
    axes.set_title(**plain(title, "label", 44), fontsize=10)
    for agent, curves in reversed(list(runs.items())):
        path = np.vstack([curves.start[0], curves.strategies[0]])
        draw_path(axes, path @ view, palette[agent], snapshots=True, style=dashes(agent))
    if layout.equilibrium is not None:
        mark_equilibrium(axes, np.concatenate([layout.equilibrium[each] for each in sizes]) @ view)
