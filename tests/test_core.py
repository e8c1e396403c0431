"""Each dependency at work, with no extra installed: `scripts/test-lowest` runs these too."""

import json

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test

import banditgames as bg
from banditgames.cli import main
from banditgames.evaluating.workers import Processes
from support import DUOPOLY_FILE, budget, targets_game


@pytest.fixture
def call(monkeypatch, capfd):
    def call(*words):
        monkeypatch.setattr("sys.argv", ["banditgames", *map(str, words)])
        monkeypatch.setattr("warnings.formatwarning", None)  # so that it is put back
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code or 0, *capfd.readouterr()

    return call


def test_a_game_file_is_learned_by_two_jobs_and_stored(call, tmp_path, monkeypatch):
    (tmp_path / "market.py").write_text(
        "print('loading')\n"
        + DUOPOLY_FILE.replace("    price =", "    print('playing')\n    price =")
    )
    words = ["run", tmp_path / "market.py", "--json", "--out", tmp_path / "out"]
    monkeypatch.setattr(Processes, "starting", lambda self: False)  # or it would not need them
    status, printed, _ = call(*words, "--jobs", 2)
    (run,) = json.loads(printed)["runs"]
    assert status == 0 and run["converged"] and run["strategies"]["a"] == pytest.approx([16 / 3])
    with pytest.warns(UserWarning, match="nothing was played"):
        assert call(*words)[1] == printed


def test_a_comparison_writes_its_report(call, tmp_path):
    words = ["compare", "rps", "--agent", "omd-mpg", "--plays", 50, "--seeds", 2, "--out", tmp_path]
    assert call(*words)[0] == 0 and "omd-mpg" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("words", [["run"], ["run", "rps", "--plays", "x"], ["run", "rsp"], ["x"]])
def test_a_mistake_gets_one_line(call, words):
    status, printed, said = call(*words)
    assert (status, printed, said.count("\n")) == (2, "", 1) and said.startswith("error: ")


def test_envs_are_named_without_pettingzoos_registry(monkeypatch):
    for name in ("make", "parallel_registry", "aec_registry"):
        monkeypatch.delattr(f"pettingzoo.{name}", raising=False)
    assert len(bg.make_game("Pendulum-v1").players) == 1
    with pytest.raises(ValueError, match="has no registry"):
        bg.make_game("classic/rps-v2")


def test_help_lists_the_flags(call):
    status, printed, _ = call("run", "--help")
    assert status == 0 and "--cluster" in printed


def test_our_env_follows_pettingzoos_rules_and_is_learned_as_a_strangers():
    from pettingzoo.utils import parallel_to_aec

    parallel_api_test(bg.make_env("rps"), num_cycles=120)
    result = bg.run(parallel_to_aec(bg.make_env("rps")))
    np.testing.assert_allclose(result.strategies["a"], 1 / 3, atol=1e-4)


def test_a_polytope_is_learned():
    result = bg.run(targets_game({"a": budget(3)}, {"a": [1, 0.6, -1]}))
    np.testing.assert_allclose(result.strategies["a"][0], [0.7, 0.3, 0], atol=1e-5)
