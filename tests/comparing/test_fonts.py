"""Names in scripts that matplotlib's own font lacks."""

import io
import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

from banditgames.reporting.figures import style
from banditgames.reporting.figures.style import new_figure


@pytest.fixture
def installed(monkeypatch):
    """The system's font files, which are at first none."""
    files, manager = [], font_manager.fontManager
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
    own = [font for font in manager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(manager, "ttflist", own)
    caches = (style._installed, style._family_with, style._warn_once)
    for cache in caches:
        cache.cache_clear()
    yield files
    for cache in caches:
        cache.cache_clear()


def drawn(title):
    """The title as shown, and the warnings that drawing it gave."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        figure = new_figure(2, 1, title)
        figure.savefig(io.BytesIO())
    return figure.get_suptitle(), [str(each.message) for each in caught]


def test_an_installed_font_draws_them(installed, tmp_path):
    builder = FontBuilder(1000)
    builder.setupGlyphOrder(glyphs := [".notdef", "stone"])
    builder.setupCharacterMap({ord("石"): "stone"})
    builder.setupGlyf({name: TTGlyphPen(None).glyph() for name in glyphs})
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Stone", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path := str(tmp_path / "stone.ttf"))
    installed.append(path)
    assert drawn("é 石") == ("é 石", [])


def test_without_a_font_they_become_codes_with_one_warning(installed):
    title, said = drawn("é 石头")
    assert title == r"é \u77f3\u5934"
    assert len(said) == 1 and "Noto Sans CJK" in said[0]
    assert drawn("剪刀")[1] == []
