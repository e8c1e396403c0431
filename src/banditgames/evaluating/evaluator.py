"""The one way in which `run`, `solve`, `verify` and `check` call a game."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from banditgames.basics import Array, warn
from banditgames.envs import CostError, Game
from banditgames.envs.randomness import RandomStreams
from banditgames.evaluating.journal import Journal, Outcome, Play
from banditgames.evaluating.spreading import Spreader
from banditgames.evaluating.tasks import Workers
from banditgames.numerics.random import Stream, generator

_PATIENCE = 0.2  # seconds that a slow game may keep a progress bar waiting
# A call that takes this many seconds, and a tenth of it for each of its plays, is worth keeping.
SLOW = 1e-3


_MEASURING = 2**36  # plays from which a verdict's are numbered, so that it meets fresh draws
Instead = Callable[[Array, CostError], Array]  # gives the costs of a play that failed


class OutOfCalls(Exception):
    """The budget does not cover the plays asked for. An argument says how many calls would do."""


class Evaluator:
    """Counts a game's calls against a budget, hands out its draws, and deals with its failures.

    Plays are made here or by `workers`, or are recalled from a `journal`; neither changes a number.
    `games` has one game for each of the `seeds`. Plays are numbered from `phase`.
    """

    def __init__(
        self,
        games: Sequence[Game],
        seeds: Sequence[int],
        *,
        budget: float = math.inf,
        phase: int = 0,
        workers: Workers | None = None,
        journal: Journal | None = None,
    ) -> None:
        self.games, self._seeds = list(games), list(seeds)
        self.game = game = games[0]
        self.budget, self.calls = budget, 0  # for each seed
        self.drew = False  # whether the cost function has taken a number from its `rng`
        self.rng = generator(seeds[0], Stream.MEASURING, phase)  # for choosing what to play
        self._phase, self._measuring = phase, phase >= _MEASURING
        spreads = workers and workers.elsewhere and not (game.batches or game.wraps_env)
        self._spreader = Spreader(game, phase, workers) if workers and spreads else None
        self._streams = [RandomStreams(seed, phase) for seed in seeds]
        self._number = phase  # of the next play
        self._held_back: BaseException | None = None
        self.workers = workers
        # Recalling a step would leave the env's state behind.
        self.recall_from(None if game.wraps_env else journal)
        self._spare_seconds = 0.0  # by which the calls so far have exceeded `SLOW`, in all

    @classmethod
    def for_measuring(
        cls,
        game: Game,
        seed: int,
        budget: float,
        *,
        after: int = 0,
        workers: Workers | None = None,
        journal: Journal | None = None,
    ) -> Self:
        """Without the game's added `noise`, and on draws that no learner has met.

        Verdicts that come `after` different numbers of plays meet different draws too.
        """
        phase = _MEASURING * (1 + after)
        return cls([game], [seed], budget=budget, phase=phase, workers=workers, journal=journal)

    def recall_from(self, journal: Journal | None) -> int:
        """Keep plays in `journal`, and answer from it. Returns how many it holds."""
        players = len(self.game.players)
        read = {seed: journal.read(seed, players) for seed in self._seeds} if journal else {}
        self.journal, self._recorded = journal, read if any(read.values()) else {}
        return sum(map(len, read.values()))

    @property
    def left(self) -> float:
        return self.budget - self.calls

    @property
    def random(self) -> bool:
        """Whether the game adds noise, or has drawn from its `rng`."""
        return self.game.noise > 0 or self.drew

    def costs(
        self, joint: Array, draws: Sequence[int] | None = None, instead: Instead | None = None
    ) -> Array:
        """The costs (plays, players) of one seed's joint actions (plays, size).

        Plays with equal `draws`, in this call or any other, are handed the same random numbers;
        added noise stays independent. `instead` gives the costs of a play that fails.
        """
        if len(joint) > self.left:
            raise OutOfCalls
        costs, done, most = np.empty((len(joint), len(self.game.players))), 0, len(joint)
        while done < len(joint):
            try:
                block = joint[None, done : done + most]
                some = self.realise(block, draws and draws[done : done + most])[0]
            except CostError as error:
                if instead is None or error.action is None:
                    raise
                if self.game.batches and most > 1:
                    most = 1  # to find the play at fault
                    continue
                self._held_back = None
                self._count(1)
                some = instead(joint[done], error)
            costs[done : done + len(some)] = some
            done += len(some)
        return costs

    def realise(self, joint: Array, draws: Sequence[int] | None = None) -> Array:
        """The costs of all seeds' plays (seeds, plays, size); of the first few if they are slow."""
        if self._held_back:
            raise self._held_back
        if self.game.batches:
            costs = self._all_at_once(joint)
        else:
            costs = self._spread(joint, draws) if self._spreader else self._in_turn(joint, draws)
        self._count(costs.shape[1])
        if self.game.noise and not self._measuring:
            pairs = zip(self._streams, costs, strict=True)
            return np.stack([streams.add_noise(self.game, own) for streams, own in pairs])
        return costs

    def random_points(self, count: int) -> Array:
        return self.game.join({p: own.sample(self.rng, count) for p, own in self.game.sets.items()})

    def _count(self, plays: int) -> None:
        self._number += plays
        self.calls += plays

    def _all_at_once(self, joint: Array) -> Array:
        seeds, plays, size = joint.shape
        # Rounding can depend on a batch's size, so a call is recalled whole or not at all.
        if self._recorded:
            known = [each for each in map(self._recall, self._plays(joint, None)) if each]
            if len(known) == seeds * plays:
                return np.reshape([each.costs for each in known], (plays, seeds, -1)).swapaxes(0, 1)
        began, game = time.perf_counter(), self.game
        if game.drifts:  # each seed has its own clock, which a verdict's calls take further
            now = max(self._phase // _MEASURING - 1, 0) + self.calls
            game = game.after(np.tile(np.arange(now, now + plays), seeds))
        costs = game.joint_costs(joint.reshape(-1, size), self._streams[0].unused)
        costs = costs.reshape(seeds, plays, -1)
        if self.journal and self._is_slow(time.perf_counter() - began, seeds * plays):
            outcomes = (Outcome(row, False) for play in costs.swapaxes(0, 1) for row in play)
            self.journal.append(zip(self._plays(joint, None), outcomes, strict=True))
        return costs

    def _in_turn(self, joint: Array, draws: Sequence[int] | None) -> Array:
        costs = np.empty((*joint.shape[:2], len(self.game.players)))
        done, deadline = 0, time.monotonic() + _PATIENCE
        try:
            while done < joint.shape[1] and (not done or time.monotonic() < deadline):
                for row in range(len(joint)):
                    costs[row, done], drew = self._outcome(joint, draws, row, done)
                    self.drew |= drew
                done += 1
        except (Exception, KeyboardInterrupt) as error:
            self._hold_back(error, done)
        return costs[:, :done]

    def _outcome(
        self, joint: Array, draws: Sequence[int] | None, row: int, at: int
    ) -> tuple[Array, bool]:
        if self._recorded and (known := self._recall(self._play(joint, draws, row, at))):
            return known
        began, draw = time.perf_counter(), self._draw(draws, at)
        outcome = self._streams[row].exact_costs(self.games[row], joint[row, at], draw)
        if self.journal and self._is_slow(time.perf_counter() - began, 1):
            self.journal.append([(self._play(joint, draws, row, at), Outcome(*outcome))])
        return outcome

    def _spread(self, joint: Array, draws: Sequence[int] | None) -> Array:
        assert self._spreader is not None
        seeds, plays = len(joint), self._plays(joint, draws)
        outcomes = [self._recall(play) for play in plays]
        due = [index for index, known in enumerate(outcomes) if known is None]
        failure: BaseException | None = None
        end = len(plays)  # the first play that failed; as with one job, those before it count
        try:
            for first, (share, _, error) in self._spreader([plays[index] for index in due]):
                indices = due[first : first + len(share)]
                for index, outcome in zip(indices, share, strict=True):
                    outcomes[index] = outcome
                if self.journal:
                    self.journal.append(zip([plays[i] for i in indices], share, strict=True))
                if error and due[first + len(share)] < end:
                    failure, end = error, due[first + len(share)]
                if failure and all(outcomes[:end]):
                    break
        except KeyboardInterrupt as error:
            failure = error
        except OSError as error:  # as a CostError, it carries what has been learned
            failure = CostError(str(error))
        done = next((index for index, each in enumerate(outcomes) if not each), end) // seeds
        if failure:
            self._hold_back(failure, done)
        known = [each for each in outcomes[: done * seeds] if each]
        self.drew |= any(each.random for each in known)
        by_play = np.reshape([each.costs for each in known], (done, seeds, -1))
        return np.ascontiguousarray(by_play.swapaxes(0, 1))

    def _hold_back(self, error: BaseException, done: int) -> None:
        """The plays before a failure were paid for, so the agents hear of them first."""
        if not done:
            raise error
        self._held_back = error

    def _is_slow(self, seconds: float, plays: int) -> bool:
        """Whether this call, or the average one, is worth keeping."""
        spare = seconds - SLOW * max(1, plays / 10)
        self._spare_seconds += spare
        return spare > 0 or self._spare_seconds > 0

    def _recall(self, play: Play) -> Outcome | None:
        return self._recorded[play.seed].get(play.key()) if self._recorded else None

    def _draw(self, draws: Sequence[int] | None, at: int) -> int:
        if draws is not None:
            return draws[at]
        return (self._number + at) // (1 if self._measuring else self.game.plays_per_draw)

    def _play(self, joint: Array, draws: Sequence[int] | None, row: int, at: int) -> Play:
        return Play(self._seeds[row], self._number + at, self._draw(draws, at), joint[row, at])

    def _plays(self, joint: Array, draws: Sequence[int] | None) -> list[Play]:
        seeds, plays, _ = joint.shape
        return [self._play(joint, draws, row, at) for at in range(plays) for row in range(seeds)]


def seeded_games(game: Game, seeds: Sequence[int], workers: Workers | None) -> list[Game]:
    """The game that each seed is to play, once it is clear that `workers` can be of use."""
    if workers and workers.elsewhere and game.wraps_env:
        raise ValueError(
            f"each play of {game.name} steps one environment on from the last, so its plays "
            "cannot be spread; leave out jobs and cluster"
        )
    if workers and workers.elsewhere and game.batches:
        warn(f"{game.name} is vectorised, so each block is one call and stays in this process")
    # The first seed plays the user's own object, and is set up after the copies are made.
    copies = [game.for_seed(seed, own_copy=True) for seed in seeds[1:]]
    return [game.for_seed(seeds[0], own_copy=False), *copies]
