"""Which methods a table gets, in what order, and when to stop."""

from collections.abc import Iterator

import numpy as np

from banditgames.basics import Array, whole_number
from banditgames.envs import FiniteGame
from banditgames.solving.tables.central_path import path_ends
from banditgames.solving.tables.lemke_howson import exact_pivoting, float_pivoting
from banditgames.solving.tables.multilinear import Multilinear
from banditgames.solving.tables.supports import polished, random_supports
from banditgames.solving.tables.zero_sum import minimax

_ROUNDING = 1e-14
_TURNS = 10


def solve_table(game: FiniteGame, seed: int) -> Array:
    """A Nash equilibrium as one joint mixed strategy. Where there are several, `seed` picks one.

    Every method has a limit on its work. If all reach theirs, this is the best point they found.

    >>> solve_table(FiniteGame([[2, -1], [-1, 1]]), seed=0)
    array([0.4, 0.6, 0.4, 0.6])
    """
    rng = np.random.default_rng(whole_number(seed, "a seed", least=0))
    counts = np.array(game.payoffs.shape[1:])
    has_choice = counts > 1
    joint = np.ones(game.size)
    if has_choice.any():
        payoffs = game.payoffs[has_choice].reshape(-1, *counts[has_choice])
        joint[np.repeat(has_choice, counts)] = _search(payoffs, rng)
    return joint


def _search(payoffs: Array, rng: np.random.Generator) -> Array:
    if len(payoffs) == 1:
        answer = np.zeros(payoffs.size)
        answer[rng.choice(np.flatnonzero(payoffs == payoffs.max()))] = 1
        return answer
    # A method that overflows gives a poor candidate or none, and the next one takes over.
    with np.errstate(all="ignore"):
        table = Multilinear.normalised(payoffs)
        best = table.normalise(np.ones(table.size))
        least = table.nash_gap(best)
        for candidate in _candidates(payoffs, table, rng):
            for joint in polished(table, candidate):
                if table.backward_error(joint) <= _ROUNDING:
                    return joint
                if (gap := table.nash_gap(joint)) < least:
                    best, least = joint, gap
    return best


def _candidates(payoffs: Array, table: Multilinear, rng: np.random.Generator) -> Iterator[Array]:
    """Paths vary hugely in length, so the methods take turns, with fresh starts and ever more work.

    An `effort` of 1 buys a few tenths of a second, or more on a large table. It is counted in
    steps, so that an answer does not depend on the machine's speed.
    """
    yield from random_supports(table, rng)
    two_players = len(table.counts) == 2
    if two_players:
        yield from minimax(payoffs, rng)
    for turn in range(_TURNS):
        effort = 1.4**turn
        # No one scale suits both a few huge penalties and many negligible payoffs.
        capped = table.capped(quantile=(0.2, 1.0, rng.random())[turn % 3])
        if two_players:
            yield from float_pivoting(capped, rng, effort)
            yield from exact_pivoting(table, rng, effort)
        yield from path_ends(table if turn % 4 == 2 else capped, rng, effort)
