import itertools
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from banditgames.readers.nfg import read_nfg
from banditgames.readers.payoffs import distinct_names

HEAD = 'NFG 1 R "t" { "A" "B" }\n'


def test_the_first_players_strategy_varies_fastest(save):
    game = read_nfg(save(HEAD + "{ 2 3 }\n1 -1 2 -2 3 -3 4 -4 5 -5 13/2 −6e0"))
    assert game.payoffs.tolist() == [[[1, 3, 5], [2, 4, 6.5]], [[-1, -3, -5], [-2, -4, -6]]]
    assert game.players == ("A", "B")
    assert game.strategies == (("1", "2"), ("1", "2", "3"))
    assert "2 × 3 strategies" in game.reading


def test_outcome_zero_pays_nothing_and_names_are_made_distinct(save):
    content = 'NFG 1 D "" { "" "" } { { "x" "x" "" } { "a\n\\"b\\"" } } "{" { { "" 1, 2 } } 1 0 1'
    game = read_nfg(save(content.encode("utf-16")))
    assert game.payoffs[..., 0].tolist() == [[1, 0, 1], [2, 0, 2]]
    assert game.players == ("player 1", "player 2")
    assert game.strategies == (("x", "x (2)", "3"), ('a "b"',))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,2\n3,4", "line 1: expected the heading"),
        ('EFG 2 R "t"', "game tree"),
        ('NFG 1 R "t" { }', "the names of the players"),
        ('NFG 1 R "t" {' + ' "p"' * 25 + " }", "limit of 24 players"),
        (HEAD + "{ 2 }", "line 2: expected the strategies of player 2"),
        (HEAD + "{ 1 1 1 }", "after the strategies of 2 players"),
        (HEAD + "{ 0 1 }", "player 1 has no strategies"),
        (HEAD + '{ 1 1 }\n"open\n1 2', "line 3: a quoted string is never closed"),
        (HEAD + "{ 2 1 }\n1 2\n3\n", "line 4: the file ends after 3 of 4 payoffs"),
        (HEAD + "{ 1 1 }\n1 2\n3", "line 4: expected the end of the file"),
        (HEAD + "{ 1 1 }\n1 nan", "line 3: the payoff 'nan' is not a finite number"),
        (HEAD + "{ 1 1 }\n1 1/0", "divides by zero"),
        (HEAD + "{ 1 1 }\n1 1e400", "too large"),
        (HEAD + '{ 1 1 }\n{ { "" 1 } } 1', "line 3: expected a payoff but found '}'"),
        (HEAD + '{ 1 1 }\n{ { "" 1 2 3 } } 1', "after an outcome's 2 payoffs"),
        (HEAD + '{ 1 1 }\n{ { "" 1 2 } }\n2', "line 4: there is no outcome 2"),
        (HEAD + '{ 1 1 }\n{ { "" 1 2 } }\n-1', "expected an outcome's number"),
        (HEAD + '{ 1 2 }\n{ { "" 1 2 } }\n1', "ends after 1 of 2 profiles"),
    ],
)
def test_a_broken_file_is_refused_at_its_fault(refused, content, message):
    assert message in refused(read_nfg, content)


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ("1000000000 2", "limit of 50,000,000 payoffs"),
        ("2001 1", "limit of 2,000 strategies"),
        ("2000 2000", "the file ends"),
    ],
)
def test_declared_sizes_allocate_nothing(refused, counts, message):
    tracemalloc.start()
    try:
        assert message in refused(read_nfg, HEAD + f"{{ {counts} }} 1 2")
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()


@st.composite
def games(draw):
    counts = draw(st.lists(st.integers(1, 3), min_size=1, max_size=4))
    numbers = st.floats(allow_nan=False, allow_infinity=False)
    payoffs = draw(arrays(np.float64, (len(counts), *counts), elements=numbers))
    name = st.text('ab{},"\\é1', min_size=1, max_size=4)
    names = [
        tuple(draw(st.lists(name, min_size=n, max_size=n, unique=True))) for n in payoffs.shape
    ]
    return payoffs, names[0], tuple(names[1:])


def in_braces(names):
    escaped = (name.replace("\\", "\\\\").replace('"', '\\"') for name in names)
    return "{ " + " ".join(f'"{name}"' for name in escaped) + " }"


@pytest.mark.parametrize("form", ["payoffs", "outcomes"])
@given(game=games(), spell=st.sampled_from([float, Fraction]), gap=st.sampled_from([" ", ","]))
def test_a_written_game_reads_back(save, form, game, spell, gap):
    payoffs, players, strategies = game
    profiles = itertools.product(*map(range, payoffs.shape[:0:-1]))
    rows = [gap.join(str(spell(x)) for x in payoffs[:, *profile[::-1]]) for profile in profiles]
    if form == "outcomes":
        outcomes = sorted(set(rows))
        listed = [f'{{ "" {outcome} }}' for outcome in outcomes]
        rows = ["{", *listed, "}", *(str(outcomes.index(row) + 1) for row in rows)]
    prologue = f'NFG 1 R "" {in_braces(players)} {{ {" ".join(map(in_braces, strategies))} }}'

    read = read_nfg(save("\n".join([prologue, *rows])))

    np.testing.assert_array_equal(read.payoffs, payoffs)
    assert (read.players, read.strategies) == (players, strategies)


@given(st.lists(st.sampled_from(["", "a", "a (2)", "1", "2", "2 (2)"])))
def test_distinct_names_keep_each_names_first_use(names):
    distinct = distinct_names(names)
    assert len(set(distinct) - {""}) == len(names)
    assert all(distinct[names.index(name)] == name for name in names if name)
