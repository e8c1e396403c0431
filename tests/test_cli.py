import json
import signal
import subprocess
import sys

import numpy as np
import pytest

from banditgames.paper import least_squares, reproduce, rock_paper_scissors
from banditgames.paper.traces import rolling_mean
from support import COMMAND, DUOPOLY_FILE, command


def test_run_prints_one_json_object():
    done = command(
        "run",
        "rps",
        "--agent",
        "omd-mpg:step=0.2*k^-0.1",
        "--plays",
        500,
        "--seeds",
        2,
        "--seed",
        7,
        "--json",
    )
    answer = json.loads(done.stdout)
    assert (answer["game"], answer["plays"], done.stderr) == ("rps", 500, "")
    assert [run["seed"] for run in answer["runs"]] == [7, 8]
    run = answer["runs"][0]
    recommended = np.linalg.norm(np.array([*run["strategies"].values()]) - 1 / 3) / np.sqrt(2 / 3)
    assert run["recommended_distance"] == pytest.approx(recommended)
    assert run["distance"] > 0 and run["nash_gap"] > 0 and run["converged"] is False


def test_a_users_game_gets_an_answer_in_one_command(tmp_path):
    (tmp_path / "market.py").write_text("print('loading')\n" + DUOPOLY_FILE)
    run = json.loads(command("run", "market.py", "--json", folder=tmp_path).stdout)["runs"][0]
    assert run["converged"] and run["distance"] is None and run["recommended_distance"] is None
    assert run["strategies"]["a"] == pytest.approx([16 / 3], abs=1e-5)
    assert (
        json.loads(command("check", "market.py", "--json", folder=tmp_path).stdout)["kind"]
        == "strongly monotone"
    )


def test_list_shows_settings_and_suggestions():
    listed = json.loads(command("list", "--json").stdout)
    assert listed["games"]["cournot"]["settings"]["firms"] == 20
    assert listed["agents"]["omd-mpg"]["settings"]["radius"] == "0.1*(k+20)^-1.1"
    assert listed["games"]["bilinear"]["suggested"]["omd-mpg"]["step"] < 1 / (100 * 12**0.5)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("run rsp", "did you mean 'rps'"),
        ("run absent.csv", "there is no file absent.csv"),
        ("run rps --plays many", "--plays"),
        ("run rps --play 5", "--plays"),
        ("compare rps --jobs 0", "jobs must be at least 1"),
        ("compare rps --agent omd-mpg:step=-1 --plays 5", "step must be a positive number"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(words, said, tmp_path):
    done = command(*words.split(), folder=tmp_path)
    assert done.returncode == 2 and said in done.stderr and done.stderr.count("\n") == 1


def duopoly_file_that_at_play_400(statement):
    return f"""{DUOPOLY_FILE}
import itertools, sys
calls = itertools.count(1)

def eventful(x):
    if next(calls) == 400:
        {statement}
    return costs(x)

game = bg.Game(game.sets, eventful)
"""


def test_a_failing_cost_function_still_prints_what_was_learned(tmp_path):
    (tmp_path / "market.py").write_text(duopoly_file_that_at_play_400("1 / 0"))
    done = command("run", "market.py", "--plays", 1000, folder=tmp_path)
    assert done.returncode == 2 and "ZeroDivisionError" in done.stderr and "5.3333" in done.stdout


def test_ctrl_c_reports_what_was_learned(tmp_path):
    signal_us = "print('go', file=sys.stderr, flush=True)"
    (tmp_path / "market.py").write_text(duopoly_file_that_at_play_400(signal_us))
    words = [*COMMAND, "run", "market.py", "--plays", "100000000", "--json"]
    with subprocess.Popen(
        words, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.communicate()[0])
    assert process.returncode == 130 and answer["stopped"] == "interrupted"
    assert answer["runs"][0]["strategies"]["a"] == pytest.approx([16 / 3], abs=1e-4)


def test_importing_and_help_load_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "compare" in done.stdout and "numpy" in loaded
    assert not loaded & {"matplotlib", "torch", "distributed", "scipy.stats", "scipy.linalg"}


def test_paper_draws_every_panel_and_reports_a_claim_that_fails(tmp_path, monkeypatch):
    monkeypatch.setattr(rock_paper_scissors, "PLAYS", 2000)
    monkeypatch.setattr(least_squares, "ITERATIONS", 300)
    text = " ".join(reproduce(tmp_path).split())
    assert text.count("claim:") == 9 and ": holds" in text
    assert "DOES NOT HOLD" in text.partition("The learned fit")[2].partition("claim:")[0]
    assert {path.name for path in tmp_path.iterdir()} == {
        f"figure-{n}.{kind}" for n in "12" for kind in ("png", "pdf")
    }
    assert len(least_squares.reproduce()[0].axes) == 5


def test_the_rolling_mean_looks_back():
    assert rolling_mean(np.arange(5.0), window=3).tolist() == [0, 0.5, 1, 2, 3]
