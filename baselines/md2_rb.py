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

    `step` is γ, `radius` δ and `tikhonov` ε, which pulls toward the point of least norm. The
    defaults favour speed over the usual condition Σγ²/δ² < ∞, which step=k^-0.85 with
    radius=0.2*k^-0.3 meets.

    Reconstructed from Huang and Hu's description of Gao and Pavel, Bandit Learning with
    Regularized Second-Order Mirror Descent (2022), and not from that paper's own text.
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
