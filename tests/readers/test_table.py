import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from banditgames.geometry import Simplex
from banditgames.readers.table import read_table

ZERO_SUM = [[1.5, -2], [0, 1250]]
PAIRS = [[[3, 0], [1, 2]], [[2, 0], [1, 3]]]
NAMED = (("U", "D"), ("L", "R"))
PIECES = [*'120,,;;\t\n\n ."()/-\\#%', "x", "nan", "sep=", "Total", "min"]
NUMBERED = (("1", "2"), ("1", "2"))


@pytest.mark.parametrize(
    "content",
    [
        ",L,R\nU,1.5,-2\nD,0,1250\n",
        ",L,R\r\nU,1.5,-2\r\nD,0,1250",
        ",L,R\rU,1.5,-2\rD,0,1250\r\x1a",
        ";L;R\nU;1,5;-2\nD;0;1250\n",
        ";L;R\nU;1,5;-2\nD;0;1.250\n",
        ";L;R\nU;1.5;-2\nD;0;1'250\n",
        "\tL\tR\nU\t1,5\t-2\nD\t0\t1\u202f250\n",
        "|L|R\nU|1.5|-2\nD|0|1250\n",
        "L R\nU  1.5  -2\nD  0  1250\n",
        ",\tL,\tR\nU,\t1.5,\t-2\nD,\t0,\t1250\n",
        "sep=;\n;L;R\nU;1,5;-2\nD;0;1250\n",
        ',L,R\nU,"1,5",-2\nD,0,1250\n',
        ',L,R\nU,1.5,-2\nD,0,"1,250"\n',
        '"", "L" ,"R"\n"U","1.5","-2"\n"D","0","1250"\n',
        ",L,R\nU,3/2,−2\nD,0,1.25E+03\n",
        ",L,R\nU,1 1/2,–2\nD,+0,1250.\n",
        ",L,R\nU,1½,-4/2\nD,.0,1250\n",
        "Prices\n\n,L,R\nU,1.5,-2\nD,0,1250\n",
        "Prices,,\n,Bob,\n,L,R\nU,1.5,-2\nD,0,1250\n",
        "Prices, 2024\n;L;R\nU;1,5;-2\nD;0;1250\n",
        "Prices, 2024\nstrategy,L,R\nU,1.5,-2\nD,0,1250\n",
        "Prices, costs, and so on\n,L,R\nU,1.5,-2\nD,0,1250\n",
        "# made by hand, 2024, May\nfirm,L,R\nU,1.5,-2\nD,0,1250\n",
        ",,,,\n,,L,R,,\n,U,1.5,-2,,\n,,,,\n,D,0,1250,,\n\n\n",
        ",L,R\nU,1.5,-2\nD,0,1250\n\nSource: a survey\n",
        '"L","R"\n"U",1.5,-2\n"D",0,1250\n',
        "Price war\nL R\nU 1.5 -2\nD 0 1250\n\nSource: a survey of 12 firms\n",
        "| |L|R|\n|---|--:|--:|\n|U|1.5|-2|\n|D|0|1250|\n",
        ",,Bob,\n,,L,R\nAnn,U,1.5,-2\n,D,0,1250\n",
    ],
)
def test_a_table_as_people_save_it_is_the_clean_game(save, content):
    game = read_table(save(content))
    assert game.payoffs.tolist() == [ZERO_SUM, (-np.array(ZERO_SUM)).tolist()]
    assert game.strategies == NAMED
    assert game.players == ("row", "column")


@pytest.mark.parametrize(
    ("content", "strategies"),
    [
        (',L,R\nU,"3,2","0,0"\nD,"1,1","2,3"', NAMED),
        (",L,R\nU,(3, 2),(0, 0)\nD,(1,1),[2, 3]", NAMED),
        (',L,R\nU,"(3, 2)","(0, 0)"\nD,"(1, 1)","(2, 3)"', NAMED),
        (",L,R\nU,3;2,0;0\nD,1;1,2;3", NAMED),
        (";L;R\nU;3, 2;0, 0\nD;1, 1;2, 3", NAMED),
        (";L;R\nU;(3;2);(0;0)\nD;(1;1);(2;3)", NAMED),
        (';L;R\nU;"3,0;2";"0;0"\nD;"1;1";"2;3,0"', NAMED),
        ("\tL\tR\nU\t3;2\t0;0\nD\t1;1\t2;3", NAMED),
        ("\tL\tR\nU\t3,2\t0,0\nD\t1,1\t2.0,3", NAMED),
        ("U,3;2,0;0\nD,1;1,2;3", (NAMED[0], NUMBERED[1])),
        (",1,2\n1,3;2,0;0\n2,1;1,2;3", NUMBERED),
        ("q,1,2\n1,(3,2),(0,0)\n2,(1,1),(2,3)", NUMBERED),
        ('"3,2","0,0"\n"1,1","2,3"', NUMBERED),
        (",L,R\nU,3/2,0/0\nD,1/1,2/3", NAMED),
        (";L;R\nU;3,0/2;0 / 0\nD;1/1;2,0/3,0", NAMED),
        ("(3;2),(0;0)\n(1;1),(2;3)", NUMBERED),
        ("(3, 2) (0, 0)\n(1, 1) (2, 3)", NUMBERED),
    ],
)
def test_pairs_pay_the_row_and_the_column_player(save, content, strategies):
    game = read_table(save(content))
    assert game.payoffs.tolist() == PAIRS
    assert game.strategies == strategies


@pytest.mark.parametrize(
    ("content", "payoffs", "strategies"),
    [
        ("1,2\n3,4", [[1, 2], [3, 4]], NUMBERED),
        ("Title\n1,2\n3,4", [[1, 2], [3, 4]], NUMBERED),
        ("1,5;2\n3,5;4", [[1.5, 2], [3.5, 4]], NUMBERED),
        ("1.125\t2.250\n3.500\t4.000", [[1.125, 2.25], [3.5, 4]], NUMBERED),
        ("L,R\n1,2\n2,4", [[1, 2], [2, 4]], (NUMBERED[0], NAMED[1])),
        ("U,1,2,3\nD,4,5,6", [[1, 2, 3], [4, 5, 6]], (NAMED[0], ("1", "2", "3"))),
        (",10,20\n5,1,2\n6,3,4", [[1, 2], [3, 4]], (("5", "6"), ("10", "20"))),
        ("Strategy,10,20\nU,1,2\nD,3,4", [[1, 2], [3, 4]], (NAMED[0], ("10", "20"))),
        (",A,A\n,1,2\n1,3,4", [[1, 2], [3, 4]], (("1 (2)", "1"), ("A", "A (2)"))),
        (',"a,\n""b""",(c, d)\nU,1,2', [[1, 2]], (("U",), ('a, "b"', "(c, d)"))),
        (",L\nU,1\nD,2", [[1], [2]], (NAMED[0], ("L",))),
        ("0,1\n1,0", [[0, 1], [1, 0]], NUMBERED),
        ("Player 1\n1 2\n3 4", [[1, 2], [3, 4]], NUMBERED),
        ("Payoff matrix\n1 2\n3 4", [[1, 2], [3, 4]], (NUMBERED[0], ("Payoff", "matrix"))),
        ("  5 6\nU 1 2\nD 3 4", [[1, 2], [3, 4]], (NAMED[0], ("5", "6"))),
        ("cut,5%,9%\nU,1,2\nD,3,4", [[1, 2], [3, 4]], (NAMED[0], ("5%", "9%"))),
        ("7", [[7]], (("1",), ("1",))),
    ],
)
def test_labels_are_told_from_payoffs(save, content, payoffs, strategies):
    game = read_table(save(content))
    assert game.payoffs[0].tolist() == payoffs
    assert game.strategies == strategies


def test_the_corner_may_name_the_players(save):
    assert read_table(save("Alice \\ Bob,1,2\n1,0,1\n2,1,0")).players == ("Alice", "Bob")


def test_the_reading_says_what_was_assumed(save):
    game = read_table(save("Prices\n;L;R\nU;1,5;-2\nD;0;1".encode("utf-16")))
    assert game.reading == (
        "Read as UTF-16 text separated by semicolons, skipping the title (line 1), with 2 × 2 "
        "strategies, decimal commas, labels on rows and columns, and one payoff a cell, paid to "
        "the row player by the column player (zero-sum)."
    )


@pytest.mark.parametrize(
    ("content", "setting", "first_payoff"),
    [
        ("3,2;0,0\n1,1;2,3", "decimal=comma", 3.2),
        ("3,2;0,0\n1,1;2,3", "cells=pairs", 3),
        ("3,2\t0,0\n1,1\t2,3", "cells=pairs", 3),
        ('"1,234",5\n6,7', "decimal=point", 1234),
        ('"1,234",5\n6,7', "decimal=comma", 1.234),
        ('"1,234","5,678"', "cells=pairs", 1),
        ('"1,234","5,678"', "cells=single,decimal=point", 1234),
        ("1.234;5\n6;7", "decimal=comma", 1234),
        ("1.234;5\n6;7", "decimal=point", 1.234),
        ("3;2,0;0\n1;1,2;3", "separator=comma", 3),
        ("3;2,0;0\n1;1,2;3", "separator=semicolon", 3),
        ('"3,2","0,0"\n"1,1",2', "decimal=comma", 3.2),
        ("firm,L,R\n1,5,6\n2,7,8", "labels=both", 5),
        ("firm,L,R\n1,5,6\n2,7,8", "labels=columns", 1),
        ("A/B,1,2\nU,5,6\nD,7,8", "labels=rows", 1),
        ("q,10,20\n10,5,6\n20,7,8", "labels=both", 5),
        ("L,R\n10,5,6\n20,7,8", "labels=both", 5),
        ("0,1,2\n4,5,6\n7,8,9", "labels=columns", 4),
        ("0,1,2\n4,5,6\n7,8,9", "labels=none", 0),
        ("0,1\n4,5\n7,8\n9,3", "labels=columns", 4),
        ("0,4,5\n1,7,8", "labels=rows", 4),
        ("   0  1\n0  4  5\n1  7  8", "labels=both", 4),
        ("firm,0,1\nU,4,5\nD,7,8", "labels=both", 4),
        ("Payoffs for Ann\n3 4 5\n6 7 8", "labels=columns", 3),
        ("3,3,5\n3,4,6\n4,3,7\n4,4,8", "labels=none", 3),
        ("5/2,1/1\n1/1,2/5", "cells=pairs", 5),
        ("5/2,1/1\n1/1,2/5", "cells=single", 2.5),
    ],
)
def test_an_ambiguity_names_a_setting_that_settles_it(
    save, refused, content, setting, first_payoff
):
    assert setting in refused(read_table, content)
    chosen = dict(pair.split("=") for pair in setting.split(","))
    assert read_table(save(content), **chosen).payoffs[0, 0, 0] == first_payoff


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: the file is empty"),
        (",,\n,,", "line 1: every cell is empty"),
        (",L,R", "line 1: the table has labels but no payoffs"),
        ("Go left 1 2\nUp 3 4\nDown 5 6", "line 1, column 2: 'left' is not a number"),
        ("1,2\n3", "line 2, column 2: a number is missing"),
        ("1,2\n3,4\nD", "line 3, column 1"),
        (",L,R\nU,1,2\nD", "line 3, column 2: a number is missing"),
        (",L,R\nU,1,2\nD,3,4,5", "line 3: this row has 4 cells but the header has 3"),
        (",L,R\nU,3,2,0,0\nD,1,1,2,3", "write each pair as (3, 2)"),
        (",L,R\nU,x,y\nD,1,2", "line 2, column 2: 'x' is not a number"),
        ("L,R\nx,y\n1,2", "line 2, column 1: 'x' is not a number"),
        ("U;x;1,5\nD;2;3,5", "line 1, column 2: 'x' is not a number"),
        ("1x,2\n3,4", "line 1, column 1: '1x' is not a number"),
        ("1,2\n\n,3x", "line 3, column 1"),
        (',"a\nb",c\nU,1,1_0', "line 3, column 3: '1_0' is not a number"),
        ("nan,nan\n1,2", "line 1, column 1: 'nan' is not a finite number"),
        ("#DIV/0!,1\n#DIV/0!,2", "is not a finite number"),
        ("1,-inf", "is not a finite number"),
        ("1,1/0", "divides by zero"),
        ("1,1e999", "is too large"),
        ("1," + "9" * 400 + "/1", "is too large"),
        ("1," + "9" * 5000, "is too long"),
        ("(1, 2),(nan, 3)", "has a payoff that is not a finite number"),
        ("(1, 2),3", "'3' is not a pair"),
        ("1,(2, 3)", "is a pair in a table read as one number a cell"),
        ("1.5;2,5\n3;4", "'2,5' is not a number in a table read with decimal=point"),
        ("sep=:\n1:2", "the separator ':'"),
    ],
)
def test_a_broken_table_is_refused_at_its_fault(refused, content, message):
    assert message in refused(read_table, content)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("separator", "comma, semicolon, tab, pipe or space"),
        ("decimal", "point or comma"),
        ("labels", "both, rows, columns or none"),
        ("cells", "single, pairs or symmetric"),
        ("encoding", "utf-8"),
    ],
)
def test_a_wrong_setting_gets_the_right_words(refused, setting, words):
    assert words in refused(read_table, "1,2", **{setting: "other"})


def test_the_limit_is_that_of_a_players_strategies(save, refused):
    assert len(read_table(save("7\n" * 2000)).strategies[0]) == Simplex(2000).size
    for size in (2001, 9000):
        assert "limit of 2,000 rows" in refused(read_table, "7\n" * size)
        assert "limit of 2,000 columns" in refused(read_table, "7," * size)


@st.composite
def games(draw):
    shape = (draw(st.integers(1, 2)), draw(st.integers(2, 4)), draw(st.integers(2, 4)))
    numbers = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-9, 9).map(float)
    return draw(arrays(np.float64, shape, elements=numbers))


@pytest.mark.filterwarnings("ignore:.*is not Unicode")
@settings(max_examples=150)
@given(
    payoffs=games(),
    separator=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    pair=st.sampled_from(["({}, {})", "{}; {}", "({};{})"]),
    labelled=st.booleans(),
    title=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
)
def test_a_written_table_reads_back(
    save, payoffs, separator, mark, pair, labelled, title, encoding
):
    def cell(numbers):
        written = [f"{number:.16e}".replace(".", mark) for number in numbers]
        return pair.format(*written) if len(written) == 2 else written[0]

    rows = [[cell(numbers) for numbers in row] for row in np.moveaxis(payoffs, 0, -1)]
    names = [tuple(f'é, "{i}"; x' for i in range(n)) for n in payoffs.shape[1:]]
    if labelled:
        rows = [["", *names[1]], *([name, *row] for name, row in zip(names[0], rows, strict=True))]
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows([["A game"]] * title + rows)

    # A table of nothing but cells like 1,5 could hold pairs, so it alone needs a setting.
    decimal = "comma" if mark == "," and len(payoffs) == 1 else None
    game = read_table(save(stream.getvalue().encode(encoding)), decimal=decimal)

    expected = payoffs if len(payoffs) == 2 else np.concatenate([payoffs, -payoffs])
    np.testing.assert_array_equal(game.payoffs, expected)
    if labelled:
        assert game.strategies == tuple(names)


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=25))
def test_any_text_gives_a_game_or_a_refusal(save, pieces):
    path = save("".join(pieces))
    try:
        game = read_table(path)
    except ValueError as error:
        assert str(error).startswith(f"{path}, line ")
    else:
        assert game.payoffs.shape == (2, *map(len, game.strategies))
        assert np.isfinite(game.payoffs).all()
