"""Installed fonts for characters that matplotlib's own lacks, such as Chinese and Japanese."""

import warnings
from contextlib import suppress
from functools import cache

from matplotlib import font_manager, rcParams
from matplotlib.font_manager import FontProperties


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
    warnings.warn(
        "no installed font has all the characters of these names, so figures show their codes; "
        "install one that does, such as Noto Sans CJK for Chinese, Japanese and Korean",
        stacklevel=2,
    )
