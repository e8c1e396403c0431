"""Stable-Baselines3's PPO behind our agent interface."""

import copy
import pickle
import subprocess
import sys
from typing import Any

import numpy as np
import pytest
import torch
from gymnasium import spaces

import banditgames as bg
from banditgames.baselines import ppo

TARGETS = [
    (bg.Box([0, -5, 2], [10, 5, 2]), [10, -3, 2]),
    (bg.Simplex(4), [0.7, 0.2, 0.1, 0]),
    (bg.Ball([5, 5], 100), [60, -50]),
    (bg.Polytope([[-1, 0], [0, -1], [1, 1]], [0, 0, 1]), [0.1, 0.8]),
]


def play(agent: bg.Agent, plays: int, target: Any = 0.3) -> Any:
    actions = []
    for _ in range(plays):
        actions.append(agent.act())
        agent.observe(-np.sum((actions[-1] - np.array(target)) ** 2))
    return np.array(actions)


def python(code: str) -> None:
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("own", "target"), TARGETS)
def test_it_learns_on_every_set_and_plays_inside(own: Any, target: Any) -> None:
    start = own.sample(np.random.default_rng(0), 1)[0]
    agent = ppo(own, start=start, seed=0)
    assert agent.recommend() == pytest.approx(start, abs=1e-12)
    assert own.contains(play(agent, 4000, target))
    assert agent.recommend() == pytest.approx(target, abs=0.02 * (own.high - own.low).max())


def test_it_learns_a_discrete_action_that_its_start_never_plays() -> None:
    agent = ppo(spaces.Discrete(3, start=2), start=[1, 0, 0], seed=0)
    assert agent.recommend().tolist() == [1, 0, 0]
    assert set(play(agent, 3000, target=4)) == {2, 3, 4}
    assert agent.recommend()[2] > 0.95


def test_it_learns_the_best_reply_to_adaptive_omd() -> None:
    def costs(x: Any) -> dict[str, float]:
        price = 16 - x["a"][0] - x["b"][0]
        return {"a": -price * x["a"][0], "b": -price * x["b"][0]}

    game = bg.Game({"a": bg.Box(0, 10), "b": bg.Box(0, 10)}, costs, start={"a": 1, "b": 9})
    result = bg.run(game, {"a": "ppo", "b": "adaptive-omd"}, plays=16_000, progress=False)
    assert result.strategies["a"] == pytest.approx((16 - result.strategies["b"]) / 2, abs=0.1)
    assert result.strategies["b"] == pytest.approx(16 / 3, abs=0.1)


@pytest.mark.parametrize(("width", "unit"), [(1e-6, 1e200), (1e6, 1e-200)])
def test_units_do_not_matter(width: float, unit: float) -> None:
    expected, agent = play(ppo(bg.Box(0, 1), seed=0), 400), ppo(bg.Box(0, width), seed=0)
    for action in expected:
        own = agent.act() / width
        assert own == pytest.approx(action, abs=1e-4)
        agent.observe(-unit * (1e6 + (own[0] - 0.3) ** 2))


def test_float32_plays_stay_inside_a_bound_that_they_press_on() -> None:
    space = spaces.Box(np.float32(0.1), np.float32(0.7), (2, 2))
    assert all(map(space.contains, play(ppo(space, seed=0), 500, target=1)))


def test_a_constant_cost_and_a_single_point_are_no_trouble() -> None:
    agent = ppo(bg.Box(0, 1), start=0.25, seed=0)
    for _ in range(200):
        agent.act()
        agent.observe(0.0)
    assert agent.recommend() == pytest.approx(0.25)
    assert (play(ppo(bg.Box(2, 2)), 100) == 2).all()


@pytest.mark.parametrize("space", [bg.Simplex(3), spaces.Discrete(3)])
@pytest.mark.parametrize("plays", [0, 64, 100])
def test_copies_carry_on_identically(space: Any, plays: int) -> None:
    agent = ppo(space, seed=0)
    play(agent, plays)
    copies = [copy.deepcopy(agent), pickle.loads(pickle.dumps(agent))]
    expected = play(agent, 200)
    for each in copies:
        assert (play(each, 200) == expected).all()


def test_a_seed_decides_the_plays_whatever_else_goes_on() -> None:
    expected = play(ppo(bg.Box(0, 1), seed=0), 200)
    agent, neighbour = ppo(bg.Box(0, 1), seed=0), ppo(bg.Box(0, 1), seed=1)
    for action in expected:
        torch.rand(1)
        agent.act()
        agent.withdraw()
        with torch.no_grad():
            assert play(agent, 1) == action
        play(neighbour, 1)
    assert agent.recommend() != neighbour.recommend()


def test_the_users_program_is_left_alone() -> None:
    python("""
import pickle, random, sys
import numpy as np
import banditgames as bg
assert not {"torch", "stable_baselines3"} & sys.modules.keys()
import torch
def state():
    generators = random.getstate(), np.random.get_state(), torch.get_rng_state().numpy()
    return pickle.dumps(generators), torch.get_num_threads(), torch.get_num_interop_threads()
before = state()
bg.run("rps", "ppo", plays=200, measure=False, progress=False)
assert state() == before
""")


def test_without_sb3_it_says_how_to_install_it(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.delitem(sys.modules, "banditgames.baselines.ppo_model", raising=False)
    monkeypatch.setitem(sys.modules, "stable_baselines3", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[sb3\]"'):
        bg.make_agents("ppo", "rps")


@pytest.mark.parametrize("setting", ["step=0", "spread=2", "rollout=1", "epochs=0.5"])
def test_bad_settings_are_named(setting: str) -> None:
    with pytest.raises(ValueError, match=setting.partition("=")[0]):
        bg.make_agents(f"ppo:{setting}", "rps")
