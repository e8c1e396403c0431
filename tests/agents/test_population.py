"""The evolution strategy that `adaptive-omd` runs when plays share a draw."""

import numpy as np
import pytest

import banditgames as bg
from banditgames.agents import Clock, adaptive_omd
from banditgames.agents.estimators.population import Population


def learned(costs, sets, batches, seed=0):
    """`costs(blocks, rng)` prices one batch of every player's plays."""
    rng = np.random.default_rng(seed)
    agents = [adaptive_omd(own, plays_per_draw=16, seed=seed + i) for i, own in enumerate(sets)]
    for _ in range(batches):
        for agent, own in zip(agents, costs([a.ask()[0] for a in agents], rng), strict=True):
            agent.tell(own[None])
    return [agent.recommend() for agent in agents]


def test_the_estimate_is_unbiased_whatever_luck_the_plays_share():
    estimator, rng = Population(bg.Box([0, -5, 2], [1, 45, 2]), 4), np.random.default_rng(0)
    estimator.begin(rng)
    slope, estimates = np.array([30.0, -0.5, 0]), []
    for _ in range(3000):
        plays = estimator.probe(np.array([[0.6, 15, 2]]), Clock(1, 0))
        estimates.append(estimator.estimate(plays @ slope + 1e6 * rng.normal())[0])
    assert np.mean(estimates, axis=0) == pytest.approx(slope, rel=0.06)


def test_a_few_weights_are_found_among_many():
    target = np.zeros(1000)
    target[:5] = [0.8, -0.5, 0.6, -0.7, 0.4]
    (x,) = learned(lambda x, _: [np.square(x[0] - target).sum(axis=1)], [bg.Box(-1, 1, 1000)], 600)
    assert np.square(x - target).sum() < 0.1 * np.square(target).sum()


def test_rivals_reach_the_equilibrium_and_not_the_cartel():
    def costs(x, rng):
        price = 16 + rng.normal() - x[0][:, 0] - x[1][:, 0]
        return [-price * own[:, 0] for own in x]

    assert np.ravel(learned(costs, [bg.Box(0, 10)] * 2, 1000)) == pytest.approx(16 / 3, abs=0.15)


def test_a_rare_large_loss_outweighs_frequent_small_gains():
    def costs(x, rng):
        return [x[0][:, 0] * (40 if rng.random() < 0.1 else -1)]

    assert learned(costs, [bg.Box(-1, 1)], 1000)[0] < -0.5


def test_a_flat_stretch_is_left():
    assert learned(lambda x, _: [1.0 * (x[0][:, 0] < 0.5)], [bg.Box(-1, 1)], 200)[0] > 0.5


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_costs_units_do_not_matter(unit):
    plain, scaled = (
        learned(lambda x, _, u=u: [u * np.square(x[0] - 0.3).sum(axis=1)], [bg.Box(0, 1, 3)], 20)[0]
        for u in (1, unit)
    )
    assert scaled == pytest.approx(plain)


@pytest.mark.parametrize(
    ("space", "plays", "message"),
    [(bg.Simplex(3), 16, "needs a Box"), (bg.Box(0, 1), 0, "plays_per_draw must be at least")],
)
def test_bad_settings_are_refused(space, plays, message):
    with pytest.raises(ValueError, match=message):
        adaptive_omd(space, plays_per_draw=plays)
