"""The benchmarks' own logic, at a small size. Their timings are no test."""

import importlib
import runpy

import numba
import numpy as np

import banditgames as bg
from support import ROOT


def test_the_headline_table_has_a_row_for_a_game(capsys):
    runpy.run_path(str(ROOT / "scripts/headline.py"))["main"]("300", "bilinear")
    name, ours, tuned, _, central = capsys.readouterr().out.splitlines()[2].strip("| ").split(" | ")
    # F is linear, so SciPy needs F, its Jacobian and one step: 4 × 3 plays.
    assert (name, central) == ("`bilinear`", "12") and int(ours) < 350 and "after 300" in tuned


def test_the_compiled_loop_is_the_same_algorithm():
    compiled = numba.njit(runpy.run_path(str(ROOT / "scripts/speed.py"))["algorithm_1"])
    theirs = np.median([compiled(30_000, np.random.default_rng(seed)) for seed in range(64)])
    ours = np.median(bg.run("rps", "omd-mpg", plays=30_000, seeds=64, measure=False).distance)
    assert 0.08 < theirs < 0.19 and 0.08 < ours < 0.19


def test_the_tables_and_the_picture_of_async_omd(capsys, tmp_path):
    script = runpy.run_path(str(ROOT / "scripts/async_omd.py"))
    script["games"]("1", "bilinear")
    script["sizes"]("2", "5")
    script["clocks"]("50", "omd-mpg")
    script["picture"](tmp_path / "turns.png")
    printed = capsys.readouterr().out
    assert len(printed.splitlines()) == 9 and "inf" not in printed
    assert (tmp_path / "turns.png").stat().st_size


def test_the_price_of_noise_is_drawn(capsys, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    script = importlib.import_module("noise")
    monkeypatch.setattr(script, "LEVELS", [1e-12, 1e-9])
    script.curve(tmp_path / "noise.png", "150")
    faint, louder = map(int, capsys.readouterr().out.splitlines()[0].split()[2:])
    assert faint <= 150 and louder <= 150 and (tmp_path / "noise.png").stat().st_size
