"""Telling a repeated game from an env with state, by its rewards."""

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces

import banditgames as bg

pytestmark = pytest.mark.filterwarnings("error:.*seems to have state")
AMOUNT = spaces.Box(0, 10, (1,))


def sold(env):
    return sum(float(x["a"][0] + x["b"][0]) for x in env.past)


def noisy(rewards):
    return lambda env, x: {p: r + env.rng.normal() for p, r in rewards(env, x).items()}


def stock(env, x):
    return env.market(x, top=max(16 - sold(env), 0))


def draw(env):
    return env.rng.uniform(0, 16, 1)


STATEFUL = {
    "a stock that runs out at once": (stock, {}),
    "episodes of two steps": (stock, {"length": 2}),
    "a stock behind noise": (noisy(stock), {}),
    "a last step that pays more": (lambda env, x: env.market(x, 16 + (len(env.past) == 9)), {}),
    "a demand that is drawn and shown": (lambda env, x: env.market(x, env.seen[0]), {"see": draw}),
}
REPEATED = {
    "a clock": (lambda env, x: env.market(x), {"see": lambda env: len(env.past)}),
    "a random observation": (lambda env, x: env.market(x), {"see": draw}),
    "noise": (noisy(lambda env, x: env.market(x)), {"see": sold}),
    "a tossed coin": (lambda env, x: {p: env.rng.integers(2) for p in x}, {}),
    "a rare event": (lambda env, x: env.market(x, 16 + 50 * (env.rng.random() < 0.05)), {}),
}


@pytest.mark.parametrize("case", STATEFUL)
def test_state_is_found_even_without_a_verdict(scripted, case):
    rewards, shape = STATEFUL[case]
    with pytest.warns(UserWarning, match=r"PolicyGame.*repeated=True"):
        result = bg.run(scripted(AMOUNT, rewards, **shape), plays=1, measure=False)
    assert "has state" in result.verdicts[0].message


@pytest.mark.parametrize("case", REPEATED)
def test_observations_and_noise_are_no_state(scripted, case):
    rewards, shape = REPEATED[case]
    env = scripted(AMOUNT, rewards, **shape)
    result = bg.run(env, plays=20, measure=False)
    assert "turned off" in result.verdicts[0].message
    assert len(env.played) == 20 + result.measuring_calls[0] <= 260


def test_state_that_shows_late_in_an_episode_is_found_in_play(scripted):
    env = scripted(AMOUNT, lambda env, x: env.market(x, 16 - (len(env.past) > 101)), length=300)
    with pytest.warns(UserWarning, match="seems to have state"):
        assert bg.run(env, plays=200).verdicts[0].status == "unmeasured"


def test_the_user_may_overrule_the_test(scripted):
    env = scripted(AMOUNT, lambda env, x: env.market(x, 16 + 1e-7 * len(env.past)))
    with pytest.raises(ValueError, match=r"has state.*repeated=True"):
        bg.check(env)
    result = bg.run(bg.make_game(env, repeated=True), plays=1000)
    assert result.strategies["a"] == pytest.approx(16 / 3, abs=0.1)
    assert result.verdicts[0].status != "unmeasured"


def paid_late(lag, now=lambda env, x: dict.fromkeys(x, 0.0), players="ab"):
    def rewards(env, x):
        due = env.market(env.past[-lag]) if len(env.past) >= lag else dict.fromkeys(x, 0.0)
        return {p: now(env, x)[p] + due[p] if p in players else env.market(x)[p] for p in x}

    return rewards


def effort(env, x):
    return {p: -float(x[p][0]) for p in x}


def nothing(env, x):
    return dict.fromkeys(x, 0.0)


def score(env):
    return np.array([sum(env.market(x)["a"] for x in env.past)])


def far_goal(env, x):
    return {p: cost + 1000 * (sold(env) > 590) for p, cost in effort(env, x).items()}


IDLE, BEST = {"a": 0, "b": 0}, {"a": 16 / 3, "b": 16 / 3}
# In each, no single step shows that a player could do better, though it could.
SILENT = {
    "paid 100 steps late": (paid_late(100), {"length": 1000}, IDLE),
    "paid later than any test": (paid_late(5000), {"length": 9000}, IDLE),
    "one player is paid late": (paid_late(2000, players="a"), {"length": 9000}, {"a": 0, "b": 8}),
    "effort now and revenue later": (paid_late(400, effort), {"length": 500}, IDLE),
    "a prize at the end": (
        lambda env, x: {p: (len(env.past) == 199) * sold(env) for p in x},
        {"length": 200},
        IDLE,
    ),
    "a position and no reward": (nothing, {"see": sold}, IDLE),
    "effort towards a far goal": (far_goal, {"see": sold, "length": 30}, IDLE),
}


@pytest.mark.parametrize("case", SILENT)
def test_silence_is_no_evidence(scripted, case):
    rewards, shape, strategies = SILENT[case]
    env = scripted(AMOUNT, rewards, **shape)
    verdict = bg.verify(env, strategies, max_calls=2500)
    assert verdict.status == "unmeasured" and len(env.played) == verdict.calls <= 2500
    assert all(word in verdict.message for word in ("PolicyGame", "reward_lag=", "repeated=True"))


@pytest.mark.parametrize("name", ["MountainCar-v0", "MountainCarContinuous-v0", "FrozenLake8x8-v1"])
@pytest.mark.filterwarnings("ignore:.*seems to have state")
def test_standing_still_does_not_solve_a_sparse_task(name):
    assert bg.run(gymnasium.make(name), plays=300).verdicts[0].status == "unmeasured"


def rare_match(env, x):
    return dict.fromkeys(x, float(x["a"] == x["b"] == 7))


@pytest.mark.parametrize(
    ("space", "rewards", "shape", "strategies"),
    [
        (AMOUNT, nothing, {}, IDLE),
        (AMOUNT, lambda env, x: env.market(x), {"length": 9000}, BEST),
        (AMOUNT, lambda env, x: env.market(x), {"length": 50, "see": score}, BEST),
        (AMOUNT, lambda env, x: env.market(x), {"length": 50, "see": draw}, BEST),
        (
            AMOUNT,
            lambda env, x: env.market(x),
            {"length": 50, "see": lambda env: [each["a"] for each in env.past[-5:]]},
            BEST,
        ),
        (spaces.Discrete(10), rare_match, {"length": 9000}, dict.fromkeys("ab", np.eye(10)[7])),
    ],
    ids=[
        "flat and short",
        "long",
        "a score",
        "a random observation",
        "five rounds",
        "one paying pair",
    ],
)
def test_a_repeated_game_keeps_its_verdict(scripted, space, rewards, shape, strategies):
    assert bg.verify(scripted(space, rewards, **shape), strategies).status == "equilibrium"


def test_a_flat_reward_passes_on_the_users_word(scripted):
    game = bg.make_game(scripted(AMOUNT, nothing, see=sold, length=500), repeated=True)
    assert bg.verify(game, IDLE).status == "equilibrium"


def test_late_revenue_shows_behind_noise(scripted):
    game = bg.make_game(scripted(AMOUNT, noisy(paid_late(200, effort)), length=500))
    assert "has state" in game.review("ab", 1000, passed=False)[0]
