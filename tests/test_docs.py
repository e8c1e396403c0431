"""Every example in the README, the manual and the docstrings runs."""

import doctest
import importlib
import io
import math
import pkgutil
import re
import shlex
import subprocess
from contextlib import redirect_stdout
from decimal import Decimal

import pytest

import banditgames
from support import COMMAND, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?")
COUNT = re.compile(r" (measuring )?(plays|calls)")
ROUNDING = 1e-6  # what is less is left over from rounding, and differs between machines
# Long commands run with a small budget; a later option overrides an earlier one.
SHORTENED = {"compare": ["--plays", "40", "--seeds", "2", "--measure", "0"], "paper": ["--help"]}
# These have tests of their own, in test_install.py and test_scripts.py, or are this very suite.
ELSEWHERE = ("pip ", "scripts/test", "scripts/lint", ".venv/bin/python scripts/")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, text = {"__name__": "example"}, page.read_text(encoding="utf-8")
    for language, file, content in BLOCK.findall(text):
        if file:
            (tmp_path / file).write_text(content, encoding="utf-8")
        elif language == "python":
            with redirect_stdout(io.StringIO()) as output:
                exec(compile(content, page.name, "exec"), names)
            printed = output.getvalue()
        elif language == "sh":
            printed = "".join(map(run_line, content.replace("\\\n", " ").splitlines()))
        elif language == "output":
            assert is_printed(content, printed), f"{content}\nis not in\n\n{printed}"


# The gallery's programs run in test_gallery.py, at a small budget.
@pytest.mark.parametrize(
    "page", [*PAGES, *sorted(ROOT.glob("docs/*/*.md"))], ids=lambda page: page.name
)
def test_the_links_of_a_page_lead_to_files(page):
    text = page.read_text(encoding="utf-8")
    for link in re.findall(r"\]\((?!http)([^)#]+)", BLOCK.sub("", text)):
        assert (page.parent / link).exists(), link


def run_line(line):
    if line.startswith(ELSEWHERE):
        return ""
    program, *words = shlex.split(line, comments=True)
    assert program in ("banditgames", "scripts/banditgames")
    if "--tune" in words:  # which plays 48 trials for each game and agent, so one game must do
        words[2 : next(k for k, word in enumerate(words) if word.startswith("-"))] = []
    done = subprocess.run(
        [*COMMAND, *words, *SHORTENED.get(words[0], [])], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def is_printed(shown, printed):
    """Whether `printed` holds the words of `shown`, and its numbers to a few digits."""
    shown = " ".join(shown.split())
    pattern = f"({NUMBER.pattern})".join(map(re.escape, NUMBER.split(shown)))
    numbers = [*NUMBER.finditer(shown)]
    return any(
        all(map(agrees, numbers, found.groups()))
        for found in re.finditer(rf"(?<![\d.,-])(?={pattern})", " ".join(printed.split()))
    )


def agrees(shown, printed):
    """To three digits, or as many as are shown. Where a run stops varies more between machines."""
    ours, theirs = (Decimal(each.replace(",", "")) for each in (shown.group(), printed))
    if COUNT.match(shown.string, shown.end()):
        return abs(ours - theirs) <= ours / 4
    last_digit = 10.0 ** ours.as_tuple().exponent if "." in shown.group() else 0
    return math.isclose(ours, theirs, rel_tol=1e-3, abs_tol=max(1.01 * last_digit, ROUNDING))


def test_a_wrong_figure_is_noticed():
    printed = "355 plays.\n  a  5.33333  (regret 2e-15, 3 seeds)"
    assert is_printed("340 plays. a 5.33334 (regret 0, 3 seeds)", printed)
    for wrong in ("a 5.35", "a -5.33333", "55 plays", "regret 0.02", "regret 0, 4 seeds", "b 5.3"):
        assert not is_printed(wrong, printed), wrong


def test_the_docstrings_examples_run():
    packages = [
        banditgames,
        banditgames.basics,
        banditgames.geometry,
        banditgames.envs,
        banditgames.agents,
        banditgames.baselines,
    ]
    found = {
        each.name for p in packages for each in pkgutil.walk_packages(p.__path__, f"{p.__name__}.")
    }
    results = [
        doctest.testmod(importlib.import_module(name)) for name in found - {"banditgames.__main__"}
    ]
    assert sum(each.attempted for each in results) > 25
    assert not any(each.failed for each in results)
