"""The realised costs of joint actions: played here or by workers, or recalled from a journal."""

import time
import warnings
from collections.abc import Sequence

import numpy as np

from banditgames.basics import Array
from banditgames.envs import CostError, Game
from banditgames.envs.randomness import RandomStreams
from banditgames.evaluating.journal import Journal, Outcome, Play
from banditgames.evaluating.spreading import Spreader
from banditgames.evaluating.tasks import Workers

_PATIENCE = 0.2  # seconds that a slow game may keep a progress bar waiting
# A call that takes this many seconds, and a tenth of it for each of its plays, is worth keeping.
SLOW = 1e-3


class CostEvaluator:
    """For all seeds of a run. Neither `workers` nor `journal` changes a number."""

    def __init__(
        self,
        game: Game,
        seeds: Sequence[int],
        phase: int = 0,
        workers: Workers | None = None,
        journal: Journal | None = None,
    ) -> None:
        self._game, self._seeds = game, list(seeds)
        spreads = workers is not None and workers.elsewhere and _can_spread(game)
        self._spreader = Spreader(game, phase, workers) if workers and spreads else None
        # The first seed plays the user's own object, and is set up after the copies are made.
        copies = [game.for_seed(seed + phase, own_copy=True) for seed in seeds[1:]]
        self.games = [game.for_seed(seeds[0] + phase, own_copy=False), *copies]
        self._streams = [RandomStreams(seed, phase) for seed in seeds]
        self._number = phase  # of the next play
        self._drew = False
        self._held_back: BaseException | None = None
        # Recalling a step would leave the env's state behind.
        self._journal = journal = None if game.wraps_env else journal
        read = {seed: journal.read(seed, len(game.players)) for seed in seeds} if journal else {}
        self._recorded = read if any(read.values()) else {}
        self._spare_seconds = 0.0  # by which the calls so far have exceeded `SLOW`, in all

    @property
    def random(self) -> bool:
        return self._game.noise > 0 or self._drew

    def costs(self, joint: Array, draws: Sequence[int] | None = None) -> Array:
        """The costs of the plays (seeds, plays, size), or of the first few if the game is slow."""
        if self._held_back:
            raise self._held_back
        if self._game.batches:
            costs = self._all_at_once(joint)
        else:
            costs = self._spread(joint, draws) if self._spreader else self._in_turn(joint, draws)
        self._number += costs.shape[1]
        if self._game.noise:
            pairs = zip(self._streams, costs, strict=True)
            return np.stack([streams.add_noise(self._game, own) for streams, own in pairs])
        return costs

    def pass_over(self) -> None:
        """Go on after the play that failed."""
        self._held_back, self._number = None, self._number + 1

    def _all_at_once(self, joint: Array) -> Array:
        seeds, plays, size = joint.shape
        # Rounding can depend on a batch's size, so a call is recalled whole or not at all.
        if self._recorded:
            known = [each for each in map(self._recall, self._plays(joint, None)) if each]
            if len(known) == seeds * plays:
                return np.reshape([each.costs for each in known], (plays, seeds, -1)).swapaxes(0, 1)
        began = time.perf_counter()
        costs = self._game.joint_costs(joint.reshape(-1, size), self._streams[0].for_costs.rng)
        costs = costs.reshape(seeds, plays, -1)
        if self._journal and self._is_slow(time.perf_counter() - began, seeds * plays):
            outcomes = (Outcome(row, False) for play in costs.swapaxes(0, 1) for row in play)
            self._journal.append(zip(self._plays(joint, None), outcomes, strict=True))
        return costs

    def _in_turn(self, joint: Array, draws: Sequence[int] | None) -> Array:
        costs = np.empty((*joint.shape[:2], len(self._game.players)))
        done, deadline = 0, time.monotonic() + _PATIENCE
        try:
            while done < joint.shape[1] and (not done or time.monotonic() < deadline):
                for row in range(len(joint)):
                    costs[row, done], drew = self._outcome(joint, draws, row, done)
                    self._drew |= drew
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
        if self._journal and self._is_slow(time.perf_counter() - began, 1):
            self._journal.append([(self._play(joint, draws, row, at), Outcome(*outcome))])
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
                if self._journal:
                    self._journal.append(zip([plays[i] for i in indices], share, strict=True))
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
        self._drew |= any(each.random for each in known)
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
        return (self._number + at) // self._game.plays_per_draw if draws is None else draws[at]

    def _play(self, joint: Array, draws: Sequence[int] | None, row: int, at: int) -> Play:
        return Play(self._seeds[row], self._number + at, self._draw(draws, at), joint[row, at])

    def _plays(self, joint: Array, draws: Sequence[int] | None) -> list[Play]:
        seeds, plays, _ = joint.shape
        return [self._play(joint, draws, row, at) for at in range(plays) for row in range(seeds)]


def _can_spread(game: Game) -> bool:
    if game.wraps_env:
        raise ValueError(
            f"each play of {game.name} steps one environment on from the last, so its plays "
            "cannot be spread; leave out jobs and cluster"
        )
    if game.batches:
        warnings.warn(
            f"{game.name} is vectorised, so each block is one call and stays in this process",
            stacklevel=2,
        )
    return not game.batches
