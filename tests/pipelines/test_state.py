"""Telling a repeated game from an env with state, by its rewards."""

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
