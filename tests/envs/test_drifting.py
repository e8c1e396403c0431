"""The drifting market, against its closed form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import banditgames as bg
from banditgames.evaluating.evaluator import Evaluator
from support import loop

UNIT_COSTS = np.array([1, 2, 3])
DEMANDS = {
    "faint": lambda t: 40 * (1 + 0.000025 * t / 10_000),
    "rise": lambda t: 40 + t / 500,
    "wave": lambda t: 40 + 10 * np.sin(2 * np.pi * t / 2000),
    "jump": lambda t: 40 + 20 * (t >= 5000),
}


def cournot(demand):
    return (np.asarray(demand)[..., None] + UNIT_COSTS.sum()) / 4 - UNIT_COSTS


@given(st.sampled_from(list(DEMANDS)), st.integers(0, 10_000))
def test_the_equilibrium_is_cournots_for_the_demand_of_the_moment(drift, plays):
    game, demand = bg.make_game("drifting-market", drift=drift).after(plays), DEMANDS[drift](plays)
    np.testing.assert_allclose(game.join(game.equilibrium), cournot(demand))
    costs = game.costs(dict.fromkeys(game.players, 2))
    np.testing.assert_allclose(list(costs.values()), 2 * (UNIT_COSTS + 6 - demand))


@given(st.integers(0, 2000))
def test_at_any_demand_each_firm_makes_its_best_reply(plays):
    game = bg.make_game("drifting-market:change=150").after(plays)
    output, demand = game.join(game.equilibrium), 40 + 150 * np.sin(2 * np.pi * plays / 2000)
    replies = np.clip((demand - UNIT_COSTS - (output.sum() - output)) / 2, 0, 40)
    np.testing.assert_allclose(output, replies, atol=1e-9)


def test_each_seed_and_the_env_keep_a_clock_of_plays():
    name = "drifting-market:period=150"
    env = bg.make_env(name, max_cycles=7)
    played = loop(env, bg.make_agents("omd-mpg", env, seed=1), 100, seed=1)
    moving = cournot(40 + 10 * np.sin(2 * np.pi * np.arange(101) / 150))
    distances = np.linalg.norm(played - moving[:100], axis=1) / np.linalg.norm(moving[:100], axis=1)
    result = bg.run(name, "omd-mpg", plays=100, seeds=3, measure=False)
    bins = np.split(distances, result.curves.plays[:-1].astype(int))
    np.testing.assert_allclose(result.curves.distance[1], [each.mean() for each in bins])
    np.testing.assert_allclose(np.concatenate(list(result.equilibrium.values())), moving[100])
    first = bg.run(name, "omd-mpg", plays=60, seed=1, measure=False)
    second = bg.run(name, first.agents, plays=40, measure=False)
    assert second.distance == pytest.approx(distances[-1])
    assert second.equilibrium["firm_1"] == pytest.approx(moving[100, 0])


def test_the_verdict_meets_the_market_as_it_then_is():
    result = bg.run("drifting-market:drift=jump,period=100", plays=1500)
    assert result.converged.all() and result.distance < 1e-3


def test_time_goes_on_with_each_call_of_a_solver_or_a_verdict():
    game, ones = bg.make_game("drifting-market:drift=rise"), np.ones((4, 3))
    for first, evaluator in [
        (0, Evaluator([game], [0])),
        (50, Evaluator.for_measuring(game, 0, 8, after=50)),
    ]:
        costs = np.vstack([evaluator.costs(ones), evaluator.costs(ones)])
        np.testing.assert_allclose(costs[:, 0], 4 - DEMANDS["rise"](first + np.arange(8)))
