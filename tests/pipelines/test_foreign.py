"""Our agents in other people's environments."""

import warnings
from typing import Any

import numpy as np
import pettingzoo
import pytest
from gymnasium import spaces
from mpe2 import simple_v3
from pettingzoo.utils import parallel_to_aec

import banditgames as bg

pytestmark = pytest.mark.filterwarnings("error:.*seems to have state")
SKEWED = {"player_0": [0.6, 0.3, 0.1], "player_1": [0.2, 0.2, 0.6]}


def duopoly(actions: dict[str, Any]) -> dict[str, float]:
    price = 16 - sum(float(action.item()) for action in actions.values())
    return {player: price * float(action.item()) for player, action in actions.items()}


def firms() -> dict[str, spaces.Box]:
    return {player: spaces.Box(0, 10, (1,)) for player in "ab"}


def test_classic_rock_paper_scissors_comes_near_uniform() -> None:
    env = pettingzoo.make("parallel", "classic/rps-v2")
    result = bg.run(env, plays=30_000, start=SKEWED, progress=False)
    for strategy in result.strategies.values():
        assert np.abs(strategy - 1 / 3).max() < 0.05
    assert result.nash_gap[0] < 0.15


def test_sampled_finite_games_have_discrete_actions_and_are_learned() -> None:
    assert bg.make_env("rps:sampled=true").action_space("a") == spaces.Discrete(3)
    result = bg.run("rps:sampled=true", plays=100_000, progress=False)
    assert np.abs(result.strategies["a"] - 1 / 3).max() < 0.03


@pytest.mark.parametrize("shape", [(), (2, 1, 2)])
@pytest.mark.parametrize(
    ("dtype", "error"), [(np.float64, 1e-5), (np.float32, 5e-3), (np.float16, 0.03)]
)
def test_any_shape_and_float_dtype(repeated: Any, shape: Any, dtype: Any, error: float) -> None:
    # No dtype holds these bounds exactly, and the best action of "b" lies on one.
    space = spaces.Box(dtype(0.1), dtype(0.7), shape, dtype)

    def rewards(actions: dict[str, Any]) -> dict[str, float]:
        assert all(x.dtype == dtype and x.shape == shape for x in actions.values())
        a, b = (actions[player].astype(np.float64) for player in "ab")
        return {"a": -np.sum((a - b / 2) ** 2), "b": -np.sum((b - 1) ** 2)}

    result = bg.run(repeated({"a": space, "b": space}, rewards), plays=2000, progress=False)
    assert result.strategies["a"] == pytest.approx(float(space.high.max()) / 2, abs=error)
    assert result.strategies["b"] == pytest.approx(float(space.high.max()), abs=error)
    assert result.agents["a"].recommend().shape == shape


def test_discrete_actions_that_start_off_zero(repeated: Any) -> None:
    choices = {"a": spaces.Discrete(3, start=-1), "b": spaces.Discrete(2, start=7)}
    env = repeated(choices, lambda actions: {"a": actions["a"], "b": -actions["b"]})
    result = bg.run(env, plays=4000, progress=False)
    assert result.strategies["a"][0, 2] > 0.9
    assert result.strategies["b"][0, 0] > 0.9


@pytest.mark.parametrize("length", [1, 2, 7])
def test_short_episodes_are_no_obstacle(repeated: Any, length: int) -> None:
    result = bg.run(repeated(firms(), duopoly, length), plays=600, seeds=2, progress=False)
    assert result.strategies["a"] == pytest.approx(16 / 3, abs=0.02)
    assert result.converged.all()


def test_an_aec_env_is_converted(repeated: Any) -> None:
    env = parallel_to_aec(repeated(firms(), duopoly))
    result = bg.run(env, plays=600, seeds=2, progress=False)
    assert result.strategies["b"] == pytest.approx(16 / 3, abs=0.02)
    classic = pettingzoo.make("aec", "classic/rps-v2")
    assert bg.run(classic, plays=100, seeds=2, progress=False).plays == 100
    assert list(bg.make_agents("adaptive-omd", classic)) == list(SKEWED)


def test_a_game_of_turns_is_refused() -> None:
    with pytest.raises(ValueError, match=r"move in turn.*PolicyGame.*is_parallelizable"):
        bg.run(pettingzoo.make("aec", "classic/tictactoe-v3"))


def test_make_agents_serves_a_hand_written_loop(repeated: Any) -> None:
    env = repeated(firms(), duopoly)
    agents = bg.make_agents("adaptive-omd", env, seed=0)
    for _ in range(120):
        observations, _ = env.reset()
        while env.agents:
            actions = {p: agents[p].act(observations[p]) for p in env.agents}
            observations, rewards, *_ = env.step(actions)
            for player, reward in rewards.items():
                agents[player].observe(reward)
    assert agents["a"].recommend() == pytest.approx(16 / 3, abs=0.02)


@pytest.mark.parametrize(
    "space",
    [spaces.Text(3), spaces.Dict(x=spaces.Box(0, np.inf, (1,), int))],
)
def test_a_refused_space_names_the_player_and_the_way_out(repeated: Any, space: Any) -> None:
    env = repeated(firms() | {"b": space}, duopoly)
    for attempt in (lambda: bg.run(env), lambda: bg.make_agents("adaptive-omd", env)):
        with pytest.raises(ValueError, match=r"player 'b'.*wrap the environment"):
            attempt()


def test_a_continuous_method_on_a_discrete_space_names_the_way_out() -> None:
    with pytest.raises(ValueError, match=r"player_0.*adaptive-omd"):
        bg.make_agents("omd-mpg", pettingzoo.make("parallel", "classic/rps-v2"))


@pytest.mark.parametrize("continuous", [True, False])
def test_an_env_with_state_is_pointed_to_policy_game(continuous: bool) -> None:
    with pytest.warns(UserWarning, match="PolicyGame"):
        result = bg.run(simple_v3.env(continuous_actions=continuous), plays=60, progress=False)
    assert result.verdicts[0].status == "unmeasured"


def test_a_player_that_is_absent_is_pointed_to_policy_game(relay: Any) -> None:
    with warnings.catch_warnings(action="ignore"), pytest.raises(ValueError, match="PolicyGame"):
        bg.run(relay, plays=10, progress=False)
