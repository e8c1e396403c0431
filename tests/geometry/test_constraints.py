"""Polytopes at any place and scale, their equations, and simplices of any total."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

import banditgames as bg
from banditgames.geometry import Entropic
from banditgames.geometry.barriers import barrier_of
from support import targets_game

seeds = st.integers(0, 2**16)


@pytest.mark.parametrize(("least", "most"), [(1e-6, 1e4), (1e-17, 1), (1e-30, 1e12)])
def test_a_face_close_to_the_origin_does_not_hide_the_others(least, most):
    own = bg.Polytope([[-1, 0], [0, -1], [1, 1]], [-least, 0, most])
    np.testing.assert_allclose([own.low, own.high], [[0, 0], [most, most]], atol=1e-9 * most)


@settings(max_examples=60)
@given(seeds, st.sampled_from([0, 0, 1, 1e6]), st.sampled_from([0, 3, 9]), st.integers(-9, 9))
def test_a_hull_at_any_place_and_scale_has_its_points_bounds(seed, shift, spread, power):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 5)
    points = rng.normal(size=(size + rng.integers(1, 6), size))
    points += shift * rng.normal(size=size) - points[points[:, 0].argmin()]
    faces, units = ConvexHull(points).equations, 10 ** (power + spread * rng.uniform(-1, 1, size))
    own = bg.Polytope(faces[:, :-1] / units, -faces[:, -1])
    assert own.dimension == size
    np.testing.assert_allclose(own.low / units, points.min(axis=0), rtol=0, atol=1e-5)
    np.testing.assert_allclose(own.high / units, points.max(axis=0), rtol=0, atol=1e-5)
    assert (faces[:, :-1] @ (own.centre / units) + faces[:, -1] < 0).all()


@given(seeds, st.sampled_from([1e-6, 0.3, 1, 5e4]))
def test_a_total_and_an_equation_both_give_the_scaled_simplex(seed, total):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 6)
    flat = bg.Polytope(-np.eye(size), np.zeros(size), A_eq=[np.ones(size)], b_eq=[total])
    points = rng.normal(size=(5, size))
    for own in (flat, bg.Simplex(size, total)):
        assert own.dimension == size - 1
        nearest = own.project(total * points) / total
        np.testing.assert_allclose(nearest, bg.Simplex(size).project(points), atol=1e-8)
        np.testing.assert_allclose(barrier_of(own).minimum(), total / size, rtol=1e-6)
        direction = rng.normal(size=(1, size - 1))
        ends = own.unit_chart.point(own.unit_reach(direction) * np.vstack([direction, -direction]))
        assert ends.min() / total == pytest.approx(0, abs=1e-9)


def test_equations_may_repeat_each_other():
    """Two sources and two sinks: the fourth balance follows from the other three."""
    balances = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]]
    own = bg.Polytope(-np.eye(4), np.zeros(4), A_eq=balances, b_eq=[0.3, 0.7, 0.6, 0.4])
    assert own.dimension == 1 and "4 inequalities and 4 equations" in repr(own)
    np.testing.assert_allclose(
        [own.low, own.high], [[0, 0, 0.3, 0.1], [0.3, 0.3, 0.6, 0.4]], 0, 1e-12
    )


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: bg.Polytope([[1], [-1]], [1, 0], A_eq=[[1]]), "both A_eq and b_eq"),
        (lambda: bg.Polytope([[1], [-1]], [1, 0], A_eq=[[1, 1]], b_eq=[1]), "A_eq has 2"),
        (lambda: bg.Polytope([[1], [-1]], [1, 0], A_eq=[[1]], b_eq=[1, 2]), "entry of b_eq"),
        (lambda: bg.Polytope([[1], [-1]], [1, 0], A_eq=[[1]], b_eq=[2]), "empty"),
        (lambda: bg.Polytope([[1], [-1], [1]], [0, -1e-9, 1e3]), "empty"),
        (lambda: bg.Polytope([[-1, 0]], [0], A_eq=[[1, -1]], b_eq=[1e-9]), "unbounded"),
        (lambda: bg.Simplex(2, total=0), "total must be a positive"),
    ],
)
def test_bad_constraints_are_refused_with_the_reason(make, reason):
    with pytest.raises(ValueError, match=reason):
        make()


def test_the_entropic_prox_on_a_total_has_its_closed_form():
    x, move = np.array([5.0, 3.0, 2.0]), np.array([10.0, 0.0, -20.0])
    mirror, weights = Entropic(bg.Simplex(3, 10)), x * np.exp([1, 0, -2])
    moved = mirror.point(mirror.prox(mirror.state(x), move))
    np.testing.assert_allclose(moved, 10 * weights / weights.sum())


@pytest.mark.parametrize(
    ("agent", "error"), [("adaptive-omd", 1e-4), ("omd-mpg:step=0.2", 0.1), ("barrier", 2)]
)
def test_a_total_is_learned_and_is_no_mixed_strategy(agent, error):
    sets = {"budget": bg.Simplex(3, total=10), "mix": bg.Simplex(2)}
    game = targets_game(sets, {"budget": [7, 4, 2], "mix": [0.3, 0.7]})
    result = bg.run(game, agent, plays=3000, measure=False)
    assert result.mixed == ("mix",) and sets["budget"] != bg.Simplex(3)
    np.testing.assert_allclose(result.strategies["budget"][0], [6, 3, 1], atol=error)


@given(seeds, st.sampled_from([3, 6, 9, 12]))
def test_a_budget_in_mixed_units_is_projected_onto_exactly(seed, power):
    rng = np.random.default_rng(seed)
    units = 10.0 ** (power * rng.permutation([0, 0.5, 1, rng.random()]))
    prices, point = rng.uniform(0.5, 3, 4) / units, rng.uniform(-4, 10, 4) * units
    own = bg.Polytope(np.vstack([-np.eye(4), prices]), [0, 0, 0, 0, 14])
    # The nearest point is max(point - λ prices, 0), for the least λ that keeps the budget.
    exact_prices, exact = (np.array([*map(Fraction, each)]) for each in (prices, point))
    bought = np.argsort(-point / prices)
    spent, weight = (np.cumsum((exact_prices * each)[bought]) for each in (exact, exact_prices))
    nearest = np.maximum(exact - max(0, *(spent - 14) / weight) * exact_prices, 0).astype(float)
    np.testing.assert_allclose(own.project(point) / units, nearest / units, atol=1e-7)
