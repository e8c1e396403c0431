from itertools import islice, permutations, product

import nashpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import banditgames as bg
from banditgames.solving.tables import search, solve_table
from banditgames.solving.tables.barriers import path_ends
from banditgames.solving.tables.multilinear import Multilinear
from banditgames.solving.tables.two_players import exact_pivoting, float_pivoting, minimax
from banditgames.verifying.finite import judge_finite
from support import SHAPLEY

seeds = st.integers(0, 2**32 - 1)
shapes = st.lists(st.integers(1, 5), min_size=1, max_size=4)


def nash_gap(payoffs, joint):
    """From the definition, with none of the library's code."""
    payoffs = np.asarray(payoffs, dtype=float)
    mixes = np.split(joint, np.cumsum(payoffs.shape[1:])[:-1])
    gap = 0
    for player, own in enumerate(payoffs):
        assert mixes[player].min() >= -1e-12 and mixes[player].sum() == pytest.approx(1, abs=1e-12)
        others = [term for at, mix in enumerate(mixes) if at != player for term in (mix, [at])]
        earned = np.einsum(own, range(own.ndim), *others, [player])
        gap += mixes[player] @ (earned.max() - earned)
    return gap


def solved(payoffs, seed=0):
    game = bg.FiniteGame(payoffs)
    joint = solve_table(game, seed)
    assert joint.min() >= 0
    assert judge_finite(game, joint[None], game.players).verdict.status == "equilibrium"
    return joint


def answers(payoffs, seeds):
    return {tuple(solved(payoffs, seed).round(7)) for seed in range(seeds)}


def nashpys(payoffs):
    found = nashpy.Game(*np.array(payoffs)).vertex_enumeration()
    return {tuple(np.concatenate(pair).round(7)) for pair in found}


def kuhn_poker():
    """For each card, a plan says whether to bet when nobody has, and whether to call a bet."""
    plans = np.array(list(product((False, True), repeat=6))).reshape(64, 3, 2)
    table = np.zeros((64, 64))
    for mine, yours in permutations(range(3), 2):
        showdown = 1 if mine > yours else -1
        (i_bet, i_call), (you_bet, you_call) = plans[:, mine].T[..., None], plans[:, yours].T
        after_bet = np.where(you_call, 2 * showdown, 1)
        after_check = np.where(you_bet, np.where(i_call, 2 * showdown, -1), showdown)
        table += np.where(i_bet, after_bet, after_check) / 6
    return table


def test_kuhn_poker_costs_the_first_player_an_eighteenth_at_each_of_its_equilibria():
    table = kuhn_poker()
    joints = [solved(table, seed) for seed in range(6)]
    for joint in joints:
        assert (joint[:64] @ table).min() == pytest.approx(-1 / 18, abs=1e-13)
        assert (table @ joint[64:]).max() == pytest.approx(-1 / 18, abs=1e-13)
    assert len({tuple(joint.round(7)) for joint in joints}) > 1


def test_a_zero_sum_table_has_nashpys_solution():
    table = np.random.default_rng(0).normal(size=(120, 90))
    expected = np.concatenate(nashpy.Game(table).linear_program())
    assert solved(table) == pytest.approx(expected, abs=1e-7)


def test_the_linear_program_takes_disguised_zero_sum_games_and_no_others():
    rng = np.random.default_rng(1)
    table = rng.normal(size=(12, 15))
    disguised = np.array([table + rng.normal(size=15), 100 - 7 * table + rng.normal(size=(12, 1))])
    assert nash_gap(disguised, next(minimax(disguised, rng))) < 1e-8
    assert not list(minimax(rng.normal(size=(2, 12, 15)), rng))


@pytest.mark.parametrize(
    "payoffs",
    [
        [[[4, 0], [3, 3]], [[4, 3], [0, 3]]],
        [[[3, 0], [0, 2]], [[2, 0], [0, 3]]],
        [[[0, -1], [1, -10]], [[0, 1], [-1, -10]]],
    ],
    ids=["stag hunt", "battle of the sexes", "chicken"],
)
def test_twenty_seeds_find_all_three_equilibria(payoffs):
    assert answers(payoffs, 20) == nashpys(payoffs)


@pytest.mark.parametrize("seed", range(6))
def test_seeds_find_the_equilibria_that_nashpy_lists(seed):
    payoffs = np.random.default_rng(seed).normal(size=(2, 4, 4))
    assert answers(payoffs, 30) == nashpys(payoffs)


def test_seeds_find_unstable_equilibria_of_a_table_too_large_for_guessing():
    stakes = np.arange(1.0, 13)
    mixed = [np.array(x[:12]) for x in answers([np.diag(stakes)] * 2, 12) if max(x) < 1]
    assert mixed
    for mix in mixed:
        assert mix == pytest.approx((mix > 0) / stakes / ((mix > 0) / stakes).sum(), abs=1e-6)


def test_seeds_find_the_mixed_equilibrium_of_a_stag_hunt_of_three():
    payoffs = np.ones((3, 2, 2, 2))
    for player in range(3):
        np.moveaxis(payoffs[player], player, 0)[0] = [[4, 0], [0, 0]]
    assert answers(payoffs, 20) == {(1, 0) * 3, (0, 1) * 3, (0.5, 0.5) * 3}


def test_shapleys_game_which_no_learner_settles():
    assert solved(SHAPLEY) == pytest.approx(np.full(6, 1 / 3))


@pytest.mark.parametrize(
    "shape", [(50, 50), (3, 1500), (10, 10, 10), (6, 5, 6, 5), (2,) * 7, (40, 1, 40)], ids=str
)
def test_large_random_games(shape):
    for seed in range(3):
        payoffs = np.random.default_rng(seed).normal(size=(len(shape), *shape))
        assert nash_gap(payoffs, solved(payoffs, seed)) < 1e-12


@given(shapes, st.sampled_from([1, 2, 3, 1000]), seeds)
def test_any_game_is_solved_and_a_seed_repeats_its_answer(shape, levels, seed):
    payoffs = np.random.default_rng(seed).integers(levels, size=(len(shape), *shape)) / levels
    joint = solved(list(payoffs) if len(shape) > 1 else {"only": payoffs[0]}, seed)
    assert nash_gap(payoffs, joint) < 1e-12
    again = solve_table(bg.FiniteGame(dict(enumerate(payoffs))), seed)
    assert np.array_equal(joint, again)


@pytest.mark.parametrize("pivoting", [float_pivoting, exact_pivoting])
@given(st.integers(2, 12), st.integers(2, 12), seeds)
def test_pivoting_alone_survives_degenerate_games(pivoting, rows, columns, seed):
    rng = np.random.default_rng(seed)
    payoffs = rng.integers(2, size=(2, rows, columns)).astype(float)
    ends = list(islice(pivoting(Multilinear.normalised(payoffs), rng, 1), 3))
    assert max(nash_gap(payoffs, end) for end in ends) < 1e-9


@given(seeds)
def test_one_central_path_alone_ends_at_an_equilibrium(seed):
    rng = np.random.default_rng(seed)
    payoffs = rng.normal(size=(3, 3, 4, 3))
    table = Multilinear.normalised(payoffs)
    ends = path_ends(table, rng, 1)
    assert any(nash_gap(payoffs, table.normalise(end)) < 1e-6 for end in ends)


@pytest.mark.parametrize("shape", [(3, 3), (20, 20), (7, 7, 7)], ids=str)
@pytest.mark.parametrize("penalty", [1e6, 1e18, 1e100])
def test_units_offsets_and_penalties_for_unplayed_actions_change_nothing(shape, penalty):
    payoffs = np.random.default_rng(2).normal(size=(len(shape), *shape))
    for player, own in enumerate(payoffs):
        np.moveaxis(own, player, 0)[: shape[player] // 2] = -penalty
    units = (1e-30, 1e20, 1)[: len(shape)]
    restated = [unit * (own + 1000) for unit, own in zip(units, payoffs, strict=True)]
    assert nash_gap(payoffs, solved(restated)) < 1e-11


@pytest.mark.parametrize("penalty", [1e6, 1e18, 1e100])
def test_the_linear_program_is_not_misled_by_forbidden_moves(penalty):
    rng = np.random.default_rng(3)
    table = np.zeros((30, 30))
    table[10:, 10:] = rng.normal(size=(20, 20))
    table[:10, 10:], table[10:, :10] = -penalty, penalty
    row, column = nashpy.Game(table[10:, 10:]).linear_program()
    expected = np.r_[np.zeros(10), row, np.zeros(10), column]
    assert next(minimax(np.array([table, -table]), rng)) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("fine", [1e3, 1e12, 1e40])
def test_a_huge_fine_needs_only_a_tiny_chance_of_inspection(fine):
    cheating, inspecting = solved([[[-fine, 1], [0, 0]], [[3, 0], [-1, 0]]])[[0, 2]]
    assert (cheating, inspecting * (1 + fine)) == pytest.approx((0.25, 1), rel=1e-12)


@given(st.sampled_from([(12, 12), (4, 4, 4)]), seeds)
def test_payoffs_of_wildly_different_sizes(shape, seed):
    rng, shape = np.random.default_rng(seed), (len(shape), *shape)
    payoffs = rng.normal(size=shape) * 10.0 ** rng.integers(-8, 8, size=shape)
    assert nash_gap(payoffs, solved(payoffs, seed)) < 1e-13 * np.abs(payoffs).max()


def test_a_lone_player_picks_any_of_its_best_strategies():
    assert answers({"only": [3, 1, 3]}, 10) == {(1, 0, 0), (0, 0, 1)}


def test_a_search_that_runs_out_of_work_returns_its_best_point(monkeypatch):
    payoffs = np.random.default_rng(4).normal(size=(3, 8, 8, 8))
    near = 0.99 * solved(payoffs) + 0.01 / 8
    monkeypatch.setattr(search, "path_ends", lambda *_: iter([near, np.full(24, np.nan)]))
    joint = solve_table(bg.FiniteGame(payoffs), 0)
    assert nash_gap(payoffs, joint) <= nash_gap(payoffs, near) + 1e-12


def listed(payoffs, **asked):
    result = bg.solve(payoffs, **asked)
    joints = [np.hstack([*each.strategies.values()]) for each in result.equilibria]
    assert all(nash_gap(payoffs, joint) < 1e-12 for joint in joints)
    found = {tuple(joint.round(7)) for joint in joints}
    assert len(found) == len(joints)
    return found, result


@pytest.mark.parametrize("seed", range(8))
def test_every_lists_what_nashpy_does(seed):
    rng = np.random.default_rng(seed)
    payoffs = rng.normal(size=(2, *rng.integers(2, 6, 2)))
    found, result = listed(payoffs, every=True)
    assert found == nashpys(payoffs) and result.complete


def test_a_coordination_game_has_an_equilibrium_on_each_support(tmp_path):
    payoffs = [np.diag(np.arange(1, 7))] * 2
    found, result = listed(payoffs)
    assert sum(max(joint) == 1 for joint in found) == 6 and not result.complete
    assert len(listed(payoffs, mixed=False)[0]) == 6
    assert len(listed(payoffs, every=True, symmetric=True)[0]) == 63
    assert len(listed(payoffs, every=True, out=tmp_path)[0]) == 63
    with pytest.warns(UserWarning, match="nothing was played"):
        assert len(bg.solve(payoffs, every=True, out=tmp_path).to_dict()["equilibria"]) == 63


@pytest.mark.parametrize("unit", [1, 0.1, 1 / 3])
def test_a_degenerate_table_gets_its_extreme_equilibria(unit):
    """The first player's top row makes the second indifferent."""
    payoffs = unit * np.array([[[3, 3], [2, 5], [0, 6]], [[3, 3], [2, 6], [3, 1]]])
    found, result = listed(payoffs, every=True)
    thirds = np.array([[3, 0, 0, 3, 0], [3, 0, 0, 2, 1], [0, 1, 2, 1, 2]]) / 3
    assert found == set(map(tuple, thirds.round(7))) and "degenerate" in str(result)


def test_every_says_when_it_may_have_missed_some():
    volunteers = np.indices((2,) * 4)
    payoffs = 4 * volunteers.any(axis=0) - volunteers
    with pytest.warns(UserWarning, match="may have missed"):
        found, result = listed(payoffs, every=True)
    assert len(found) == 2**4 - 1 and not result.complete  # any group mixes, and the rest stay out
    for own in bg.solve(payoffs, symmetric=True).profile.values():
        assert own[1] == pytest.approx(1 - 4 ** (-1 / 3))


def test_a_table_without_a_pure_equilibrium_says_so():
    result = bg.solve("rps", mixed=False)
    assert not result.equilibria and "no equilibrium in pure" in result.verdicts[0].message


@given(st.integers(2, 25), st.sampled_from([2, 1000]), seeds)
def test_a_symmetric_table_has_a_symmetric_equilibrium(size, levels, seed):
    table = np.random.default_rng(seed).integers(levels, size=(size, size)) / levels
    joint = solve_table(bg.FiniteGame([table, table.T]), seed, symmetric=True)
    assert np.array_equal(joint[:size], joint[size:]) and nash_gap([table, table.T], joint) < 1e-9


def test_players_who_differ_are_refused_with_a_payoff_that_does():
    with pytest.raises(ValueError, match=r"'row' gets 1 at \(0, 0\).*'column' gets -1"):
        bg.solve([[1, -1], [-1, 1]], symmetric=True)


def test_nearly_singular_tables_need_no_exact_arithmetic(monkeypatch):
    monkeypatch.delattr(search, "exact_pivoting")
    x, y = np.ogrid[0:1:65j, 0:1:65j]
    smooth = (1 + x) * (1 + y) * (1 - x * y) / (1 + x * y) ** 2
    joint = solved(smooth)
    assert joint[:65] @ smooth @ joint[65:] == pytest.approx(4 / np.pi, abs=1e-6)
    sales = x * (0.25 + 0.5 * (x < y) + 0.25 * (x == y))
    assert nash_gap([sales, sales.T], solved([sales, sales.T])) < 1e-7
