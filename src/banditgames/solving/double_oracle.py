"""Mixed equilibria of a black box, by a double oracle (McMahan, Gordon and Blum, 2003).

Each player has a pool of actions. A round solves their table, looks for replies to its answer, and
adds some to the pools. The verdict has the last word, and its replies join the pools too.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from banditgames.basics import Array
from banditgames.evaluating.evaluator import OutOfCalls
from banditgames.numerics.local import local_geometry
from banditgames.result import Stopped
from banditgames.solving.plays import Plays
from banditgames.solving.pools import Offer, Pool
from banditgames.solving.tables.search import equilibrium
from banditgames.solving.tables.symmetry import all_alike
from banditgames.verifying.expectations import Cache, Expectation, Support, playable, profiles
from banditgames.verifying.mixtures import EXACT, fewest_calls
from banditgames.verifying.verdict import Judgement, Status

_TARGET = EXACT / 3  # of a stake, since a round's estimate can fall short of the verdict's
_FIRST_POOL = 5
_GOOD = 0.45  # of the round's best saving: halving a gap about halves what it offers
_MOST_ROUNDS, _MOST_VERDICTS = 200, 12
_FORBIDDEN = 1e6  # times the spread of the costs, in place of an infinite one
_CLUSTER = 0.03  # of an action's size
_FOR_THE_VERDICT = 0.12  # of the plays
_ROUND_TRIES = 4  # about what a round's search for replies costs each player

# Takes the mixtures, for each player further actions that may be good replies, and the most calls.
Judge = Callable[[Sequence[Support], Sequence[Array], int], Judgement]


class DoubleOracle:
    """Players with the same number in `roles` have one pool and one mixture.

    The plays and the last verdict's calls together come to no more than `most`.
    """

    def __init__(self, plays: Plays, cache: Cache, roles: Sequence[int], most: int) -> None:
        self._plays, self._cache, self._roles, self._most = plays, cache, roles, most
        self._game, self._round, self._gain = plays.game, 0, math.inf
        self._seats = [roles.index(role) for role in range(max(roles) + 1)]
        self._pools = [Pool(plays.game, plays.game.players[at], plays.rng) for at in self._seats]
        self._foreseen = math.inf  # that gain, as an amount
        self._hints: list[Array] = []  # the pools that `supports` came from
        self.supports: list[Support] = []  # the best answer since the last verdict
        self.stopped = Stopped.SETTLED

    def begin(self, start: Array, spent: int) -> bool:
        """Whether the plays cover a first table, after the calls `spent` on an earlier verdict."""
        for count in range(_FIRST_POOL, 1, -1):
            for pool in self._pools:
                pool.begin(self._game.split(start)[pool.player], count)
            if self._affords([pool.actions for pool in self._pools], spent):
                self._pay(spent)
                return True
        return False

    def run(self, judge: Judge) -> Judgement:
        """The calls of a verdict count as plays if the search goes on from its replies."""
        for left in reversed(range(_MOST_VERDICTS)):
            self._refine()
            judgement = self._judge(judge)
            status, grown = judgement.verdict.status, [self._hints[at] for at in self._seats]
            # With the plays all but spent, only a reply that the rounds overlooked is worth more.
            foreseen = max(judgement.verdict.regret.values()) < 3 * self._foreseen
            spent = self.stopped == Stopped.BUDGET and foreseen
            if spent or not judgement.replies or status == Status.UNBOUNDED:
                break
            for player, reply in judgement.replies.items():
                role = self._roles[self._game.indices[player]]
                grown[role] = np.vstack([grown[role], reply])
            if not (left and self._grow(grown, judgement.verdict.calls)):
                self.stopped = Stopped.BUDGET if left else Stopped.EXHAUSTED
                break
            self._pay(judgement.verdict.calls)
            self._gain, self.stopped = math.inf, Stopped.SETTLED
        return judgement

    def _refine(self) -> None:
        """Until a round finds no saving, or no larger table is affordable."""
        while True:
            self._round += 1
            supports = self._solve()
            hints = [self._pools[role].actions for role in self._roles]
            try:
                with self._cache.limited(self._spare(hints) + self._reserve(hints) // 4):
                    offers = [self._offer(pool, supports) for pool in self._pools]
            except OutOfCalls:
                offers = []
            gain = max((each.gain for each in offers), default=math.inf)
            # Off a line the search is too rough to rank the rounds.
            if gain <= self._gain or not all(pool.on_line for pool in self._pools):
                self._gain, self._hints = gain, hints
                self._foreseen = max((each.stake * gain for each in offers), default=math.inf)
                self._recommend(supports)
            if not offers:
                self.stopped = Stopped.BUDGET
            if not offers or gain <= _TARGET or self._round >= _MOST_ROUNDS:
                return
            if not self._take(offers, supports, gain):
                return

    @np.errstate(all="ignore")
    def _offer(self, pool: Pool, supports: Sequence[Support]) -> Offer:
        return pool.offer(Expectation(self._cache, supports, pool.player))

    def _take(self, offers: Sequence[Offer], supports: Sequence[Support], gain: float) -> bool:
        """Whether the pools grew: by the best offers, or if none is good, by a finer grid."""
        kept = [pool.kept(gain, self._round) for pool in self._pools]
        # A saving beyond the stake counts as the stake, or one player could take every round.
        best = min(max(each.savings.max(initial=gain) for each in offers), 1)
        for floor in np.linspace(_GOOD, 0.99, 12):
            new = [each.actions[each.savings >= floor * best] for each in offers]
            if halving := not any(map(len, new)):
                played = (supports[at].actions for at in self._seats)
                new = [pool.finer(own) for pool, own in zip(self._pools, played, strict=True)]
            if not any(map(len, new)):
                break
            if self._grow([np.vstack(pair) for pair in zip(kept, new, strict=True)]):
                for pool in self._pools if halving else ():
                    pool.halve()
                return True
            self.stopped = Stopped.BUDGET
        return False

    def _grow(self, grown: Sequence[Array], spent: int = 0) -> bool:
        grown = [np.unique(own, axis=0) for own in grown]
        if not self._affords(grown, spent):
            return False
        for pool, actions in zip(self._pools, grown, strict=True):
            pool.actions = actions
        return True

    def _solve(self) -> list[Support]:
        pools = [self._pools[role].actions for role in self._roles]
        costs = self._cache.costs(profiles(pools)).T.reshape(-1, *map(len, pools))
        for own in costs:
            allowed = np.append(own[own < np.inf], 0)
            own[own == np.inf] = allowed.max() + _FORBIDDEN * (np.ptp(allowed) or 1)
        # Rounds that hop between lopsided equilibria refine each pool in vain.
        roles = [0] * len(pools) if all_alike(costs) else self._roles
        shares = equilibrium(-costs, roles, self._plays.rng, roughly=True)
        return [Support(*pair).played() for pair in zip(pools, shares, strict=True)]

    def _reserve(self, pools: Sequence[Array]) -> int:
        """The calls to keep for a verdict on mixtures of these actions, given by player."""
        fewest = fewest_calls(self._game, [*map(len, pools)])
        return max(int(_FOR_THE_VERDICT * self._most), fewest)

    def _spare(self, pools: Sequence[Array]) -> int:
        return self._most - self._plays.made - self._reserve(pools)

    def _affords(self, by_role: Sequence[Array], spent: int = 0) -> bool:
        """Whether the plays cover their table and the search for replies to its answer."""
        pools = [by_role[role] for role in self._roles]
        table, spare = math.prod(map(len, pools)), self._spare(pools) - spent
        spare -= _ROUND_TRIES * sum(table // len(own) for own in pools)
        return table <= spare + len(self._cache) and self._cache.unknown(profiles(pools)) <= spare

    def _judge(self, judge: Judge) -> Judgement:
        """Close actions often stand for one between them, which is then the better answer."""
        found, players = self.supports, self._game.players
        merged = [self._merged(*pair) for pair in zip(players, found, strict=True)]
        reserve = self._reserve(self._hints)
        fewer = any(a is not b for a, b in zip(merged, found, strict=True))
        if fewer and self._gain <= _TARGET and self._spare(self._hints) > reserve:
            self._recommend(merged)
            judgement = judge(merged, self._hints, reserve)
            if judgement.verdict.status == Status.EQUILIBRIUM and not judgement.replies:
                return judgement
            self._pay(judgement.verdict.calls)
        self._recommend(found)
        return judge(found, self._hints, min(2 * reserve, self._most - self._plays.made))

    def _pay(self, calls: int) -> None:
        answer = self._plays.answer
        self._plays.record(np.broadcast_to(answer, (calls, answer.size)))

    def _recommend(self, supports: list[Support]) -> None:
        self.supports = supports
        self._plays.recommend(np.concatenate([each.shares @ each.actions for each in supports]))

    def _merged(self, player: str, support: Support) -> Support:
        if (form := self._game.forms.get(player)) and form.parts.whole:
            return support
        local, actions = local_geometry(self._game.sets[player]), support.actions
        groups = np.arange(len(actions))
        for at in np.argsort(support.shares):  # so that the likeliest action has the last word
            reach = _CLUSTER * np.maximum(local.size(actions[at]), local.unit / 10)
            groups[(np.abs(local.chart.components(actions - actions[at])) <= reach).all(1)] = at
        members = (groups == np.unique(groups)[:, None]) * support.shares
        if len(members) == len(actions):
            return support
        shares = members.sum(axis=1)
        return Support(playable(self._game, player, members / shares[:, None] @ actions), shares)
