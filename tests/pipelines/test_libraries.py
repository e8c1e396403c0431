"""Our environments in SuperSuit, Stable-Baselines3, TorchRL and PettingZoo's registry."""

from typing import Any

import numpy as np
import pettingzoo
import pytest
import supersuit
from stable_baselines3 import PPO
from stable_baselines3.common.utils import set_random_seed
from torchrl.envs import PettingZooWrapper, check_env_specs

import banditgames as bg
from banditgames.envs.games import GAMES


def unequal_game() -> bg.Game:
    sets = {"a": bg.Simplex(3), "b": bg.Box(-1, 1, 2)}
    return bg.Game(sets, lambda x: {"a": x["a"][0] * x["b"][0], "b": x["b"] @ x["b"]})


def vector_env(env: Any, copies: int) -> Any:
    single = supersuit.pettingzoo_env_to_vec_env_v1(env)
    return supersuit.concat_vec_envs_v1(single, copies, base_class="stable_baselines3")


def test_sb3_learns_through_supersuit() -> None:
    game = bg.Game(
        dict.fromkeys("ab", bg.Box(-1, 1)), lambda x: {p: (x[p][0] - 0.5) ** 2 for p in x}
    )
    set_random_seed(0)
    env, narrow = vector_env(bg.make_env(game), 4), {"log_std_init": -1.5}
    model = PPO("MlpPolicy", env, gamma=0, n_steps=32, policy_kwargs=narrow).learn(3000)
    action, _ = model.predict(np.ones(2, np.float32), deterministic=True)
    assert action == pytest.approx(0.5, abs=0.1)


FIRST_PAYS = np.outer([1, 0, 0], [1, 1, 1])


@pytest.mark.parametrize(
    "game",
    [
        bg.FiniteGame([FIRST_PAYS, FIRST_PAYS.T]),
        bg.FiniteGame([FIRST_PAYS, FIRST_PAYS.T], sampled=True),
        bg.Game(
            {"a": bg.Simplex(3), "b": bg.Box(0, 1, 2)}, payoffs=lambda x: {p: x[p][0] for p in x}
        ),
    ],
)
def test_sb3_trains_on_simplices_and_padded_spaces(game: Any) -> None:
    """The first coordinate pays up to 1, and an untrained policy earns about a third."""
    env = supersuit.pad_action_space_v0(bg.make_env(game, max_cycles=10))
    set_random_seed(0)
    quick = {"n_steps": 32, "gamma": 0, "learning_rate": 3e-3, "n_epochs": 4}
    model = PPO("MlpPolicy", vector_env(env, 2), **quick).learn(1024)
    assert model.rollout_buffer.rewards.mean() > 0.7


@pytest.mark.parametrize("seed", [None, 0])
def test_supersuits_copies_draw_different_noise(seed: int | None) -> None:
    env = vector_env(bg.make_env("rps", noise=1, max_cycles=2), 3)
    env.venv.reset(seed=seed)
    for _ in range(5):
        assert len(set(env.step(np.full((6, 3), 1 / 3))[1])) == 6


@pytest.mark.parametrize("game", ["rps", "oligopoly", "rps:sampled=true"])
def test_torchrl_takes_equal_spaces(game: str) -> None:
    env = bg.make_env(game, max_cycles=5)
    wrapped = PettingZooWrapper(env, group_map={"all": env.possible_agents})
    check_env_specs(wrapped)
    assert wrapped.rollout(10)["next", "all", "reward"].shape == (5, len(env.possible_agents), 1)


def test_torchrl_takes_unequal_spaces() -> None:
    env = bg.make_env(unequal_game())
    check_env_specs(PettingZooWrapper(env, group_map={p: [p] for p in env.possible_agents}))


def test_an_action_on_a_float32_bound_is_never_outside_the_set() -> None:
    own = bg.Box(0.7, 1.1)  # float32 rounds both bounds outward

    def costs(x: Any) -> dict[str, float]:
        assert 0.7 <= x["a"][0] <= 1.1
        return {"a": x["a"][0]}

    env = bg.make_env(bg.Game({"a": own}, costs))
    env.reset()
    rewards = [env.step({"a": bound.astype(np.float32)})[1]["a"] for bound in (own.low, own.high)]
    assert rewards == [-0.7, -1.1]


def test_all_zeros_on_a_simplex_is_the_uniform_strategy() -> None:
    env = bg.make_env("rps")
    env.reset()
    rewards = env.step({"a": np.zeros(3, np.float32), "b": [1, 0, 0]})[1]
    assert rewards == pytest.approx({"a": 0, "b": 0})


@pytest.mark.parametrize("name", GAMES)
def test_built_in_games_are_registered(name: str) -> None:
    env = pettingzoo.make("parallel", f"banditgames/{name}-v0", max_cycles=1, noise=0.1)
    env.reset(seed=0)
    env.step({player: env.action_space(player).sample() for player in env.agents})
    assert not env.agents
    assert env.game.noise == 0.1
