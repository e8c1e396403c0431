"""`barrier`: mirror descent with a self-concordant barrier."""

from typing import ClassVar

import numpy as np

from banditgames.agents import Clock, Estimator, Learner, Update, tunable
from banditgames.agents.normals import Normals
from banditgames.agents.schedules import Rate, Schedule
from banditgames.agents.seeding import Start
from banditgames.agents.stacking import Stackable
from banditgames.basics import Array, real_number
from banditgames.geometry import StrategySet
from banditgames.geometry.barriers import barrier_of
from banditgames.spaces.domain import Space


@tunable(step=(1e-4, 10, "{}*k^-0.5"), beta=(1e-3, 100))
def barrier(
    space: Space,
    *,
    step: Schedule = "0.05*k^-0.5",
    beta: float = 1.0,
    start: Start = None,
    seed: int | None = None,
) -> Learner:
    """Ba, Lin, Zhang and Zhou's method, for strongly monotone games.

        κ = η β (k + 1)        A = (∇²R(x) + κI)^−½        play x + A u        G = n J A⁻¹ u
        x ← argmin η ⟨G, y⟩ + (κ/2) ‖y − x‖² + D_R(y, x)

    R is the set's log barrier. The equations follow the authors' published code, not the paper's
    text: Doubly Optimal No-Regret Online Learning in Strongly Monotone Games with Bandit Feedback,
    arXiv:2112.02856.

    Args:
        space: The player's bounded set, or its Box action space.
        step: The schedule of η.
        beta: β, the game's strong monotonicity.
        start: A point of the set, "random" or "centre"; by default the barrier's minimum. A start
            on the boundary is moved just inside.
        seed: Fixes the random start and the probes.

    Returns:
        An agent for one player.

    Examples:
        >>> from banditgames import Box
        >>> agent = barrier(Box(0, 1), step="2*k^-0.5", seed=0)
        >>> for _ in range(500):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """
    estimator = _Ellipsoid(space, _Stiffness(step, beta))
    if start is None:
        start = barrier_of(estimator.domain.strategy_set).minimum()
    return Learner(estimator, _BarrierStep(_Stiffness(step, beta)), start, seed)


class _Stiffness(Stackable):
    per_copy = ()

    def __init__(self, step: Schedule, beta: float) -> None:
        self.eta, self._beta = Rate(step, "step"), Rate(real_number(beta, "beta"), "beta")

    def kappa(self, k: int) -> Array:
        return self.eta(k) * self._beta(k) * (k + 1)


class _Ellipsoid(Estimator):
    per_copy = ("_score",)
    takes_gaps = True

    def __init__(self, space: Space, stiffness: _Stiffness) -> None:
        super().__init__(space)
        self._barrier, self._stiffness = barrier_of(self.domain.strategy_set), stiffness
        self._score: Array = np.empty((1, 0))

    def begin(self, rng: np.random.Generator) -> None:
        self._normals = Normals(rng)

    def probe(self, point: Array, clock: Clock) -> Array:
        own = self.domain.strategy_set
        u = self._normals.on_sphere(1, own.dimension)[:, 0]
        move, inverse = self._barrier.stretch(point, self._stiffness.kappa(clock.iteration), u)
        self._score = own.dimension * inverse
        return (point + own.chart.direction(move))[:, None]

    def estimate(self, costs: Array) -> Array:
        return self.domain.strategy_set.chart.gradient_out(costs * self._score)


class _BarrierStep(Update):
    per_copy: ClassVar[tuple[str, ...]] = ("leading",)

    def __init__(self, stiffness: _Stiffness) -> None:
        self._stiffness = stiffness

    def begin(self, strategy_set: StrategySet, start: Array) -> None:
        self._barrier = barrier_of(strategy_set)
        self.leading = self._barrier.inside(start)

    def step(self, gradient: Array, clock: Clock) -> None:
        k = clock.iteration
        pull = self._stiffness.eta(k) * gradient
        self.leading = self._barrier.prox(self.leading, pull, self._stiffness.kappa(k))
