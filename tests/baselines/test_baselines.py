"""Each baseline follows its equations, and converges where its theory says so."""

import numpy as np
import pytest

import banditgames as bg
from banditgames import baselines
from banditgames.agents.seeding import streams


def cost(x):
    return (x - 0.3) ** 2 + 0.5


def played_by(agent, plays):
    played = []
    for _ in range(plays):
        played.append(agent.act()[0])
        agent.observe(-cost(played[-1]))
    return played


def clip(x, bound=1.0):
    return min(max(x, -bound), bound)


def md2_rb(normal):
    z = xi = 0.8
    for k in range(1, 30):
        x, u, gamma, delta = clip(z), np.sign(normal()), k**-0.6, 0.2 * k ** (-1 / 3)
        yield (played := (1 - delta) * x + delta * u)
        z -= gamma * (cost(played) * u / delta + k**-0.2 * x + (x - xi))
        xi += gamma * (x - xi)


def bandit_md(normal):
    x = 0.8
    for k in range(1, 30):
        u, delta = np.sign(normal()), k ** (-1 / 3)
        yield (played := (1 - delta) * x + delta * u)
        x = clip(x - cost(played) * u / delta / k)


def residual_omd(normal):
    x, gradient, previous = 0.8, 0.0, None
    for k in range(1, 30):
        u, gamma, delta = np.sign(normal()), 0.1 * (k + 100) ** -0.75, 0.5 * k**-0.3
        yield (played := (1 - delta) * clip(x - gamma * gradient) + delta * u)
        gradient, previous = (cost(played) - (previous or cost(played))) * u / delta, cost(played)
        x = clip(x - gamma * gradient)


def tikhonov(normal):
    mu = 0.8
    for k in range(1, 30):
        sigma = 0.5 * k ** (-5 / 27)
        xi = mu + sigma * normal()
        yield clip(xi)
        pull = cost(clip(xi)) * (xi - mu) / sigma**2 + 0.1 * k ** (-1 / 27) * mu
        mu = clip(mu - 0.05 * k ** (-5 / 9) * pull, 1 - 0.1 * k ** (-4 / 27))


def two_point(normal):
    mu = 0.8
    for k in range(1, 30):
        sigma = 0.1 / k
        xi = mu + sigma * normal()
        yield from (clip(xi), mu)
        pull = (cost(clip(xi)) - cost(mu)) * (xi - mu) / sigma**2
        mu = clip(mu - 4 / (k + 100) * pull, 1 - 0.5 * k**-0.75)


def extragradient(normal):
    x = 0.8
    for k in range(1, 4):
        delta, point = 0.1 * (k + 20) ** -1.1, x
        for _ in range(2):
            u = np.sign([normal() for _ in range(22)])
            yield from (played := (1 - delta) * point + delta * u)
            point = clip(x - 0.1 * (cost(played) - cost(played[0])) @ u / (21 * delta))
        x = point


def barrier(normal):
    def slope(y):
        return 1 / (1 - y) - 1 / (1 + y)

    x = 0.8
    for k in range(1, 30):
        eta, u = 0.05 / np.sqrt(k), np.sign(normal())
        kappa = eta * (k + 1)
        A = (1 / (1 - x) ** 2 + 1 / (1 + x) ** 2 + kappa) ** -0.5
        yield x + A * u
        grid = np.linspace(-0.999, 0.999, 400_001)
        x = np.interp(
            slope(x) + kappa * x - eta * cost(x + A * u) * u / A, slope(grid) + kappa * grid, grid
        )


@pytest.mark.parametrize(
    "equations", [md2_rb, bandit_md, residual_omd, tikhonov, two_point, extragradient, barrier]
)
def test_a_baseline_follows_its_equations(equations):
    expected = list(equations(streams(3)[1].standard_normal))
    agent = getattr(baselines, equations.__name__)(bg.Box(-1, 1), start=0.8, seed=3)
    np.testing.assert_allclose(played_by(agent, len(expected)), expected, atol=1e-6)


def coupled(x):
    """Strongly monotone, with its equilibrium at (0.3, −0.4)."""
    a, b = x["a"][:, 0] - 0.3, x["b"][:, 0] + 0.4
    return {"a": a * a + a * b, "b": b * b - a * b}


@pytest.mark.parametrize(
    "name",
    [
        "md2-rb",
        "bandit-md",
        "barrier",
        "tikhonov",
        "two-point",
        "residual-omd",
        "extragradient",
        "gold",
    ],
)
def test_a_baseline_converges_on_a_strongly_monotone_game(name):
    sets, equilibrium = dict.fromkeys("ab", bg.Box(-1, 1)), {"a": 0.3, "b": -0.4}
    game = bg.Game(sets, coupled, vectorized=True, equilibrium=equilibrium)
    plays = 10_000 if name == "barrier" else 5000
    curve = bg.run(game, name, plays=plays, seeds=16, start="random", measure=False).curves
    distance = np.median(curve.recommended_distance, axis=0)
    assert distance[-1] < 0.12 and distance[-1] < distance[curve.plays == 100][0] / 1.5


@pytest.mark.parametrize(
    "name", ["md2-rb:step=0.3*k^-0.6", "tikhonov:step=0.1*k^-5/9,tikhonov=k^-1/5"]
)
def test_regularised_methods_find_an_equilibrium_that_is_not_the_least_norm_point(name):
    equilibrium = dict.fromkeys(["row", "column"], (0.25, 0.5, 0.25))
    skewed = bg.FiniteGame([[0, -1, 2], [1, 0, -1], [-2, 1, 0]], equilibrium=equilibrium)
    result = bg.run(skewed, name, plays=7000, seeds=16)
    assert np.median(result.recommended_distance) < 0.12  # the least-norm point lies at 0.33
