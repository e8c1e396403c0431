"""`gold`: gradient-free online learning with delayed rewards."""

import numpy as np

from banditgames.agents import Descent, Learner, OnePoint, tunable
from banditgames.agents.schedules import Schedule
from banditgames.agents.seeding import Start
from banditgames.basics import Array
from banditgames.spaces.domain import Space

# The probes that are remembered, and their numbers in all. A later reward counts as lost.
_MOST_PLAYS, _MOST_NUMBERS = 10_000, 2**20


@tunable(step=(1e-3, 100, "{}*(k+100)^-1"), radius=(0.03, 1, "{}*r*k^-1/4"))
def gold(
    space: Space,
    *,
    step: Schedule = "4*(k+100)^-1",
    radius: Schedule = "0.5*r*k^-1/4",
    start: Start = None,
    seed: int | None = None,
) -> Learner:
    """Héliou, Mertikopoulos and Zhou's method (a reconstruction), for rewards that come late.

        play X̂ₖ = Xₖ + δₖ (uₖ − (Xₖ − p)/r)        Xₖ₊₁ = Proj(Xₖ − γₖ (n/δ_q) J_q u_q)

    It never waits. Costs join a pool as they come, and each play uses up that of the earliest play
    q in it, or makes no step if it is empty. The ball of radius r about p lies in the set. Its
    theory covers strictly monotone games, even with unbounded delays.

    Héliou, Mertikopoulos and Zhou, Gradient-free Online Learning in Games with Delayed Rewards
    (2020), arXiv:2006.10911. The default constants are ours.

    Args:
        space: The player's bounded set, or its Box action space.
        step: The schedule of γ.
        radius: The schedule of δ.
        start: A point of the set, "random" or "centre" (the default).
        seed: Fixes the random start and the probes.

    Returns:
        An agent for one player.

    Examples:
        >>> from banditgames import Game, run
        >>> game = Game({"a": (0, 1)}, lambda x: {"a": (x["a"] - 0.3) ** 2})
        >>> settings = {"step": "3*(k+100)^-1", "radius": "0.2*k^-1/4"}
        >>> run(game, gold, plays=1000, delay=(0, 10), **settings).strategies["a"].round(1)
        array([[0.3]])
    """
    return _NeverWaiting(_Pool(space, radius), Descent("euclidean", step), start, seed)


class _Pool(OnePoint):
    """The one-point estimate of the earliest play whose cost has come and is still unused."""

    per_copy = (*OnePoint.per_copy, "_estimates")

    def __init__(self, space: Space, radius: Schedule) -> None:
        super().__init__(space, radius)
        self._memory = min(_MOST_PLAYS, _MOST_NUMBERS // self.domain.strategy_set.size)
        self._estimates: Array | None = None  # a ring; each lacks the factor J until that comes
        self._pool: tuple[int, ...] = ()
        self._play = 0

    def receive(self, costs: Array, age: int) -> None:
        if self._estimates is not None and age < self._memory:
            self._estimates[:, (self._play - age) % self._memory] *= costs[:, None]
            self._pool = tuple(sorted((*self._pool, self._play - age)))

    def estimate(self, costs: Array) -> Array:
        if not self.gaps:
            return super().estimate(costs)
        score = self._gradient(self._directions[:, 0])
        if self._estimates is None:
            self._estimates = np.zeros((len(score), self._memory, score.shape[1]))
        self._estimates[:, self._play % self._memory] = score
        if not np.isnan(costs).all():
            self.receive(costs[:, 0], 0)
        self._play += 1
        if not self._pool:
            return np.zeros_like(score)
        earliest, self._pool = self._pool[0], self._pool[1:]
        return self._estimates[:, earliest % self._memory]


class _NeverWaiting(Learner):
    _estimator: _Pool

    def tell_late(self, costs: Array, age: int) -> None:
        self._estimator.receive(costs, age)
