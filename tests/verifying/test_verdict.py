import nashpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import banditgames as bg
from banditgames.agents import Frozen
from support import SHAPLEY, duopoly, duopoly_costs, strategy_sets, targets_game


def judged(game, point, **options):
    """The result for players that stand still at `point`."""
    return bg.run(game, Frozen, start=point, plays=1, **options)


def random_table(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(2, 9, 2)
    if seed % 3 == 0:
        return rng.uniform(-1, 1, shape)
    table = rng.integers(-3, 4, shape).astype(float)
    if seed % 3 == 1:  # degenerate: a repeated row and column
        table[0], table[:, 0] = table[-1], table[:, -1]
    return table


def value_of(table):
    rows, columns = table.shape
    program = linprog(
        [0] * rows + [-1],
        A_ub=np.column_stack([-table.T, np.ones(columns)]),
        b_ub=np.zeros(columns),
        A_eq=[[1] * rows + [0]],
        b_eq=[1],
        bounds=[(0, 1)] * rows + [(None, None)],
    )
    return -program.fun


def test_random_zero_sum_tables_reach_the_linear_programs_value():
    solved = 0
    for seed in range(50):
        table = random_table(seed)
        result = bg.run(table, max_plays=100_000)
        x, y = (strategies[0] for strategies in result.strategies.values())
        reference = nashpy.Game(table)
        best_row = max(reference[pure, y][0] for pure in np.eye(len(x)))
        best_column = max(reference[x, pure][1] for pure in np.eye(len(y)))
        gap = best_row + best_column - reference[x, y].sum()
        assert result.nash_gap[0] == pytest.approx(gap, abs=1e-12)
        reached = abs(x @ table @ y - value_of(table)) < 1e-4
        assert reached or result.verdicts[0].status == "unsettled"
        solved += reached and result.converged[0]
    assert solved >= 47


def test_shapleys_game_is_not_called_converged():
    result = bg.run(SHAPLEY, start="random", seeds=4, plays=5000)
    assert result.nash_gap.min() > 0.01 and not result.converged.any()
    assert "more plays" not in result.verdicts[0].message
    assert judged(SHAPLEY, "centre").converged.all()


@pytest.mark.parametrize("start", ["centre", "random"])
def test_a_game_with_no_pure_equilibrium_is_never_called_converged(start):
    def chase(x):
        gap = (x["cat"][:, 0] - x["mouse"][:, 0]) ** 2
        return {"cat": gap, "mouse": -gap}

    game = bg.Game(dict.fromkeys(["cat", "mouse"], bg.Box(0, 1)), chase, vectorized=True)
    result = bg.run(game, start=start, seeds=4, plays=3000)
    assert not result.converged.any() and result.nash_gap.min() > 0.2


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize("shift", [0, 1000])
def test_the_three_cases_are_told_apart_in_any_units(unit, shift):
    def wells(x):
        z = x["a"][0]
        return {"a": unit * (shift + z**4 / 4 - z**3 / 3 - z**2)}  # minima at −1 and, deeper, at 2

    game = bg.Game({"a": bg.Box(-3, 3)}, wells)
    verdicts = [judged(game, {"a": at}).verdicts[0] for at in (2, -1, 0, 1.9)]
    assert [v.status for v in verdicts] == ["equilibrium", "stationary", "stationary", "unsettled"]
    assert verdicts[1].nash_gap == pytest.approx(unit * 9 / 4)


def test_regret_and_residual_have_their_closed_forms():
    result = judged(duopoly(), {"a": 4, "b": 8})
    assert result.regret["a"][0] == pytest.approx(0, abs=1e-9)
    assert result.regret["b"][0] == pytest.approx(4) == result.nash_gap[0]
    assert result.residual[0] == pytest.approx(16)  # F = (0, 4)


@settings(max_examples=25)
@given(strategy_sets(), st.integers(0, 99))
def test_the_search_finds_the_best_reply_on_every_kind_of_set(own, seed):
    target = np.random.default_rng(seed).normal(0, 3, own.size)
    result = judged(targets_game({"a": own}, {"a": target}), "random", seed=seed)
    here, best = result.strategies["a"][0], own.project(target)
    expected = np.square(here - target).sum() - np.square(best - target).sum()
    assert result.regret["a"][0] == pytest.approx(expected, rel=1e-3, abs=1e-8)


def test_a_wide_set_does_not_excuse_a_poor_answer():
    game = bg.Game(dict.fromkeys("ab", bg.Box(0, 1000)), duopoly_costs)
    assert not judged(game, {"a": 4, "b": 4}).converged.any()
    assert bg.run(game).converged.all()


def noisy_duopoly(noise):
    rng = np.random.default_rng(0)  # its own, so that no two plays can share a draw

    def costs(x):
        return {p: cost + rng.normal(0, noise) for p, cost in duopoly_costs(x).items()}

    return duopoly(costs)


@pytest.mark.parametrize(
    ("noise", "at", "status"),
    [(1, 16 / 3, "equilibrium"), (1, 4, "unsettled"), (1000, 4, "unmeasured")],
)
def test_the_verdict_allows_for_noise_but_does_not_hide_behind_it(noise, at, status):
    result = judged(noisy_duopoly(noise), {"a": at, "b": at}, seeds=4, measure=8000)
    assert [verdict.status for verdict in result.verdicts] == [status] * 4
    assert result.measuring_calls.max() <= 8000
    if status == "unsettled":
        np.testing.assert_allclose(result.regret["a"], 4, atol=0.5)


def test_a_cost_undefined_on_the_boundary_is_still_judged():
    game = bg.Game({"a": bg.Box(0, 5)}, lambda x: {"a": x["a"][0] - np.log(x["a"][0])})
    with np.errstate(divide="ignore"):
        assert bg.run(game).converged.all()


@pytest.mark.parametrize(("measure", "said"), [(False, "turned off"), (60, "too few")])
def test_an_unmeasured_run_says_so(measure, said):
    result = bg.run(duopoly(), measure=measure)
    assert said in result.verdicts[0].message and result.measuring_calls[0] <= measure
    assert not result.converged.any() and result.to_dict()["runs"][0]["nash_gap"] is None


def alone(cost, own):
    return bg.Game({"a": own}, lambda x: {"a": cost(x["a"])})


@pytest.mark.parametrize(
    ("game", "point"),
    [
        (alone(lambda x: np.exp(x) - 5 * x, bg.Box(0, 50)), {"a": 6.89}),
        (alone(lambda x: (x - 1) ** 2 if x < 5 else 1e9, bg.Box(0, 10)), {"a": 2.75}),
        (alone(lambda x: (x - [0.3, 0.9]) ** 2 @ [1e6, 1], bg.Box(0, 1, 2)), {"a": [0.3, 0.66]}),
        (bg.Game(dict.fromkeys("ab", bg.Box(0, 1e4)), duopoly_costs), {"a": 8.72, "b": 8.72}),
        ([[3, -1], [-2, 1], [-1e9, -2e9]], {"row": [0, 1, 0], "column": [0, 1]}),
    ],
)
def test_costly_actions_that_nobody_plays_excuse_nothing(game, point):
    assert not judged(game, point, seeds=3).converged.any()


@pytest.mark.parametrize("power", [1, 4])
def test_a_kink_and_a_very_flat_minimum_are_equilibria(power):
    game = alone(lambda x: abs(x - 0.3) ** power, bg.Box(0, 1))
    assert bg.run(game, seeds=4, start="random", max_plays=5000).converged.all()


def test_rare_events_are_not_taken_for_exact_costs():
    def costs(x, rng):  # least in expectation at 0.25
        return {"a": -x["a"][0] + 100 * (rng.random() < 0.02 * x["a"][0] ** 2)}

    game = bg.Game({"a": bg.Box(0, 1)}, costs)
    assert not judged(game, {"a": 1}, seeds=40, measure=4000).converged.any()
    assert all(bg.run(game, seed=s, max_plays=1000, measure=False).plays == 1000 for s in range(4))


def test_one_lucky_draw_is_not_reported_as_a_saving():
    rng = np.random.default_rng(0)
    lottery = duopoly(
        lambda x: {p: c - 100 * (rng.random() < 0.01) for p, c in duopoly_costs(x).items()}
    )
    assert judged(lottery, {"a": 16 / 3, "b": 16 / 3}, seeds=6, measure=8000).nash_gap.max() < 20
