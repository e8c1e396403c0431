"""One look for all figures, and users' names as plain text in fonts that have their letters."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager, rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D

from banditgames.basics import printable, warn
from banditgames.building.methods import AGENTS, CENTRAL


def with_fonts(text: str) -> tuple[str, list[str]]:
    """`text`, with codes for the characters that no font has, and the families to draw it in."""
    usual = tuple(rcParams["font.family"])
    families = {each: _family_with(each, usual) for each in text if not each.isascii()}
    codes = {ord(each): ascii(each)[1:-1] for each, family in families.items() if not family}
    if codes:
        _warn_once()
    return text.translate(codes), list(dict.fromkeys([*usual, *filter(None, families.values())]))


@cache
def _family_with(character: str, usual: tuple[str, ...]) -> str | None:
    for family in usual:
        if _has(font_manager.findfont(FontProperties(family=[family])), character):
            return family
    return next((name for name, path in _installed().items() if _has(path, character)), None)


def _has(path: str, character: str) -> bool:
    with suppress(OSError, RuntimeError):  # a font since removed, or one of bitmaps
        return bool(font_manager.get_font(path).get_char_index(ord(character)))
    return False


@cache
def _installed() -> dict[str, str]:
    """A file for each family, sans-serif ones first."""
    manager = font_manager.fontManager
    # Matplotlib keeps its list on disk, and so misses fonts that were installed later.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    # A last-resort font has every character, as a box.
    fonts = [
        f for f in manager.ttflist if f.style == "normal" and not f.name.startswith(("Last", "."))
    ]
    fonts.sort(key=lambda font: ("Sans" not in font.name, font.name, font.weight == 400))
    return {font.name: font.fname for font in fonts}


@cache
def _warn_once() -> None:
    warn(
        "no installed font has all the characters of these names, so figures show their codes; "
        "install one that does, such as Noto Sans CJK for Chinese, Japanese and Korean"
    )


# Okabe and Ito's colours, less the yellow that vanishes on white, and then some of Paul Tol's.
PALETTE = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"),
    *("#882255", "#999933", "#332288", "#888888", "#44AA99", "#AA4499"),
)
_MARKERS = "os^DvPX<>*pdh"
_DASHES = ("-", (0, (2.5, 1)), (0, (1, 1)), (0, (5, 1, 1, 1)), (0, (3, 1, 1, 1, 1, 1)))
_USUAL = dict(zip(AGENTS, PALETTE, strict=False))


def colours(agents: Iterable[str]) -> dict[str, str]:
    """A built-in agent has the same colour in every figure; any other takes the most distinct."""
    agents = list(agents)
    chosen = {name: colour for name, colour in _USUAL.items() if name in agents}
    chosen[CENTRAL] = "#444444"
    for agent in agents:
        usual = _USUAL.get(agent.partition(":")[0])
        if usual and agent not in chosen and usual not in chosen.values():
            chosen[agent] = usual
    for agent in agents:
        if agent not in chosen:
            used = [chosen[each] for each in agents if each in chosen]
            chosen[agent] = min(PALETTE, key=lambda own: (used.count(own), -_contrast(own, used)))
    return {agent: chosen[agent] for agent in agents}


def _contrast(colour: str, others: Iterable[str]) -> float:
    return min((math.dist(to_rgb(colour), to_rgb(other)) for other in others), default=0.0)


def line(colour: str) -> dict[str, Any]:
    """Each colour of the palette has its own dashes and marker, which tell it apart in grey print.

    Any other colour is that of a reference, such as the solver, and has long dashes.
    """
    if colour not in PALETTE:
        return {"color": colour, "linestyle": "--"}
    at = PALETTE.index(colour)
    marks = {"marker": _MARKERS[at], "markersize": 4.5, "markevery": (at % 4 / 25, 0.16)}
    return {"color": colour, "linestyle": _DASHES[at % len(_DASHES)], **marks}


class NotebookFigure(Figure):
    """Jupyter shows a plain `Figure` only once pyplot has been used."""

    def savefig(self, *arguments: Any, **settings: Any) -> None:
        """With TrueType fonts, since publishers refuse matplotlib's default of Type 3."""
        with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **settings)

    def _repr_png_(self) -> bytes:
        self.savefig(content := io.BytesIO(), format="png", dpi=100)
        return content.getvalue()


def new_figure(width: float, height: float, title: str = "") -> Figure:
    """A figure that pyplot does not know of, so that no window opens and no state is shared."""
    figure = NotebookFigure(figsize=(width, height), dpi=130, layout="constrained")
    if title:
        # A font for another script may have no bold face, which matplotlib would complain of.
        figure.suptitle(**plain(title, "t"), fontweight="bold" if title.isascii() else "normal")
    return figure


def plain(text: object, keyword: str = "s", longest: int = 70) -> dict[str, Any]:
    """Arguments for matplotlib that show `text` as it is, dollar signs and all."""
    shown, families = with_fonts(printable(text))
    return {
        keyword: shown if len(shown) <= longest else shown[: longest - 1] + "…",
        "parse_math": False,
        "fontfamily": families,
    }


def tidy(axes: Axes, x: str, y: str) -> None:
    axes.set_xlabel(**plain(x, "xlabel"))
    axes.set_ylabel(**plain(y, "ylabel"))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)


def name_ticks(axis: Axis, names: Sequence[str], longest: int, **style: Any) -> None:
    labels = [plain(name, "text", longest) for name in names]
    axis.set_ticks(range(len(names)), [each["text"] for each in labels], **style)
    for text, label in zip(axis.get_ticklabels(), labels, strict=True):
        text.set(**label)


def legend(where: Figure | Axes, entries: Mapping[str, Any], **placing: Any) -> None:
    """`entries` gives each name its colour, or its `line`."""
    styles = ({"color": e, "linewidth": 2.5} if isinstance(e, str) else e for e in entries.values())
    lines = [Line2D([], [], **(style | {"markevery": None})) for style in styles]
    drawn = where.legend(lines, ["-"] * len(lines), frameon=False, handlelength=3, **placing)
    for text, name in zip(drawn.get_texts(), entries, strict=True):
        text.set(**plain(name, "text", 48))
