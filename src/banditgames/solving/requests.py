"""One seed of the solver on a black box whose mixed or symmetric equilibrium is asked for."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from banditgames.basics import Array
from banditgames.envs import FiniteGame, Game
from banditgames.evaluating.evaluator import Evaluator, OutOfCalls
from banditgames.result import Result, Stopped
from banditgames.running.learn import CAP
from banditgames.running.outcome import TRY_MIXED
from banditgames.running.terms import Terms
from banditgames.solving.discrete import is_table
from banditgames.solving.double_oracle import DoubleOracle
from banditgames.solving.plays import Plays
from banditgames.solving.symmetric import CrowdGame, played_roles
from banditgames.verifying.candidates import as_mixtures, mixture_of
from banditgames.verifying.choices import has_choices
from banditgames.verifying.expectations import Cache, Support, playable
from banditgames.verifying.mixed_replies import is_line
from banditgames.verifying.mixtures import judge_mixtures, vary, why_not
from banditgames.verifying.verdict import Judgement, Status, unmeasured

# By the number of players on lines, or else the last: tables of about 120² and 40³ entries.
_MIXED_PLAYS = {1: 20_000, 2: 20_000, 3: 100_000}, 200_000
_PURE_PLAYS_AN_AXIS, _PURE_POOL = 30, 10  # the pure solver also gets what such a table would take
_SCARCE = 1_000  # plays a player, below which a refused pure answer would leave too few
_THOROUGH = 5_000  # plays, from which the pure solver can afford verdicts on its way


def default_plays(game: Game, terms: Terms) -> int:
    if not terms.mixed or (has_choices(game) and is_table(game)):
        return CAP
    on_lines = all(is_line(game, player) for player in game.players)
    return _MIXED_PLAYS[0].get(len(game.players) * on_lines, _MIXED_PLAYS[1])


def check_request(game: Game, terms: Terms) -> None:
    """Refuse what cannot be asked of this game, before any play is spent."""
    if isinstance(game, FiniteGame) or not (terms.mixed or terms.symmetric or terms.every):
        return
    if has_choices(game) and is_table(game):
        return
    if terms.every:
        raise ValueError(
            f"every=True needs a table, or one short list of actions for each player, which "
            f"{game.name} lacks; several seeds find several equilibria"
        )
    if game.wraps_env and has_choices(game):
        raise ValueError(
            f"the actions of {game.name} make no table, so it is learned, which takes neither "
            "mixed=True nor symmetric=True"
        )
    if terms.mixed and (refusal := why_not(game)):
        raise ValueError(refusal)


def is_request(plays: Plays, terms: Terms) -> bool:
    """Whether `Request` serves these terms. A table that the plays cover is solved whole."""
    game = plays.game
    if isinstance(game, FiniteGame) or not (terms.mixed or terms.symmetric):
        return False
    if not (has_choices(game) and is_table(game)):
        return True
    profiles = math.prod(own.size for own in game.sets.values())
    return not (terms.every or game.wraps_env) and 2 * profiles > plays.left


def advised(judgement: Judgement, plays: Plays, terms: Terms, stopped: str) -> Judgement:
    """With what to try next, if the solver went round in circles or its mixtures are too coarse."""
    verdict, game = judgement.verdict, plays.game
    if verdict.status not in (Status.UNSETTLED, Status.STATIONARY) or plays.random:
        return judgement
    if terms.mixed and stopped == Stopped.BUDGET:
        advice = " Mixtures of more actions come closer, so allow more plays."
    elif terms.mixed is None and stopped == Stopped.EXHAUSTED and not why_not(game):
        advice = TRY_MIXED
    else:
        return judgement
    return replace(judgement, verdict=replace(verdict, message=verdict.message + advice))


class Request:
    """`judge` takes a pure answer and the plays so far. `solve` solves another game plainly."""

    def __init__(
        self,
        plays: Plays,
        seed: int,
        terms: Terms,
        judge: Callable[[Array, int], Judgement],
        solve: Callable[[Game, Terms], Result],
    ) -> None:
        self._plays, self._seed, self._terms = plays, seed, terms
        self._judge, self._solve, self._cache = judge, solve, Cache(plays)
        self.oracle: DoubleOracle | None = None
        self.stopped: str = Stopped.SETTLED

    def run(self) -> Judgement:
        plays, terms, game = self._plays, self._terms, self._plays.game
        try:
            roles = played_roles(plays) if terms.symmetric else list(range(len(game.players)))
            if terms.mixed:
                return self._mix(roles)
            return self._pure(roles, plays.left, thorough=True)
        except OutOfCalls:
            self.stopped = Stopped.CAP
            return Judgement(unmeasured(game, "max_plays is too few to find an answer"))

    def _pure(self, roles: list[int], most: int, *, thorough: bool) -> Judgement:
        plays, terms = self._plays, self._terms
        game, answer = CrowdGame(plays, roles), plays.game.split(plays.answer)
        alike = plays.game.split(
            np.concatenate([answer[plays.game.players[roles.index(r)]] for r in roles])
        )
        start = {player: alike[player] for player in game.players}
        # Under noise the solver spends all that it is given, so a default stays its own.
        limit = max(most, 1) if terms.max_plays or terms.mixed else None
        result = self._solve(
            game, Terms(None, limit, start, thorough and terms.measure, mixed=False)
        )
        plays.recommend(game.symmetric(result.strategies))
        self.stopped = result.stopped
        if result.stopped == Stopped.INTERRUPTED:
            raise KeyboardInterrupt
        if terms.mixed and result.stopped != Stopped.SETTLED:
            return Judgement(unmeasured(plays.game, "the plays cover no table of this game"))
        return self._judge(plays.answer, plays.made)

    def _mix(self, roles: list[int]) -> Judgement:
        """The pure solver goes first, as a table of many players or coordinates is dear."""
        plays, game, start = self._plays, self._plays.game, self._plays.answer
        points = np.vstack([start, plays.random_points(3)])
        tried = game.join({p: playable(game, p, x) for p, x in game.split(points).items()})
        if refusal := vary(self._cache, tried):
            raise ValueError(refusal)
        most = _PURE_PLAYS_AN_AXIS * game.size + _PURE_POOL ** len(game.players)
        most = min(most, plays.left // 2)
        oracle = DoubleOracle(plays, self._cache, roles, plays.most)
        if plays.left >= _SCARCE * len(roles) or not oracle.begin(start, 0):
            judgement = self._pure(roles, most, thorough=most >= _THOROUGH)
            if judgement.verdict.status == Status.EQUILIBRIUM:
                return judgement
            if not oracle.begin(start, judgement.verdict.calls):
                self.stopped = Stopped.CAP
                return judgement
        self.oracle = oracle
        judgement = oracle.run(self._judge_mixtures)
        self.stopped = oracle.stopped
        return judgement

    def _judge_mixtures(
        self, supports: Sequence[Support], hints: Sequence[Array], calls: int
    ) -> Judgement:
        plays, measure, cache = self._plays, self._terms.measure, self._cache
        if not measure or all(len(each.shares) == 1 for each in supports):
            return self._judge(plays.answer, plays.made)
        cache.evaluator = Evaluator.for_measuring(
            plays.game,
            self._seed,
            calls if measure is True else measure,
            after=plays.made,
            workers=plays.workers,
            journal=plays.journal,
        )
        try:
            return judge_mixtures(cache, supports, hints)
        finally:
            cache.evaluator = plays


def mixed_profile(plays: Plays, request: Request | None) -> dict[str, Any]:
    """The answer so far, with a `Mixture` for each player."""
    if not (request and request.oracle and request.oracle.supports):
        return as_mixtures(plays.game, plays.answer)
    pairs = zip(plays.game.players, request.oracle.supports, strict=True)
    return {player: mixture_of(plays.game, player, support) for player, support in pairs}
