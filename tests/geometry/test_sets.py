import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import banditgames as bg
from banditgames.geometry import Entropic, Euclidean
from banditgames.geometry.barriers import barrier_of
from support import budget, lies_in, strategy_sets

seeds = st.integers(0, 2**16)


@given(strategy_sets(), seeds)
def test_a_projection_is_inside_and_no_point_of_the_set_is_nearer(own, seed):
    rng = np.random.default_rng(seed)
    points, others = rng.normal(0, 5, (6, own.size)), own.sample(rng, 50)
    nearest = own.project(points)
    assert lies_in(own, nearest) and lies_in(own, others)
    others = np.vstack([others, nearest])
    for point, foot in zip(points, nearest, strict=True):
        assert ((others - foot) @ (point - foot)).max() < 1e-7
        np.testing.assert_allclose(own.project(point), foot, atol=1e-9)


@given(strategy_sets(), seeds)
def test_a_projection_in_a_metric_meets_its_optimality_condition(own, seed):
    rng, chart = np.random.default_rng(seed), own.unit_chart
    factor = rng.normal(size=(own.dimension,) * 2) + 3 * np.eye(own.dimension)
    point = rng.normal(0, 4, own.dimension)
    foot = own.unit_project(point, factor)
    assert lies_in(own, np.clip(chart.point(foot), own.low, own.high))
    others = chart.coordinates(own.project(rng.normal(0, 20, (50, own.size))))
    assert ((others - foot) @ factor @ factor.T @ (point - foot)).max() < 1e-6


@given(strategy_sets(), seeds)
def test_the_inner_balls_lie_inside(own, seed):
    u = np.random.default_rng(seed).normal(size=(200, own.dimension))
    u *= (1 - 1e-12) / np.linalg.norm(u, axis=1, keepdims=True).clip(1e-300)
    assert lies_in(own, own.chart.point(own.inner_radius * u))
    assert lies_in(own, own.unit_chart.point(u))


@given(strategy_sets(), st.sampled_from([1e12, 1e200, 1.7e308]), seeds)
def test_a_wild_point_still_projects_into_the_set(own, length, seed):
    point = length * np.random.default_rng(seed).uniform(-1, 1, own.size)
    assert lies_in(own, own.project(point))


def test_the_simplex_has_the_papers_ball_and_pull_back():
    simplex = bg.Simplex(3)
    assert simplex.inner_radius == pytest.approx(1 / (3 * np.sqrt(2)))
    np.testing.assert_allclose(
        simplex.chart.gradient_out(np.array([3.0, 6.0])), [0, 3, -3], atol=1e-12
    )


def test_a_triangles_centre_is_its_incentre():
    np.testing.assert_allclose(budget().centre, 1 / (2 + np.sqrt(2)))
    assert budget().inner_radius == pytest.approx(1 / (2 + np.sqrt(2)))


def test_a_polytope_with_many_faces_projects_like_the_simplex_it_is():
    size = 12
    flat = bg.Polytope(
        np.vstack([-np.eye(size), np.ones(size), -np.ones(size)]), [0] * size + [1, -1]
    )
    points = np.random.default_rng(0).normal(size=(20, size))
    assert flat.dimension == size - 1
    np.testing.assert_allclose(flat.project(points), bg.Simplex(size).project(points), atol=1e-9)


def test_equal_bounds_fix_a_coordinate():
    for own in (
        bg.Box([0, 2], [1, 2]),
        bg.Polytope([[1, 0], [-1, 0], [0, 1], [0, -1]], [1, 0, 2, -2]),
    ):
        assert own.dimension == 1
        np.testing.assert_allclose(own.project([5, 5]), [1, 2])


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: bg.Box(1, 0), "empty"),
        (lambda: bg.Box(np.inf, np.inf), "empty"),
        (lambda: bg.Box([0, 0], [1, 1, 1]), "shapes"),
        (lambda: bg.Box(0, 1, 10**12), "limited"),
        (lambda: bg.Simplex(0), "at least 1"),
        (lambda: bg.Simplex(10**12), "limited"),
        (lambda: bg.Ball([0], -1), "empty"),
        (lambda: bg.Polytope([[1], [-1]], [0, -1]), "empty"),
        (lambda: bg.Polytope([[-1, 0], [0, -1], [1, 0]], [0, 0, 1]), "coordinate 1 has no upper"),
        (lambda: bg.Polytope([[1, 0]], [0, 1]), "shapes"),
    ],
)
def test_a_bad_set_is_refused_with_the_reason(make, reason):
    with pytest.raises(ValueError, match=reason):
        make()


def test_the_prox_maps_have_their_closed_forms():
    x, move = np.array([0.5, 0.3, 0.2]), np.array([1.0, 0.0, -2.0])
    entropic, euclidean = Entropic(bg.Simplex(3)), Euclidean(bg.Box(0, 1, 3))
    weights = x * np.exp(move)
    moved = entropic.point(entropic.prox(entropic.state(x), move))
    np.testing.assert_allclose(moved, weights / weights.sum())
    np.testing.assert_allclose(euclidean.prox(x, move), [1, 0.3, 0])


def test_an_entropic_share_recovers_from_underflow():
    mirror, push = Entropic(bg.Simplex(2)), np.array([2000.0, 0.0])
    state = mirror.prox(mirror.prox(mirror.state(np.array([0.5, 0.5])), push), -push)
    np.testing.assert_allclose(mirror.point(state), 0.5)


@pytest.mark.parametrize(
    ("own", "slacks"),
    [
        (bg.Box(0, [1, 2]), lambda x: [*x, 1 - x[0], 2 - x[1]]),
        (bg.Ball([0, 0], 1), lambda x: [1 - x @ x]),
        (budget(), lambda x: [*x, 1 - x.sum()]),
    ],
)
def test_the_barrier_prox_solves_its_problem(own, slacks):
    def barrier(x):
        return -np.log(np.maximum(slacks(x), 1e-300)).sum()

    x, pull = np.array([0.2, 0.3]), np.array([4.0, -7.0])
    slope = np.array([barrier(x + h) - barrier(x - h) for h in 1e-6 * np.eye(2)]) / 2e-6
    reference = minimize(
        lambda y: (pull - slope) @ y + 1.5 * (y - x) @ (y - x) + barrier(y),
        x,
        method="Nelder-Mead",
        options={"xatol": 1e-9, "fatol": 1e-14},
    )
    found = barrier_of(own).prox(x[None], pull[None], np.array([[3.0]]))[0]
    np.testing.assert_allclose(found, reference.x, atol=1e-6)
