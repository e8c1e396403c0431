"""Each program of the gallery draws its picture, and prints what its page shows."""

import re
import runpy

import pytest

from support import ROOT

SCRIPT = runpy.run_path(str(ROOT / "scripts/gallery.py"))
GALLERY, PAGES, block = SCRIPT["GALLERY"], SCRIPT["PAGES"], SCRIPT["block"]
NUMBER = re.compile(r"-?\d+\.\d+")
# Replacements that shorten a long run, or a sweep that only the picture needs.
SHORTENED = {
    "auction": {"4_000_000": "1_000_000"},
    "leader": {"linspace(0, 70, 15)": "linspace(0, 70, 2)"},
    "league": {"20_000": "6_000"},
    "least-squares": {"40_000": "25_000"},
    "merger": {"linspace(0, 0.2, 5)": "linspace(0, 0.2, 2)"},
    "rock-paper-scissors": {"300_000, seeds=8": '150_000 if agent == "omd-mpg" else 1500, seeds=3'},
    "shared-limits": {"arange(50, 501, 25)": "array([50])"},
}
# The share by which a sampled or approximate number may be off. Others get one in the last digit.
ROOM = {
    "auction": 0.06,
    "drifting-market": 0.03,
    "league": 0.25,
    "noisy-simulator": 0.05,
    "price-dispersion": 0.03,
    "rock-paper-scissors": 0.05,
}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_program_prints_what_its_page_shows(page, tmp_path, capsys):
    program, shown = block(page, "python"), block(page, "output")
    for long, short in SHORTENED.get(page.stem, {}).items():
        assert long in program
        program = program.replace(long, short)
    SCRIPT["draw"](page.stem, program, tmp_path)
    printed = capsys.readouterr().out
    assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", shown).split()
    for ours, theirs in zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True):
        last_digit = 1.01 * 10 ** -len(ours.partition(".")[2])
        expected = pytest.approx(float(ours), rel=ROOM.get(page.stem, 0), abs=last_digit)
        assert float(theirs) == expected, printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_is_listed_and_shows_a_small_picture(page):
    picture = f"images/{page.stem}.png"
    assert f"]({page.name})" in (GALLERY / "index.md").read_text(encoding="utf-8")
    assert f"]({picture})" in page.read_text(encoding="utf-8")
    assert (GALLERY / picture).stat().st_size < 60_000
