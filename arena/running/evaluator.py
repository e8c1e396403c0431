"""The realised costs of joint actions, for all seeds of a run."""

import time
from collections.abc import Sequence

import numpy as np

from banditgames.basics import Array
from banditgames.envs import Game
from banditgames.envs.randomness import RandomStreams

_PATIENCE = 0.2  # seconds that a slow game may keep a progress bar waiting


class CostEvaluator:
    def __init__(self, game: Game, seeds: Sequence[int], phase: int) -> None:
        self._game = game
        # The first seed plays the user's own object, and is set up after the copies are made.
        copies = [game.for_seed(seed + phase, own_copy=True) for seed in seeds[1:]]
        self.games = [game.for_seed(seeds[0] + phase, own_copy=False), *copies]
        self._streams = [RandomStreams(seed, phase) for seed in seeds]
        self._held_back: BaseException | None = None

    @property
    def random(self) -> bool:
        return self._game.noise > 0 or self._streams[0].for_costs.drawn

    def costs(self, joint: Array) -> Array:
        """The costs of the plays (seeds, plays, size), or of the first few if the game is slow."""
        if self._held_back:
            raise self._held_back
        return self._all_at_once(joint) if self._game.batches else self._play_by_play(joint)

    def _all_at_once(self, joint: Array) -> Array:
        game, (seeds, plays, size) = self._game, joint.shape
        costs = game.joint_costs(joint.reshape(-1, size), self._streams[0].for_costs.rng)
        costs = costs.reshape(seeds, plays, -1)
        if game.noise:
            pairs = zip(self._streams, costs, strict=True)
            return np.stack([streams.add_noise(game, own) for streams, own in pairs])
        return costs

    def _play_by_play(self, joint: Array) -> Array:
        costs = np.empty((*joint.shape[:2], len(self._game.players)))
        done, deadline = 0, time.monotonic() + _PATIENCE
        try:
            while done < joint.shape[1] and (not done or time.monotonic() < deadline):
                for row, (game, streams) in enumerate(zip(self.games, self._streams, strict=True)):
                    costs[row, done] = streams.realise(game, joint[row, done : done + 1])[0]
                done += 1
        except (Exception, KeyboardInterrupt) as error:
            if not done:
                raise
            # The plays before the failure were paid for, so the agents hear of them first.
            self._held_back = error
        return costs[:, :done]
