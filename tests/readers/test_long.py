"""Long tables, symmetric tables and pairs, as simulations and people write them."""

import itertools
import tracemalloc
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import banditgames as bg
from banditgames.readers import grid
from banditgames.readers.table import read_table

GAME = [[[9, 1], [7, 4]], [[8, 6], [2, 5]]]
DILEMMA = [[[6, 1], [8, 2]], [[6, 8], [1, 2]]]


def lines(header, form, repeats=1):
    """GAME, where `form` has the choices a and b, the payoffs u and v, the line i and the run r."""
    profiles = itertools.product(range(repeats), (0, 1), (0, 1))
    return "\n".join(
        [header]
        + [
            form.format(a=a, b=b, A="HL"[a], B="HL"[b], i=i, r=r, u=u, v=v, w=u + v)
            for i, (r, a, b) in enumerate(profiles)
            for u, v in [np.array(GAME)[:, a, b] + 2 * r - (repeats - 1)]
        ]
    )


@pytest.mark.parametrize(
    "content",
    [
        lines("Player 1,Player 2,Payoff P1, Payoff P2", "{a},{b},{u},{v}"),
        lines("x,y,f,g", "{a},{b},{u},{v}"),
        lines(",x,y,f,g", "{i},{a},{b},{u},{v}"),
        lines('"x","y","f","g"', '"{i}","{A}","{B}",{u},{v}'),
        lines("Firm_A_Plan,Firm_B_Plan,pi_A,pi_B,Combined", "{A},{B},{u},{v},{w}"),
        lines("row,col,payoff_col,payoff_row", "{A},{B},{v},{u}"),
        lines("q1,profit1,q2,profit2", "{a},{u},{b},{v}"),
        lines("pay_b,pay_a,plan_a,plan_b", "{v},{u},{a},{b}"),
        lines("when,x,y,pay_x,pay_y", "day {i},{A},{B},{u},{v}", 3).replace("day 7", "day 6"),
        lines("scoreA,scoreB,botA,botB", "{u},{v},{A},{B}"),
        lines("s1,s2,mean1,std1,mean2,std2,n", "{A},{B},{u},0.{i},{v},,30"),
        lines("a,b,cost_a,cost_b,profit_a,profit_b", "{a},{b},{i},{w},{u},{v}"),
        lines("seed,x,y,f,g", "{r},{a},{b},{u},{v}", 3),
        lines("map,p_a,p_b,gain_a,gain_b,note", "m{r},{A},{B},{u},{v},ok", 2),
        lines("model;x;y;f;g", "v2;{a},5;{b},5;{u},0;{v}"),
        lines("# x y f g", "{a}.0e+00 {b}.0e+00 {u} {v}"),
        lines("| x | y | f | g |\n|---|---|---|---|", "| {A} | {B} | {u} | {v} |"),
        lines("", "{i}\t{A}\t{B}\t{u}\t{v}"),
        lines("Sweep of May", "('{A}', \"{B}'s\", np.float64({u}), {v})"),
        lines("", "['{A}'; '{B}'; {u}; {v}],"),
        lines("x,y,f,g", "{A},{B},{u},{v}") + "\nTotal,,21,21\n\nSource: a model",
        "\n".join([lines("x,y,score_x,score_y", "{A},{B},{u},{v}")] * 2),
    ],
)
def test_a_long_table_is_its_game(save, content):
    game = read_table(save(content))
    assert game.payoffs.tolist() == GAME and "a line for each profile" in game.reading


@given(
    st.lists(st.integers(2, 3), min_size=2, max_size=4),
    st.sampled_from(",;\t| "),
    st.sampled_from(["", "A sweep\n\n"]),
    st.sampled_from(["\n", "\n\n"]),
    st.sampled_from(["{}", "s{}"]),
    st.integers(0, 99),
)
def test_shuffled_lines_with_repeats_are_averaged(save, shape, mark, title, end, name, seed):
    rng, players = np.random.default_rng(seed), range(len(shape))
    payoffs = rng.integers(-9, 9, (len(shape), *shape))
    rows = [
        [*(name.format(5 * each) for each in profile), *(payoffs[:, *profile] + shift)]
        for profile in np.ndindex(*shape)
        for shift in [(0,), (-1, 1), (-2, 1, 1)][rng.integers(3)]
    ]
    header = [f"{kind}_{player}" for kind in ("plan", "profit") for player in players]
    table = [header, *(rows[at] for at in rng.permutation(len(rows)))]
    game = read_table(save(title + end.join(mark.join(map(str, row)) for row in table)))
    assert game.payoffs.tolist() == payoffs.tolist() and game.players == tuple(header[: len(shape)])
    assert game.strategies[0] == tuple(name.format(5 * each) for each in range(shape[0]))


def test_frames_and_workbooks_are_read_alike(save, tmp_path):
    frame = pd.read_csv(save(lines("seed,a,b,u_a,u_b", "{r},{A},{b},{u},{v}", 3)))
    frame.to_excel(tmp_path / "long.xlsx", startrow=2, startcol=1)
    means = frame.drop(columns="seed").groupby(["a", "b"]).mean()
    for source in (
        frame,
        frame.sample(frac=1),
        means,
        frame.convert_dtypes(),
        tmp_path / "long.xlsx",
    ):
        game = bg.make_game(source)
        assert game.payoffs.tolist() == GAME and game.labels == {"a": ("H", "L"), "b": ("0", "1")}
    assert "leaving out column 1, 'seed', averaging up to 3 lines" in game.reading
    swapped = bg.make_game(frame, choices=["b", "a"], costs=["u_b", "u_a"])
    assert (-swapped.payoffs[::-1].swapaxes(1, 2)).tolist() == GAME


def test_one_payoff_is_zero_sum_or_symmetric(save):
    path = save(lines("deck,rival,score,games", "{A},{B},{u},50"))
    assert read_table(path).payoffs.tolist() == [GAME[0], (-np.array(GAME[0])).tolist()]
    assert read_table(path, cells="symmetric").payoffs[1].T.tolist() == GAME[0]
    once = save("a,b,u_a,u_b\nC,C,6,6\nD,C,8,1\nD,D,2,2")
    with pytest.raises(ValueError, match=r"profile 'a' = 'C', 'b' = 'D'.*cells=symmetric"):
        read_table(once)
    assert read_table(once, cells="symmetric").payoffs.tolist() == DILEMMA


@pytest.mark.parametrize(
    ("content", "setting"),
    [
        (lines("", "{a},{b},{u},{v}"), "choices=1,2,payoffs=3,4"),
        (lines("", "{a},{b},{u},{v}", 3), "choices=1,2,payoffs=3,4"),
        (lines("x,y,f,g,h", "{a},{b},{u},{v},{i}"), "payoffs=f,g"),
        (lines("X,Y,mood,F,G", "{A},{B},{r},{u},{v}", 2), "choices=X,Y,payoffs=F,G"),
        (
            lines("a,b,pay_a,pay_b,score_a,score_b", "{A},{B},{u},{v},{i},{w}"),
            "payoffs=pay_a,pay_b",
        ),
        (lines("a,b,score,length", "{A},{B},{u},{v}"), "payoffs=score,length"),
        (lines("a,b,cost_a,cost_b", "{a},{b},-{u},-{v}"), "costs=cost_a,cost_b"),
    ],
)
def test_columns_in_doubt_are_left_to_a_setting(save, refused, content, setting):
    assert setting.removesuffix(",length") in refused(read_table, content)
    assert bg.make_game(f"{save(content)}:{setting}").payoffs.tolist() == GAME


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        ("x,y,pay_x,pay_y\n1,1,9,8\n1,2,1,6\n2,1,7,2", {}, "profile 'x' = '2', 'y' = '2'."),
        ("a,b,5\nb,a,3\na,c,1\nc,a,0\nb,c,2\nc,b,4", {}, "column 2 = 'a', nor 2 others"),
        ("a,b,u\nH,H,1\nH,L,\nL,H,3\nL,L,4", {}, "line 3, column 3: a number is missing"),
        ("a,b,u\nH,H,1\nH,L,2\nL,H,3\nL,L,4\n,L,5", {}, "line 6, column 1: a choice is missing"),
        ("a,b,u\nH,H,1\nH,L,2\nL,H,3,5\nL,L,4", {}, "line 4: this row has 4 cells"),
        ("a,b,u\n" + "H,H,1\nH,L,2\nL,H,3\n" * 700 + "L,L,nan", {}, "line 2102, column 3: 'nan'"),
        ("a,b,u\n1,2,3\n2,1,3", {"payoffs": "v"}, "names 'v', but the columns are 'a', 'b', 'u'"),
        ("a,b,u\n1,2,3\n2,1,3", {"choices": "a,b", "payoffs": "a"}, "named twice"),
        ("a,b,c,u\n1,2,3,4\n2,1,3,4", {"choices": "a,b,c", "payoffs": "u"}, "as many of payoffs"),
        ("x,y,profit\n.1,.7,3\n.4,.2,5\n.9,.3,1", {}, "looks like a line for each profile"),
        (lines("x,y,z,pay_x,pay_y", "{a},{b},{r},{u},{v}", 2), {}, "more than one way"),
        (lines("x,y,pay_x,pay_y", "{a},{b},{u},"), {}, "line 2, column 4: a number is missing"),
        ("1,2\n3,4", {"choices": "1"}, "3 to 100 columns"),
        ("1,2,3\n4,5,6\n" * 1100, {}, "limit of 2,000 rows"),
        ("1,2,3\n4,5,6", {"cells": "symmetric"}, "one square matrix"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_broken_long_table_is_refused_at_its_fault(refused, content, settings, message):
    assert message in refused(read_table, content, **settings)


def test_memory_grows_with_the_lines_and_the_limit_comes_first(save, refused, monkeypatch):
    path = save("a,b,u\n" + "".join(f"{a},{b},{a - b}.5\n" for a, b in np.ndindex(150, 60)))
    tracemalloc.start()
    game = read_table(path, payoffs="u")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert game.payoffs[0, 149, 3] == 146.5 and peak < 9_000 * 500
    monkeypatch.setattr(grid, "MAX_LONG_LINES", 8_000)
    monkeypatch.delattr(grid, "split_rows")
    assert "limit of 8,000 lines" in refused(read_table, path.read_text())


def test_a_sheet_may_be_longer_than_a_matrix(tmp_path):
    book = openpyxl.Workbook()
    for row in [("a", "b", "score"), *((a, b, a - b) for a, b in np.ndindex(50, 45))]:
        book.active.append(row)
    book.save(tmp_path / "long.xlsx")
    assert bg.make_game(tmp_path / "long.xlsx").payoffs[0, 49, 3] == 46


@pytest.mark.parametrize(
    ("content", "cells"),
    [
        ("6,6 1,8\n8,1 2,2", None),
        ("A dilemma\n\n  C D\nC 6;6 1;8\nD 8;1 2;2", None),
        ("C\t6 6\t1 8\nD\t8 1\t2 2", None),
        (",C,D\nC,6 6,1 8\nD,8 1,2 2", None),
        ("6 1\n8 2", "symmetric"),
        (",D,C\nC,1,6\nD,2,8", "symmetric"),
    ],
)
def test_a_dilemma_as_people_type_it(save, content, cells):
    assert read_table(save(content), cells=cells).payoffs.tolist() == DILEMMA


def test_nested_pairs_are_never_silently_another_game():
    typed = [[(6, 6), (1, 8)], [(8, 1), (2, 2)]]
    with pytest.warns(UserWarning, match='cells="pairs"'):
        assert bg.make_game(typed).payoffs.tolist() == np.array(typed).tolist()
    assert bg.make_game(typed, cells="pairs").payoffs.tolist() == DILEMMA
    assert bg.make_game(DILEMMA[0], cells="symmetric").payoffs.tolist() == DILEMMA
    assert bg.make_game([*typed, [(0, 3), (4, 5)]]).payoffs[:, 2].tolist() == [[0, 4], [3, 5]]
    with pytest.raises(ValueError, match="one square matrix"):
        bg.make_game(typed, cells="symmetric")


def test_a_preamble_with_numbers_is_skipped_if_a_wider_header_follows(save):
    preamble = "Sweep results\n12/01/2026\nleft,right\n-16,16\n"
    table = lines("run,a,b,pay_a,pay_b", "{i},{A},{B},{u},{v}")
    assert bg.make_game(save(preamble + table)).payoffs.tolist() == GAME


def test_the_players_own_lines_are_not_averaged_into_a_zero_sum_game(refused):
    table = lines("a,b,player,payoff", "{A},{B},a,{u}") + "\n" + lines("", "{A},{B},b,{v}")
    assert "pivot" in refused(read_table, table, choices="a,b", payoffs="payoff")


def test_each_ambiguous_table_gets_its_warning():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        bg.make_game([[(6, 6), (1, 8)], [(8, 1), (2, 2)]])
        bg.make_game([[(5, 5), (1, 8)], [(8, 1), (2, 2)]])
    assert [each.filename for each in caught] == [__file__] * 2
