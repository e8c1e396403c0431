"""One seat as a Gymnasium env."""

import pickle
from typing import Any

import gymnasium
import numpy as np
import pettingzoo
import pytest
from gymnasium.utils.env_checker import check_env
from mpe2 import simple_spread_v4
from scipy.optimize import minimize_scalar
from stable_baselines3 import PPO, SAC
from stable_baselines3.common.env_checker import check_env as check_env_for_sb3

import banditgames as bg

# Both checkers advise float32 actions in [−1, 1], and Gymnasium's an env made by its registry.
pytestmark = pytest.mark.filterwarnings("ignore:.*(recommend|not having a spec|infinity)")


class Stranger:
    """Insists on its turns, and has neither `withdraw` nor `recommend`."""

    def __init__(self) -> None:
        self.acts = self.rewards = 0

    def act(self, observation: object) -> list[float]:
        assert self.acts == self.rewards
        self.acts += 1
        return [1, 0, 0]

    def observe(self, reward: float) -> None:
        self.rewards += 1


def rewards_of(seat: Any, action: Any, steps: int = 30, seed: int | None = None) -> list[float]:
    seat.reset(seed=seed)
    return [seat.step(action)[1] for _ in range(steps)]


@pytest.mark.parametrize("frozen", [True, False])
@pytest.mark.parametrize(
    ("game", "player", "others"),
    [
        ("oligopoly:noise=1", "firm_2", "adaptive-omd"),
        ("rps", "b", "omd-mpg"),
        ("rps", "a", "ppo"),
        ("rps:sampled=true", "a", "adaptive-omd"),
    ],
)
def test_both_checkers_pass(game: str, player: str, others: str, frozen: bool) -> None:
    check_env(bg.make_seat(game, player, others, frozen=frozen, render_mode="ansi"))
    check_env_for_sb3(bg.make_seat(game, player, others, frozen=frozen))


@pytest.mark.parametrize("frozen", [True, False])
def test_both_checkers_pass_with_ready_agents(frozen: bool) -> None:
    agents = bg.run("oligopoly", plays=50, measure=False, progress=False).agents
    seat = bg.make_seat("oligopoly", "firm_1", agents, frozen=frozen, render_mode="rgb_array")
    check_env(seat)
    check_env_for_sb3(seat, skip_render_check=False)
    assert agents["firm_2"].plays == 50


def test_both_checkers_pass_on_other_peoples_envs() -> None:
    classic = pettingzoo.make("aec", "classic/rps-v2")
    for env, player in (classic, "player_1"), (simple_spread_v4.parallel_env(), "agent_1"):
        check_env(bg.make_seat(env, player))
        check_env_for_sb3(bg.make_seat(env, player))


def test_rivals_learn_across_resets_and_start_again_at_a_seeded_one() -> None:
    seat = bg.make_seat("oligopoly:noise=0.1", "firm_1", max_cycles=30)
    first = rewards_of(seat, [30], seed=0)
    assert rewards_of(seat, [30]) != first
    assert seat.others["firm_2"].plays == 60
    assert rewards_of(seat, [30], seed=0) == first
    assert rewards_of(seat, [30], seed=1) != first
    assert rewards_of(bg.make_seat("oligopoly:noise=0.1", "firm_1", seed=0), [30]) == first


def test_learning_rivals_find_their_best_reply() -> None:
    game = bg.make_game("oligopoly")
    seat = bg.make_seat(game, "firm_1", max_cycles=1000)
    rewards_of(seat, game.equilibrium["firm_1"], 1000, seed=0)
    assert seat.others["firm_3"].recommend() == pytest.approx(game.equilibrium["firm_3"], abs=0.01)


def test_frozen_rivals_play_what_they_recommend() -> None:
    result = bg.run("oligopoly", plays=100, measure=False, progress=False)
    joint = {p: agent.recommend() for p, agent in result.agents.items()}
    profit = -bg.make_game("oligopoly").costs(joint)["firm_1"]
    for others, frozen in (result.agents, True), (result.strategies, False):
        seat = bg.make_seat("oligopoly", "firm_1", others, frozen=frozen)
        assert rewards_of(seat, joint["firm_1"]) == pytest.approx([profit] * 30)


def test_a_fixed_discrete_rival_is_pure_or_mixed() -> None:
    assert set(rewards_of(bg.make_seat("rps", "a", {"b": 2}, sampled=True), 0)) == {1}
    mixed = bg.make_seat("rps", "a", {"b": [0, 0.5, 0.5]}, sampled=True)
    assert set(rewards_of(mixed, 0, seed=0)) == {-1, 1}
    assert rewards_of(mixed, 0, seed=0) != rewards_of(mixed, 0, seed=1)


@pytest.mark.parametrize("rival", ["adaptive-omd", "ppo", Stranger()])
def test_a_refused_action_changes_nothing(rival: Any) -> None:
    seat = bg.make_seat("rps", "a", {"b": rival})
    expected = rewards_of(seat, [0, 1, 0], seed=0)
    seat.reset(seed=0)
    for wrong in [np.nan, 0, 0], [1, 0]:
        with pytest.raises(ValueError, match="player 'a'"):
            seat.step(wrong)
    assert [seat.step([0, 1, 0])[1] for _ in expected] == expected


def test_a_pickled_seat_carries_on_and_unused_copies_differ() -> None:
    seat = bg.make_seat("rps:sampled=true", "a")
    copies = [pickle.loads(pickle.dumps(seat)) for _ in range(2)]
    assert rewards_of(copies[0], 0, 60) != rewards_of(copies[1], 0, 60)
    rewards_of(seat, 0, seed=0)
    assert rewards_of(pickle.loads(pickle.dumps(seat)), 0) == rewards_of(seat, 0)


@pytest.mark.parametrize(("player", "steps"), [("early", 3), ("late", 4)])
def test_an_episode_lasts_while_the_player_is_in_it(relay: Any, player: str, steps: int) -> None:
    seat = bg.make_seat(relay, player, seed=0)
    for _ in range(2):
        seat.reset()
        ends = [seat.step(seat.action_space.sample())[2] for _ in range(steps)]
        assert ends == [False] * (steps - 1) + [True]
    with pytest.raises(RuntimeError, match="reset"):
        seat.step(seat.action_space.sample())


@pytest.mark.parametrize(
    ("player", "others", "message"),
    [
        ("c", "adaptive-omd", "unknown player 'c'"),
        ("a", {"c": "ppo"}, "unknown player 'c'"),
        ("a", {}, "player 'b' has no agent"),
        ("a", {"b": [1, 1, 1]}, "b's strategy .* lies outside"),
        ("a", {"b": Stranger()}, "no recommend"),
        ("a", {"b": [Stranger(), Stranger()]}, "each seed"),
    ],
)
def test_mistakes_are_named(player: str, others: Any, message: str) -> None:
    with pytest.raises(ValueError, match=message):
        bg.make_seat("rps", player, others, frozen=True)


def test_an_env_takes_no_settings(relay: Any) -> None:
    with pytest.raises(ValueError, match="leave out max_cycles"):
        bg.make_seat(relay, "early", max_cycles=5)


def test_sac_and_ppo_train_against_learning_rivals() -> None:
    for game, player in ("oligopoly", "firm_1"), ("rps", "a"):
        ppo = PPO("MlpPolicy", bg.make_seat(game, player), n_steps=64, seed=0)
        sac = SAC("MlpPolicy", bg.make_seat(game, player), buffer_size=200, batch_size=16, seed=0)
        for model in ppo, sac:
            action, _ = model.learn(128).predict(np.ones(2, np.float32))
            assert np.isfinite(action).all()
            assert model._n_updates > 0


def test_ppo_comes_within_two_percent_of_the_best_reply() -> None:
    game = bg.make_game("oligopoly")
    rivals = dict.fromkeys(game.players, 10.0)

    def cost(output: float) -> float:
        return game.costs(rivals | {"firm_1": output})["firm_1"]

    seat = bg.make_seat(game, "firm_1", "adaptive-omd", frozen=True)
    env = gymnasium.wrappers.RescaleAction(seat, -1.0, 1.0)
    env = gymnasium.wrappers.NormalizeReward(env, gamma=0)
    model = PPO(
        "MlpPolicy", env, gamma=0, n_steps=256, policy_kwargs={"log_std_init": -1.5}, seed=0
    )
    observation, _ = env.reset(seed=0)
    action, _ = model.learn(4096).predict(observation, deterministic=True)
    best = -minimize_scalar(cost, bounds=(1, 100)).fun
    assert seat.step(env.env.action(action))[1] > 0.98 * best
