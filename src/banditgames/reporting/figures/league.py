"""A league: its Nash gap as matches accrue, and each ranking beside its mixture."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from banditgames.envs.wording import COSTS, Wording
from banditgames.recording.curves import Curves
from banditgames.recording.statistics import Ranking, Standing
from banditgames.reporting.figures.curves import draw_band
from banditgames.reporting.figures.style import PALETTE, name_ticks, new_figure, plain, tidy
from banditgames.reporting.text import distinct_rankings

_MOST_RANKINGS, _MOST_CHOICES = 3, 20


def draw_league(game: str, curves: Curves, ranking: Ranking, words: Wording) -> Figure:
    shown = list(distinct_rankings(ranking).items())[:_MOST_RANKINGS]
    figure = new_figure(12, 4.4 * len(shown), game)
    grid = figure.add_gridspec(len(shown), 3, width_ratios=[2, 1, 2])
    for row, (players, standings) in enumerate(shown):
        left = figure.add_subplot(grid[row, 0])
        _draw_ranking(left, figure.add_subplot(grid[row, 1], sharey=left), standings, words)
        best = f", the best {_MOST_CHOICES} of {len(standings)}" * (len(standings) > _MOST_CHOICES)
        left.set_title(**plain(f"choices of {players}{best}", "label"), fontsize=10)
    if curves.nash_gap is not None:
        draw_band(axes := figure.add_subplot(grid[0, 2]), curves.plays, curves.nash_gap, PALETTE[0])
        tidy(axes, "matches", "Nash gap, as all matches estimate it")
    return figure


def _draw_ranking(left: Axes, right: Axes, standings: Sequence[Standing], words: Wording) -> None:
    best, sign = standings[:_MOST_CHOICES], -1 if words == COSTS else 1
    rows, margins = np.arange(len(best)), [each.high - each.payoff for each in best]
    left.errorbar([sign * e.payoff for e in best], rows, xerr=margins, fmt="o", color=PALETTE[0])
    name_ticks(left.yaxis, [each.name for each in best], 24)
    left.invert_yaxis()
    tidy(left, f"{words.noun} against the answer, with its 95% interval", "")
    right.barh(rows, [each.probability for each in best], color=PALETTE[0])
    right.tick_params(labelleft=False)
    tidy(right, "probability", "")
