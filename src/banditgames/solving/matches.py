"""What noisy matches say of a payoff table: its entries, and how far a mixture can be exploited."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from banditgames.basics import Array
from banditgames.envs.finite import mean_over
from banditgames.numerics.precision import SINGLE_SPACING
from banditgames.numerics.random import Stream, generator

Indices = NDArray[np.intp]
Mix = Sequence[Array]  # a mixed strategy for each player


@dataclass(frozen=True)
class _Tuning:
    replays: int = 24  # to find noise; a win rate of 90% shows none once in a hundred times
    growth: float = 1 / 6  # of a batch, as a share of the matches so far
    curiosity: float = 1e-4  # the threat of a hopeless choice, in case it was only unlucky
    tables: int = 16  # drawn from the posterior, whose equilibria a duel's answer averages
    draws: int = 2000  # of the replies' payoffs, which fix an interval to about 2%
    passing: float = 0.1  # the doubt that an equilibrium may leave, as a share of the stake
    settled: float = 0.005  # likewise, the doubt at which more matches would change little
    fewest: int = 300  # tries of each choice before an early end; they show an event of 1 in 100
    borrowed: int = 8  # an entry's variance begins as that of similar ones, worth so many matches
    most_prior: int = 25  # matches that a prior may be worth, so that an odd entry can overrule it
    false_refusal: float = 1e-7  # of symmetry, at each of some tens of looks


TUNING = _Tuning()


@dataclass(frozen=True)
class Estimate:
    """Arrays with an axis for the player who is paid, and then one for each player's strategy."""

    counts: Array
    means: Array
    variances: Array  # of one match
    smoothed: Array  # the means, drawn towards what the strategies' strengths predict
    smoothed_errors: Array  # as variances

    @property
    def errors(self) -> Array:
        """The variances of the means."""
        return np.asarray(self.variances / self.counts)

    def against(self, mix: Mix, player: int, *, smoothed: bool = False) -> tuple[Array, Array]:
        """What each of its strategies earns against the others, and the error of that."""
        errors = (self.smoothed_errors if smoothed else self.errors)[player]
        payoffs = (self.smoothed if smoothed else self.means)[player]
        squares = [np.square(own) for own in mix]
        return earned(payoffs, mix, player), np.sqrt(earned(errors, squares, player))

    def _regrets(self, mix: Mix, player: int, *, smoothed: bool) -> Array:
        """Draws of what its best reply gains. Every call makes the same draws."""
        payoffs, errors = self.against(mix, player, smoothed=smoothed)
        drawn = payoffs + errors * _normals(len(payoffs))
        return np.asarray((drawn.max(axis=1) - drawn @ mix[player]).clip(0))

    def regret(self, mix: Mix, player: int) -> float:
        smoothed = self._regrets(mix, player, smoothed=True).mean()
        return float(np.clip(smoothed, *self.interval(mix, player)))

    def interval(self, mix: Mix, player: int) -> tuple[float, float]:
        """From the plain means, so that it does not rest on the model of strengths."""
        own, (payoffs, errors) = mix[player], self.against(mix, player)
        variances = np.square(own * errors).sum() + (1 - 2 * own) * np.square(errors)
        # The answer and its best reply were picked from these very matches, so allow for all.
        margins = -scipy.special.ndtri(0.025 / len(own)) * np.sqrt(variances.clip(0))
        low = max(float((payoffs - own @ payoffs - margins).max()), 0.0)
        return low, max(float(np.quantile(self._regrets(mix, player, smoothed=False), 0.975)), low)

    def _stake(self, mix: Mix, player: int) -> float:
        """By how much a typical choice's payoff differs from the answer's, against one rival."""
        table = np.moveaxis(self.smoothed[player], player, 0)
        apart = np.moveaxis(np.abs(table - np.tensordot(mix[player], table, 1)), 0, player)
        return float(
            np.median(earned(apart, mix, player)[mix[player] < 1] if len(table) > 1 else 0)
        )

    def is_within(self, mix: Mix, share: float) -> bool:
        return all(self.interval(mix, p)[1] <= share * self._stake(mix, p) for p in range(len(mix)))

    def tries(self, mix: Mix, player: int) -> Array:
        """How often each of its strategies has met any that the others play."""
        return earned(self.counts[player], [np.sign(own) for own in mix], player)

    def untried(self, mix: Mix) -> Array:
        """For each profile, the players whose choice in it has met the others' too seldom."""
        supports, flags = [np.sign(own) for own in mix], np.zeros(self.counts.shape[1:])
        for player in range(len(mix)):
            seldom = self.tries(mix, player) < TUNING.fewest
            flags += outer([*supports[:player], seldom * 1.0, *supports[player + 1 :]])
        return flags

    def worth(self, mix: Mix) -> Array:
        """For each profile, its share of the matches that would measure the threats best.

        A choice is a threat to the degree that its error could make it a better reply to `mix`.
        """
        need = np.full(self.counts.shape[1:], np.finfo(float).tiny)
        for player, own in enumerate(mix):
            payoffs, errors = (
                earned(self.smoothed[player], mix, player),
                self.against(mix, player)[1],
            )
            behind = np.maximum(own @ payoffs - payoffs, 0) / np.where(errors > 0, errors, np.inf)
            weights = [np.square(each) for each in mix]
            weights[player] = np.exp(-np.square(behind)) + TUNING.curiosity
            need += outer(weights) * self.variances[player]
        return np.asarray(np.sqrt(need) / np.sqrt(need).sum())


@functools.lru_cache(maxsize=2)
def _normals(count: int) -> Array:
    return generator(0, Stream.MEASURING).normal(size=(TUNING.draws, count))


def outer(vectors: Mix) -> Array:
    return functools.reduce(np.multiply.outer, vectors)


def earned(table: Array, mix: Mix, player: int) -> Array:
    """The mean of `table` over the mixtures of all but `player`."""
    return mean_over(np.moveaxis(table, player, 0), [*mix[:player], *mix[player + 1 :]])


class Matches:
    """A profile is an index into the flattened table. Players of one role share their entries."""

    def __init__(self, shape: Sequence[int], roles: Sequence[int]) -> None:
        self.shape, self.roles = tuple(shape), np.array(roles)
        self.picks = np.indices(self.shape).reshape(len(shape), -1).T
        # For each profile, the one that stands for all which differ from it only in seating.
        self.pairing = self._in_order(self.picks, np.arange(len(shape)))
        self._entries = np.column_stack([self._entries_of(p) for p in range(len(shape))])
        self.profiles: Indices = np.empty(0, dtype=np.intp)
        self.payoffs = np.empty((0, len(shape)))

    def add(self, profiles: Indices, payoffs: Array) -> None:
        self.profiles = np.append(self.profiles, profiles)
        self.payoffs = np.vstack([self.payoffs, payoffs])

    @property
    def is_duel(self) -> bool:
        """Whether there are two players, and one has always won what the other lost."""
        totals = self.payoffs.sum(axis=1)
        return len(self.shape) == 2 and np.ptp(totals) <= SINGLE_SPACING * np.ptp(self.payoffs)

    def played(self) -> Array:
        """For each profile, its even share of the matches of its pairing."""
        counts = np.bincount(self.pairing[self.profiles], minlength=len(self.pairing))
        return np.asarray(counts[self.pairing] / np.bincount(self.pairing)[self.pairing])

    def estimate(self) -> Estimate:
        """Every pairing must have been played, and one of them twice."""
        entries = self._entries[self.profiles]
        # Like players who chose alike are paid by the same entry, and count as one match.
        weights = 1 / (entries[:, :, None] == entries[:, None]).sum(axis=2)
        counts, means, squares = (
            own[self._entries].T.reshape(-1, *self.shape)
            for own in self._moments(entries, self.payoffs, weights)
        )
        variances = np.stack([*map(_variances, counts, squares)])
        if self.is_duel and not self.roles.any():
            variances[:, np.eye(self.shape[0], dtype=bool)] = 0  # a mirror match is even
        smoothed = zip(*map(_smoothed, counts, means, variances), strict=True)
        return Estimate(counts, means, variances, *map(np.stack, smoothed))

    def asymmetry(self, estimate: Estimate) -> tuple[int, int, float, float] | None:
        """If like players' payoffs differ by more than chance, the clearest case of it: the player,
        the profile, the mean payoff there, and the mean over all seatings.
        """
        players = len(self.shape)
        own = self.profiles[:, None] + len(self.picks) * np.arange(players)
        counts, means, _ = self._moments(own, self.payoffs, np.ones(own.shape))
        freedom = np.count_nonzero(counts) - np.unique(self._entries[self.profiles]).size
        pooled, variances = estimate.means.ravel(), estimate.variances.ravel()
        surprise = counts * (means - pooled) ** 2 / np.where(variances > 0, variances, np.inf)
        # The players of one match may share all of their luck.
        if not freedom or surprise.sum() <= players * scipy.special.chdtri(
            freedom / players, TUNING.false_refusal
        ):
            return None
        at = int(surprise.argmax())
        return *divmod(at, len(self.picks)), float(means[at]), float(pooled[at])

    def _moments(self, entries: Indices, values: Array, weights: Array) -> tuple[Array, ...]:
        """For each entry: the count, the mean, and the sum of squares about that."""

        def total(terms: Array) -> Array:
            sums = np.bincount(entries.ravel(), (weights * terms).ravel(), self._entries.size)
            return np.asarray(sums, dtype=np.float64)

        counts = total(np.ones(1)).round()
        means = total(values) / np.maximum(counts, 1)
        return counts, means, total((values - means[entries]) ** 2)

    def _entries_of(self, player: int) -> Indices:
        """Where its payoffs are kept: with the first of its role, as if it had that seat."""
        first, seats = int(np.argmax(self.roles == self.roles[player])), np.arange(len(self.shape))
        picks = self.picks.copy()
        picks[:, [first, player]] = picks[:, [player, first]]
        return first * len(picks) + self._in_order(picks, np.delete(seats, first))

    def _in_order(self, picks: Indices, seats: Indices) -> Indices:
        """The profiles in which, among `seats`, those of one role choose in ascending order."""
        picks = picks.copy()
        for role in set(self.roles.tolist()):
            alike = seats[self.roles[seats] == role]
            picks[:, alike] = np.sort(picks[:, alike], axis=1)
        return np.asarray(np.ravel_multi_index(tuple(picks.T), self.shape))


def _others(table: Array) -> list[tuple[int, ...]]:
    """For each axis, all of the others."""
    return [tuple(k for k in range(table.ndim) if k != axis) for axis in range(table.ndim)]


def _variances(counts: Array, squares: Array) -> Array:
    """An entry with few matches is taken to be as noisy as the noisiest of its strategies."""

    def pooled(usual: Array, axes: tuple[int, ...]) -> Array:
        freedom = (counts - 1).sum(axes, keepdims=True) + TUNING.borrowed
        return np.asarray((squares.sum(axes, keepdims=True) + TUNING.borrowed * usual) / freedom)

    overall = squares.sum() / max((counts - 1).sum(), 1)
    by_strategy = np.broadcast_arrays(*(pooled(overall, axes) for axes in _others(counts)))
    return pooled(np.max(by_strategy, axis=0), ())


def _smoothed(counts: Array, means: Array, variances: Array) -> tuple[Array, Array]:
    """Empirical Bayes, about a model in which each strategy adds its own strength."""
    errors, level = variances / counts, means.mean()
    model = level + sum(means.mean(axes, keepdims=True) - level for axes in _others(means))
    spread = np.average((means - model) ** 2 - errors, weights=counts)
    prior = np.maximum(spread, variances / TUNING.most_prior)
    trust = np.divide(prior, prior + errors, out=np.ones_like(errors), where=errors > 0)
    return model + trust * (means - model), trust * errors
