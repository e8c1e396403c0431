"""Environments with state, as games between policies."""

import pickle
import re
from typing import Any

import cloudpickle
import gymnasium
import numpy as np
import pytest
from gymnasium import spaces
from mpe2 import simple_speaker_listener_v4, simple_v3
from pettingzoo.utils import parallel_to_aec

import banditgames as bg
from support import ROOT


def market(actions: Any) -> Any:
    return {
        p: float((16 - sum(map(float, actions.values()))) * float(x)) for p, x in actions.items()
    }


def scaled_sign(weights: Any, observation: Any) -> Any:
    return weights * observation["sign"]


def test_simple_v3_is_learned_within_a_thousand_episodes() -> None:
    env = simple_v3.parallel_env(continuous_actions=True)
    game, unseen = bg.PolicyGame(env), bg.PolicyGame(env, episode_seeds=range(2**31, 2**31 + 100))
    assert game.sets == {"agent_0": bg.Box(-1, 1, 25)}
    result = bg.run(game, plays=1000, measure=False, progress=False)
    assert unseen.costs({"agent_0": np.zeros(25)})["agent_0"] > 30
    assert unseen.costs({"agent_0": result.strategies["agent_0"][0]})["agent_0"] < 12


def test_players_may_leave_early_and_join_late(relay: Any) -> None:
    game = bg.PolicyGame(relay)
    assert [own.size for own in game.sets.values()] == [9, 18]
    result = bg.run(game, plays=1000, measure=False, progress=False)
    costs = bg.PolicyGame(relay, episodes=50).costs(
        {p: rows[0] for p, rows in result.strategies.items()}, np.random.default_rng(0)
    )
    assert costs["early"] < -2.4  # of three steps
    assert costs["late"] < -3.6  # of four


def test_fixed_episodes_still_teach_a_discrete_policy(relay: Any) -> None:
    game = bg.PolicyGame(relay, episode_seeds=range(3))
    result = bg.run(game, plays=1000, start="random", measure=False, progress=False)
    assert game.costs({p: rows[0] for p, rows in result.strategies.items()})["late"] < -3


def test_the_policies_earn_what_the_game_says() -> None:
    env = simple_speaker_listener_v4.parallel_env()
    game = bg.PolicyGame(simple_speaker_listener_v4.env(), episode_seeds=[3], bound=2)
    weights = {p: own.sample(np.random.default_rng(0), 1)[0] for p, own in game.sets.items()}
    policies = pickle.loads(pickle.dumps(game.policies(weights)))
    (observations, _), earned = env.reset(seed=3), 0.0
    while env.agents:
        observations, rewards, *_ = env.step({p: policies[p](observations[p]) for p in env.agents})
        earned += rewards["listener_0"]
    assert game.costs(weights)["listener_0"] == pytest.approx(-earned)
    assert game.sets["speaker_0"].high.max() == 2


def test_fresh_episodes_differ_and_fixed_ones_do_not() -> None:
    env, still = simple_v3.parallel_env(continuous_actions=True), {"agent_0": np.zeros(25)}
    fresh, fixed = bg.PolicyGame(env), bg.PolicyGame(env, episode_seeds=[0, 1])
    rng = np.random.default_rng(0)
    assert fresh.costs(still, rng) != fresh.costs(still, rng)
    assert fixed.costs(still) == fixed.costs(still)


def test_a_seed_learns_the_same_alone_in_company_and_in_a_pickled_game() -> None:
    game = bg.PolicyGame(simple_v3.env(continuous_actions=True, max_cycles=3))
    both = bg.run(game, plays=300, seeds=2, measure=False, progress=False)
    copied = cloudpickle.loads(cloudpickle.dumps(game))
    alone = bg.run(copied, plays=300, seed=1, measure=False, progress=False)
    first, second = both.strategies["agent_0"]
    assert not np.allclose(first, second)
    assert alone.strategies["agent_0"][0] == pytest.approx(second)
    assert game.policies(both.strategies, row=1)["agent_0"].weights == pytest.approx(second)
    assert game.policies(alone.strategies)["agent_0"].weights == pytest.approx(second)
    with pytest.raises(ValueError, match="choose one with row="):
        game.policies(both.strategies)


def test_a_policy_of_ones_own_for_one_player(relay: Any) -> None:
    game = bg.PolicyGame(relay, {"early": scaled_sign}, size={"early": 1}, episode_seeds=[0])
    assert [own.size for own in game.sets.values()] == [1, 18]
    assert game.costs({"early": [0.5], "late": np.zeros(18)})["early"] == -1.5


def test_a_policy_of_ones_own_for_all(relay: Any) -> None:
    game = bg.PolicyGame(relay, lambda w, seen: w * seen["sign"] * 100, size=1, episode_seeds=[0])
    game = cloudpickle.loads(cloudpickle.dumps(game))
    assert game.costs({"early": [1], "late": [1]}) == {"early": -3, "late": -4}


@pytest.mark.parametrize(
    "space",
    [
        spaces.Box(np.float32(0.1), np.float32(0.7), (2, 3)),
        spaces.Box(np.float16(0.1), np.float16(0.7), (), np.float16),
        spaces.Box(0, np.inf, (2,)),
        spaces.Box(-3, 4, (2,), np.int32),
        spaces.Discrete(4, start=-2),
    ],
)
def test_actions_are_clipped_and_cast(repeated: Any, space: Any) -> None:
    game = bg.PolicyGame(repeated({"a": space}, lambda _: {"a": 1.0}), bound=100)
    for weights in game.sets["a"].sample(np.random.default_rng(0), 10):
        assert game.costs({"a": weights}) == {"a": -5}  # the env checks each action


def test_an_endless_episode_is_an_error(repeated: Any) -> None:
    env = repeated({"a": spaces.Discrete(2)}, lambda _: {"a": 1.0}, length=50)
    assert bg.PolicyGame(env, max_steps=50).costs({"a": np.zeros(4)}) == {"a": -50}
    with pytest.raises(bg.CostError, match=r"after 49 steps.*max_steps"):
        bg.run(bg.PolicyGame(env, max_steps=49), progress=False)


@pytest.mark.parametrize("action", [np.nan, [1, 2, 3], "left"])
def test_a_faulty_policy_is_named(relay: Any, action: Any) -> None:
    game = bg.PolicyGame(relay, {"late": lambda *_: action}, size={"late": 1})
    with pytest.raises(bg.CostError, match="the policy of player 'late' gave"):
        game.costs({"early": np.zeros(9), "late": [0]})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"policy": scaled_sign}, "size="),
        ({"size": 3}, "policy="),
        ({"policy": {"erly": scaled_sign}}, "did you mean 'early'"),
        ({"fixed": "random"}, "must be a dict"),
        ({"fixed": {"lat": "random"}}, "did you mean 'late'"),
        ({"fixed": {"late": "randon"}}, "did you mean 'random'"),
        ({"fixed": {"late": [1, 2, 3]}}, "fixed action of player 'late' is 3 numbers"),
        ({"fixed": {"late": 5, "early": 0}}, "nobody is left"),
        ({"fixed": {"late": 5}, "policy": {"late": scaled_sign}}, "no policy to learn"),
        ({"bound": 0}, "bound must be a positive"),
        ({"episode_seeds": 5}, "range"),
        ({"episode_seeds": [1], "episodes": 2}, "leave it out"),
    ],
)
def test_bad_settings_are_refused(relay: Any, settings: Any, message: str) -> None:
    with pytest.raises(ValueError, match=message):
        bg.PolicyGame(relay, **settings)


def test_bad_spaces_and_weights_are_refused(repeated: Any, relay: Any) -> None:
    with pytest.raises(ValueError, match=r"player 'a'.*not made of Box"):
        bg.PolicyGame(repeated({"a": spaces.Text(2)}, dict))
    with pytest.raises(ValueError, match=r"make one with pettingzoo\.make"):
        bg.PolicyGame("classic/rps-v2")
    with pytest.raises(ValueError, match=r"12,000 weights.*policy of your own"):
        bg.PolicyGame(repeated({"a": spaces.Box(0, 1, (6000,))}, dict))
    with pytest.raises(ValueError, match="needs 9 weights"):
        bg.PolicyGame(relay).policies({"early": [0, 0]})


def test_a_fixed_player_is_part_of_the_environment(repeated: Any) -> None:
    env = repeated(dict.fromkeys("ab", spaces.Box(0, 10, ())), market, length=1)
    learned = bg.PolicyGame(env).policies({"b": [0, -0.2]})["b"]
    for rival in (4, lambda _: 4, learned):
        game = bg.PolicyGame(env, fixed={"b": rival})
        result = bg.run(game, plays=200, progress=False)
        assert game.players == ("a",)
        assert game.policies(result.strategies)["a"](0) == pytest.approx(6, abs=0.01)


def test_results_against_different_rivals_are_not_mixed(repeated: Any, tmp_path: Any) -> None:
    env = repeated(dict.fromkeys("ab", spaces.Discrete(3)), lambda _: {"a": 1.0})
    bg.run(bg.PolicyGame(env, fixed={"b": 0}), plays=16, out=tmp_path, progress=False)
    with pytest.raises(ValueError, match="policies"):
        bg.run(bg.PolicyGame(env, fixed={"b": 1}), plays=16, out=tmp_path, progress=False)


def test_the_default_verdict_costs_no_more_than_the_run(relay: Any) -> None:
    assert 0 < bg.run(bg.PolicyGame(relay), plays=1500, progress=False).measuring_calls[0] <= 1500


def test_the_calls_that_a_message_asks_for_are_enough(relay: Any) -> None:
    def asked(message: str) -> int:
        return int(re.findall(r"about ([\d,]+) would do", message)[0].replace(",", ""))

    game = bg.PolicyGame(
        relay, {"late": lambda w, _: 5.5 + w}, size={"late": 1}, fixed={"early": 0}
    )
    calls = asked(bg.run(game, plays=16, progress=False).verdicts[0].message)
    assert (
        "too few" not in bg.run(game, plays=16, measure=calls, progress=False).verdicts[0].message
    )
    with pytest.raises(ValueError, match="too few") as caught:
        bg.check("oligopoly", max_calls=200)
    calls = asked(str(caught.value))
    assert bg.check("oligopoly", max_calls=calls).calls <= calls


def test_a_run_without_an_update_says_so(relay: Any, recwarn: Any) -> None:
    moved = bg.run(bg.PolicyGame(relay), plays=32, measure=False, progress=False)
    assert moved.strategies["early"].any() and not recwarn
    with pytest.warns(UserWarning, match="before a player's first update"):
        still = bg.run(bg.PolicyGame(relay), plays=15, measure=False, progress=False)
    assert not still.strategies["early"].any()


@pytest.mark.parametrize("size", [1, 2, 6, 13, 14])
def test_the_luck_of_episodes_is_noticed_whatever_the_size(size: int) -> None:
    env = gymnasium.make("Pendulum-v1", max_episode_steps=1)
    game = bg.PolicyGame(env, lambda weights, _: weights.sum(), size=size)
    agent = bg.run(game, plays=96, measure=False, progress=False).agents["player"]
    assert agent.coarse and agent.ask().shape[1] == game.plays_per_draw - 96 % game.plays_per_draw


def test_the_manuals_agent_iter_loop_finds_the_equilibrium(repeated: Any) -> None:
    page, names = (ROOT / "docs/pipelines.md").read_text(encoding="utf-8"), {}
    exec(page[page.index("def play_episode") :].split("\n\n\n")[0], names)
    env = parallel_to_aec(repeated(dict.fromkeys("ab", spaces.Box(0, 10, ())), market))
    agents = bg.make_agents("adaptive-omd", env, seed=0)
    for episode in range(60):
        names["play_episode"](env, agents, episode)
    assert [agents[p].recommend() for p in "ab"] == pytest.approx([16 / 3] * 2, abs=0.01)
    with pytest.raises(RuntimeError, match="first turn"):
        agents["a"].observe(0)


def test_a_game_names_its_class_of_policies(relay: Any) -> None:
    assert bg.PolicyGame(relay).reply_class == "linear policies with weights within ±1"
    own = bg.PolicyGame(relay, {"early": lambda w, _: w}, size={"early": 1}, bound=2.5)
    assert own.reply_class == "policies of the given form with weights within ±2.5"
