"""Mirror steps of a chosen length. P is the prox map of the mirror."""

from typing import ClassVar

from banditgames.agents.parts import Clock, Update
from banditgames.agents.schedules import Rate, Schedule
from banditgames.basics import Array
from banditgames.geometry import Euclidean, Mirror, StrategySet
from banditgames.geometry.mirrors import mirror_for

MirrorChoice = str | Mirror | None


class MirrorStep(Update):
    """What all mirror steps share: a base state X, and a step size."""

    per_copy: ClassVar[tuple[str, ...]] = ("leading", "_state")

    def __init__(self, mirror: MirrorChoice, step: Schedule) -> None:
        self._mirror_choice = mirror
        self._step = Rate(step, "step")

    def begin(self, strategy_set: StrategySet, start: Array) -> None:
        self._mirror = mirror_for(strategy_set, self._mirror_choice)
        self._state = self._mirror.state(start)
        self.leading = start

    def recommend(self) -> Array:
        return self._mirror.point(self._state)

    def _moved(self, gradient: Array, k: int) -> Array:
        return self._mirror.prox(self._state, -self._step(k) * gradient)


class Optimistic(MirrorStep):
    """Xₖ₊₁ = P_Xₖ(−τ Gₖ); then look ahead with the same estimate, to Xₖ₊₃/₂ = P_Xₖ₊₁(−τ Gₖ).

    Args:
        mirror: "entropic" or "euclidean"; None is entropic on a simplex, and else Euclidean.
        step: The schedule of the step size.

    Examples:
        >>> from banditgames import Box, agents
        >>> probes = agents.MultiPoint(Box(0, 1), radius=1e-3, samples=4)
        >>> agent = agents.Learner(probes, Optimistic("euclidean", 0.1), seed=0)
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """

    def step(self, gradient: Array, clock: Clock) -> None:
        self._state = self._moved(gradient, clock.iteration)
        self.leading = self._mirror.locate(self._moved(gradient, clock.iteration + 1))


class Extragradient(MirrorStep):
    """Y = P_X(−τ G(X)), then X ← P_X(−τ G(Y)): two estimates an iteration.

    Args:
        mirror: "entropic" or "euclidean"; None is entropic on a simplex, and else Euclidean.
        step: The schedule of the step size.

    Examples:
        >>> from banditgames import Box, agents
        >>> probes = agents.MultiPoint(Box(0, 1), radius=1e-3, samples=4)
        >>> agent = agents.Learner(probes, Extragradient("euclidean", 0.1), seed=0)
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """

    estimates_per_iteration = 2

    def __init__(self, mirror: MirrorChoice, step: Schedule) -> None:
        super().__init__(mirror, step)
        self._looking_ahead = False

    def step(self, gradient: Array, clock: Clock) -> None:
        moved = self._moved(gradient, clock.iteration)
        if self._looking_ahead:
            self._state = moved
        self._looking_ahead = not self._looking_ahead
        self.leading = self._mirror.locate(moved)


class Descent(MirrorStep):
    """X ← P_X(−γ (G + ε X)), where ε is `tikhonov`.

    Args:
        mirror: "entropic" or "euclidean"; None is entropic on a simplex, and else Euclidean.
        step: The schedule of the step size.
        tikhonov: The schedule of ε, which pulls toward the point of least norm.
        shrink: X stays in the set scaled about its centre by 1 − this schedule.

    Examples:
        >>> from banditgames import Box, agents
        >>> probes = agents.MultiPoint(Box(0, 1), radius=1e-3, samples=4)
        >>> agent = agents.Learner(probes, Descent("euclidean", 0.2), seed=0)
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """

    def __init__(
        self,
        mirror: MirrorChoice,
        step: Schedule,
        *,
        tikhonov: Schedule | None = None,
        shrink: Schedule | None = None,
    ) -> None:
        super().__init__(mirror, step)
        self._tikhonov = None if tikhonov is None else Rate(tikhonov, "tikhonov", zero=True)
        self._shrink = None if shrink is None else Rate(shrink, "shrink", zero=True)
        if self._shrink is not None and self._shrink(1).max() >= 1:
            raise ValueError(f"shrink is a share of the set, so it must be below 1, not {shrink}")

    def begin(self, strategy_set: StrategySet, start: Array) -> None:
        super().begin(strategy_set, start)
        if self._shrink is not None and not isinstance(self._mirror, Euclidean):
            raise ValueError("Descent can shrink the set only with the Euclidean mirror")

    def step(self, gradient: Array, clock: Clock) -> None:
        k = clock.iteration
        if self._tikhonov is not None:
            gradient = gradient + self._tikhonov(k) * self.leading
        if self._shrink is None:
            self._state = self._moved(gradient, k)
        else:
            target = self._state - self._step(k) * gradient
            self._state = self._mirror.strategy_set.project_shrunken(target, self._shrink(k))
        self.leading = self._mirror.locate(self._state)
