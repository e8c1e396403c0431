"""The recommended actions: against the plays, or as paths on a triangle or a plane."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.gridspec import SubplotSpec

from banditgames.basics import Array
from banditgames.recording.curves import Curves, Layout
from banditgames.reporting.figures.style import PALETTE, legend, line, name_ticks, plain, tidy

CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.5, 3**0.5 / 2]])


def draw_triangle(axes: Axes, labels: Sequence[str]) -> None:
    """A mixed strategy x is then drawn at x @ CORNERS."""
    axes.fill(*CORNERS.T, facecolor="#f7f7f7", edgecolor="#999999", linewidth=0.8)
    for (x, y), label in zip(CORNERS, labels, strict=True):
        shift = 0.04 if y else -0.06
        axes.text(x, y + shift, **plain(label, longest=16), ha="center", va="center", fontsize=9)
    axes.set(aspect="equal", xlim=(-0.1, 1.1), ylim=(-0.1, 0.95))
    axes.set_axis_off()


def draw_path(axes: Axes, points: Array, colour: str, snapshots: bool = False) -> None:
    """From a hollow circle to a full one. Between `snapshots` the true path is unknown."""
    if snapshots:
        style = line(colour)
        axes.plot(*points.T, color=colour, linestyle=style["linestyle"], linewidth=0.6, alpha=0.5)
        axes.plot(*points.T, style.get("marker", "."), color=colour, markersize=2.5)
    else:
        axes.plot(*points.T, color=colour, linewidth=0.5)
    axes.plot(*points[0], "o", color=colour, markerfacecolor="white", markersize=5, zorder=4)
    axes.plot(*points[-1], "o", color=colour, markersize=5, zorder=4)


def mark_equilibrium(axes: Axes, point: Array) -> None:
    axes.plot(*point, "+", color="black", markersize=11, markeredgewidth=1.2, zorder=5)


_MOST_PANELS, _MOST_NAMED, _MOST_LINES, _MOST_SEEDS, _MOST_BARS = 4, 6, 200, 20, 12


def draw_actions(where: SubplotSpec, curves: Curves, layout: Layout) -> None:
    """A panel for each player, or one for all if they are many. A line is one coordinate."""
    coordinates = [(player, at) for player, size in layout.sizes.items() for at in range(size)]
    names = np.array([layout.coordinate_name(*each) for each in coordinates], dtype=object)
    panels = {str(p): (size, p in layout.mixed) for p, size in layout.sizes.items()}
    if len(panels) > _MOST_PANELS:
        panels = {f"{len(panels):,} players": (len(names), len(layout.mixed) == len(panels))}
    else:  # the panel's title names the player
        names[:] = [
            layout.labels[p][at] if p in layout.labels else f"[{at}]" for p, at in coordinates
        ]
    plays = np.append(0, curves.plays)
    paths = np.concatenate([curves.start[:_MOST_SEEDS, None], curves.strategies[:_MOST_SEEDS]], 1)
    grid, first = where.subgridspec(1, len(panels)).subplots(squeeze=False)[0], 0
    for axes, (title, (size, mixed)) in zip(grid, panels.items(), strict=True):
        own, first = slice(first, first + size), first + size
        if plays[-1]:
            drawn = _draw_lines(axes, plays, paths[..., own], names[own].tolist())
        else:  # an answer that took no plays has no path
            drawn = _draw_bars(axes, paths[:, -1, own], names[own].tolist())
        tidy(axes, "plays" if plays[-1] else "", "probability" if mixed else "action")
        if mixed:
            axes.set_ylim(-0.03, 1.03)
        notes = [f"the largest {drawn} of {size:,}"] * (drawn < size)
        notes += [f"the first {len(paths)} seeds"] * (len(paths) < len(curves.start))
        notes += [f"bars: seed {layout.seed}, dots: others"] * (not plays[-1] and len(paths) > 1)
        if len(curves.start) == 1 and title in layout.words:
            title = f"{title}: {layout.words[title]}"
        axes.set_title(
            **plain(", ".join([title, *notes]), "label", 120 // len(panels)), fontsize=10
        )


def _draw_lines(axes: Axes, plays: Array, paths: Array, names: list[str]) -> int:
    """The coordinates that end largest get a colour and a name. Returns how many are drawn."""
    order = np.argsort(-np.abs(paths[:, -1]).max(axis=0), kind="stable")
    order = order[: max(_MOST_LINES // len(paths), _MOST_NAMED)]
    # The options of a part have probabilities, which would lie flat beside a number such as a fare.
    options = np.char.startswith(names, "P(")
    shares = axes.twinx() if options.any() and not options.all() else axes
    if shares is not axes:
        shares.set(ylabel="probability", ylim=(-0.03, 1.03))
    telling = order[~options[order] | (paths[:, -1, order].max(axis=0) > 0.01)]
    named = dict(zip(sorted(telling[:_MOST_NAMED].tolist()), map(line, PALETTE), strict=False))
    for at in order[::-1].tolist():
        style = named.get(at, {"color": "#bbbbbb", "marker": "o", "markersize": 2})
        width = 1.4 if at in named and len(paths) == 1 else 0.8
        where = shares if options[at] else axes
        where.plot(plays, paths[..., at].T, linewidth=width, **(style | {"markevery": [-1]}))
    axes.set_xscale("symlog", linthresh=1, linscale=0.7)
    axes.set_xlim(0, 1.3 * plays[-1])
    if len(names) > 1:
        entries = {names[at]: style for at, style in named.items()}
        placing = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2), "fontsize": 8}
        wide = axes.get_position().width * 170 // (11 + min(max(map(len, entries)), 48))
        legend(axes, entries, ncols=max(int(wide), 1), **placing)
    return len(order)


def _draw_bars(axes: Axes, answers: Array, names: list[str]) -> int:
    """The first seed's largest coordinates, with a dot for each other seed."""
    kept = np.sort(np.argsort(-np.abs(answers).max(axis=0), kind="stable")[:_MOST_BARS])
    axes.bar(range(kept.size), answers[0, kept], color=PALETTE[0])
    axes.plot(answers[1:, kept].T if answers[1:].size else [], ".", color="black")
    name_ticks(axes.xaxis, [names[at] for at in kept], 16, rotation=45, ha="right")
    return kept.size
