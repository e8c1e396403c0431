"""Further envs for seeds and jobs, which are known to play like the first."""

import copy
from collections.abc import Callable
from typing import Any, Protocol, Self, TypeVar

import cloudpickle
import numpy as np
from gymnasium.utils import EzPickle

from banditgames.basics import Array
from banditgames.envs.from_env.conversion import OnePlayer
from banditgames.numerics.precision import SAME_REWARD, agree

_RERUNS = 12

Maker = Callable[[], Any]
Copier = Callable[[Any], Any]


class Driver(Protocol):
    """Plays an env, by the step or by the episode."""

    env: Any
    name: str

    def driving(self, env: Any) -> Self: ...

    def trial(self) -> Array:
        """The players' rewards for a few seeded plays, a row each; NaN where one failed."""


D = TypeVar("D", bound=Driver)


def another(original: D, make: Maker | None) -> D:
    """For this process: a new env from `make`, or else a checked copy."""
    made = _made(original, make)
    return made or original.driving(copy.deepcopy(_Parcel(original, copy.deepcopy)).unpack())


def portable_maker(original: Driver, make: Maker | None) -> Maker:
    """For another process: what gives such an env once it has been unpickled."""
    return make if make and _made(original, make) else _Parcel(original, _by_pickle).unpack


def _made(original: D, make: Maker | None) -> D | None:
    """None if `make` only hands back the env that it made before, as `lambda: env` does."""
    if make is None:
        return None
    made = original.driving(make())
    if _spaces(made.env) != _spaces(original.env):
        raise ValueError(f"the function that makes {original.name} must keep its action spaces")
    return None if _core(made.env) is _core(original.env) else made


class _Parcel:
    """An env, packed so that `copier` is known to give one that plays alike.

    `EzPickle` rebuilds an env from its constructor's arguments and loses what was set since, so
    such an env's attributes go along with it.
    """

    def __init__(self, original: Driver, copier: Copier) -> None:
        self._env, core = original.env, _core(original.env)
        kept = vars(core) if isinstance(core, EzPickle) else {}
        problem = "does not play like the original"
        kept = {name: value for name, value in kept.items() if _copies(value, copier)}
        # A physics engine's objects may copy badly, and are then better left to the constructor.
        for attributes in [kept, {}] if kept else [{}]:
            self._attributes = attributes
            try:
                duplicate = original.driving(copier(self).unpack())
                if _spaces(duplicate.env) == _spaces(self._env) and _alike(original, duplicate):
                    return
            except Exception as error:
                problem = f"failed ({error})"
        raise ValueError(
            f"each seed and job needs its own {original.name}, but a copy {problem}; "
            "pass a function that makes the env in its place"
        )

    def unpack(self) -> Any:
        vars(_core(self._env)).update(self._attributes)
        return self._env


def _core(env: Any) -> Any:
    """The env inside all wrappers."""
    inner = env.unwrapped
    return inner.env.unwrapped if isinstance(inner, OnePlayer) else inner


def _spaces(env: Any) -> dict[str, Any]:
    return {player: env.action_space(player) for player in env.possible_agents}


def _by_pickle(value: Any) -> Any:
    return cloudpickle.loads(cloudpickle.dumps(value))


def _copies(value: Any, copier: Copier) -> bool:
    try:
        copier(value)
    except Exception:
        return False
    return True


def _alike(original: Driver, duplicate: Driver) -> bool:
    if agree(_rewards(original), _rewards(duplicate), SAME_REWARD):
        return True
    # Noise that ignores the seed differs too, so compare the means by Student's t.
    first, second = (
        np.array([_rewards(each) for _ in range(_RERUNS)]) for each in (original, duplicate)
    )
    if (np.isnan(first).all(axis=0) != np.isnan(second).all(axis=0)).any():
        return False
    variance = (first.var(axis=0, ddof=1) + second.var(axis=0, ddof=1)) / _RERUNS
    variance += np.square(1e-10 * first.mean(axis=0)) + 1e-200
    squares = np.nan_to_num(np.square(first.mean(axis=0) - second.mean(axis=0)) / variance)
    return bool(squares.max() < 81 and squares.mean(axis=0).max() < 5)


def _rewards(driver: Driver) -> Array:
    rewards = driver.trial()
    return np.where(np.isfinite(rewards), rewards, np.nan)
