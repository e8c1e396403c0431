"""The test for state: does a joint action's reward depend on what came before it?"""

from contextlib import suppress
from itertools import chain, count

import numpy as np

from banditgames.basics import Array
from banditgames.envs.from_env.dependence import Step, depend_on_context, features
from banditgames.envs.from_env.episodes import Episodes, Play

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
