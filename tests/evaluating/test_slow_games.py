"""Plays that are spread over processes or recalled from a journal change no number."""

import errno
import os
import signal
import subprocess
import sys
import time
from collections import Counter
from dataclasses import fields
from pathlib import Path

import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pettingzoo.utils import parallel_to_aec
from scipy.stats import qmc

import banditgames as bg
from banditgames.evaluating import evaluator
from banditgames.evaluating.evaluator import Evaluator
from banditgames.evaluating.journal import Journal, Outcome, Play
from banditgames.evaluating.workers import Processes, open_workers
from support import COMMAND, duopoly, loop

SLOW_FILE = """\
import os, time
import banditgames as bg

def costs(x, rng):
    # Until a worker has played, the plays are slower, so that some are left for it.
    alone = len(set(open(os.environ["CALLS"]).read().split()[2::3])) < int(os.environ["JOBS"])
    time.sleep(0.2 if alone else 0.002)
    a, b = x["a"][0], x["b"][0]
    with open(os.environ["CALLS"], "a") as log:
        print(a, b, os.getpid(), file=log)
    price = 16 - a - b + rng.normal(0, 0.01)
    return {"a": -price * a, "b": -price * b}

game = bg.Game({"a": bg.Box(0, 10), "b": bg.Box(0, 10)}, costs, noise=0.01)
"""
FINGERPRINT_CALLS = 4


def market(most=np.inf, ballast=(), **settings):
    def costs(x, rng):
        a, b = x["a"][0], x["b"][0]
        price = 16 - a - b + rng.normal(0, 0.01) + len(ballast) * 0
        return {"a": -price * a if a < most else np.nan, "b": -price * b}

    return duopoly(costs, equilibrium={"a": 16 / 3, "b": 16 / 3}, **settings)


def of_seed(game, seed, workers=None):
    return Evaluator([game], [seed], workers=workers)


def numbers(result):
    curves = [getattr(result.curves, each.name) for each in fields(result.curves)]
    return result.to_dict(), [each.tobytes() for each in curves if each is not None]


@pytest.fixture(autouse=True)
def wait_for_the_workers(monkeypatch):
    """Else these quick games would be over before a worker had started."""
    monkeypatch.setattr(Processes, "starting", lambda self: False)


@pytest.fixture(scope="module")
def two_jobs():
    with open_workers(2) as workers:
        yield workers


def test_two_jobs_give_the_numbers_of_one():
    game = market(ballast=np.ones(10_000), noise=0.1)
    game.plays_per_draw = 2
    one, two = (bg.run(game, plays=400, seeds=2, measure=False, jobs=jobs) for jobs in (1, 2))
    assert numbers(one) == numbers(two)


def test_the_cutting_of_blocks_by_the_clock_changes_no_number(monkeypatch):
    settings = {"plays": 7000, "measure": False, "agent": "md2-rb"}
    game = duopoly(equilibrium={"a": 16 / 3, "b": 16 / 3})
    whole = bg.run(game, **settings)
    monkeypatch.setattr(evaluator, "_PATIENCE", 0)
    assert numbers(bg.run(game, **settings)) == numbers(whole)


def test_equal_draws_share_the_games_random_numbers_but_not_the_noise(two_jobs):
    def costs(x, rng):
        return {"a": rng.random(), "b": qmc.Halton(1, rng=rng).random()[0, 0]}

    joint, draws = np.ones((5, 2)), [7, 0, 7, 2**40, 0]
    here, there = (of_seed(duopoly(costs), 3, workers) for workers in (None, two_jobs))
    found = here.costs(joint, draws)
    np.testing.assert_array_equal(found, there.costs(joint, draws))
    np.testing.assert_array_equal(found[[0, 1]], found[[2, 4]])
    assert np.unique(found).size == 6 and here.random and there.random
    np.testing.assert_array_equal(here.costs(joint[:1], [7]), found[:1])
    for other in (of_seed(duopoly(costs), 4), of_seed(duopoly(costs, noise=1), 3)):
        assert not np.isin(other.costs(joint, draws), found).any()
    assert np.unique(other.costs(joint, draws)).size == 10


@pytest.mark.parametrize("plays_per_draw", [1, 2, 3])
def test_run_and_the_pettingzoo_loop_hand_out_the_same_draws(plays_per_draw):
    drawn = []

    def costs(x, rng):
        drawn.append(rng.random())
        return {"a": drawn[-1], "b": 0.0}

    game = duopoly(costs)
    game.plays_per_draw = plays_per_draw
    bg.run(game, plays=12, seed=5, measure=False)
    loop(bg.make_env(game, max_cycles=5), bg.make_agents("adaptive-omd", game, seed=5), 12, seed=5)
    assert drawn[:12] == drawn[12:] == np.repeat(drawn[:12:plays_per_draw], plays_per_draw).tolist()
    assert len(set(drawn)) == 12 // plays_per_draw


def test_a_workers_failure_is_that_of_one_job(two_jobs):
    joint = np.column_stack([[1, 2, 3, 9, 4, 8, 5], np.ones(7)])
    for workers in (None, two_jobs):
        plays = of_seed(market(most=6), 0, workers)
        with pytest.raises(bg.CostError, match="nan") as failure:
            plays.costs(joint)
        assert failure.value.action["a"] == 9


def test_a_worker_that_dies_is_reported():
    with open_workers(2) as workers, pytest.raises(bg.CostError, match="worker process died"):
        parent = os.getpid()
        game = duopoly(lambda x: os.getpid() != parent and signal.raise_signal(signal.SIGKILL))
        of_seed(game, 0, workers).costs(np.ones((1, 2)))


def test_games_that_cannot_be_spread_say_so():
    with pytest.raises(ValueError, match="cannot be spread"):
        bg.run(parallel_to_aec(bg.make_env("rps")), jobs=2)
    with pytest.warns(UserWarning, match="vectorised"):
        assert bg.run("rps", plays=10, jobs=2).plays == 10


def is_running(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_killed_run_resumes_to_the_same_numbers_and_pays_once(jobs, tmp_path, monkeypatch):
    game, log, out = tmp_path / "slow.py", tmp_path / "calls", tmp_path / "out"
    game.write_text(SLOW_FILE)
    log.touch()
    monkeypatch.setenv("CALLS", str(log))
    monkeypatch.setenv("JOBS", str(jobs))
    words = ["run", game, "--plays", 150, "--seeds", 2, "--measure", 0, "--out", out]
    with subprocess.Popen([*COMMAND, *map(str, words), f"--jobs={jobs}"]) as process:
        while process.poll() is None:
            players = log.read_text().split()[2::3]
            if len(players) >= 100 and len(set(players)) >= jobs:
                break
            time.sleep(0.005)
        process.kill()
    deadline, pids = time.monotonic() + 60, set(log.read_text().split()[2::3])
    while any(map(is_running, pids)):
        assert time.monotonic() < deadline, "the workers outlived their parent"
        time.sleep(0.1)
    assert len(pids) >= jobs and not list(out.glob("cells/*"))
    terms = {"plays": 150, "seeds": 2, "measure": False}
    resumed = bg.run(game, out=out, **terms)
    under_way = 1 if jobs == 1 else 40  # each task holds up to 20 ms of plays
    assert 0 <= log.read_text().count("\n") - 300 - 2 * FINGERPRINT_CALLS <= under_way
    assert numbers(resumed) == numbers(bg.run(game, **terms)) and not list(out.glob("journals/*"))


def counted(calls, stop_at, **settings):
    def costs(x):
        calls["all"] += len(np.atleast_2d(x["a"]))
        if calls["all"] >= stop_at[0]:
            raise KeyboardInterrupt
        price = calls["top"] - x["a"][..., 0] - x["b"][..., 0]
        return {"a": -price * x["a"][..., 0], "b": -price * x["b"][..., 0]}

    return duopoly(costs, **settings)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("slow", [False, True])
def test_only_a_slow_games_plays_are_kept(vectorized, slow, tmp_path, monkeypatch):
    monkeypatch.setattr(evaluator, "SLOW", 0 if slow else 60)
    calls, stop_at = Counter(top=16), [120]
    game, terms = counted(calls, stop_at, vectorized=vectorized), {"plays": 99, "measure": False}
    with pytest.warns(UserWarning, match="interrupted"):
        kept = bg.run(game, seeds=2, out=tmp_path, **terms).plays
    assert (tmp_path / "journals").exists() == slow
    calls["all"], stop_at[0] = 0, np.inf
    resumed = bg.run(game, seeds=2, out=tmp_path, **terms)
    for_fingerprint = FINGERPRINT_CALLS * (8 if vectorized else 1)
    assert kept > 30 and (calls["all"] - for_fingerprint + 1) // 2 == 99 - kept * slow
    assert numbers(resumed) == numbers(bg.run(game, seeds=2, **terms))


def test_a_journal_is_never_used_for_another_game(tmp_path, monkeypatch):
    monkeypatch.setattr(evaluator, "SLOW", 0)
    calls = Counter(top=16)
    game = counted(calls, [np.inf])
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr("banditgames.storing.folder.Folder.add", lambda *_: sys.exit())
        bg.run(game, plays=30, out=tmp_path)
    calls["top"] = 12
    with pytest.raises(ValueError, match="has changed"):
        bg.run(game, plays=30, out=tmp_path)
    (tmp_path / "manifest.json").unlink()
    assert numbers(bg.run(game, plays=30, out=tmp_path)) == numbers(bg.run(game, plays=30))


@given(st.integers(0, 4 * 37), st.integers(0, 4 * 37 - 1))
def test_a_torn_or_spoilt_record_costs_only_its_own_play(tmp_path_factory, length, spoilt):
    folder = tmp_path_factory.mktemp("journal")
    plays = [Play(0, number, 0, np.ones(3)) for number in range(5)]
    played = [(play, Outcome(np.array([play.number, np.inf]), False)) for play in plays]
    Journal(folder, "pair").append(played[:4])
    (file,) = folder.iterdir()
    content = bytearray(file.read_bytes())
    content[spoilt] ^= 1
    file.write_bytes(content[:length])
    Journal(folder, "pair").append(played[4:])
    read = Journal(folder, "pair").read(0, players=2)
    sound = [number for number in range(length // 37) if number != spoilt // 37] + [4]
    assert {key: each.costs.tolist() for key, each in read.items()} == {
        plays[number].key(): [number, np.inf] for number in sound
    }


def test_a_journal_that_cannot_be_written_does_not_end_the_run(tmp_path, monkeypatch):
    def refuse(path, mode="r", *rest, original=Path.open, **keywords):
        if mode == "ab":
            raise OSError(errno.ENOSPC, "No space left on device")
        return original(path, mode, *rest, **keywords)

    monkeypatch.setattr(evaluator, "SLOW", 0)
    monkeypatch.setattr(Path, "open", refuse)
    with pytest.warns(UserWarning, match="no longer be kept.*No space"):
        assert bg.run(duopoly(), plays=20, out=tmp_path).plays == 20
