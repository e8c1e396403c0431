"""`md2-rb`: regularised second-order mirror descent."""

from banditgames.agents import Clock, Learner, OnePoint, tunable
from banditgames.agents.schedules import Capped, Rate, Schedule
from banditgames.agents.seeding import Start
from banditgames.agents.updates.mirror import MirrorChoice, MirrorStep
from banditgames.basics import Array, real_number
from banditgames.geometry import StrategySet
from banditgames.spaces.domain import Space

_RADIUS = Capped("0.2*k^-1/3")


@tunable(
    step=(1e-4, 10, "{}*k^-0.6"),
    radius=(0.03, 1, "{}*r*k^-1/3"),
    tikhonov=(1e-3, 3, "{}*k^-0.2"),
)
def md2_rb(
    space: Space,
    *,
    step: Schedule = "k^-0.6",
    radius: Schedule = _RADIUS,
    tikhonov: Schedule = "k^-0.2",
    alpha: float = 1.0,
    beta: float = 1.0,
    mirror: MirrorChoice = None,
    start: Start = None,
    seed: int | None = None,
) -> Learner:
    """Gao and Pavel's method (a reconstruction), for games with an interior stable state.

        X = ∇ψ*(Z)        G = (n/δ) J(X̂) u, from one play
        Z ← Z − γ (G + ε X + α (X − Ξ))
        Ξ ← Ξ + γ β (X − Ξ)

    The defaults favour speed over the usual condition Σγ²/δ² < ∞, which step=k^-0.85 with
    radius=0.2*k^-0.3 meets.

    Reconstructed from Huang and Hu's description of Gao and Pavel, Bandit Learning with
    Regularized Second-Order Mirror Descent (2022), and not from that paper's own text.

    Args:
        space: The player's bounded set, or its Box action space.
        step: The schedule of γ.
        radius: The schedule of δ.
        tikhonov: The schedule of ε, which pulls toward the point of least norm.
        alpha: α, the pull of the trailing point Ξ.
        beta: β, the rate at which Ξ follows.
        mirror: "entropic" or "euclidean"; by default entropic on a simplex, and else Euclidean.
        start: A point of the set, "random" or "centre" (the default).
        seed: Fixes the random start and the probes.

    Returns:
        An agent for one player.

    Examples:
        >>> from banditgames import Box
        >>> agent = md2_rb(Box(0, 1), tikhonov=0.01, seed=0)
        >>> for _ in range(300):
        ...     agent.observe(-((agent.act()[0] - 0.3) ** 2))
        >>> agent.recommend().round(1)
        array([0.3])
    """
    update = _SecondOrder(mirror, step, tikhonov, alpha, beta)
    return Learner(OnePoint(space, radius), update, start, seed)


class _SecondOrder(MirrorStep):
    per_copy = (*MirrorStep.per_copy, "_trailing")

    def __init__(
        self, mirror: MirrorChoice, step: Schedule, tikhonov: Schedule, alpha: float, beta: float
    ) -> None:
        super().__init__(mirror, step)
        self._tikhonov = Rate(tikhonov, "tikhonov", zero=True)
        self._alpha = real_number(alpha, "alpha", zero=True)
        self._beta = real_number(beta, "beta", zero=True)

    def begin(self, strategy_set: StrategySet, start: Array) -> None:
        super().begin(strategy_set, start)
        self._trailing = start

    def step(self, gradient: Array, clock: Clock) -> None:
        k, lead = clock.iteration, self.leading - self._trailing
        step = self._step(k)
        pull = gradient + self._tikhonov(k) * self.leading + self._alpha * lead
        self._state = self._state - step * pull
        self._trailing = self._trailing + self._beta * step * lead
        self.leading = self._mirror.point(self._state)
