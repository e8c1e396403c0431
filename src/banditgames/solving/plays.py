"""One seed's plays for the solver: counted against its budget, and recorded as curves."""

from collections.abc import Callable, Sequence

import numpy as np

from banditgames.basics import Array
from banditgames.envs import CostError, Game
from banditgames.envs.joint import paper_residual
from banditgames.evaluating.evaluator import Evaluator, Instead, seeded_games
from banditgames.evaluating.journal import Journal
from banditgames.evaluating.tasks import Workers
from banditgames.recording.curves import Curves, Recorder, next_edge
from banditgames.solving import tuning

NOISY_PLAYS = tuning.NOISY_PLAYS


class Plays(Evaluator):
    def __init__(
        self,
        game: Game,
        seed: int,
        start: Array,
        most: int,
        watch: Callable[[int], None],
        workers: Workers | None = None,
        journal: Journal | None = None,
    ) -> None:
        games = seeded_games(game, [seed], workers)
        super().__init__(games, [seed], budget=most, workers=workers, journal=journal)
        self.most, self._watch = most, watch
        self.answer, self.iterations = start, 0
        self._anchor = start  # the latest answer that a method has led to
        self.attempts: list[str] = []
        self.residuals: list[float] = []  # one a bin
        self._residual = np.nan
        self._recorder, self._edge = Recorder(self.game, start[None]), 1

    @property
    def made(self) -> int:
        return self._recorder.plays

    @property
    def left(self) -> int:
        return self.most - self.made

    def costs(
        self, joint: Array, draws: Sequence[int] | None = None, instead: Instead | None = None
    ) -> Array:
        joint = self._within_bounds(joint)
        with np.errstate(all="ignore"):
            costs = super().costs(joint, draws, instead)
        self.record(joint)
        self._watch(self.made)
        return costs

    def tried(self, joint: Array, draws: Sequence[int]) -> Array:
        """The costs, which are infinite for a play that goes so far that the function fails."""

        def too_far(play: Array, error: CostError) -> Array:
            sizes = np.maximum(np.abs(self._anchor), 1e-3 * np.abs(self._anchor).max())
            if (np.abs(play - self._anchor) <= tuning.TOO_FAR * sizes).all():
                raise error
            return np.full((1, len(self.game.players)), np.inf)

        return self.costs(joint, draws, too_far)

    def recommend(self, joint: Array) -> None:
        self.answer = self._anchor = self._within_bounds(joint)
        self.iterations += 1

    def note_gradient(self, joint: Array, gradient: Array) -> None:
        """The models give a curve of the residual without a play."""
        if self.game.equilibrium is None:
            self._residual = paper_residual(self.game, joint, gradient)

    def record(self, joint: Array) -> None:
        """A full bin stays open until the next play, so that it ends on what its plays led to."""
        while len(joint):
            if self.made == self._edge:
                self._close_bin()
                self._edge = next_edge(self.made)
            room = self._edge - self.made
            self._recorder.add(joint[None, :room])
            joint = joint[room:]

    def curves(self, plays: int, residual: float) -> tuple[Curves, Array | None]:
        """With the distance of the last play. A seed that needed fewer `plays` holds its answer,
        whose `residual` the verdict has measured.
        """
        self._residual = residual
        self.record(np.broadcast_to(self.answer, (plays - self.made, self.answer.size)))
        self._close_bin()
        return self._recorder.curves(), self._recorder.last_distance

    def _within_bounds(self, joint: Array) -> Array:
        """Rounding can leave a share a hair below zero, where a root or a logarithm fails."""
        return np.minimum(np.maximum(joint, self.game.low), self.game.high)

    def _close_bin(self) -> None:
        self.residuals.append(self._residual)
        self._recorder.close_bin(self.answer[None], np.array([float(self.iterations)]))
