"""The test for state: does a joint action's reward depend on what came before it?"""

from contextlib import suppress
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from banditgames.basics import Array
from banditgames.envs.from_env.dependence import Step, depend_on_context, features
from banditgames.envs.from_env.episodes import Episodes, Play
from banditgames.numerics.precision import SAME_REWARD

SURVEY_STEPS = 240
_PROBES = 4
_DEPTH = 24  # of the first look; an episode that outlasts it is long
# The steps after which trial episodes are cut short. Exact rewards need only the first few.
_CUTS, _FURTHER_CUTS = (2, 2, 2, 2, _DEPTH), (1, 1, 1, 1, 2, 2, *[4] * 8, *[8] * 4, 2**31)
_REPLAYS = 8  # so that a tossed coin passes for state once in 65,000 times
_REMEMBERED, _LONGEST = 256, 10_000
_FOLLOWED = 1000  # steps of a long episode: the longest time limit that is in common use
# Two episodes open differently and then go alike, for more rounds than a player is usually shown.
_OPENING, _ALIKE = 2, 12


class Observed(NamedTuple):
    """What the first look learned of the observations."""

    move: bool = False
    remember: bool = False  # whether they keep a lasting trace of actions, as a position does


class StateTest:
    """Notes the first joint action to get two different rewards, and the episodes that led there.

    If replaying both gives the same two rewards again, the past is the cause, and else noise is.
    """

    def __init__(self, episodes: Episodes) -> None:
        self._episodes = episodes
        self.steps = 0  # that the test itself has taken
        self.observed = Observed()
        self._history: list[Play] = []
        self._seen: dict[bytes, tuple[list[Play], int, Array]] = {}
        self._suspects: list[tuple[list[Play], Array]] = []
        self._watching = True
        self._longest = 0  # of the episodes that have ended
        self._plays, self._followed = 0, False
        self._constant: dict[int, float] = {}  # the rewards that have yet to change, by column
        self._late: dict[int, tuple[float, Play]] = {}  # those slow to, and the play that did it

    def play(self, x: Play) -> Array:
        """Play `x`, and watch its rewards."""
        steps = self._episodes.steps
        rewards = self._episodes.play(x)
        self._note_changes(x, rewards)
        if not self._episodes.steps:
            self._longest = max(self._longest, steps + 1)
        if not steps:
            self._history = []
        if self._watching and steps == len(self._history) < _LONGEST:
            self._history.append(x)
            if len(self._seen) == _REMEMBERED:
                self._seen.clear()
            key = b"".join(each.tobytes() for each in x.values())
            history, length, before = self._seen.setdefault(
                key, (self._history, steps + 1, rewards)
            )
            if _differ(before, rewards):
                self._suspects = [(history[:length], before), (self._history[:], rewards)]
                self._watching = False
        return rewards

    @property
    def long_episodes(self) -> bool:
        return not 0 < self._longest <= _DEPTH

    def survey(self, most_steps: int) -> bool:
        """Whether state shows when a few joint actions are played in a random order."""
        episodes, rng = self._episodes, np.random.default_rng(0)
        probes, record = dict(enumerate(episodes.random_plays(_PROBES))), list[Step]()
        for seed, cut in enumerate(chain(_CUTS, _FURTHER_CUTS)):
            if seed == len(_CUTS):
                if self.observed.move and most_steps - self.steps >= 3 * (_OPENING + _ALIKE):
                    self.observed = Observed(True, self._remembers(list(probes.values())))
                if self._watching:
                    return False
            episodes.reset(seed)
            for _ in range(min(cut, most_steps)):
                if self.steps >= most_steps or not probes or episodes.masks_change:
                    return not self._watching and depend_on_context(record)
                # The first episodes open alike, to show at once whether the seed matters.
                self._probe(probes, min(probes) if seed < 3 else rng.choice(list(probes)), record)
                if record and not np.array_equal(record[0].seen, record[-1].seen):
                    self.observed = self.observed._replace(move=True)
                if self._suspects:
                    if self.confirm(most_steps - self.steps):
                        return True
                    break
        return depend_on_context(record)

    def follow(self, most_steps: int) -> bool:
        """Whether state shows when the survey goes on to the end of a long episode."""
        if self._followed or not self.long_episodes or most_steps < 1:
            return False
        self._followed = True
        end, rng = self.steps + most_steps, np.random.default_rng(1)
        probes, record = dict(enumerate(self._episodes.random_plays(_PROBES))), list[Step]()
        self._episodes.reset(0)
        self._watching, self._suspects, self._seen = True, [], {}
        while probes and self.steps < end and len(record) < _FOLLOWED:
            self._probe(probes, rng.choice(list(probes)), record)
            # An early difference is noise, or the first look would have met it.
            if self.confirm(end - self.steps if len(record) > _DEPTH else 0):
                return True
            if record and record[-1].last and len(record) > _DEPTH:
                break
        return not self._watching and depend_on_context(record[:: 1 + len(record) // SURVEY_STEPS])

    def silent(self, most_steps: int) -> set[int]:
        """The columns of the players whose reward no action has been seen to change.

        A first change that was long in coming is its action's doing only if that repeats it.
        """
        silent = set(self._constant)
        for column, (constant, play) in list(self._late.items())[: max(most_steps, 0)]:
            self._episodes.reset(0)
            self.steps += 1
            with suppress(Exception):
                if self._episodes.play(play)[column] == constant:
                    silent.add(column)
        return silent

    def confirm(self, most_steps: int) -> bool:
        """Whether two rewards that differed do so again, each time that their episodes recur."""
        suspects, self._suspects = self._suspects, []
        length = sum(len(history) for history, _ in suspects)
        replays = min(most_steps // length, _REPLAYS) if suspects else 0
        seeds = count(1000)
        for history, expected in suspects * replays:
            self._episodes.reset(next(seeds))
            try:
                for play in history:
                    self.steps += 1
                    rewards = self._episodes.play(play)
            except Exception:
                return False
            if _differ(rewards, expected):
                return False
        return replays > 0

    def _note_changes(self, x: Play, rewards: Array) -> None:
        self._plays += 1
        if self._plays == 1:
            self._constant = dict(enumerate(rewards.tolist()))
        for column in [each for each, value in self._constant.items() if rewards[each] != value]:
            constant = self._constant.pop(column)
            if self._plays > _DEPTH:
                self._late[column] = constant, x

    def _probe(self, probes: dict[int, Play], probe: int, record: list[Step]) -> None:
        """Play it and record the step; or drop it, if it fails."""
        episodes, rewards = self._episodes, np.array([np.nan])
        age, seen = episodes.steps, features(episodes.observations)
        self.steps += 1
        with suppress(Exception):  # the run reports a failure, should it meet one
            rewards = self.play(probes[probe])
        if np.isfinite(rewards).all():
            record.append(Step(probe, age, not episodes.steps, seen, rewards))
        else:
            del probes[probe]
            episodes.reset()

    def _remembers(self, probes: list[Play]) -> bool:
        """Whether the opening of an episode still shows long after, other than in a score."""
        with suppress(Exception):  # as when an episode ends early, or a probe fails
            (seen, totals), (other, other_totals) = (self._opened(x, probes) for x in probes[:2])
            gaps, scores = np.abs(seen[-1] - other[-1]), np.abs(totals - other_totals)
            traces = ~np.isclose(gaps[:, None], [0, *scores], 1e-3, 0).any(axis=1)
            if (
                traces.any()
            ):  # what differs between two like episodes is noise that ignores the seed
                traces &= (self._opened(probes[0], probes)[0] == seen).all(axis=0)
            return bool(traces.any())
        return False

    def _opened(self, opening: Play, probes: list[Play]) -> tuple[Array, Array]:
        """The observations after each step of an episode, and its rewards so far."""
        episodes, seen, rewards = self._episodes, [], []
        episodes.reset(0)
        for play in [opening] * _OPENING + (probes * _ALIKE)[:_ALIKE]:
            self.steps += 1
            rewards.append(episodes.play(play))
            seen.append(features(episodes.observations))
            if not episodes.steps:
                raise ValueError("the episode is too short to tell")
        return np.array(seen), np.sum(rewards, axis=0)


def _differ(first: Array, second: Array) -> bool:
    pairs = zip(first.tolist(), second.tolist(), strict=True)
    return any(abs(a - b) > SAME_REWARD * max(abs(a), abs(b)) + 1e-300 for a, b in pairs)
