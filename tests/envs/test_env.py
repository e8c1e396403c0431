import copy
import pickle

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test

import banditgames as bg
from banditgames.envs.games import GAMES
from support import duopoly

UNIFORM = np.full(3, 1 / 3)


@pytest.mark.parametrize("name", [*GAMES, "rps:sampled=true"])
@pytest.mark.parametrize("noise", [0, 0.1])
def test_pettingzoo_accepts_every_game(name, noise):
    parallel_api_test(bg.make_env(name, noise=noise, max_cycles=20), num_cycles=50)
    parallel_seed_test(lambda: bg.make_env(name, noise=noise, max_cycles=20))


def test_a_step_tells_the_cost_and_nothing_else():
    env = bg.make_env(duopoly(), max_cycles=2)
    first, _ = env.reset()
    seen, rewards, terminated, truncated, infos = env.step({"a": [4], "b": [20]})  # projected to 10
    assert rewards == {"a": 8, "b": 20}
    assert infos == {"a": {}, "b": {}} and (seen["a"] == first["a"]).all()
    assert not any([*terminated.values(), *truncated.values()])
    _, _, terminated, truncated, _ = env.step({"a": 1, "b": 1})
    assert all(truncated.values()) and not any(terminated.values()) and not env.agents
    with pytest.raises(RuntimeError, match="reset"):
        env.step({"a": 1, "b": 1})


@pytest.mark.parametrize(
    "actions",
    [
        {"a": UNIFORM, "b": [np.nan, 0, 1]},
        {"a": UNIFORM, "b": [np.inf, 0, 1]},
        {"a": UNIFORM, "b": [0, 1]},
        {"a": UNIFORM, "b": "rock"},
        {"a": UNIFORM},
    ],
)
def test_a_bad_action_is_refused_with_its_player(actions):
    env = bg.make_env("rps")
    env.reset()
    with pytest.raises(ValueError, match="player 'b'"):
        env.step(actions)
    with pytest.raises(ValueError, match="unknown player 'c'"):
        env.step({"a": UNIFORM, "b": UNIFORM, "c": UNIFORM})


def test_noise_has_the_stated_size_and_copies_of_an_unused_env_differ():
    def rewards(env):
        env.reset()
        return [env.step({"a": UNIFORM, "b": UNIFORM})[1]["a"] for _ in range(2000)]

    env = bg.make_env("rps:noise=0.5", max_cycles=2000)
    first, second = (rewards(pickle.loads(pickle.dumps(env))) for _ in range(2))
    assert np.std(first) == pytest.approx(0.5, rel=0.1)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.15


def test_a_fixed_coordinate_gets_a_space_with_room():
    space = bg.make_env(bg.Game({"a": bg.Box([0, 2], [1, 2])}, lambda x: {"a": 0})).action_space(
        "a"
    )
    assert (space.low < space.high).all() and space.sample()[1] == 2


@pytest.mark.parametrize("seed", [None, 0])
def test_copies_of_a_used_env_end_its_episode_alike_and_then_differ(seed):
    def reward(env):
        return env.step({"a": UNIFORM, "b": UNIFORM})[1]["a"]

    env = bg.make_env("rps:noise=0.5")
    env.reset(seed=seed)
    envs = [env, pickle.loads(pickle.dumps(env)), copy.deepcopy(env)]
    assert len(set(map(reward, envs))) == 1
    for reset_seed, distinct in (None, 3), (5, 1):
        for each in envs:
            each.reset(seed=reset_seed)
        assert len(set(map(reward, envs))) == distinct


def test_the_state_lies_in_the_state_space():
    env = bg.make_env("rps")
    env.reset()
    assert env.state_space.contains(env.state())
