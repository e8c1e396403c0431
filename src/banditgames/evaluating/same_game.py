"""Whether a worker's copy of a game is the user's game, judged by a few plays on both sides."""

import random
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np

from banditgames.basics import Array, show
from banditgames.building.games import NamedGame
from banditgames.envs import FiniteGame, Game
from banditgames.evaluating.tasks import Task, Workers

_PLAYS = 2
_ROUNDING = 1e-6  # another machine may round differently, in single precision too
_REPEATS = 8  # before a difference is believed: a win or a loss repeats by chance now and then
_checked: set[str] = set()  # in a worker: the references that its copies have matched


class Reference:
    """A game's costs at seeded actions in the user's process; None if they do not repeat."""

    def __init__(self, game: Game) -> None:
        self.token, rng = uuid.uuid4().hex, np.random.default_rng(0)
        self._joint = game.join({p: own.sample(rng, _PLAYS) for p, own in game.sets.items()})
        costs = self._seeded_costs(game)
        repeats = not np.isnan(costs).all() and _equal(costs, self._seeded_costs(game))
        self._costs = costs if repeats else None

    def check(self, game: Game) -> None:
        """Raises a ValueError if `game` is another."""
        if self._costs is None or self.token in _checked:
            return
        costs = self._seeded_costs(game)
        # A play that fails is no evidence, and the run reports it if it meets one.
        differs = ~np.isclose(costs, self._costs, _ROUNDING, 0) & ~np.isnan(costs + self._costs)
        if differs.any() and all(_equal(costs, self._seeded_costs(game)) for _ in range(_REPEATS)):
            row, column = np.argwhere(differs)[0]
            raise ValueError(
                f"its copy of {game.name} is another game: at the action {show(self._joint[row])} "
                f"player {game.players[column]!r} has the cost {costs[row, column]:.8g} there and "
                f"{self._costs[row, column]:.8g} here, so something that was set in this process, "
                "as in an installed or compiled library, did not reach it; set that inside the "
                "game's function, or leave out jobs and cluster"
            )
        _checked.add(self.token)

    def allows_threads(self, copies: Sequence[Game]) -> bool:
        """Whether plays side by side leave each other alone, as far as their costs can show."""
        if self._costs is None:
            return True
        in_turn = partial(map, _costs_at, copies, self._joint)
        with ThreadPoolExecutor(_PLAYS) as threads:
            together = np.array(list(threads.map(_costs_at, copies, self._joint)))
        # Costs that change from call to call draw from a global generator, and may do so.
        return _equal(together, self._costs) or not _equal(list(in_turn()), list(in_turn()))

    def _seeded_costs(self, game: Game) -> Array:
        with global_generators_seeded():
            return np.array([_costs_at(game, action) for action in self._joint])


def reference_for(game: Game, workers: Workers) -> Reference | None:
    """Made once for all the seeds and verdicts that `workers` serve. A table needs none."""
    if not workers.elsewhere or isinstance(game, FiniteGame):
        return None
    if game not in workers.references:
        workers.starting()  # so that they start meanwhile
        workers.references[game] = Reference(game)
    reference: Reference = workers.references[game]
    return reference


def on_the_same_game(task: Task, named: NamedGame, workers: Workers) -> Task:
    """`task`, which plays the game, but failing where its copy of that is another game."""
    reference = None if named.built_in else reference_for(named.game, workers)
    return (
        task if reference is None else partial(_after, partial(reference.check, named.game), task)
    )


def _after(check: Callable[[], None], task: Task) -> Any:
    check()
    return task()


def _costs_at(game: Game, action: Array) -> Array:
    with suppress(ValueError):
        own = game.for_seed(0, own_copy=game.wraps_env)
        return np.asarray(own.joint_costs(action[None], np.random.default_rng(0))[0])
    return np.full(len(game.players), np.nan)


def _equal(first: Any, second: Any) -> bool:
    return np.allclose(first, second, 1e-3 * _ROUNDING, 0, equal_nan=True)


@contextmanager
def global_generators_seeded() -> Iterator[Callable[[], bool]]:
    """Makes a simulator repeat that draws from `random` or `np.random`. Yields whether one has."""
    legacy = np.random.mtrand._rand
    pythons, numpys = random.getstate(), legacy.get_state(legacy=False)
    random.seed(0)
    legacy.seed(0)
    first = random.Random(0).random(), np.random.RandomState(0).random()
    try:
        yield lambda: (random.random(), legacy.random()) != first
    finally:
        random.setstate(pythons)
        legacy.set_state(numpys)
