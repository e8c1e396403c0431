"""Whether functions of the players' types are a Bayes-Nash equilibrium."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from banditgames.basics import Array, unknown
from banditgames.bayesian.replies import Profile, Reply, ReplySearch, fewest_calls
from banditgames.building.strategies import as_strategy, read_rule, types_of
from banditgames.envs import CostError, Game
from banditgames.evaluating.evaluator import Evaluator, OutOfCalls
from banditgames.evaluating.journal import Journal
from banditgames.evaluating.tasks import Workers
from banditgames.numerics.precision import Z_95
from banditgames.spaces.strategy import spell_type
from banditgames.verifying.verdict import Judgement, Status, Verdict, too_few, unmeasured

# Of the stake. A gain is quadratic in the error, so this passes actions a few per cent off.
_TOLERANCE = 0.005
_ONE_TYPE = 16  # tolerances that any one range of types may gain, however rare it is
_NOISIEST = 20  # tolerances; if so much could have been missed, nothing passes
_SECOND_SEARCH = 4  # times the calls of the first, which at least halves the noise


def default_calls(game: Game, plays: float = math.inf) -> int:
    """In proportion to the plays that found the candidate, but enough for a search."""
    least, most = (1_000_000, 8_000_000) if game.batches else (0, 200_000)
    searches = len(game.sets) * max(map(fewest_calls, game.sets.values()))
    return int(max(min(plays, most), least, searches))


def read_profile(game: Game, given: Any, what: str = "strategy") -> Profile:
    if not isinstance(given, Mapping):
        raise ValueError(f"strategies must be a dict {{player: function}}, not {given!r:.60}")
    for player in given.keys() - game.sets.keys():
        raise unknown("player", player, game.players)
    for player in game.sets.keys() - given.keys():
        raise ValueError(f"player {player!r} has no strategy")
    return {player: read_rule(game, player, given[player], what) for player in game.players}


def at_typical_types(game: Game, profile: Profile) -> dict[str, Array]:
    """Each player's actions, one type after the other."""
    return {p: profile[p](grid.typical).ravel() for p, grid in types_of(game).grids.items()}


def judge_types(
    game: Game,
    profile: Profile,
    seed: int,
    budget: int,
    players: Sequence[str] | None = None,
    *,
    extend: bool = False,
    workers: Workers | None = None,
    journal: Journal | None = None,
) -> Judgement:
    """With at most `budget` calls. If `players` are given, only they may deviate.

    `extend` allows more where calls come in batches: a search that was too noisy is made again.
    """
    extend, players = extend and bool(game.batches), players or game.players
    most, calls = budget * (1 + _SECOND_SEARCH * extend), budget // len(players)
    evaluator = Evaluator.for_measuring(game, seed, most, workers=workers, journal=journal)
    try:
        replies = {p: ReplySearch(evaluator, profile, p, calls).run() for p in players}
        for p in players if extend else ():
            in_doubt = _is_in_doubt(game, p, replies[p])
            if in_doubt and _ruling(game, replies, evaluator.calls)[0] == Status.UNMEASURED:
                replies[p] = ReplySearch(evaluator, profile, p, _SECOND_SEARCH * calls).run()
    except OutOfCalls as error:
        return Judgement(unmeasured(game, too_few(error.args[0] * len(players))))
    except CostError as error:
        return Judgement(unmeasured(game, str(error)))
    status, message = _ruling(game, replies, evaluator.calls)
    if any(each.failed for each in replies.values()):
        message += f" Replies at which the {game.wording.noun} function failed were left out."
    verdict = Verdict(
        status,
        message,
        {p: max(0.0, replies[p].gain) if p in replies else 0.0 for p in game.players},
        calls=evaluator.calls,
        replies={p: as_strategy(game, p, each.table) for p, each in replies.items()},
        intervals={p: _interval(each) for p, each in replies.items()},
        blurred=True,
        worst_types={p: _worst_type(game, p, each) for p, each in replies.items()},
    )
    costs = next(iter(replies.values())).costs
    return Judgement(verdict, costs=dict(zip(game.players, costs.tolist(), strict=True)))


def _interval(reply: Reply) -> tuple[float, float]:
    return reply.gain - Z_95 * reply.error, reply.gain + Z_95 * reply.error


def _worst_type(game: Game, player: str, reply: Reply) -> Any:
    return types_of(game).as_given(player, reply.type).item()


def _allowed(game: Game, player: str, reply: Reply) -> float:
    return float(_TOLERANCE * reply.stake + 1e-12 * abs(reply.costs[game.indices[player]]) + 1e-300)


def _unseen(reply: Reply) -> float:
    return max(_interval(reply)[1], reply.hoped, 0)


def _is_in_doubt(game: Game, player: str, reply: Reply) -> bool:
    """Whether much could have been missed, or a real gain is likely beyond the tolerance."""
    allowed = _allowed(game, player, reply)
    return _unseen(reply) > _NOISIEST * allowed or reply.gain > max(allowed, Z_95 * reply.error)


def _ruling(game: Game, replies: Mapping[str, Reply], calls: int) -> tuple[Status, str]:
    words, grids = game.wording, types_of(game).grids
    for player, reply in replies.items():
        if math.isinf(reply.costs[game.indices[player]]):
            what = f"the {words.noun} of {player!r} is infinite at some of the draws"
            return Status.UNSETTLED, f"Not an equilibrium: {what}."
    allowed = {p: _allowed(game, p, each) for p, each in replies.items()}
    unseen = {p: _unseen(each) for p, each in replies.items()}

    def shown(player: str) -> float:
        """The gain that is clear of the noise, in tolerances."""
        reply = replies[player]
        of_one = (reply.type_gain - 2 * Z_95 * reply.type_error) / _ONE_TYPE
        return float(max(_interval(reply)[0], of_one) / allowed[player])

    def gain(player: str) -> str:
        low, high = _interval(replies[player])
        return f"{replies[player].gain:.3g} in expectation (95% interval {low:.2g} to {high:.2g})"

    if shown(player := max(replies, key=shown)) > 1:
        message = f"Not an equilibrium: {player!r} would {words.verb} {gain(player)} by deviating."
        if grids[player].knots.size > 1:
            who = "The type" if grids[player].listed else "A type near"
            worst, amount = _worst_type(game, player, replies[player]), replies[player].type_gain
            message += f" {who} {spell_type(worst)} {words.verb}s most: {amount:.3g}."
        return Status.UNSETTLED, message
    players = sorted(replies, key=lambda each: -unseen[each] / allowed[each])
    if doubtful := [each for each in players if _is_in_doubt(game, each, replies[each])]:
        player = doubtful[0]
        return Status.UNMEASURED, (
            f"Too noisy to tell: {player!r} might {words.verb} {unseen[player]:.2g} by deviating "
            f"without that being seen in {calls:,} calls. Allow more measuring calls."
        )
    player, keenest = players[0], max(replies, key=lambda each: replies[each].gain)
    return Status.EQUILIBRIUM, (
        f"An equilibrium, as far as {calls:,} calls could tell: no reply was found for any type "
        f"that is beyond the tolerance. The best, for {keenest!r}, {words.verb}s {gain(keenest)}. "
        "A gain of about "
        f"{max(unseen[player], allowed[player]):.2g}, or a narrow one, could have been missed."
    )
