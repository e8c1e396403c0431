"""Copies of an env that are known to play like it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gymnasium.utils import EzPickle

from banditgames.basics import Array
from banditgames.envs.from_env.conversion import OnePlayer
from banditgames.envs.from_env.episodes import Episodes, Play

_STEPS, _RERUNS = 16, 12


Copier = Callable[[Any], Any]


class Parcel:
    """An env, packed so that copying or pickling it is known to give one that plays alike.

    `EzPickle` rebuilds an env from its constructor's arguments and loses what was set since, so
    such an env's attributes go along with it.
    """

    def __init__(self, original: Episodes, copier: Copier) -> None:
        self._env, core = original.env, core_of(original.env)
        kept = vars(core) if isinstance(core, EzPickle) else {}
        problem = "does not play like the original"
        kept = {name: value for name, value in kept.items() if _copies(value, copier)}
        # A physics engine's objects may copy badly, and are then better left to the constructor.
        for attributes in [kept, {}] if kept else [{}]:
            self._attributes = attributes
            try:
                duplicate = Episodes(copier(self).unpack())
                if duplicate.domains == original.domains and _play_alike(original, duplicate):
                    return
            except Exception as error:
                problem = f"failed ({error})"
        raise ValueError(
            f"each seed and job needs its own {original.name}, but a copy {problem}; "
            "pass a function that makes the env in its place"
        )

    def unpack(self) -> Any:
        vars(core_of(self._env)).update(self._attributes)
        return self._env


def core_of(env: Any) -> Any:
    """The env inside all wrappers."""
    inner = env.unwrapped
    return inner.env.unwrapped if isinstance(inner, OnePlayer) else inner


def _copies(value: Any, copier: Copier) -> bool:
    try:
        copier(value)
    except Exception:
        return False
    return True


def _play_alike(original: Episodes, duplicate: Episodes) -> bool:
    plays = original.random_plays(_STEPS)
    if np.allclose(_rewards(original, plays), _rewards(duplicate, plays), 1e-9, 0, equal_nan=True):
        return True
    # Noise that ignores the seed differs too, so compare the means by Student's t.
    first, second = (
        np.array([_rewards(each, plays) for _ in range(_RERUNS)]) for each in (original, duplicate)
    )
    if (np.isnan(first).all(axis=0) != np.isnan(second).all(axis=0)).any():
        return False
    variance = (first.var(axis=0, ddof=1) + second.var(axis=0, ddof=1)) / _RERUNS
    variance += np.square(1e-10 * first.mean(axis=0)) + 1e-200
    squares = np.nan_to_num(np.square(first.mean(axis=0) - second.mean(axis=0)) / variance)
    return bool(squares.max() < 81 and squares.mean(axis=0).max() < 5)


def _rewards(episodes: Episodes, plays: list[Play]) -> Array:
    """NaN stands for a step that failed, which is the run's to report."""
    rewards = np.full((len(plays), len(episodes.domains)), np.nan)
    episodes.reset(0)
    for row, play in enumerate(plays):
        try:
            rewards[row] = episodes.play(play)
        except Exception:
            continue
    return np.where(np.isfinite(rewards), rewards, np.nan)
