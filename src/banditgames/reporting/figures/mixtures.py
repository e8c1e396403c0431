"""Mixtures: the distribution function of each number in an action, and bars for each choice."""

from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from banditgames.reporting.figures.style import PALETTE, legend, line, new_figure, plain, tidy
from banditgames.spaces.mixture import Mixture

_MOST_PANELS, _COLUMNS, _MOST_PLAYERS, _MOST_BARS = 6, 3, 6, 12


def draw_mixtures(title: str, profiles: Sequence[Mapping[str, Mixture]]) -> Figure:
    """A panel for each part of an action. The first seed is bold, and the others are faint."""
    players = list(profiles[0])[:_MOST_PLAYERS]
    styles = dict(zip(players, map(line, PALETTE), strict=False))
    parts = [{p: _parts(each[p]) for p in players} for each in profiles]
    names = list(dict.fromkeys(name for own in parts[0].values() for name in own))
    shown, columns = names[:_MOST_PANELS], min(len(names), _COLUMNS)
    notes = [f"the first {len(players)} players"] * (len(players) < len(profiles[0]))
    notes += [f"the first {len(shown)} coordinates"] * (len(shown) < len(names))
    rows = -(-len(shown) // columns)
    figure = new_figure(max(7, 3.6 * columns), 1 + 3.4 * rows, ", ".join([title, *notes]))
    for at, name in enumerate(shown):
        axes = figure.add_subplot(rows, columns, at + 1)
        first = {p: own[name] for p, own in parts[0].items() if name in own}
        if not all(isinstance(value, Real) for own in first.values() for value in own):
            _draw_bars(axes, first, styles)
            tidy(axes, "", "probability")
        else:
            for row, each in reversed(list(enumerate(parts))):
                for player in first:
                    style: Any = styles[player] | {"marker": "", "alpha": 0.25 if row else 1}
                    values, shares = zip(*sorted(each[player][name].items()), strict=True)
                    axes.step([values[0], *values], np.cumsum([0, *shares]), where="post", **style)
            tidy(axes, "", "probability of at most this")
            axes.set_ylim(-0.03, 1.03)
        axes.set_xlabel(**plain(name or "action", "xlabel"))
    entries = {str(player): style | {"marker": ""} for player, style in styles.items()}
    legend(figure, entries, loc="outside lower center", ncols=len(entries))
    return figure


def _parts(mixture: Mixture) -> dict[str, dict[Any, float]]:
    """For each coordinate or named part, the probability of each of its values."""
    parts: dict[str, dict[Any, float]] = {}
    for action, share in zip(mixture.actions, mixture.probabilities, strict=True):
        for name, value in action.items() if isinstance(action, Mapping) else [("", action)]:
            entries = np.ravel(value).tolist() if isinstance(value, np.ndarray) else [value]
            for at, entry in enumerate(entries):
                own = parts.setdefault(f"{name}[{at}]" if entries[1:] else name, {})
                key = entry if isinstance(entry, Real) else str(entry)
                own[key] = own.get(key, 0.0) + share
    return parts


def _draw_bars(
    axes: Axes, shares: Mapping[str, Mapping[Any, float]], styles: Mapping[str, Mapping[str, Any]]
) -> None:
    totals: Counter[Any] = Counter()
    for own in shares.values():
        totals.update(own)
    options, width = [each for each, _ in totals.most_common(_MOST_BARS)], 0.8 / len(shares)
    for at, (player, own) in enumerate(shares.items()):
        places = np.arange(len(options)) - 0.4 + (at + 0.5) * width
        heights = [own.get(option, 0.0) for option in options]
        axes.bar(places, heights, width, color=styles[player]["color"])
    axes.set_xticks(range(len(options)), [""] * len(options))
    labels = [plain(option, "text", 16) for option in options]
    axes.set_xticklabels([each["text"] for each in labels], rotation=45, ha="right")
    for text, label in zip(axes.get_xticklabels(), labels, strict=True):
        text.set(**label)
