"""One equilibrium of a table: methods propose it in turn, and Newton's method makes it exact."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np
import scipy

from banditgames.basics import Array, whole_number
from banditgames.envs import FiniteGame
from banditgames.solving.tables.barriers import interior_point, path_ends
from banditgames.solving.tables.multilinear import Multilinear
from banditgames.solving.tables.symmetry import table_roles
from banditgames.solving.tables.two_players import exact_pivoting, float_pivoting, minimax

_ROUNDING = 1e-14
_NEAR = 1e-8  # of the payoffs in play: all that a nearly singular table lets floats reach
_ROUGH, _ROUGH_METHODS = 1e-6, 8
_TURNS = 10
_SMALL = 50  # strategies in all; up to here the exact methods are quick on any table
_NEWTON_STEPS = 12
_NEGLIGIBLE = 1e-10
_MOST_GUESSES = 100
_MOST_GUESSED_STRATEGIES = 18  # with more, a guess is next to never right


def solve_table(game: FiniteGame, seed: int, *, symmetric: bool = False) -> Array:
    """A Nash equilibrium as one joint mixed strategy. Where there are several, `seed` picks one.

    Every method has a limit on its work. If all reach theirs, this is the best point they found.

    >>> solve_table(FiniteGame([[2, -1], [-1, 1]]), seed=0)
    array([0.4, 0.6, 0.4, 0.6])
    """
    rng = np.random.default_rng(whole_number(seed, "a seed", least=0))
    roles = table_roles(game) if symmetric else range(len(game.players))
    return np.concatenate(equilibrium(game.payoffs, roles, rng))


def equilibrium(
    payoffs: Array, roles: Sequence[int], rng: np.random.Generator, *, roughly: bool = False
) -> list[Array]:
    """A mixed strategy for each player, the same for those of one role.

    `roughly` is for a table that only stands in for a game. It takes less care, and prefers the
    equilibrium that lies nearest the middle, which changes little when the table grows.
    """
    choosers = [player for player, count in enumerate(payoffs.shape[1:]) if count > 1]
    numbers = {role: at for at, role in enumerate(dict.fromkeys(roles[p] for p in choosers))}
    payoffs = payoffs[choosers].reshape(len(choosers), *(payoffs.shape[1 + p] for p in choosers))
    found: list[Array] = []
    if len(choosers) == 1:
        found = [np.zeros(payoffs.size)]
        found[0][rng.choice(np.flatnonzero(payoffs == payoffs.max()))] = 1
    elif choosers:
        # A method that overflows gives a poor candidate or none, and the next one takes over.
        with np.errstate(all="ignore"):
            table = Multilinear.normalised(payoffs, [numbers[roles[p]] for p in choosers])
            found = np.split(_search(payoffs, table, rng, roughly), table.starts[1:])
    return [found[numbers[role]] if role in numbers else np.ones(1) for role in roles]


def _search(payoffs: Array, table: Multilinear, rng: np.random.Generator, roughly: bool) -> Array:
    best = table.normalise(np.ones(table.size))
    least = table.nash_gap(best)
    methods, near = _methods(payoffs, table, rng), _NEAR
    if roughly:
        central = interior_point(table.capped(0.2), best)
        methods, near = chain([central], islice(methods, _ROUGH_METHODS)), _ROUGH
    for count, method in enumerate(methods):
        for candidate in method:
            for joint in polished(table, candidate):
                if is_exact(table, joint):
                    return joint
                if (gap := table.nash_gap(joint)) < least:
                    best, least = joint, gap
        if (roughly or table.size > _SMALL or count > 4) and best @ table.shortfalls(best) <= near:
            break
    return best


def is_exact(table: Multilinear, joint: Array) -> bool:
    return bool(table.shortfalls(joint)[joint > 0].max() <= _ROUNDING)


def _methods(
    payoffs: Array, table: Multilinear, rng: np.random.Generator
) -> Iterator[Iterator[Array]]:
    """Paths vary hugely in length, so the methods take turns, with fresh starts and ever more work.

    An `effort` of 1 buys a few tenths of a second, or more on a large table. It is counted in
    steps, so that an answer does not depend on the machine's speed.
    """
    yield random_supports(table, rng)
    two_players = len(payoffs) == 2
    if two_players:
        yield (joint[: table.size] for joint in minimax(payoffs, rng))
    for turn in range(_TURNS):
        effort = 1.4**turn
        # No one scale suits both a few huge penalties and many negligible payoffs.
        capped = table.capped(quantile=(0.2, 1.0, rng.random())[turn % 3])
        if two_players:
            yield float_pivoting(capped, rng, effort)
        if turn or table.size > _SMALL:
            yield interior_point(capped, table.normalise(1 + turn * rng.random(table.size)))
        if two_players:
            yield exact_pivoting(table, rng, effort)
        yield path_ends(table if turn % 4 == 2 else capped, rng, effort)


def polished(table: Multilinear, candidate: Array) -> Iterator[Array]:
    """Joint strategies that `candidate` may stand for, the most exact first."""
    candidate = table.normalise(np.maximum(candidate, 0))
    if not np.isfinite(candidate).all():
        return
    joint = _indifferent(table, candidate)
    if joint.min() >= -_NEGLIGIBLE:
        # A tiny weight is either rounding or what keeps a rival off a huge penalty, so try both.
        if (joint[joint != 0] < _NEGLIGIBLE).any():
            rounded = _indifferent(table, np.where(joint < _NEGLIGIBLE, 0, joint))
            if rounded.min() >= 0:
                yield table.normalise(rounded)
        yield table.normalise(np.maximum(joint, 0))
    yield candidate


def random_supports(table: Multilinear, rng: np.random.Generator) -> Iterator[Array]:
    """Points on random supports: these find the unstable equilibria of a small game too."""
    if table.size > _MOST_GUESSED_STRATEGIES:
        return
    supports = rng.random((10 * _MOST_GUESSES, table.size)) < 0.5
    freedom = np.add.reduceat(supports, table.starts, axis=1) - 1
    # The others' weights must be enough to meet a player's equations of indifference.
    unknowns = np.column_stack([freedom[:, list(set(own))].sum(axis=1) for own in table.rivals])
    balanced = ((freedom >= 0) & (freedom <= unknowns)).all(axis=1)
    for support in supports[balanced][:_MOST_GUESSES]:
        if not table.dominated(support).any():
            yield support * rng.exponential(size=table.size)


def _indifferent(table: Multilinear, start: Array) -> Array:
    """Least squares copes with degenerate games, whose supports can have many solutions."""
    support = start > 0
    part, weights = table.restricted(support), start[support]
    for _ in range(_NEWTON_STEPS):
        earned, jacobian = part.linearise(weights)
        sizes, anchors = part.magnitudes(weights), part.largest(weights)
        anchor = anchors[part.owner]
        scale = sizes + sizes[anchor] + 1e-300
        residual = (earned - earned[anchor]) / scale
        # Steps are relative to the weights, so that tiny ones get all their digits.
        matrix = (jacobian - jacobian[anchor]) * weights / scale[:, None]
        residual[anchors] = part.totals(weights) - 1
        matrix[anchors] = (part.owner == part.owner[anchors, None]) * weights
        if np.abs(residual).max() < 1e-15 or not np.isfinite(matrix).all():
            break
        step = weights * scipy.linalg.lstsq(matrix, residual, 1e-13, lapack_driver="gelsy")[0]
        weights = weights - step
        if not np.abs(weights).max() < 10:
            return start
    joint = np.zeros(table.size)
    joint[support] = weights
    return joint if np.abs(part.totals(weights) - 1).max() < 0.5 else start
