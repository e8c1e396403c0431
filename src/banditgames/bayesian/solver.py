"""`solve` for private types: a few best replies find the scale, and gradients the rest."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from banditgames.agents.parts import Clock
from banditgames.agents.seeding import starting_point
from banditgames.agents.typed import first_guess
from banditgames.agents.updates.averaged import Averaged
from banditgames.agents.updates.spline import SplineStep, batch_size
from banditgames.basics import Array, unknown
from banditgames.bayesian.playing import Terms, play_seeds
from banditgames.bayesian.replies import Draws, Profile, ReplySearch, fewest_calls
from banditgames.building.games import NamedGame
from banditgames.building.strategies import read_rule, types_of
from banditgames.envs import Game
from banditgames.evaluating.evaluator import Evaluator, OutOfCalls
from banditgames.evaluating.journal import Journal
from banditgames.evaluating.tasks import Workers
from banditgames.geometry import StrategySet
from banditgames.result import Result

Tables = dict[str, Array]  # for a player, or the first of some like ones: its action at each knot

_CALLS, _CALLS_IF_VECTORIZED = 200_000, 10_000_000
_RADIUS = 0.55  # of the actions' spread, times draws^(−¼), which balances bias against noise
_NARROWING = 0.35  # the power of the draws so far by which earlier probes are wider
_AT_BOUND = 1 / 8  # of the radius; narrower probes would be mostly noise
_OPENING, _OPENING_ROUNDS = 0.1, 8  # the share of the calls that may go to best replies
_LONGEST_OPENING = 0.4  # that share, where the calls are so few that a search needs more
_SWAPS = 200  # draws that test whether two players are alike


def solve_types(
    named: NamedGame,
    seeds: Sequence[int],
    terms: Terms,
    progress: bool,
    workers: Workers | None,
    journal: Journal | None,
) -> Result:
    game = named.game
    if terms.mixed or terms.every:
        raise ValueError(
            "with types, solve looks for one pure equilibrium; leave out mixed and every"
        )
    most = terms.plays or terms.max_plays or (_CALLS_IF_VECTORIZED if game.batches else _CALLS)
    solvers = {
        seed: Solver(
            Evaluator([game], [seed], budget=most, workers=workers, journal=journal), terms
        )
        for seed in seeds
    }
    return play_seeds(named, "solve", solvers, terms.measure, progress)


class Solver:
    """One seed's search. Iterating over it plays, and yields each batch's types and actions."""

    def __init__(self, evaluator: Evaluator, terms: Terms) -> None:
        self._game = game = evaluator.game
        self.evaluator, self._symmetric = evaluator, terms.symmetric
        # Like players who are left apart drift to unequal equilibria, or circle.
        self._shares = terms.symmetric or not (isinstance(terms.start, Mapping) or game.start)
        self._grids = types_of(game).grids
        self._first = {player: player for player in game.players}  # whose strategy each plays
        self._tables = _starts(game, terms.start, evaluator.rng)
        self._rules: dict[str, Averaged] = {}
        self.iterations = 0

    def recommend(self) -> Profile:
        averages = {player: rule.recommend() for player, rule in self._rules.items()}
        return self._profile(averages or self._tables)

    def __iter__(self) -> Iterator[tuple[Mapping[str, Array], Mapping[str, Array]]]:
        evaluator, sets = self.evaluator, self._game.sets
        if self._shares and (self._symmetric or evaluator.left > 100 * _SWAPS):
            self._share()
        with suppress(OutOfCalls):  # too few for best replies
            self._open()
        calls_a_draw = 2 * sum(sets[player].size for player in self._tables)
        radius = partial(_radius, evaluator.left / calls_a_draw)
        steps = {player: SplineStep(self._grids[player], radius) for player in self._tables}
        for player, step in steps.items():
            self._rules[player] = Averaged(step)
            self._rules[player].begin(sets[player], self._tables[player])
        drawn = 0
        while count := min(batch_size(drawn), int(evaluator.left) // calls_a_draw):
            profile = self._profile({player: step.leading for player, step in steps.items()})
            draws = Draws(evaluator, profile, count)
            drawn, self.iterations = drawn + count, self.iterations + 1
            for player, step in steps.items():
                slopes = _slopes(draws, player, sets[player], step.radius)
                gradient = self._grids[player].sums(draws.types[player], slopes) / count
                self._rules[player].step(gradient, Clock(self.iterations, drawn))
            yield draws.types, draws.actions

    def _profile(self, tables: Tables) -> Profile:
        return {p: partial(self._grids[q].at, table=tables[q]) for p, q in self._first.items()}

    def _open(self) -> None:
        """Move toward the best replies, by shorter steps whenever that does not halve the gains.

        Smaller corrections are left to the gradients, unless they are too flat to lead anywhere.
        """
        budget, searches = self.evaluator.budget, len(self._tables)
        calls = int(_OPENING * budget / _OPENING_ROUNDS / searches)
        calls = max(calls, *map(fewest_calls, self._game.sets.values()))
        trial, enough, share = self._tables, np.inf, 1.0
        for _ in range(_OPENING_ROUNDS):
            if self.evaluator.calls + searches * calls > _LONGEST_OPENING * budget:
                return
            profile = self._profile(trial)
            found = {p: ReplySearch(self.evaluator, profile, p, calls).run() for p in trial}
            gap = sum(max(each.gain, 0) for each in found.values())
            if gap <= enough:
                flat = any(each.gain > 100 * each.stake for each in found.values())
                self._tables, enough, share = trial, np.inf if flat else gap / 2, 1.0
                replies = {p: x.table for p, x in found.items() if x.gain > 3 * x.error}
            else:
                share /= 2
            if not replies or share < 1 / 8:
                return
            trial = {p: x + share * (replies.get(p, x) - x) for p, x in self._tables.items()}

    def _share(self) -> None:
        game = self._game
        firsts: list[str] = []
        for player in game.players:
            self._first[player] = next((q for q in firsts if self._alike(q, player)), player)
            firsts += [player] * (self._first[player] == player)
        if self._symmetric and len(firsts) == len(game.players):
            raise ValueError(
                f"no two players of {game.name} are alike in their sets, their types and their "
                f"{game.wording.noun}s, so leave out symmetric"
            )
        self._tables = {player: self._tables[player] for player in firsts}

    def _alike(self, one: str, other: str) -> bool:
        """Whether `other` fares as `one` does when the two trade their types and their actions."""
        game, evaluator, types = self._game, self.evaluator, types_of(self._game)
        grid, twin = self._grids[one], self._grids[other]
        names = [list(types.names.get(each, ())) for each in (one, other)]
        knots = np.union1d(grid.knots, twin.knots)
        below = [np.interp(knots, each.knots, each.ranks) for each in (grid, twin)]
        apart = np.abs(below[0] - below[1]).max() > 0.015  # five standard errors of the survey
        if game.sets[one] != game.sets[other] or names[0] != names[1] or apart:
            return False
        if not _are_alike_informed(game, one, other, evaluator.rng):
            return False
        draws = Draws(evaluator, self._profile(self._tables), _SWAPS)
        # Half of the actions are from anywhere, in case the starts are where nothing matters.
        draws.rows[::2, : game.size] = evaluator.random_points(_SWAPS // 2)
        swapped = draws.rows.copy()
        for a, b in ((one, other), (other, one)):
            swapped[:, game.slices[a]] = draws.rows[:, game.slices[b]]
            swapped[:, game.size + game.indices[a]] = draws.types[b]
        before = draws.costs()[:, game.indices[one]]
        after = draws.costs(swapped)[:, game.indices[other]]
        signs = np.where(before > after, 1, -1) * ~np.isclose(before, after, rtol=1e-9, atol=0)
        # Luck that is not swapped helps as often as it harms; but so may a rare handicap seem to.
        by_luck = abs(signs.sum()) <= 4 * np.count_nonzero(signs) ** 0.5
        return bool(by_luck if self._symmetric else not signs.any())


@np.errstate(all="ignore")  # a type that never varies has no correlation
def _are_alike_informed(game: Game, one: str, other: str, rng: np.random.Generator) -> bool:
    """Whether their types say as much of each other type, and of each hidden fact."""
    pair = [game.indices[one], game.indices[other]]
    correlations = np.atleast_2d(np.corrcoef(types_of(game).sample(rng, 20_000).T))[pair]
    return not (np.abs(np.delete(correlations[0] - correlations[1], pair)) > 0.05).any()


def _radius(total: float, drawn: int) -> float:
    """Wide probes find the way, and those of the last half, which is averaged, are narrow."""
    return float(_RADIUS * (1 + total) ** -0.25 * max(total / 2 / drawn, 1) ** _NARROWING)


@np.errstate(invalid="ignore")
def _slopes(draws: Draws, player: str, own: StrategySet, radius: Array) -> Array:
    """Central differences of the player's cost at each draw, as (draws, coordinates)."""
    actions = draws.actions[player]
    # A probe that a bound cuts short is lopsided, and would herd the nearby types into a tie there.
    radius = np.minimum(actions - own.low, own.high - actions).clip(_AT_BOUND * radius, radius)
    changes = np.column_stack(
        [
            draws.cost_of(player, actions + move) - draws.cost_of(player, actions - move)
            for move in np.eye(own.size)[:, None] * radius
        ]
    )
    # What is not allowed repels as strongly as anything finite does.
    steepest = np.abs(changes).max(initial=0, where=np.isfinite(changes)) or 1.0
    return np.asarray(np.nan_to_num(changes, posinf=steepest, neginf=-steepest) / (2 * radius))


def _starts(game: Game, start: Any, rng: np.random.Generator) -> Tables:
    types, tables = types_of(game), {}
    given = start if isinstance(start, Mapping) else dict.fromkeys(game.players, start)
    for player in given.keys() - game.sets.keys():
        raise unknown("player in the start:", player, game.players)
    for player, own in game.sets.items():
        grid, first = types.grids[player], given.get(player)
        first = game.start.get(player) if first is None else first
        if isinstance(first, str):
            first = starting_point(own, first, rng)
        if first is None:
            tables[player] = first_guess(own, grid, named=player in types.names)
        else:
            tables[player] = read_rule(game, player, first, "start")(grid.knots)
    return tables
