"""What every agent promises."""

import copy
import pickle
import random

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

import banditgames as bg
from banditgames.building.methods import AGENTS
from banditgames.running.rounds import Rounds
from support import budget, lies_in, loop, strategy_sets

every_agent = pytest.mark.parametrize("name", AGENTS)
GAMES = ["rps", "cournot:firms=3,noise=0.01"]


def plays_in_loop(name, game, seed, plays):
    env = bg.make_env(game, max_cycles=17)
    agents = bg.make_agents(name, env, seed=seed)
    return loop(env, agents, plays, seed), agents


def plays_at_table(name, game, seeds, plays):
    game, blocks = bg.make_game(game), []
    with Rounds(game, [bg.make_agents(name, game, seed=seed) for seed in seeds], seeds) as table:
        while (done := sum(block.shape[1] for block in blocks)) < plays:
            blocks.append(table.play(plays - done))
    return np.concatenate(blocks, axis=1)


@every_agent
@pytest.mark.parametrize("game", GAMES)
def test_a_seed_plays_alike_in_the_loop_in_run_and_in_a_batch(name, game):
    played, agents = plays_in_loop(name, game, 0, 70)
    np.testing.assert_allclose(plays_at_table(name, game, [0], 70)[0], played, atol=1e-6)
    np.testing.assert_allclose(plays_at_table(name, game, [5, 0, 9], 70)[1], played, atol=1e-6)
    for seeds in (1, 3):
        result = bg.run(game, name, plays=70, seeds=seeds, measure=False)
        for player, agent in agents.items():
            np.testing.assert_allclose(result.strategies[player][0], agent.recommend(), atol=1e-6)


@pytest.mark.parametrize("name", [name for name in AGENTS if name not in ("async-omd", "ppo")])
@pytest.mark.parametrize("terms", [{"delay": 3}, {"loss": 0.3}, {"delay": (0, 5), "loss": 0.1}])
def test_a_seed_learns_alike_from_late_and_lost_rewards_alone_and_in_a_batch(name, terms):
    alone, batch = (
        bg.run("rps", name, plays=60, measure=False, **seeds, **terms)
        for seeds in ({"seed": 1}, {"seeds": 3})
    )
    np.testing.assert_allclose(alone.strategies["a"][0], batch.strategies["a"][1], atol=1e-6)
    assert np.abs(alone.strategies["a"] - [0.6, 0.3, 0.1]).max() > 1e-4


@pytest.mark.parametrize("name", ["async-omd", "ppo"])
def test_a_method_that_needs_every_reward_says_so_and_loses_nothing(name):
    agent = AGENTS[name](bg.Box(0, 1), seed=0)
    agent.act()
    with pytest.raises(ValueError, match="cannot take late or lost rewards"):
        agent.observe(None)
    agent.observe(1.0)


@every_agent
def test_seed_zero_is_a_seed(name):
    first, again, other = (plays_in_loop(name, "rps:noise=0.1", seed, 60)[0] for seed in (0, 0, 1))
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)


@every_agent
@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda a: pickle.loads(pickle.dumps(a))]
)
def test_a_copy_made_mid_iteration_continues_identically(name, duplicate):
    env = bg.make_env(GAMES[1], max_cycles=1000)
    agents = bg.make_agents(name, env, seed=0)
    loop(env, agents, 27, seed=0)
    twins, twin_env = {p: duplicate(agent) for p, agent in agents.items()}, copy.deepcopy(env)
    np.testing.assert_array_equal(loop(env, agents, 50), loop(twin_env, twins, 50))


@every_agent
@pytest.mark.parametrize("seeds", [1, 2])
def test_carrying_on_equals_one_longer_run(name, seeds):
    first = bg.run("rps", name, plays=33, seeds=seeds, measure=False)
    second = bg.run("rps", pickle.loads(pickle.dumps(first.agents)), plays=47, measure=False)
    whole = bg.run("rps", name, plays=80, seeds=seeds, measure=False)
    np.testing.assert_allclose(second.strategies["a"], whole.strategies["a"], atol=1e-6)


@every_agent
def test_the_global_random_state_is_untouched(name):
    def state():
        legacy = np.random.get_state()  # noqa: NPY002
        return random.getstate(), legacy[1].tobytes(), legacy[2], torch.get_rng_state().tolist()

    before = state()
    plays_in_loop(name, GAMES[1], None, 40)
    bg.run(GAMES[1], name, plays=40, seeds=2)
    assert state() == before


@every_agent
def test_observing_out_of_turn_or_nan_is_an_error_that_loses_nothing(name):
    agent, twin = (AGENTS[name](bg.Box(0, 1), seed=0) for _ in range(2))
    with pytest.raises(RuntimeError, match="out of turn"):
        agent.observe(0.0)
    agent.act()
    with pytest.raises(RuntimeError, match="twice"):
        agent.act()
    for reward in (np.nan, np.inf, "a", [1, 2]):
        with pytest.raises(ValueError, match="reward"):
            agent.observe(reward)
    twin.act()
    for each in (agent, twin):
        each.observe(1.0)
    with pytest.raises(RuntimeError, match="out of turn"):
        agent.observe(1.0)
    np.testing.assert_array_equal(agent.act(), twin.act())


@every_agent
def test_a_random_start_is_the_same_for_every_agent(name):
    game = bg.Game({"a": budget(), "b": bg.Simplex(3)}, lambda x: {"a": 0, "b": 0})
    starts = [
        np.concatenate([agent.recommend() for agent in agents.values()])
        for agents in (
            bg.make_agents(name, game, seed=4, start="random"),
            bg.make_agents("omd-mpg", game, seed=4, start="random"),
            bg.make_agents(name, game, seed=5, start="random"),
        )
    ]
    np.testing.assert_allclose(starts[0], starts[1], atol=1e-5)
    assert np.abs(starts[0] - starts[2]).max() > 0.01


@every_agent
@settings(max_examples=15)
@given(strategy_sets(), st.integers(0, 99), st.sampled_from([0.0, 1e-6, 1.0, 1e6]), st.booleans())
def test_every_play_lies_in_its_set(name, own, seed, scale, noisy):
    rng = np.random.default_rng(seed)
    game = bg.Game({"a": own}, lambda x: {"a": 0.0})
    agent, slope = (
        bg.make_agents(name, game, seed=seed, start="random")["a"],
        rng.normal(size=own.size),
    )
    for _ in range(70):
        action = agent.act()
        assert lies_in(own, action)
        agent.observe(scale * (slope @ action + noisy * rng.normal()))
    assert lies_in(own, agent.recommend())
