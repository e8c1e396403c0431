"""Strategies that are functions of a type, beside the known equilibrium where there is one."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.gridspec import SubplotSpec

from banditgames.basics import Array
from banditgames.recording.curves import Curves, Layout
from banditgames.reporting.figures.style import PALETTE, legend, plain, tidy

_MOST_PANELS, _MOST_SEEDS = 6, 20
_KNOWN: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 1.2, "zorder": 5}


def draw_strategies(where: SubplotSpec, curves: Curves, layout: Layout) -> None:
    """A panel for each of the first few coordinates, with a line for each seed."""
    shown = [(p, at) for p in layout.sizes for at in range(_coordinates(layout, p))][:_MOST_PANELS]
    panels = where.subgridspec(1, len(shown)).subplots(squeeze=False)[0]
    for axes, (player, at) in zip(panels, shown, strict=True):
        draw_strategy(axes, {PALETTE[0]: curves.strategies[:_MOST_SEEDS, -1]}, layout, player, at)
    if layout.equilibrium is not None:
        legend(panels[0], {"found": {"color": PALETTE[0]}, "equilibrium": _KNOWN}, loc="best")


def draw_strategy(
    axes: Axes, answers: Mapping[str, Array], layout: Layout, player: str, coordinate: int = 0
) -> None:
    """`answers` has joint strategies (seeds, size) for each colour."""
    types, count = layout.types[player], _coordinates(layout, player)
    first = sum(list(layout.sizes.values())[: list(layout.sizes).index(player)])
    own = slice(coordinate, layout.sizes[player], count)
    named = types.dtype.kind == "U"
    places = np.arange(types.size) if named else types
    dots: dict[str, Any] = {"marker": "o", "linestyle": ""} if named or types.size < 10 else {}
    for colour, joint in answers.items():
        axes.plot(places, joint[:, first:][:, own].T, color=colour, linewidth=1.4, **dots)
    if layout.equilibrium is not None:
        known = _KNOWN | (dots and {"marker": "+", "linestyle": ""})
        axes.plot(places, layout.equilibrium[player][own], **known)
    if named:
        axes.set_xticks(places)
        axes.set_xticklabels([plain(name, longest=12)["s"] for name in types], parse_math=False)
        axes.set_xlim(-0.5, types.size - 0.5)
    part = layout.labels[player][coordinate].partition("(")[0]
    tidy(axes, f"type of {player}", f"action {part}".strip())


def _coordinates(layout: Layout, player: str) -> int:
    return layout.sizes[player] // layout.types[player].size
