"""The verdict on mixtures of actions: what a reply saves against them, on average."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from banditgames.basics import Array
from banditgames.envs import CostError, Game
from banditgames.envs.joint import JointGame
from banditgames.evaluating.evaluator import OutOfCalls
from banditgames.numerics.precision import agree
from banditgames.verifying import verdict
from banditgames.verifying.expectations import MANY, Cache, Expectation, Support, profiles
from banditgames.verifying.judge import judge
from banditgames.verifying.mixed_replies import Gaps, evolve, is_line
from banditgames.verifying.verdict import Judgement, Ruling, Status, Verdict, too_few, unmeasured

# Savings are shares of a player's stake.
EXACT = 1e-4
# In place of a continuous distribution, n actions leave a reply up to about 1 / n.
_APPROXIMATE, _PER_ACTION = 0.03, 3
_REPEATABLE = 1e-9  # of a cost
_SEARCH = 80  # tries that the search for replies needs, for each coordinate and once more
_FINALISTS = 3  # of the replies that were ranked on a few profiles, to be played against all
_FEWEST_TRIES = 2 * _FINALISTS + 2
_MOST_TRIES, _MOST_CALLS = 400, 500_000  # that a verdict takes unasked


def calls_to_judge(supports: Sequence[Support]) -> int:
    table = math.prod(len(each.shares) for each in supports)
    tries = sum(_MOST_TRIES * table // len(each.shares) for each in supports)
    return min(table + max(tries, 20_000), _MOST_CALLS)


def fewest_calls(game: Game, counts: Sequence[int]) -> int:
    """That a verdict needs beyond the table of so many actions a player."""
    rivals = sum(math.prod(counts) // count for count in counts)
    return (_FEWEST_TRIES + 1) * rivals + sum(_needed(game, player) for player in game.players)


def _needed(game: Game, player: str) -> int:
    form, own = game.forms.get(player), game.sets[player]
    return _SEARCH * (1 + (sum(k.size for k in form.kinds.values()) if form else own.dimension))


def why_not(game: Game) -> str:
    """What keeps mixtures of this game's actions from being judged; or nothing."""
    if game.price_player is not None:
        return "mixtures cannot share constraints; make what is not allowed cost inf"
    return f"the environment has state; {game.state_advice}" if game.state_advice else ""


def vary(cache: Cache, joints: Array) -> str:
    """The refusal, if the costs of these plays do not repeat."""
    known, again = cache.costs(joints), cache.played(joints)
    if agree(known, again, _REPEATABLE) and not cache.evaluator.drew:
        return ""
    noun = cache.game.wording.noun
    return f"mixtures need exact {noun}s, and these are random; return the expected {noun}"


@np.errstate(all="ignore")
def judge_mixtures(
    cache: Cache, supports: Sequence[Support], hints: Sequence[Array] | None = None
) -> Judgement:
    """Within the calls that the cache's evaluator has left. `hints` are replies worth a try."""
    game, evaluator, before = cache.game, cache.evaluator, cache.evaluator.calls
    table = math.prod(len(each.shares) for each in supports)
    rivals = [table // len(each.shares) for each in supports]
    try:
        if table > evaluator.left + len(cache):
            raise OutOfCalls
        joints = profiles([each.actions for each in supports])
        if refusal := why_not(game) or vary(cache, joints[:: -(-table // 4)]):
            judgement = Judgement(unmeasured(game, refusal))
        else:
            players = [Expectation(cache, supports, player) for player in game.players]
            searches = []
            for at, player in enumerate(players):
                calls = evaluator.left * rivals[at] // sum(rivals[at:])
                searches.append(_examine(player, hints[at] if hints else None, int(calls)))
            judgement = _judgement(players, searches, len(cache))
    except OutOfCalls:
        wanted = table + 3 * fewest_calls(game, [len(each.shares) for each in supports])
        judgement = Judgement(unmeasured(game, too_few(wanted)))
    except CostError as error:
        judgement = Judgement(unmeasured(game, str(error)))
    return replace(judgement, verdict=replace(judgement.verdict, calls=evaluator.calls - before))


def _examine(player: Expectation, hints: Array | None, calls: int) -> Verdict:
    """Leaves the replies in `player`, and returns the verdict of the usual search for them."""
    game, evaluator, price = player.game, player.cache.evaluator, len(player.weights)
    own, stop = game.sets[player.player], evaluator.calls + calls
    if hints is not None:
        player.costs(hints)

    def tries() -> int:
        return int(stop - evaluator.calls) // price

    if tries() < _FEWEST_TRIES:
        raise OutOfCalls
    if not is_line(game, player.player):
        searched = _search(player, tries() // 2)
        evolve(player, 0 if searched.exhaustive else min(tries(), _MOST_TRIES), evaluator.rng)
        return searched
    marks = np.concatenate([own.low, own.high, player.rivals_places()])
    marks = player.playable(marks[np.isfinite(marks), None])
    player.costs(
        marks[~np.isin(marks[:, 0], player.tried)][: tries() // (2 if hints is None else 4)]
    )
    if len(places := np.unique(player.tried)) > 1:
        actions, savings, _ = Gaps(player, places).best()
        player.costs(actions[np.argsort(-savings)[:_FINALISTS], None])
    return _search(player, tries())


def _search(player: Expectation, tries: int) -> Verdict:
    """The usual search, in the game of one player whose cost is the expected one.

    If it needs more than that many `tries`, it meets only an even sample of the others' profiles.
    """
    game, name, rng = player.game, player.player, player.cache.evaluator.rng
    form, count = game.forms.get(name), len(player.weights)
    needed = _needed(game, name)
    kept = max((tries - _FINALISTS) * count // needed, 1)
    marks = (np.arange(min(kept, count)) + rng.random()) / min(kept, count)
    sample = np.searchsorted(np.cumsum(player.weights), marks).clip(max=count - 1)
    seen: list[tuple[Array, Array]] = []

    def costs(actions: Array) -> Array:
        if tries >= needed:
            return player.costs(actions)[:, None]
        seen.append((actions.copy(), player.table(actions, sample).mean(axis=1)))
        return seen[-1][1][:, None]

    # A search that can list every reply may do so. Any other gains little from more tries.
    listed = form is not None and form.parts.whole
    budget = max(needed, tries if listed else min(tries, 2_000 // count))
    sets: dict[str, Any] = {name: form or game.sets[name]}
    alone, seed = _Alone(sets, costs), int(rng.integers(2**31))
    found = judge(alone, player.reply[None], seed, budget).verdict
    if found.status == Status.UNMEASURED and alone.failure:
        raise alone.failure
    if seen:
        actions, rough = (np.concatenate(each) for each in zip(*seen, strict=True))
        player.costs(actions[np.argsort(rough)[: 4 * _FINALISTS : 4]])  # neighbours rank alike
    return replace(found, exhaustive=found.exhaustive and not seen)


class _Alone(JointGame):
    failure: CostError | None = None

    def joint_costs(self, joint: Array, rng: np.random.Generator) -> Array:
        try:
            return np.asarray(self.function(joint))
        except CostError as error:
            self.failure = error
            raise


def _judgement(
    players: Sequence[Expectation], searches: Sequence[Verdict], calls: int
) -> Judgement:
    game, exhaustive = players[0].game, all(each.exhaustive for each in searches)
    most = max(len(each.own.shares) for each in players)
    coarse = most >= MANY and not exhaustive
    tolerance = max(min(_APPROXIMATE, _PER_ACTION / most), EXACT) if coarse else EXACT
    keenest = max(players, key=lambda each: each.saving / each.stake)
    share, words = keenest.saving / keenest.stake, game.wording
    if keenest.saving == math.inf:
        escapes = bool(keenest.tried_costs.min() < math.inf)
        ruling = verdict.not_allowed(keenest.player, words, escapes=escapes)
    elif share > tolerance:
        endless = searches[players.index(keenest)].status == Status.UNBOUNDED
        ruling = verdict.unsettled(keenest.player, keenest.saving, words)
        ruling = verdict.unbounded(keenest.player, words) if endless else ruling
    elif share > EXACT:
        ruling = _approximate(keenest)
    elif exhaustive:
        ruling = verdict.equilibrium(max(each.saving for each in players), words, blurred=False)
    else:
        ruling = verdict.none_found(game, calls, max(each.saving for each in players))
    replies = {each.player: each.reply for each in players}
    judged = Verdict(
        *ruling,
        {each.player: each.saving for each in players},
        replies=game.profile(game.join(replies)),
        intervals={each.player: (each.saving, each.saving) for each in players},
        exhaustive=exhaustive,
        blurred=EXACT < share <= tolerance,
    )
    return Judgement(
        judged,
        gaps=np.array([judged.nash_gap]),
        replies={p.player: p.reply for p in players if p.saving > EXACT * p.stake},
        costs={each.player: each.cost for each in players},
    )


def _approximate(player: Expectation) -> Ruling:
    words = player.game.wording
    return "equilibrium", (
        f"An approximate equilibrium: the best reply found would {words.verb} {player.player!r} "
        f"{player.saving:.2g}, which is {player.saving / player.stake:.2%} of what its choice of "
        f"action changes its {words.noun} by. Mixtures of more actions come closer."
    )
