"""Leagues: noisy matches among named choices, spent where they can change the answer."""

import math
from dataclasses import replace

import numpy as np
import scipy

from banditgames.basics import Array, counted
from banditgames.envs import FiniteGame
from banditgames.envs.from_env.step_game import StepGame
from banditgames.envs.wording import COSTS
from banditgames.evaluating.journal import Journal
from banditgames.numerics.precision import LAST_BITS, Z_95, agree
from banditgames.numerics.random import Stream, generator
from banditgames.recording.statistics import Ranking, Standing
from banditgames.result import Stopped
from banditgames.running.terms import Terms
from banditgames.solving.discrete import is_table
from banditgames.solving.matches import TUNING, Estimate, Indices, Matches, Mix, earned
from banditgames.solving.plays import NOISY_PLAYS, Plays
from banditgames.solving.tables.search import equilibrium
from banditgames.solving.tables.symmetry import find_roles
from banditgames.solving.tables.two_players import minimax
from banditgames.spaces.action_parts import UNPLAYED
from banditgames.verifying.choices import has_choices, split_strategy, together
from banditgames.verifying.verdict import Judgement, Status, Verdict, unmeasured


def find_league(
    plays: Plays, seed: int, terms: Terms, journal: Journal | None, looks: int
) -> "League | None":
    """None unless a few matches show that the game is one, and the plays cover a round robin.

    `looks` are the steps that were spent in looking for state.
    """
    game = plays.game
    if isinstance(game, FiniteGame) or terms.every or terms.mixed is False:
        return None
    if not (has_choices(game) and is_table(game)):
        return None
    league = League(plays, seed, terms, looks)
    return league if league.begin(journal) else None


class League:
    def __init__(self, plays: Plays, seed: int, terms: Terms, looks: int) -> None:
        self._plays, self._terms, self._looks, game = plays, terms, looks, plays.game
        self._seed, self._rng = seed, generator(seed, Stream.SOLVER)
        sides = [split_strategy(game, player, game.centre)[0] for player in game.players]
        self._choices, allowed = together(sides), [own.factors[0].values for own in sides]
        self._picks = self._choices.every()
        self._columns = [f.columns.start + np.array(f.values) for f in self._choices.factors]
        self._names = [
            [game.labels[player][at] if player in game.labels else str(at) for at in own]
            for player, own in zip(game.players, allowed, strict=True)
        ]
        self._roles = list(range(len(sides)))
        if terms.symmetric:
            self._roles = [self._names.index(own) for own in self._names]
        self._matches = Matches([own.count for own in sides], self._roles)
        self.stopped = Stopped.BUDGET
        self.ranking: Ranking = {}

    def begin(self, journal: Journal | None) -> bool:
        """Play some profiles twice. Returns whether their payoffs vary."""
        plays, game, matches = self._plays, self._plays.game, self._matches
        if self._left < np.unique(matches.pairing).size + 4 * TUNING.replays:
            return False
        if game.wraps_env and not game.state_advice and (kept := plays.recall_from(journal)):
            # The env's generator has started again, and must not repeat the luck of those plays.
            fresh = generator(self._seed, Stream.SOLVER, kept).integers(2**31)
            game.for_seed(int(fresh), own_copy=False)
        for profile in self._rng.integers(len(self._picks), size=TUNING.replays):
            costs = plays.costs(self._choices.write(game.centre, self._picks[[profile] * 2]))
            if np.isinf(costs).any():
                break
            matches.add(np.full(2, profile), -costs)
            if not agree(*costs):
                return True
        return False

    def run(self) -> Judgement:
        plays, game, matches = self._plays, self._plays.game, self._matches
        if self._terms.symmetric and (roles := self._roles):
            find_roles(game, lambda a, b: "they have other choices" * (roles[a] != roles[b]))
        self._review(self._left // 10, passed=False)
        order = self._rng.permutation(len(self._picks))  # so that seats are drawn at random
        first = order[np.unique(matches.pairing[order], return_index=True)[1]]
        self._play(self._rng.permutation(first[matches.played()[first] == 0]))
        most = self._terms.plays or self._terms.max_plays or max(NOISY_PLAYS, 2 * plays.made)
        mix: Mix = [np.eye(count)[0] for count in matches.shape]
        while True:
            self._estimate = estimate = self._checked(matches.estimate())
            mix = self._equilibrium(estimate.smoothed, mix)
            plays.recommend(self._joint(mix))
            clear, untried = estimate.is_within(mix, TUNING.settled), estimate.untried(mix)
            if clear and not untried.any():
                self.stopped = Stopped.SETTLED
                break
            batch = min(self._left, most - plays.made, math.ceil(TUNING.growth * plays.made))
            if batch <= 0:
                mix = self._hedged(mix) if matches.is_duel else mix
                plays.recommend(self._joint(mix))
                break
            self._play(self._next(untried / untried.sum() if clear else estimate.worth(mix), batch))
        return self._judge(mix)

    def along(self, judgement: Judgement, path: Array) -> Judgement:
        """With the Nash gap of each answer on the way, as all of the matches estimate it."""
        if math.isnan(judgement.verdict.nash_gap):
            return judgement
        mixes = (
            [joint[own] / joint[own].sum() for own in self._columns] for joint in path + 1e-300
        )
        gaps = [sum(self._estimate.regret(mix, p) for p in range(len(mix))) for mix in mixes]
        return replace(judgement, gaps=np.array(gaps))

    @property
    def _left(self) -> int:
        return self._plays.left - self._looks

    def _play(self, profiles: Indices) -> None:
        game, played = self._plays.game, []
        for some in np.array_split(profiles, 1 + len(profiles) // 256) if profiles.size else ():
            joints = self._choices.write(game.centre, self._picks[some])
            played.append(self._plays.costs(joints))
            for row, column in np.argwhere(np.isinf(played[-1]))[:1]:
                blame = "gave an infinite value, of which a league can take no mean,"
                raise game.fault(blame, joints[row], game.players[column])
        self._matches.add(profiles, -np.vstack([np.empty((0, len(game.players))), *played]))

    def _checked(self, estimate: Estimate) -> Estimate:
        """Refuses a symmetry that the matches belie."""
        if found := self._matches.asymmetry(estimate):
            game, (player, profile, own, pooled) = self._plays.game, found
            sign = -1 if game.wording == COSTS else 1
            picks = zip(self._names, self._matches.picks[profile], strict=True)
            raise ValueError(
                f"symmetric=True needs players who are alike, but the mean {game.wording.noun} of "
                f"{game.players[player]!r} at ({', '.join(names[k] for names, k in picks)}) is "
                f"{sign * own:.3g}, and {sign * pooled:.3g} over all seats; leave it out, or draw "
                "the seats at random within a match"
            )
        return estimate

    def _equilibrium(self, payoffs: Array, near: Mix) -> Mix:
        """Better replies join the supports of `near`, so tables stay small and answers close."""
        supports, players = [own > 0 for own in near], np.ones(len(near), dtype=bool)
        while True:
            shares = self._solved(payoffs[np.ix_(players, *supports)])
            mix = [np.zeros(len(own)) for own in supports]
            for own, support, share in zip(mix, supports, shares, strict=True):
                own[support] = share
            gains = [earned(payoffs[role], mix, role) for role in self._roles]
            better = [own > own[s].max() for own, s in zip(gains, supports, strict=True)]
            if not any(map(np.any, better)):
                return mix
            supports = [old | new for old, new in zip(supports, better, strict=True)]

    @np.errstate(all="ignore")
    def _solved(self, payoffs: Array) -> Mix:
        """A duel goes straight to the linear program, as estimates need no exact answer."""
        for joint in minimax(payoffs, self._rng) if self._matches.is_duel else ():
            sides = np.split(np.where(joint > UNPLAYED, joint, 0), [payoffs.shape[1]])
            return [sides[role] / sides[role].sum() for role in self._roles]
        return equilibrium(payoffs, self._roles, self._rng)

    def _hedged(self, mix: Mix) -> Mix:
        """In a duel the gap is convex, so a mean of plausible tables' equilibria is safer."""
        estimate, answers = self._estimate, []
        for noise in self._rng.normal(size=(TUNING.tables, *self._matches.shape)):
            noise = noise if any(self._roles) else (noise - noise.T) / math.sqrt(2)
            table = estimate.smoothed[0] + noise * np.sqrt(estimate.smoothed_errors[0])
            answers.append(self._equilibrium(np.stack([table, -table]), mix))
        return [np.mean(own, axis=0) for own in zip(*answers, strict=True)]

    def _next(self, shares: Array, count: int) -> Indices:
        """That many matches, which bring those of each profile nearest to its share."""
        played = self._matches.played()

        def lacking(total: float) -> Array:
            return np.asarray(np.maximum(total * shares.ravel() - played, 0).cumsum())

        total = scipy.optimize.brentq(
            lambda each: lacking(each)[-1] - count, 0, 2 * (played.sum() + count)
        )
        ends = lacking(total)
        places = (np.arange(count) + self._rng.random()) / count * ends[-1]
        return self._rng.permutation(np.searchsorted(ends, places))

    def _judge(self, mix: Mix) -> Judgement:
        game, words = self._plays.game, self._plays.game.wording
        regret, intervals, costs, best = {}, {}, {}, []
        for player, at in zip(game.players, self._roles, strict=True):
            own = mix[at]
            payoffs, errors = self._estimate.against(mix, at)
            rows = np.column_stack([own, payoffs, payoffs - Z_95 * errors, payoffs + Z_95 * errors])
            order = np.argsort(-payoffs, kind="stable")
            self.ranking[player] = [Standing(self._names[at][k], *rows[k].tolist()) for k in order]
            regret[player], intervals[player] = (
                self._estimate.regret(mix, at),
                self._estimate.interval(mix, at),
            )
            costs[player] = 0.0 - float(own @ payoffs) * (
                abs(own @ payoffs) > LAST_BITS * errors.max()
            )
            best.append(np.eye(len(own))[order[0]])
        lows, highs = np.transpose([*intervals.values()])
        status, said = Status.UNMEASURED, "Too noisy to call an equilibrium"
        if self._estimate.is_within(mix, TUNING.passing):
            status, said = Status.EQUILIBRIUM, "An equilibrium, as far as noise lets one tell"
        message = (
            f"{said}: by {counted(self._plays.made, 'match', 'matches')}, the Nash gap is about "
            f"{sum(regret.values()):.2g} (95% interval: {lows.sum():.2g} to {highs.sum():.2g}), "
            f"and with that confidence no player {words.verb}s more than {highs.max():.2g}."
        )
        fewest = int(min(self._estimate.tries(mix, at).min() for at in self._roles))
        message += (
            f" Each choice met the answer at least {counted(fewest, 'time')}, so a rarer outcome "
            "may be missing."
            if status == Status.EQUILIBRIUM
            else " More matches narrow that."
        )
        replies = game.profile(self._joint(best))
        verdict = Verdict(status, message, regret, replies=replies, intervals=intervals)
        doubt = self._review(0, passed=status == Status.EQUILIBRIUM)
        if doubt or not self._terms.measure:
            self.ranking = {} if doubt else self.ranking
            verdict = unmeasured(game, doubt or "measuring was turned off")
            return Judgement(replace(verdict, calls=self._looks))
        verdict = replace(verdict, calls=self._looks, exhaustive=True, blurred=True)
        return Judgement(verdict, costs=costs)

    def _review(self, most_steps: int, *, passed: bool) -> str:
        """Why an env's steps may be no matches of one game, if there is a sign of that."""
        if not isinstance(game := self._plays.game, StepGame):
            return ""
        spare = self._left - np.unique(self._matches.pairing).size
        doubt, steps = game.review(game.players, min(most_steps, max(spare, 0)), passed=passed)
        self._looks += steps
        return doubt

    def _joint(self, mix: Mix) -> Array:
        """The table leaves out what an action mask forbids."""
        joint = np.zeros(self._plays.game.size)
        joint[np.concatenate(self._columns)] = np.concatenate(mix)
        return joint
