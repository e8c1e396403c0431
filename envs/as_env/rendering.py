"""The latest joint action, as text or as a picture."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from banditgames.basics import Array, printable, spell
from banditgames.envs.game import Game
from banditgames.geometry import StrategySet

_NOT_YET = "nothing has been played yet"


def _heights(own: StrategySet, action: Array) -> Array:
    """Between 0 at the low bound and 1 at the high one. An infinite side is squeezed to fit."""
    low, high, at = (
        np.where(np.isinf(own.high - own.low), np.arctan(np.arcsinh(x)), x)
        for x in (own.low, own.high, action)
    )
    return np.asarray((at - low) / np.where(high > low, high - low, 1))


def as_text(game: Game, joint: Array | None) -> str:
    if joint is None:
        return _NOT_YET
    actions = game.split(joint).items()
    return "\n".join(f"{printable(p)}: {spell(x, game.labels.get(p, ()))}" for p, x in actions)


def as_picture(game: Game, joint: Array | None) -> NDArray[np.uint8]:
    """One bar a coordinate, between that coordinate's bounds; one shade a player."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.8, 3.2), dpi=100, layout="constrained")
    axes = figure.subplots()
    axes.set_title(_NOT_YET if joint is None else printable(game.name), parse_math=False)
    axes.set_ylim(0, 1)
    axes.set_yticks([0, 1], ["low", "high"])
    middles = []
    for index, (player, where) in enumerate(game.slices.items()):
        own, places = game.sets[player], np.arange(where.start, where.stop) + index / 2
        heights = np.zeros(own.size) if joint is None else _heights(own, joint[where])
        axes.bar(places, heights, color=("#0072B2", "#E69F00")[index % 2])
        middles.append(places.mean())
    every = 1 + len(middles) // 7
    names = [printable(player)[:14] for player in game.players]
    axes.set_xticks(middles[::every], names[::every], parse_math=False)
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3]


RENDERERS: dict[str | None, Callable[[Game, Array | None], Any]] = {
    "ansi": as_text,
    "rgb_array": as_picture,
}
