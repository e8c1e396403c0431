"""Paths on a triangle of mixed strategies, or on a plane."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from banditgames.basics import Array
from banditgames.reporting.figures.style import plain

CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.5, 3**0.5 / 2]])


def draw_triangle(axes: Axes, labels: Sequence[str]) -> None:
    """A mixed strategy x is then drawn at x @ CORNERS."""
    axes.fill(*CORNERS.T, facecolor="#f7f7f7", edgecolor="#999999", linewidth=0.8)
    for (x, y), label in zip(CORNERS, labels, strict=True):
        shift = 0.04 if y else -0.06
        axes.text(x, y + shift, **plain(label, longest=16), ha="center", va="center", fontsize=9)
    axes.set(aspect="equal", xlim=(-0.1, 1.1), ylim=(-0.1, 0.95))
    axes.set_axis_off()


def draw_path(
    axes: Axes, points: Array, colour: str, snapshots: bool = False, style: str = "-"
) -> None:
    """From a hollow circle to a full one. Between `snapshots` the true path is unknown."""
    if snapshots:
        axes.plot(
            *points.T,
            color=colour,
            linestyle=style,
            linewidth=0.6,
            alpha=0.3 if style == "-" else 1,
        )
        axes.plot(*points.T, ".", color=colour, markersize=3.5)
    else:
        axes.plot(*points.T, color=colour, linewidth=0.5)
    axes.plot(*points[0], "o", color=colour, markerfacecolor="white", markersize=5, zorder=4)
    axes.plot(*points[-1], "o", color=colour, markersize=5, zorder=4)


def mark_equilibrium(axes: Axes, point: Array) -> None:
    axes.plot(*point, "+", color="black", markersize=11, markeredgewidth=1.2, zorder=5)
