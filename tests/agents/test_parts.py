import numpy as np
import pytest
from gymnasium import spaces
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import sqrtm

import banditgames as bg
from banditgames import agents
from banditgames.agents import Agreement, Clock, Learner
from banditgames.agents.schedules import parse
from support import duopoly, duopoly_costs, loop


@pytest.mark.parametrize(
    ("text", "at_5"),
    [
        ("0.25", 0.25),
        ("k", 5),
        ("0.1*(k+20)^-1.1", 0.1 * 25**-1.1),
        ("1e-3*k^1.1+20", 1e-3 * 5**1.1 + 20),
        ("0.2 * k^-1/3", 0.2 * 5 ** (-1 / 3)),
        ("k^(-1/2)", 5**-0.5),
    ],
)
def test_a_schedule_means_what_it_says(text, at_5):
    assert parse(text, "step")(5) == pytest.approx(at_5)


@pytest.mark.parametrize(
    "bad",
    ["", "0", "-1", "0.1*", "k^", "1/k", "k^1/0", "k^99", "1e999", "r*k", "exit()", True, np.nan],
)
def test_a_bad_schedule_is_refused_by_name(bad):
    with pytest.raises(ValueError, match="step"):
        parse(bad, "step")


COMBINATIONS = {
    "turns, mirror step": lambda s, a: (agents.TurnTaking(s, a), agents.Optimistic(None, 0.1)),
    "turns, matrix step": lambda s, a: (agents.TurnTaking(s, a), agents.MatrixStep()),
    "turns, extragradient": lambda s, a: (agents.TurnTaking(s, a), agents.Extragradient(None, 0.2)),
    "codes, descent": lambda s, a: (agents.Codes(s, a), agents.Descent(None, 0.1)),
    "samples, matrix step": lambda s, a: (
        agents.MultiPoint(s, 0.01, 50),
        agents.Averaged(agents.MatrixStep()),
    ),
}


@pytest.mark.parametrize("parts", COMBINATIONS.values(), ids=COMBINATIONS)
def test_parts_combine(parts):
    def recipe(space, seed, agreement):
        return Learner(*parts(space, agreement), seed=seed)

    result = bg.run(duopoly(vectorized=True), recipe, plays=20_000, seeds=2, measure=False)
    np.testing.assert_allclose(result.strategies["a"], 16 / 3, atol=0.15)


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: agents.MultiPoint(spaces.Discrete(3), 0.1, 5), "MultiPoint.*adaptive-omd"),
        (lambda: agents.Sampled(bg.Simplex(3)), "Sampled needs a Discrete"),
        (lambda: agents.TurnTaking(bg.Box(0, 1), None), "TurnTaking needs an Agreement"),
        (lambda: agents.TurnTaking(bg.Box(0, 1, 3), Agreement(0, 2)), "no room"),
        (
            lambda: agents.omd_mpg(bg.Box(0, 1), mirror="entropic"),
            "entropic mirror needs a Simplex",
        ),
        (lambda: agents.omd_mpg(bg.Simplex(2), start=[1, 0]), "zero share"),
        (lambda: agents.omd_mpg(bg.Box(0, 1), start=2), "outside"),
        (lambda: agents.Averaged(agents.Extragradient(None, 1)), "Extragradient"),
        (lambda: agents.TurnTaking(bg.Box(0, 1), None), "needs an Agreement"),
        (
            lambda: Learner(agents.OnePoint(bg.Box(0, 1), 0.1), agents.SecantStep()),
            "SecantStep.*OnePoint",
        ),
    ],
)
def test_parts_that_do_not_fit_are_refused_by_name(make, named):
    with pytest.raises(ValueError, match=named):
        make()


@given(st.integers(0, 999), st.integers(1, 5), st.integers(1, 5))
def test_codes_cancel_the_others_and_recover_a_quadratics_gradient(seed, ours, theirs):
    rng, boxes = np.random.default_rng(seed), [bg.Box(-2, 2, ours), bg.Box(-2, 2, theirs)]
    hessian = rng.normal(size=(ours + theirs,) * 2)
    point = rng.uniform(-1, 1, ours + theirs)
    codes = [agents.Codes(*each) for each in zip(boxes, Agreement.among(boxes), strict=True)]
    parts = zip(codes, np.split(point, [ours]), strict=True)
    x = np.concatenate([each.probe(own[None], Clock(1, 0))[0] for each, own in parts], axis=1)
    estimate = codes[0].estimate(np.vecdot(x @ hessian, x)[None])[0]
    np.testing.assert_allclose(estimate, ((hessian + hessian.T) @ point)[:ours], atol=1e-9)


def test_the_matrix_step_is_the_inverse_root_of_the_summed_changes():
    update, gradients = agents.MatrixStep(), np.array([[1, 0], [0, -1], [-0.1, 0.2], [0.05, 0.1]])
    update.begin(bg.Box(-1, 1, 2), np.zeros((1, 2)))
    moves, leading = [], []
    for k, gradient in enumerate(gradients, 1):
        update.step(gradient[None], Clock(k, 0))
        changes = np.diff(gradients[:k], axis=0, prepend=0)
        moves.append(np.linalg.pinv(sqrtm(changes.T @ changes + 1e-12 * np.eye(2))) @ gradient)
        leading.append(update.leading[0])
    # Y is X less one move; by now both are inside the set, so nothing is projected.
    np.testing.assert_allclose(leading[3] + 2 * moves[3], leading[2] + moves[2], atol=1e-9)


def test_the_secant_step_solves_its_equation():
    update, hessian = agents.SecantStep(), np.array([[2.0, 0.7], [0.7, 1.0]])
    update.begin(bg.Box(0, 20, 2), np.full((1, 2), 10.0))
    points, gradients = [], []
    for k in range(1, 61):
        points.append(update.leading[0])
        gradients.append(
            hessian @ (points[-1] - [9, 11.5]) + 0.01 * np.array([np.sin(k), np.cos(2 * k)])
        )
        update.step(gradients[-1][None], Clock(k, 0))

    def step_at(last):
        """P G by the docstring, without the opening terms, which have all but faded."""
        variation, travel = np.zeros((2, 2, 2))
        for k in range(2, last + 1):
            keep, moved = 1 - 20 / (k + 49), 0.375 * (points[k] - points[k - 1])
            change = gradients[k] - gradients[k - 1]
            variation = keep * variation + np.outer(change, change)
            travel = keep * travel + np.outer(moved, moved)
        root = sqrtm(variation)
        inverse = np.linalg.inv(root)
        return inverse @ sqrtm(root @ travel @ root) @ inverse @ gradients[last]

    # X is Y less 1.5 steps, and moves by one.
    expected = points[59] + 1.5 * step_at(58) - 2.5 * step_at(59)
    np.testing.assert_allclose(update.leading[0] - points[59], expected - points[59], rtol=0.1)


def test_players_with_unlike_blocks_share_a_table():
    mixed = {
        "a": "omd-mpg:samples=37,step=0.02,radius=1",
        "b": "extragradient:samples=11,step=0.02,radius=1",
    }
    result = bg.run(duopoly(duopoly_costs, vectorized=True), mixed, plays=30_000, seeds=3)
    np.testing.assert_allclose(np.median(result.strategies["b"]), 16 / 3, atol=0.4)
    assert [agent.iterations for agent in result.agents["a"]] == [30_000 // 38] * 3


def test_a_schedule_may_return_zero_wherever_the_number_zero_is_allowed():
    def plays(step, shrink):
        update = agents.Descent("euclidean", step, shrink=shrink)
        agent = Learner(agents.OnePoint(bg.Box(0, 1), 0.1), update, seed=0)
        return loop(bg.make_env(bg.Game({"a": bg.Box(0, 1)}, lambda x: x)), {"a": agent}, 9)

    np.testing.assert_array_equal(plays(0.1, lambda k: 0), plays(0.1, 0))
    with pytest.raises(ValueError, match="step in iteration 1"):
        plays(lambda k: 0, 0)
