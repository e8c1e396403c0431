"""Every example in the README, the manual and the docstrings runs."""

import doctest
import importlib
import pkgutil
import re
import shlex
import subprocess

import pytest

import banditgames
from support import COMMAND, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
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
            exec(compile(content, page.name, "exec"), names)
        elif language == "sh":
            printed = "".join(map(run_line, content.replace("\\\n", " ").splitlines()))
        elif language == "output":
            assert figures_blanked(content) in figures_blanked(printed)
    for link in re.findall(r"\]\((?!http)([^)#]+)", BLOCK.sub("", text)):
        assert (page.parent / link).exists(), link


def run_line(line):
    if line.startswith(ELSEWHERE):
        return ""
    program, *words = shlex.split(line, comments=True)
    assert program in ("banditgames", "scripts/banditgames")
    done = subprocess.run(
        [*COMMAND, *words, *SHORTENED.get(words[0], [])], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def figures_blanked(text):
    """Figures differ in their last digits from one machine to the next."""
    return re.sub(r"-?\d[\d,.]*(e[-+]?\d+)?", "#", text).strip()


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
