"""Two matrices, summaries and matchup charts."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from banditgames.readers.table import read_table

CHICKEN = [[[6, 2], [7, 0]], [[6, 7], [2, 0]]]
CHART = [[50, 65, 20], [35, 50, 57.5], [80, 42.5, 50]]


@pytest.mark.parametrize(
    "content",
    [
        "6,2\n7,0\n\n6,7\n2,0\n",
        "6,2\n\n7,0\n\n\n\n6,7\n\n2,0\n",
        "2 2\n\n6 2\n7 0\n\n6 7\n2 0\n",
        "2 2\n6 2\n7 0\n\n6 7\n2 0\n",
        "2 2\n\n6 2\n7 0\n6 7\n2 0\n",
        "A =\n6 2\n7 0\nB =\n6 7\n2 0\n",
        "Player 1\n6 2\n7 0\n\nPlayer 2\n6 7\n2 0\n",
        "Ann,L,R\nU,6,2\nD,7,0\n,,\nBob,L,R\nU,6,7\nD,2,0\n",
        ",0,1\n0,6,2\n1,7,0\n\n,0,1\n0,6,7\n1,2,0\n",
    ],
)
def test_two_matrices_are_one_game(save, content):
    game = read_table(save(content))
    assert game.payoffs.tolist() == CHICKEN
    assert "2 × 2 strategies" in game.reading and "two matrices" in game.reading


def test_matrices_overrides_the_empty_rows(save):
    assert read_table(save("6,2\n7,0\n6,7\n2,0"), matrices="two").payoffs.tolist() == CHICKEN
    assert read_table(save("6,2\n7,0\n\n6,7\n2,0"), matrices="one").payoffs.shape == (2, 4, 2)


def test_an_empty_row_between_different_strategies_divides_nothing(save):
    assert read_table(save("a,6,2\nb,7,0\n\nc,6,7\nd,2,0")).payoffs.shape == (2, 4, 2)


@settings(max_examples=60, derandomize=True)
@given(st.integers(2, 4), st.integers(2, 4), st.integers(1, 2), st.booleans(), st.integers(0, 99))
def test_written_matrices_read_back(save, rows, columns, count, sizes, seed):
    written = np.random.default_rng(seed).integers(5, 99, (count, rows, columns)).tolist()
    parts = [[[rows, columns]]] * sizes + written
    text = "\n\n".join("\n".join(" ".join(map(str, row)) for row in part) for part in parts)
    assert read_table(save(text)).payoffs[:count].tolist() == written


@pytest.mark.parametrize(
    "content",
    [
        ",L,R,Row minimum\nU,4,-3,-3\nD,-1,2,-1\nColumn max,4,2,",
        ",L,R,Total,Average\nU,4,-3,1,0.5\nD,-1,2,1,0.5\nSum,3,-1,2,",
        ",Mean,L,R\nU,0.5,4,-3\nD,0.5,-1,2",
        ",L,R\nU,4,-3\nD,-1,2\nNet score,2,-2",
    ],
)
def test_summaries_are_no_strategies(save, content):
    game = read_table(save(content))
    assert game.payoffs[0].tolist() == [[4, -3], [-1, 2]]
    assert game.strategies == (("U", "D"), ("L", "R"))
    assert "as a summary" in game.reading


@pytest.mark.parametrize("last", ["min\nU,4,-3,-3\nD,-1,2,-1", "Total\nU,4,-3,9\nD,-1,2,0"])
def test_a_doubtful_summary_is_left_to_the_user(save, refused, last):
    content = ",L,R," + last
    assert "summaries=skip" in refused(read_table, content)
    assert read_table(save(content), summaries="skip").payoffs.shape == (2, 2, 2)
    assert read_table(save(content), summaries="keep").payoffs.shape == (2, 2, 3)


@pytest.mark.parametrize(
    "names", ["Min,Mid,Max", "Ann,Bob,Max", "Low,Average,High", "a,b,Total war"]
)
def test_strategies_may_be_named_like_summaries(save, names):
    game = read_table(save(f",{names}\nU,4,1,-2\nD,-1,2,5"))
    assert game.strategies[1] == tuple(names.split(","))


@pytest.mark.parametrize("mirror", ["", "-", "—", "Mirror", "x", "N/A"])
@pytest.mark.parametrize(
    ("content", "unit"),
    [
        (",A,B,C\nA,{0},65,20\nB,35,{0},57.5\nC,80,42.5,{0}", 1),
        ("{0},65,20\n35,{0},57.5\n80,42.5,{0}", 1),
        ("A;{0};65 %;20 %\nB;35 %;{0};57,5 %\nC;80 %;42,5 %;{0}", 100),
        (",A,B,C,Overall\nA,{0},65%,20%,42.5%\nB,35%,{0},57.5%,46.3%\nC,80%,42.5%,{0},61.3%", 100),
    ],
)
def test_an_open_diagonal_is_an_even_match(save, content, unit, mirror):
    game = read_table(save(content.format(mirror)))
    np.testing.assert_allclose(game.payoffs[0] * unit, CHART)
    assert "even matches" in game.reading


@pytest.mark.parametrize(
    ("content", "even"),
    [
        ("-,2,-1\n-2,-,3\n1,-3,-", 0),
        ("-,4,1\n3,-,5\n6,2,-", 3.5),
        ("-,61,30\n40,-,55\n71,45,-", 50),
    ],
)
def test_opposite_cells_show_what_is_even(save, content, even):
    assert read_table(save(content)).payoffs[0].diagonal().tolist() == [even] * 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("6,2\n7,0\n\n6,7\n2,0\n5,5", "line 4: another matrix"),
        ("6,2\n\n7,0\n\n6,7\n2,0", "matrices=one"),
        ("6,2\n7,0\n\n6,7\n2,0\n\n3,3\n4,4", "matrices=one"),
        ("U,6,2\nD,7,0\nU,6,7\nD,2,0", "matrices=one"),
        (",L,R\nU,6,2\nD,7,0\n\n,L,R\nD,2,0\nU,6,7", "alike in shape and labels"),
        ("(6,2),(1,1)\n(7,0),(1,1)\n\n(6,2),(1,1)\n(7,0),(1,1)", "one payoff a cell"),
        ("2 2\n6 2\n7 0", "could be sizes"),
        (",A,B,C\nA,,9,1\nB,5,,2\nC,3,7,", "no common sum"),
        (",A,B\nA,,3\nB,5,", "no common sum"),
        (",A,B,C\nA,,6,\nB,4,,5\nC,7,5,", "line 2, column 4: a number is missing"),
        ("A B C\nA 6 3\nB 4 5\nC 7 5", "write - for the mirror"),
        (",A,B\nA,50,60%\nB,40%,50", "'50' stands among percentages"),
    ],
)
def test_a_layout_in_doubt_is_refused(refused, content, message):
    assert message in refused(read_table, content)
