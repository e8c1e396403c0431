"""Our environments in SuperSuit, Stable-Baselines3, TorchRL and PettingZoo's registry."""

from typing import Any

import numpy as np
import pettingzoo
import pytest
import supersuit
import torch
from gymnasium import spaces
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


@pytest.mark.parametrize("name", GAMES)
def test_torchrl_and_a_critic_take_every_built_in_game(name: str) -> None:
    env = bg.make_env(name, dtype=np.float32, bound=100, max_cycles=3)
    wrapped = PettingZooWrapper(env, group_map={p: [p] for p in env.possible_agents})
    check_env_specs(wrapped)
    steps = wrapped.rollout(2)[env.possible_agents[-1]]
    # MADDPG's and MASAC's critics join the two, and a layer refuses any dtype but its own.
    joined = torch.cat([steps["observation"], steps["action"]], -1)
    assert torch.nn.Linear(joined.shape[-1], 1)(joined).isfinite().all()


def open_game(noise: float = 0.0) -> bg.Game:
    sets = {"a": (-np.inf, 500), "b": {"seats": bg.Integers(0, 3), "fare": (2, np.inf)}}
    return bg.Game(sets, payoffs=lambda x: {"a": x["a"], "b": x["b"]["fare"]}, noise=noise)


def test_a_bound_closes_only_the_open_sides() -> None:
    env = bg.make_env(open_game, dtype="float32", bound=10)
    assert env.action_space("a") == spaces.Box(-10, 500, (1,), np.float32)
    fare = env.action_space("b")["fare"]
    assert (fare.low, fare.high, fare.dtype) == (2, 10, np.float32)
    env.reset()
    far = env.action_space("b").sample() | {"fare": np.full(fare.shape, 1e9)}
    assert env.step({"a": [-1e9], "b": far})[1] == {"a": -10, "b": 10}
    assert bg.make_env(open_game).action_space("a").dtype == np.float64


def test_a_seat_is_recast_while_its_rivals_keep_their_precision() -> None:
    seat = bg.make_seat("river", "prices", dtype=np.float32, bound=50)
    assert seat.action_space == spaces.Box(0, 50, (2,), np.float32)
    assert all(agent.act().dtype == np.float64 for agent in seat.others.values())


def test_a_functions_own_bound_is_still_its_setting() -> None:
    env = bg.make_env(lambda bound: bg.Game({"a": (0, bound)}, lambda x: x), bound=7)
    assert env.action_space("a").high == 7


def test_mistakes_with_bounds_and_dtypes_are_named() -> None:
    env = bg.make_env("river")
    env.reset()
    with pytest.raises(ValueError, match=r"not finite.*bound="):
        env.step({p: env.action_space(p).high for p in env.agents})
    with pytest.raises(ValueError, match="leaves player 'b' no action"):
        bg.make_env(open_game, bound=1)
    for dtype in int, torch.float32, "single precision":
        with pytest.raises(ValueError, match="dtype must be one of NumPy's floats"):
            bg.make_env("rps", dtype=dtype)
