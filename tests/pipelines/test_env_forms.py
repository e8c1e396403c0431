"""The forms in which an env may come: copied, made by a function, named, AEC, or broken."""

import threading

import cloudpickle
import gymnasium
import numpy as np
import pytest
from gymnasium import spaces
from gymnasium.utils import EzPickle
from pettingzoo.utils import BaseWrapper, parallel_to_aec

import banditgames as bg
from support import command

pytestmark = pytest.mark.filterwarnings("error:.*seems to have state")
AMOUNT = spaces.Box(0, 10, (1,))


def amounts(result):
    return result.strategies["a"].ravel().tolist()


def test_an_env_that_only_flags_its_end_is_reset(scripted):
    result = bg.run(scripted(AMOUNT, scripted.market))
    assert amounts(result) == pytest.approx([16 / 3], abs=0.01) and result.converged.all()


def test_attributes_that_ezpickle_drops_reach_every_seed_and_job(scripted):
    class Tunable(scripted, EzPickle):
        def __init__(self):
            EzPickle.__init__(self)
            scripted.__init__(self, AMOUNT, lambda env, x: env.market(x, env.top))
            self.top, self.window = 16, threading.Lock()

    env = Tunable()
    env.top = 7
    assert amounts(bg.run(env, seeds=2)) == pytest.approx([7 / 3] * 2, abs=0.01)
    for given in (env, lambda: env):
        sent = cloudpickle.loads(cloudpickle.dumps(bg.make_game(given)))
        assert sent.costs({"a": 1, "b": 1}) == {"a": -5, "b": -5}


@pytest.mark.parametrize("noise", [0, 0.3])
def test_a_copy_that_plays_otherwise_is_refused_and_a_function_will_do(scripted, noise):
    unseeded = np.random.default_rng(0)

    class Forgetful(scripted):
        top = 16

        def __getstate__(self):
            return {name: x for name, x in vars(self).items() if name != "top"}

    def make(top=15):
        env = Forgetful(AMOUNT, lambda env, x: env.market(x, unseeded.normal(env.top, noise)))
        env.top = top
        return env

    with pytest.raises(ValueError, match=r"not play like the original; pass a function"):
        bg.run(make(), seeds=2)
    assert bg.run(make(top=16), seeds=2, plays=4, measure=False).plays == 4
    result = bg.run(make, seeds=2, plays=1000, measure=False)
    assert amounts(result) == pytest.approx([5, 5], abs=0.01 + noise / 2)


def test_a_function_serves_an_env_that_cannot_be_copied(scripted):
    def make():
        env = scripted(AMOUNT, scripted.market)
        env.connection = threading.Lock()
        return env

    with pytest.raises(ValueError, match="pass a function"):
        bg.run(make(), seeds=2)
    sent = cloudpickle.loads(cloudpickle.dumps(bg.make_game(make)))
    assert bg.run(sent, seeds=2).converged.all()
    assert bg.make_seat(make, "a").action_space == AMOUNT


@pytest.mark.parametrize("shows_moves", [False, True])
def test_an_aec_env_needs_no_flag_unless_a_player_sees_a_move(scripted, shows_moves):
    class Unflagged(BaseWrapper):
        turns = 0

        def reset(self, seed=None, options=None):
            super().reset(seed, options)
            self.turns = self.latest = 0

        def step(self, action):
            super().step(action)
            self.turns, self.latest = self.turns + 1, action

        def observe(self, agent):
            return self.latest if shows_moves else self.turns

    env = Unflagged(parallel_to_aec(scripted(AMOUNT, scripted.market, length=10**6)))
    env.metadata = {"name": "unflagged"}
    if shows_moves:
        with pytest.raises(ValueError, match="move in turn"):
            bg.run(env)
    else:
        assert amounts(bg.run(env)) == pytest.approx([16 / 3], abs=0.01)
    assert env.metadata == {"name": "unflagged"}


def test_a_gymnasium_env_is_one_player():
    class Dial(gymnasium.Env):
        action_space, observation_space = spaces.Box(0, 10, (1,), np.float64), spaces.Discrete(1)

        def reset(self, *, seed=None, options=None):
            return 0, {}

        def step(self, action):
            return 0, -((float(action[0]) - 3) ** 2), True, False, {}

    result = bg.run(gymnasium.wrappers.TimeLimit(Dial(), 5), seeds=2)
    assert result.strategies["player"] == pytest.approx(3, abs=0.01) and result.converged.all()
    assert result.game == "Dial"
    assert list(bg.make_agents("adaptive-omd", Dial())) == ["player"]


@pytest.mark.parametrize(
    ("name", "players"),
    [
        ("classic/rps-v2:num_actions=5,repeated=true", {"player_0": 5, "player_1": 5}),
        ("banditgames/rps-v0", {"a": 3, "b": 3}),
        ("CartPole-v1", {"player": 2}),
        ("mpe2.simple_spread_v4:parallel_env,N=2", {"agent_0": 5, "agent_1": 5}),
    ],
)
def test_an_env_can_be_named(name, players):
    assert {player: own.size for player, own in bg.make_game(name).sets.items()} == players


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("classic/rsp-v2", "did you mean 'classic/rps-v2'"),
        ("mpe2.simple_v3:paralel_env", "did you mean 'parallel_env'"),
        ("no_such.module:env", "cannot import no_such.module"),
        ("classic/rps-v2:colour=red", "colour"),
    ],
)
def test_a_wrong_name_gets_one_sentence(name, message):
    with pytest.raises(ValueError, match=message):
        bg.make_game(name)


def test_the_command_line_takes_an_env_by_name():
    done = command("run", "classic/rps-v2", "--plays", 10, "--json")
    assert done.returncode == 0 and '"player_1"' in done.stdout


def leave(env, outcome):
    env.agents = ["a"]
    return outcome


@pytest.mark.parametrize(
    ("method", "spoil", "message"),
    [
        ("reset", lambda env, x: x[0], r"reset\(\) of scripted must return \(observations, infos"),
        ("step", lambda env, x: x[:4], r"step\(\) of scripted must return .* dones"),
        ("step", lambda env, x: (x[0], {"a": [1, 2], "b": 0}, *x[2:]), "'a' a vector reward"),
        ("step", lambda env, x: (x[0], {"a": 1}, *x[2:]), "player 'b' no reward"),
        ("step", lambda env, x: (x[0], {"a": np.nan, "b": 0}, *x[2:]), "environment .* 'a' nan"),
        ("step", lambda env, x: (*x[:2], {"a": 0, "b": 1}, *x[3:]), "'b' leaves .*PolicyGame"),
        ("step", leave, "'b' leaves .*PolicyGame"),
        ("step", lambda env, x: 1 / 0, "the environment scripted raised ZeroDivisionError"),
    ],
)
def test_a_broken_env_is_told_its_fault(scripted, method, spoil, message):
    env = scripted(AMOUNT, scripted.market)
    sound = getattr(env, method)
    setattr(env, method, lambda *given, **named: spoil(env, sound(*given, **named)))
    with pytest.raises(ValueError, match=message) as caught:
        bg.run(env)
    assert "cost function" not in str(caught.value)
