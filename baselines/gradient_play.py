"""Published methods that are each a few lines: an estimator, a mirror step and their schedules."""

from banditgames.agents import (
    Descent,
    Extragradient,
    Gaussian,
    Learner,
    MultiPoint,
    OnePoint,
    Optimistic,
    tunable,
)
from banditgames.agents.omd_mpg import PAPER_RADIUS, PAPER_SAMPLES, PAPER_SEARCH, PAPER_STEP
from banditgames.agents.schedules import Schedule
from banditgames.agents.seeding import Start
from banditgames.agents.updates.mirror import MirrorChoice
from banditgames.spaces.domain import Space


@tunable(step=(1e-4, 100, "{}*k^-1"), radius=(0.03, 1, "{}*r*k^-1/3"))
def bandit_md(
    space: Space,
    *,
    step: Schedule = "k^-1",
    radius: Schedule = "r*k^-1/3",
    mirror: MirrorChoice = None,
    start: Start = None,
    seed: int | None = None,
) -> Learner:
    """Bravo, Leslie and Mertikopoulos's method, for strictly monotone games.

        G = (n/δ) J(X̂) u        X ← P_X(−γ G)

    `step` is γ and `radius` δ. With a constant radius it is Drusvyatskiy, Fazel and Ratliff's
    method. The equations follow published code for the method of 2018, not the paper's text.
    """
    return Learner(OnePoint(space, radius), Descent(mirror, step), start, seed)


@tunable(step=(1e-3, 100, "{}*(k+100)^-0.75"), radius=(0.03, 1, "{}*r*k^-0.3"))
def residual_omd(
    space: Space,
    *,
    step: Schedule = "0.1*(k+100)^-0.75",
    radius: Schedule = "0.5*r*k^-0.3",
    mirror: MirrorChoice = None,
    start: Start = None,
    seed: int | None = None,
) -> Learner:
    """Huang and Hu's one-play method (a reconstruction), for pseudo-monotone plus games.

        Gₖ = (n/δ)(Jₖ − Jₖ₋₁) uₖ, then the optimistic step of `omd-mpg`

    `step` is γ and `radius` δ. The theory of 2023 needs Σγ = ∞, Σγ² < ∞, Σγδ < ∞ and γ/δ → 0,
    which the defaults meet.
    """
    return Learner(OnePoint(space, radius, residual=True), Optimistic(mirror, step), start, seed)


@tunable(
    step=(1e-4, 10, "{}*k^-5/9"),
    radius=(0.03, 1, "{}*r*k^-5/27"),
    tikhonov=(1e-3, 3, "{}*k^-1/27"),
    shrink=(0.003, 0.5, "{}*k^-4/27"),
)
def tikhonov(
    space: Space,
    *,
    step: Schedule = "0.05*k^-5/9",
    radius: Schedule = "0.5*r*k^-5/27",
    tikhonov: Schedule = "0.1*k^-1/27",
    shrink: Schedule = "0.1*k^-4/27",
    start: Start = None,
    seed: int | None = None,
) -> Learner:
    """Tatarenko and Kamgarpour's method of 2020 (a reconstruction), for monotone games.

        ξ ~ N(μ, σ²I)        μ ← Proj(μ − γ (J(Proj ξ) (ξ − μ)/σ² + ε μ))

    μ is projected onto the set scaled by 1 − `shrink`. `step` is γ, `radius` σ and `tikhonov` ε.
    All four decay, ε the slowest, and play tends to the equilibrium of least norm.
    """
    update = Descent("euclidean", step, tikhonov=tikhonov, shrink=shrink)
    return Learner(Gaussian(space, radius), update, start, seed)


@tunable(step=(1e-2, 1000, "{}*(k+100)^-1"), radius=(0.003, 1, "{}*r*k^-1"))
def two_point(
    space: Space,
    *,
    step: Schedule = "4*(k+100)^-1",
    radius: Schedule = "0.1*r*k^-1",
    shrink: Schedule = "0.5*k^-0.75",
    start: Start = None,
    seed: int | None = None,
) -> Learner:
    """Tatarenko and Kamgarpour's method of 2022 (a reconstruction), for strongly monotone games.

        ξ ~ N(μ, σ²I)        μ ← Proj(μ − γ (J(Proj ξ) − J(μ)) (ξ − μ)/σ²)

    Two plays an iteration. `step` is γ and `radius` σ; μ is projected onto the set scaled by
    1 − `shrink`. The default σ falls fast, which suits exact costs only.
    """
    update = Descent("euclidean", step, shrink=shrink)
    return Learner(Gaussian(space, radius, two_point=True), update, start, seed)


@tunable(**PAPER_SEARCH)
def extragradient(
    space: Space,
    *,
    step: Schedule = PAPER_STEP,
    radius: Schedule = PAPER_RADIUS,
    samples: Schedule = PAPER_SAMPLES,
    mirror: MirrorChoice = "euclidean",
    start: Start = None,
    seed: int | None = None,
) -> Learner:
    """Iusem et al.'s method (a reconstruction), for pseudo-monotone games with exact costs.

        Y = P_X(−τ G(X))        X ← P_X(−τ G(Y))

    The method of 2017 averages a growing number of noisy gradients. Here each G is the multi-point
    estimate of `omd-mpg`, with its settings. The step must be below a multiple of 1/L.
    """
    return Learner(MultiPoint(space, radius, samples), Extragradient(mirror, step), start, seed)
