"""Envs, policies and distributions: a change is refused, and the lack of one resumes."""

import json
import runpy
import shutil
from pathlib import Path

import gymnasium
import pytest

import banditgames as bg

FORMAT_2 = Path(__file__).parent / "stored-format-2"
CALLS = runpy.run_path(str(FORMAT_2 / "calls.py"), run_name="calls")["CALLS"]
HEAD = """\
import time, gymnasium, numpy as np, banditgames as bg
from scipy import stats
class Shop(gymnasium.Env):
    action_space = gymnasium.spaces.Box(0, 10, (1,), np.float64)
    observation_space = gymnasium.spaces.Discrete(1)
    best, rare = 2, 0
    def __init__(self, **prices): self.prices, self.days, self.born = prices, [], time.time()
    def reset(self, *, seed=None, options=None): return 0, {}
    def step(self, a):
        self.days.append(a)
        if len(self.days) > 19: self.old = True
        return 0, self.profit(a[0]), True, False, {}
    def profit(self, a): return -(a - self.best) ** 2 + np.random.normal()
"""
ONE = "game = bg.Game({'a': (0, 10)}, lambda x, rng: {'a': x['a'] + %s})"
CHANGES = {
    "env's code": (
        "class Mine(Shop):\n  def profit(self, a): return a * (a > @)\ngame = Mine()",
        20,
        30,
    ),
    "env's default": ("game = Shop()\n@", "pass", "game.rare = 1"),
    "env's dict": ("game = bg.PolicyGame(lambda: Shop(tax=@))", 1, 2),
    "wrapper": ("game = gymnasium.wrappers.TransformReward(Shop(), lambda r: @ * r)", 1, 2),
    "library's env": (
        "game = bg.PolicyGame(gymnasium.make('FrozenLake-v1', is_slippery=@, max_episode_steps=3))",
        True,
        False,
    ),
    "policy": ("game = bg.PolicyGame(Shop(), lambda w, o: @ * w, size=1)", 1, 2),
    "episodes": ("game = bg.PolicyGame(Shop(), episodes=@)", 1, 2),
    "frozen": ("d = stats.norm(@)\n" + ONE % "d.rvs()", 2, 8),
    "rare event": ("d = stats.bernoulli(@)\n" + ONE % "d.rvs(random_state=rng)", 1e-6, 1e-5),
    "family": ("d = {'demand': stats.@(2)}\n" + ONE % "d['demand'].rvs()", "norm", "expon"),
    "histogram": ("d = stats.rv_discrete(values=([0, @], [.5, .5]))\n" + ONE % "d.rvs()", 1, 2),
    "tail": (
        "d = stats.uniform(@)\ngame = bg.Game({'a': (0, 1)}, lambda x: {'a': d.cdf(x['a'])})",
        5,
        6,
    ),
    "option": ("game = bg.Game({'a': bg.Choice({'x': 0, 'y': @})}, lambda x: {'a': 0})", 1, 2),
}


def run(game, out):
    if isinstance(game, gymnasium.Env):
        game = bg.make_game(game, repeated=True)  # which saves looking for state
    return bg.run(
        game, "adaptive-omd" if game.forms else "omd-mpg", plays=24, measure=False, out=out
    )


def made(text):
    names = {"__name__": "mine"}
    exec(HEAD + text, names)
    return names["game"]


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_that_a_few_plays_do_not_show_is_refused(change, tmp_path):
    text, before, after = CHANGES[change]
    run(game := made(text.replace("@", str(before))), tmp_path)
    for same in (game, made(text.replace("@", str(before)))):  # as play left it, and made anew
        with pytest.warns(UserWarning, match="nothing was played"):
            run(same, tmp_path)
    with pytest.raises(ValueError, match=r"has changed since .*, in its \w"):
        run(made(text.replace("@", str(after))), tmp_path)


def test_a_change_that_exact_costs_do_not_show_is_named(tmp_path):
    limits = {"most": 100}
    game = bg.Game({"a": (0, 1)}, lambda x: {"a": min(x["a"], limits["most"])})
    run(game, tmp_path)
    limits["most"] = 50
    with pytest.warns(UserWarning) as said:
        run(game, tmp_path)
    assert "limits.most of game has changed" in str(said[0].message)


@pytest.mark.parametrize("name", CALLS)
def test_format_2_opens_whole_and_resumes(name, tmp_path):
    def holds(found, released):
        if isinstance(released, dict):
            return all(holds(found[key], each) for key, each in released.items())
        if isinstance(released, list):
            return len(found) == len(released) and all(map(holds, found, released))
        return found == released

    released = json.loads((FORMAT_2 / "results.json").read_text())[name]
    (opened,) = bg.load(FORMAT_2 / name).results.values()
    assert holds(opened.to_dict(), released) and str(opened)
    with pytest.warns(UserWarning, match="nothing was played"):
        resumed = CALLS[name](shutil.copytree(FORMAT_2 / name, tmp_path / name))
    assert holds(resumed.to_dict(), released)
