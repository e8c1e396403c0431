"""Many equilibria of a table at once: its pure ones, or all that can be found."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from banditgames.basics import Array, Mask, warn
from banditgames.envs import FiniteGame
from banditgames.recording.distinct import Listing
from banditgames.solving.lemke import Tableau
from banditgames.solving.tables.multilinear import Multilinear
from banditgames.solving.tables.search import equilibrium, is_exact, polished
from banditgames.solving.tables.two_players import polytopes, positive_integers

_MOST_NUMBERS = 10**6  # in a list of pure equilibria, of which a table of ties has millions
# By McMullen's upper bound theorem no polytope of a 12 × 12 table has over 24,752 vertices.
_SURE_SIZE, _MOST_VERTICES = 12, 25_000
_MOST_SUPPORTS, _SEARCHES = 1_000, 20  # to try where no method is sure to find all
_MOST_COMPARISONS = 10**8  # in one pass of the search for dominated strategies


def pure_regrets(payoffs: Array, roles: Sequence[int]) -> Array:
    """The Nash gap of each pure profile; infinite where players of one role play differently."""
    gaps = np.zeros(payoffs.shape[1:])
    places = np.indices(gaps.shape, sparse=True)
    for player, own in enumerate(payoffs / 4 / len(payoffs)):
        regret = own.max(axis=player, keepdims=True) - own
        gaps += np.where(regret > 1e-15 * np.abs(own), regret, 0)  # 0.1 + 0.2 ties with 0.3
        gaps += np.where(places[player] == places[roles.index(roles[player])], 0, np.inf)
    return gaps


def as_strategies(game: FiniteGame, profiles: NDArray[np.intp]) -> Array:
    """Rows of one strategy's place for each player, as joint mixed strategies."""
    joints = np.zeros((len(profiles), game.size))
    for own, places in zip(game.split(joints).values(), profiles.T, strict=True):
        own[np.arange(len(own)), places] = 1
    return joints


def list_pure(game: FiniteGame, roles: Sequence[int], *, only: bool) -> Listing:
    """`only` says that no other kind is wanted."""
    profiles = np.argwhere(pure_regrets(game.payoffs, roles) == 0)
    count, most = len(profiles), _MOST_NUMBERS // game.size
    note = f"The table has {_number(count, roles)} in pure strategies."
    note += f" Only the first {most:,} are listed." * (count > most)
    return _listing(game, as_strategies(game, profiles[:most]), only and count <= most, note)


def list_every(game: FiniteGame, roles: Sequence[int], rng: np.random.Generator) -> Listing:
    with np.errstate(all="ignore"):
        whole = Multilinear.normalised(game.payoffs, roles)
        kept = _undominated(whole)
        columns = np.concatenate([np.arange(whole.size)[whole.slices[role]] for role in roles])
        places = [np.flatnonzero(kept[whole.slices[role]]) for role in roles]
        payoffs = game.payoffs[np.ix_(np.arange(len(roles)), *places)]
        table, note = whole.restricted(kept), ""
        if table.size == len(table.counts):
            found: Array | None = np.ones((1, table.size))
        else:
            found, note = _extreme(payoffs, table) if len(roles) == 2 else (None, "")
        complete = found is not None
        if found is None:
            found = _searched(payoffs, table, roles, rng)
    joints = np.zeros((len(found), whole.size))
    joints[:, kept] = found
    joints = joints[:, columns]
    if complete:
        note = note or f"The table has exactly {_number(len(joints), roles)}."
    else:
        pure = game.join(list_pure(game, roles, only=False).strategies)
        joints = np.vstack([pure, joints[(joints % 1).any(axis=1)]])
        note = (
            f"The search found {_number(len(joints), roles)}, and may have missed some: it is sure "
            f"only for two players with up to {_SURE_SIZE} undominated strategies each."
        )
        warn(note)
    simplest = np.argsort(np.count_nonzero(joints, axis=1), kind="stable")
    return _listing(game, joints[simplest], complete, note)


def _listing(game: FiniteGame, joints: Array, complete: bool, note: str) -> Listing:
    costs = game.function(joints) if len(joints) else np.empty((0, len(game.players)))
    by_player = dict(zip(game.players, costs.T, strict=True))
    return Listing(game.split(joints), by_player, complete, note)


def _number(count: int, roles: Sequence[int]) -> str:
    kind = "symmetric " * (len(set(roles)) < len(roles))
    return f"{count or 'no':{',' * (count > 0)}} {kind}equilibri{'a' if count > 1 else 'um'}"


def _undominated(table: Multilinear) -> Mask:
    """What is left once strategies that another always beats are struck out, again and again."""
    kept, count = np.ones(table.size, dtype=bool), 0
    affordable = sum(len(own) * own.size for own in table.tables) <= _MOST_COMPARISONS
    while affordable and count != (count := int(kept.sum())):
        kept &= ~table.dominated(kept)
    return kept


def _extreme(payoffs: Array, table: Multilinear) -> tuple[Array | None, str]:
    """The extreme equilibria of two players, in exact arithmetic; None if the table is too large.

    They are the vertices of the best-reply polytopes at which every played strategy is a best
    reply (Avis, Rosenberg, Savani and von Stengel, 2010). A degenerate table gets a note.
    """
    if min(table.counts) > 2 * _SURE_SIZE:
        return None, ""
    matrices = [positive_integers(own) for own in (payoffs[0], payoffs[1].T)[: len(table.counts)]]
    most = _MOST_VERTICES * _SURE_SIZE**2 // matrices[0].size
    sides = []
    for tableau in polytopes(table, matrices):
        sides.append(_vertices(tableau, table.size, most))
        if not sides[-1]:
            return None, ""
    # In each key, a bit stands for a positive variable: weights are low, and shortfalls high.
    size, first = table.size, sides[0]
    if len(sides) == 1:
        found = {key: weights for key, weights in first.items() if not key & key >> size}
    else:
        found = {a | b: first[a] + sides[1][b] for a, b in _complementary(first, sides[1], size)}
    degenerate = any(
        key.bit_count() < len(matrix)
        for side, matrix in zip(sides, matrices, strict=True)
        for key in side
    )
    note = (
        f"The table is degenerate. It has {len(found):,} extreme "
        f"{'symmetric ' * (len(sides) == 1)}equilibri{'a' if len(found) > 1 else 'um'}, and any "
        "other is a weighted average of some of them."
    )
    return np.array([*map(table.normalise, found.values())]), note * degenerate


def _vertices(origin: Tableau, size: int, most: int) -> dict[int, Array]:
    """The weights at each vertex but zero, by its positive variables; nothing if over `most`."""
    start = sum(1 << variable for variable in origin.basic)
    # For each basis met, the variables whose entry is known to lead to another that has been.
    known: dict[int, int] = {start: 0}
    waiting, vertices = [(start, origin)], {}
    while waiting:
        basis, tableau = waiting.pop()
        positive = sum(1 << v for v, x in zip(tableau.basic, tableau.rows[:, -1], strict=True) if x)
        if basis != start and positive not in vertices:
            vertices[positive] = tableau.values(range(size))
        for entering in [each for each in tableau.columns if not known[basis] >> each & 1]:
            row = tableau.blocking_row(entering)
            assert row is not None  # the polytope is bounded
            leaving = 1 << tableau.basic[row]
            neighbour = basis ^ leaving ^ 1 << entering
            if neighbour not in known:
                waiting.append((neighbour, tableau.copy()))
                waiting[-1][1].exchange(row, entering)
            known[neighbour] = known.get(neighbour, 0) | leaving
        if len(known) > most:
            return {}
    return vertices


def _complementary(
    first: dict[int, Any], second: dict[int, Any], size: int
) -> list[tuple[int, int]]:
    """The pairs of keys in which no strategy has both a weight and a shortfall."""
    kind = np.int64 if size < 63 else object
    keys, low = list(second), (1 << size) - 1
    theirs = np.array([key & low | key >> size for key in keys], dtype=kind)
    return [
        (key, keys[at])
        for key in first
        for at in np.flatnonzero(theirs & (key & low | key >> size) == 0)
    ]


def _searched(
    payoffs: Array, table: Multilinear, roles: Sequence[int], rng: np.random.Generator
) -> Array:
    """The distinct ends of several searches, and of Newton's method on each support if few."""
    firsts = [roles.index(role) for role in range(len(table.counts))]
    searches = (equilibrium(payoffs, roles, rng) for _ in range(_SEARCHES))
    joints = [np.concatenate([strategies[p] for p in firsts]) for strategies in searches]
    if len(roles) > 1 and np.prod(2.0 ** np.array(table.counts) - 1) <= _MOST_SUPPORTS:
        for parts in product(*([*product((0, 1), repeat=n)][1:] for n in table.counts)):
            support = np.concatenate(parts) > 0
            if not table.dominated(support).any():
                starts = support * rng.exponential(size=(3, table.size))
                joints += [joint for start in starts for joint in polished(table, start)]
    found = np.empty((0, table.size))
    for joint in joints:
        if is_exact(table, joint) and not (np.abs(found - joint).max(axis=1) < 1e-6).any():
            found = np.vstack([found, joint])
    return found if len(found) else np.array(joints[:1])
