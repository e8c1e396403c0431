"""The verdict on envs with discrete actions, on given strategies whose regret is known."""

import re

import numpy as np
import pettingzoo
import pytest
from gymnasium import spaces
from hypothesis import given, settings
from hypothesis import strategies as st

import banditgames as bg

pytestmark = pytest.mark.filterwarnings("error:.*seems to have state")
RPS = np.array([[0, -1, 1], [1, 0, -1], [-1, 1, 0]])
EVEN = [1 / 3] * 3


def verdict_on(env, strategies, measure=True):
    return bg.run(env, strategies, plays=1, measure=measure).verdicts[0]


def table(scripted, payoffs, noise=0.0):
    def rewards(env, x):
        return {p: own[x["a"], x["b"]] + env.rng.normal(0, noise) for p, own in payoffs.items()}

    counts = payoffs["a"].shape
    return scripted(dict(zip("ab", map(spaces.Discrete, counts), strict=True)), rewards)


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.sampled_from([0, 0.05]))
def test_regret_matches_the_table(scripted, seed, noise):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(2, 3, 4))
    x, y = rng.dirichlet(np.ones(3)), rng.dirichlet(np.ones(4))
    found = verdict_on(table(scripted, {"a": a, "b": b}, noise), {"a": x, "b": y}, 2000)
    truth = {"a": (a @ y).max() - x @ a @ y, "b": (x @ b).max() - x @ b @ y}
    assert found.regret == pytest.approx(truth, abs=noise / 2 + 1e-12)
    assert found.status == "unsettled" and found.calls <= 2000


@pytest.mark.parametrize(("b", "status"), [(EVEN, "equilibrium"), ([0.4, 0.3, 0.3], "unsettled")])
def test_noisy_rewards_are_averaged(scripted, b, status):
    env = table(scripted, {"a": RPS, "b": -RPS}, noise=0.2)
    assert verdict_on(env, {"a": EVEN, "b": b}, 4000).status == status


@pytest.mark.parametrize("seed", range(3))
def test_a_gain_that_noise_hides_is_no_equilibrium(scripted, seed):
    env = scripted({"a": spaces.Discrete(2)}, lambda env, x: {"a": env.rng.normal(x["a"] / 20)})
    result = bg.run(env, {"a": 0}, plays=1, seed=seed, measure=600)
    assert result.verdicts[0].status == "unmeasured"


def test_too_few_calls_says_how_many_would_do(scripted):
    env = scripted(spaces.Discrete(200), lambda env, x: env.market(x, top=150))
    message = verdict_on(env, {"a": 50, "b": 50}, 300).message
    wanted = int(re.search(r"about ([\d,]+) would do", message)[1].replace(",", ""))
    assert wanted < 2000
    assert verdict_on(env, {"a": 50, "b": 50}, wanted).status == "equilibrium"


def test_many_mixing_players_are_judged_without_their_table(scripted):
    def crowd(env, x):
        return {p: -sum(other == own for other in x.values()) for p, own in x.items()}

    env = scripted(dict.fromkeys(range(12), spaces.Discrete(2)), crowd)
    found = verdict_on(env, {p: [0.9, 0.1] for p in range(12)}, 2000)
    assert found.status == "unsettled"
    assert np.mean(list(found.regret.values())) == pytest.approx(0.9 * 11 * 0.8, rel=0.1)
    assert verdict_on(env, {p: p % 2 for p in range(12)}, 2000).status == "equilibrium"


def test_a_space_too_large_to_try_can_be_refuted_but_not_certified(scripted):
    env = scripted({"a": spaces.MultiBinary(20)}, lambda env, x: {"a": x["a"].sum()})
    assert verdict_on(env, {"a": [1] * 19 + [0]}).regret == {"a": 1}
    assert "would do" in verdict_on(env, {"a": [1] * 20}).message


@pytest.mark.parametrize(
    ("a", "b", "status", "regret"),
    [
        (4, 4, "equilibrium", [0, 0]),
        (4, 6, "unsettled", [1, 4]),
        ([0, 0, 0.5, 0, 0.5], 4.5, "unsettled", [1.5, 0]),
    ],
)
def test_discrete_and_continuous_players_are_judged_together(scripted, a, b, status, regret):
    mixed = {"a": spaces.Discrete(5), "b": spaces.Box(0, 10, (1,), np.float64)}
    found = verdict_on(scripted(mixed, lambda env, x: env.market(x, 12)), {"a": a, "b": b}, 3000)
    assert found.status == status
    assert list(found.regret.values()) == pytest.approx(regret, abs=1e-4)


def test_a_gain_that_needs_both_another_choice_and_another_number_is_found(scripted):
    def rewards(env, x):
        machine, speed = x["a"]
        return {"a": 2 - (speed[0] - 8) ** 2 if machine else -((speed[0] - 2) ** 2)}

    space = spaces.Tuple([spaces.Discrete(2), spaces.Box(0, 10, (1,), np.float64)])
    env = scripted({"a": space}, rewards)
    found = verdict_on(env, {"a": (0, [2])}, 3000)
    assert found.status == "stationary" and found.regret["a"] == pytest.approx(2, abs=1e-4)
    assert verdict_on(env, {"a": (1, [8])}, 3000).status == "equilibrium"


@pytest.mark.parametrize("space", [spaces.MultiDiscrete([2, 2]), spaces.MultiDiscrete([9, 9])])
def test_nan_leaves_the_verdict_open_and_minus_infinity_is_not_allowed(scripted, space):
    def paying(reward):
        return scripted({"a": space}, lambda env, x: {"a": reward if x["a"].all() else 0})

    assert "Not measured: the environment" in verdict_on(paying(np.nan), {"a": (0, 0)}).message
    assert verdict_on(paying(-np.inf), {"a": (0, 0)}).status == "equilibrium"


def test_check_tabulates_an_env(scripted):
    found = bg.check(pettingzoo.make("parallel", "classic/rps-v2"))
    assert found.kind == "monotone" and found.lipschitz == pytest.approx(3**0.5, rel=1e-3)
    zero_sum = table(scripted, {"a": RPS, "b": -RPS}, noise=0.1)
    assert "monotone" not in bg.check(zero_sum, max_calls=2000).witnesses
    matching = table(scripted, {"a": np.eye(2), "b": np.eye(2)}, noise=0.1)
    assert "monotone" in bg.check(matching, max_calls=2000).witnesses


@pytest.mark.parametrize("game", ["rps", "rps:sampled=true", [RPS, -RPS]])
def test_only_learners_are_judged_against_a_fixed_rival(game):
    a, b = bg.make_game(game).players
    result = bg.run(game, {a: "adaptive-omd", b: [0.7, 0.1, 0.2]}, plays=8000, seeds=2)
    assert result.strategies[a] == pytest.approx(np.tile([0, 1, 0], (2, 1)), abs=0.02)
    assert result.converged.all() and result.distance is None
    assert f"not judged: {b!r}" in result.verdicts[0].message


def test_a_fixed_rival_in_a_continuous_env_stays_fixed_when_play_goes_on(scripted):
    env = scripted(spaces.Box(0, 10, (1,)), scripted.market)
    result = bg.run(env, {"a": "adaptive-omd", "b": 2})
    assert result.strategies["a"] == pytest.approx(7, abs=0.01) and result.converged.all()
    assert bg.run(env, result.agents, plays=30).converged.all()
    assert result.plot().axes


@pytest.mark.parametrize("strategy", [[1, 1, 1], [1, 0], None, {"x": 1}])
def test_a_bad_fixed_strategy_names_its_player(strategy):
    with pytest.raises(ValueError, match=r"b's strategy|player 'b'"):
        bg.run("rps", {"a": "adaptive-omd", "b": strategy})
