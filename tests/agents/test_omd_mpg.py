"""The paper's learner, held against the paper."""

import math

import numpy as np
import pytest
from gymnasium import spaces

import banditgames as bg
from banditgames.agents import Clock, Descent, Learner, MultiPoint, omd_mpg
from banditgames.agents.seeding import streams
from banditgames.agents.stacking import stack
from support import loop


def algorithm_1(costs, starts, prox, embed, pull_back, p, r, tau, delta, samples, iterations, rngs):
    """Line by line as printed; y stands for a point in the coordinates that are probed."""
    players, n = range(len(starts)), len(p)
    X, G = list(starts), [np.zeros(len(start)) for start in starts]
    plays = []
    for k in range(1, iterations + 1):
        leading = [prox(X[i], -tau * G[i]) for i in players]
        u, J = [], []
        for t in range(samples(k) + 1):
            normals = [rngs[i].standard_normal(n) for i in players]
            u.append([normal / np.linalg.norm(normal) for normal in normals])
            y = [
                (1 - delta(k) / r) * leading[i][:n] + delta(k) / r * (p + r * u[t][i])
                for i in players
            ]
            plays.append(np.concatenate([embed(each) for each in y]))
            J.append(costs(*map(embed, y)))
        for i in players:
            total = sum((J[t][i] - J[0][i]) * u[t][i] for t in range(1, samples(k) + 1))
            G[i] = pull_back(n / (delta(k) * samples(k)) * total)
            X[i] = prox(X[i], -tau * G[i])
    return np.array(plays), X


def test_rps_follows_algorithm_1_play_for_play():
    A = np.array([[0, -1, 1], [1, 0, -1], [-1, 1, 0]])
    starts = [np.array([0.6, 0.3, 0.1]), np.array([0.2, 0.2, 0.6])]
    expected, bases = algorithm_1(
        costs=lambda a, b: (-a @ A @ b, a @ A @ b),
        starts=starts,
        prox=lambda x, y: x * np.exp(y) / (x @ np.exp(y)),
        embed=lambda y: np.array([y[0], y[1], 1 - y[0] - y[1]]),
        pull_back=lambda g: np.array([2 * g[0] - g[1], 2 * g[1] - g[0], -g[0] - g[1]]) / 3,
        p=np.full(2, 1 / 3),
        r=1 / (3 * math.sqrt(2)),
        tau=0.1,
        delta=lambda k: 0.1 * (k + 20) ** -1.1,
        samples=lambda k: math.ceil(1e-3 * k**1.1 + 20),
        iterations=6,
        rngs=[streams(seed)[1] for seed in (1, 2)],
    )
    agents = {
        p: omd_mpg(bg.Simplex(3), start=x, seed=s)
        for p, x, s in zip("ab", starts, (1, 2), strict=True)
    }
    np.testing.assert_allclose(
        loop(bg.make_env("rps"), agents, len(expected)), expected, atol=1e-10
    )
    np.testing.assert_allclose([agent.recommend() for agent in agents.values()], bases, atol=1e-10)


@pytest.mark.parametrize("samples", [lambda k: k + 2, lambda k: 1500])
def test_boxes_follow_algorithm_1_onto_the_boundary(samples):
    def costs(a, b):
        return a @ b + 3 * a[0], b @ b - a @ b

    expected, _ = algorithm_1(
        costs=costs,
        starts=[np.ones(2), np.ones(2)],
        prox=lambda x, y: np.clip(x + y, 0, [2, 4]),
        embed=lambda y: y,
        pull_back=lambda g: g,
        p=np.array([1.0, 2.0]),
        r=1.0,
        tau=0.3,
        delta=lambda k: 0.5 / k,
        samples=samples,
        iterations=4,
        rngs=[streams(seed)[1] for seed in (1, 2)],
    )
    box, settings = bg.Box(0, [2, 4]), {"step": 0.3, "radius": "0.5*k^-1", "samples": samples}
    game = bg.Game({"a": box, "b": box}, lambda x: dict(zip("ab", costs(*x.values()), strict=True)))
    agents = {
        p: omd_mpg(box, start=1, seed=s, **settings) for p, s in zip("ab", (1, 2), strict=True)
    }
    np.testing.assert_allclose(loop(bg.make_env(game), agents, len(expected)), expected, atol=1e-10)


POINT = np.array([0.5, -0.3])
GRADIENT = np.exp(POINT.sum()) + 2 * POINT


def estimates(radius, samples, copies):
    """Of the gradient of exp(x₁ + x₂) + ‖x‖² + y, where a rival probes y as widely."""
    members = [MultiPoint(bg.Box(-1, 1, 2), radius, samples) for _ in range(copies)]
    for seed, member in enumerate(members):
        member.begin(np.random.default_rng(seed))
    estimator = stack(members)
    x = estimator.probe(np.tile(POINT, (copies, 1)), Clock(1, 0))
    rival = radius * np.random.default_rng(copies).choice([-1, 1], x.shape[:2])
    return estimator.estimate(np.exp(x.sum(axis=2)) + (x * x).sum(axis=2) + rival)


def test_lemma_1_the_bias_is_at_most_proportional_to_the_radius():
    radii = np.array([0.4, 0.2, 0.1])
    bias = np.array(
        [np.linalg.norm(estimates(r, 1000, 1500).mean(axis=0) - GRADIENT) for r in radii]
    )
    # F is 2 + 2e² Lipschitz at most; here the shift toward the centre makes the bias first order.
    assert (bias < 2 * radii).all()
    np.testing.assert_allclose(bias[:-1] / bias[1:], 2, rtol=0.2)


def test_lemma_2_the_variance_falls_as_one_over_the_samples_whatever_the_radius():
    scaled = [
        samples * estimates(radius, samples, 2000).var(axis=0).sum()
        for radius, samples in [(1e-2, 4), (1e-2, 64), (1e-5, 256)]
    ]
    # For a linear cost with own gradient g, and a rival's slope 1: T · Var = 3‖g‖² + 8.
    np.testing.assert_allclose(scaled, 3 * GRADIENT @ GRADIENT + 8, rtol=0.12)


def test_rps_lands_on_the_reference_quartiles_and_overtakes_the_baseline():
    ours = bg.run("rps", "omd-mpg", plays=10_000, seeds=32, measure=False)
    baseline = bg.run("rps", "md2-rb", plays=10_000, seeds=8, measure=False)
    assert np.median(baseline.distance) < np.median(ours.distance)
    baseline = bg.run("rps", baseline.agents, plays=90_000, measure=False)
    for more, low, high in [(20_000, 0.08, 0.19), (70_000, 2.3e-3, 9.4e-3)]:
        ours = bg.run("rps", ours.agents, plays=more, measure=False)
        assert low < np.median(ours.distance) < high
    assert np.median(ours.distance) < np.median(baseline.distance) < 0.016
    ours = bg.run("rps", ours.agents, plays=200_000, measure=False)
    assert 1.0e-5 < np.median(ours.distance) < 1.4e-5


def test_least_squares_needs_enough_samples():
    rng = np.random.default_rng(0)
    design = np.vander(np.linspace(-1, 1, 20), 6, increasing=True)
    labels = design @ rng.uniform(-2, 2, 6) + rng.uniform(-0.6, 0.6, 20)
    enough = bg.run("least-squares", "omd-mpg:samples=15", plays=16 * 12_000, measure=False)
    expected = np.linalg.lstsq(design, labels)[0]
    np.testing.assert_allclose(enough.strategies["weights"][0], expected, atol=1e-3)
    assert bg.run("least-squares", "omd-mpg:samples=3", plays=12_000).distance[0] > 1


@pytest.mark.parametrize("game", ["warped", "bilinear"])
def test_it_converges_where_the_game_is_merely_coherent(game):
    assert bg.run(game, "omd-mpg", plays=100_000, seeds=8).distance.max() < 1e-3


def test_without_optimism_the_same_estimates_circle_on_bilinear():
    def plain(space, seed):
        estimator = MultiPoint(space, "0.1*(k+20)^-1.1", "0.001*k^1.1+20")
        return Learner(estimator, Descent(None, 0.00288), seed=seed)

    assert bg.run("bilinear", plain, plays=100_000, seeds=8).distance.min() > 0.5


def test_a_lipschitz_constant_gives_the_theorems_largest_step():
    by_constant = bg.run("bilinear", "omd-mpg:lipschitz=200", plays=500)
    by_step = bg.run("bilinear", "omd-mpg", step=1 / (200 * math.sqrt(12)), plays=500)
    np.testing.assert_allclose(by_constant.strategies["x"], by_step.strategies["x"])
    with pytest.raises(ValueError, match="one of step and lipschitz"):
        omd_mpg(bg.Box(0, 1), step=0.1, lipschitz=1)


def test_a_default_radius_is_capped_and_a_chosen_one_refused():
    assert 0 <= omd_mpg(bg.Box(0, 1e-4), seed=0).act()[0] <= 1e-4
    with pytest.raises(ValueError, match="above the set's inner radius"):
        omd_mpg(bg.Box(0, 1), radius=0.6)
    with pytest.raises(ValueError, match="in iteration 6"):
        bg.run("bilinear", "omd-mpg:radius=0.2*k", plays=1000)


def test_the_radius_stays_above_what_float32_can_carry():
    agent = omd_mpg(spaces.Box(0, 1, (1,), np.float32), radius=1e-9, seed=0)
    for _ in range(2000):
        agent.observe(-((float(agent.act()[0]) - 0.3) ** 2))
    assert agent.recommend()[0] == pytest.approx(0.3, abs=1e-3)
