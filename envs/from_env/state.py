"""The test for state: does a joint action's reward depend on what came before it?"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtri

from banditgames.basics import Array
from banditgames.envs.from_env.episodes import Episodes, Play

_FALSE_ALARMS = 1e-4
_MOST_FEATURES = 64
_SHUFFLES = 20_000


class Step(NamedTuple):
    probe: int  # which of a few joint actions was played
    age: int  # the steps before it in its episode
    last: bool  # whether it ended the episode
    seen: Array  # the observations before it
    rewards: Array


def features(observation: Any) -> Array:
    """The numbers in a nested observation; of a large array, an even sample."""
    if isinstance(observation, Mapping | tuple):
        inside = observation.values() if isinstance(observation, Mapping) else observation
        return np.concatenate([[], *map(features, inside)])
    try:
        numbers = np.array(observation, dtype=np.float64).ravel()
    except (TypeError, ValueError):
        return np.empty(0)
    return np.nan_to_num(numbers[:: 1 + numbers.size // _MOST_FEATURES])


def depend_on_context(record: Sequence[Step]) -> bool:
    """Without state, each probe's rewards are independent of all that surrounds them."""
    if len(record) < 16:
        return False
    probes = np.array([step.probe for step in record])
    groups = [np.flatnonzero(probes == probe) for probe in np.unique(probes)]
    rewards = _scores(np.array([step.rewards for step in record]), groups)
    context = _context(record, probes[:, None] == np.unique(probes))
    under_way = np.array([step.age > 0 for step in record])
    for own in rewards.T:
        clues = _scores(np.column_stack([context, np.roll(own, 1) * under_way]), groups)
        statistics = _statistic(own, clues, groups)
        if statistics.max() < chdtri(len(groups), _FALSE_ALARMS / clues.shape[1] / len(rewards.T)):
            continue
        # χ² overrates a coincidence of two rare events, which shuffling does not.
        rng, shuffled = np.random.default_rng(0), np.empty((_SHUFFLES, len(own)))
        for rows in groups:
            shuffled[:, rows] = rng.permuted(np.tile(own[rows], (_SHUFFLES, 1)), axis=1)
        by_chance = _statistic(shuffled, clues[:, statistics.argmax()], groups)
        if by_chance.max() < 0.999 * statistics.max():
            return True
    return False


def _context(record: Sequence[Step], played: Any) -> Array:
    """For each step: the time, the actions before it, and what the players saw."""
    ages = np.array([step.age for step in record])
    now = np.arange(len(record))
    totals = np.cumsum(played, axis=0) - played
    so_far = totals - totals[np.maximum(now - ages, 0)]
    width = min(step.seen.size for step in record)
    seen = np.array([step.seen[:width] for step in record])
    seen = seen[:, (seen != seen[0]).any(axis=0)][:, :_MOST_FEATURES]
    times = [now, ages, ages == 0, [step.last for step in record]]
    before = [np.roll(played, 1, axis=0) & (ages > 0)[:, None], so_far]
    return np.column_stack([*times, *before, seen, np.abs(seen - np.median(seen, axis=0))])


def _scores(values: Array, groups: Sequence[Any]) -> Array:
    """Each column's ranks within each group, with mean 0 and length 1."""
    scores = np.zeros(values.shape)
    for rows in groups:
        ranks = np.sign(values[rows][:, None] - values[rows][None]).sum(axis=1)
        scores[rows] = ranks / np.maximum(np.linalg.norm(ranks, axis=0), 1)
    return scores


def _statistic(rewards: Array, clues: Array, groups: Sequence[Any]) -> Array:
    """Σ (n − 1) r² over the groups, which is about χ² if the two are independent."""
    terms = [(rows.size - 1) * np.square(rewards[..., rows] @ clues[rows]) for rows in groups]
    return np.asarray(np.sum(terms, axis=0))


SURVEY_STEPS = 240
_PROBES = 4
# The steps after which trial episodes are cut short. Exact rewards need only the first few.
_CUTS, _FURTHER_CUTS = (2, 2, 2, 2, 24), (1, 1, 1, 1, 2, 2, *[4] * 8, *[8] * 4, 2**31)
_REPLAYS = 8  # so that a tossed coin passes for state once in 65,000 times
_REMEMBERED, _LONGEST = 256, 10_000


class StateTest:
    """Notes the first joint action to get two different rewards, and the episodes that led there.

    If replaying both gives the same two rewards again, the past is the cause, and else noise is.
    """

    def __init__(self, episodes: Episodes) -> None:
        self._episodes = episodes
        self.steps = 0  # that the test itself has taken
        self._history: list[Play] = []
        self._seen: dict[bytes, tuple[list[Play], int, Array]] = {}
        self._suspects: list[tuple[list[Play], Array]] = []
        self._watching = True

    def play(self, x: Play) -> Array:
        """Play `x`, and watch its rewards."""
        steps = self._episodes.steps
        rewards = self._episodes.play(x)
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

    def survey(self, most_steps: int) -> bool:
        """Whether state shows when a few joint actions are played in a random order."""
        episodes, rng = self._episodes, np.random.default_rng(0)
        probes, record = dict(enumerate(episodes.random_plays(_PROBES))), list[Step]()
        for seed, cut in enumerate(chain(_CUTS, _FURTHER_CUTS)):
            if seed == len(_CUTS) and self._watching:
                return False
            episodes.reset(seed)
            for _ in range(min(cut, most_steps)):
                if self.steps >= most_steps or not probes or episodes.masks_change:
                    return not self._watching and depend_on_context(record)
                # The first episodes open alike, to show at once whether the seed matters.
                probe = min(probes) if seed < 3 else int(rng.choice(list(probes)))
                age, seen = episodes.steps, features(episodes.observations)
                self.steps += 1
                rewards = np.array([np.nan])
                with suppress(Exception):  # the run reports a failure, should it meet one
                    rewards = self.play(probes[probe])
                if np.isfinite(rewards).all():
                    record.append(Step(probe, age, not episodes.steps, seen, rewards))
                else:
                    del probes[probe]
                    episodes.reset()
                if self._suspects:
                    if self.confirm(most_steps - self.steps):
                        return True
                    break
        return depend_on_context(record)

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


def _differ(first: Array, second: Array) -> bool:
    pairs = zip(first.tolist(), second.tolist(), strict=True)
    return any(abs(a - b) > 1e-9 * max(abs(a), abs(b)) + 1e-300 for a, b in pairs)
