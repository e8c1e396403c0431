"""Figure 2: least squares as a game, for several radius schedules and sample counts."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from banditgames.basics import Array
from banditgames.basics.progress import progress_bar
from banditgames.envs import Game
from banditgames.envs.games.least_squares import least_squares, polynomial_sample
from banditgames.paper.traces import Claim, Trace, rolling_mean, trace
from banditgames.reporting.figures.style import PALETTE, legend, line, new_figure, tidy

ITERATIONS = 10_000
# The paper's caption prints the exponent as −1.1, which would make T = 1 throughout.
GROWING = "0.1*(k+50)^1.1"
SLOW, USUAL, FAST = RADII = ("0.1*(k+20)^-0.5", "0.1*(k+20)^-1.1", "0.1*(k+20)^-1.5")
SAMPLES = ("3", "5", "10", "15", GROWING)


def reproduce() -> tuple[Figure, list[Claim]]:
    game, traces = least_squares(), {}
    settings = dict.fromkeys([(r, GROWING) for r in RADII] + [(USUAL, each) for each in SAMPLES])
    with progress_bar("least squares", len(settings)) as advance:
        for done, (radius, samples) in enumerate(settings, 1):
            agent = f"omd-mpg:radius={radius},samples={samples},lipschitz={_lipschitz()!r}"
            traces[radius, samples] = trace(game, agent, ITERATIONS)
            advance(done)
    by_radius = {radius: traces[radius, GROWING] for radius in RADII}
    by_samples = {samples: traces[USUAL, samples] for samples in SAMPLES}
    figure = new_figure(11, 11, "Least squares")
    panels = figure.subplot_mosaic("aa\nbc\nde")
    _draw_fit(panels["a"], game, by_radius[USUAL])
    _draw_row(panels, "bc", "δ", by_radius)
    _draw_row(panels, "de", "T", by_samples)
    return figure, _claims(game, by_radius, by_samples)


def _lipschitz() -> float:
    """The norm of F's Jacobian [[0, Zᵀ], [−Z, I]]. The paper gives no step, so L sets it."""
    return float(0.5 + np.hypot(0.5, np.linalg.norm(polynomial_sample(20, 5, 0)[1], 2)))


def _fits(game: Game, learned: Trace) -> tuple[Array, Array]:
    return (game.equilibrium or {})["weights"], game.split(learned.recommended)["weights"]


def _draw_fit(axes: Axes, game: Game, learned: Trace) -> None:
    inputs, _, labels, truth = polynomial_sample(20, 5, 0)
    grid, (optimal, found) = np.linspace(-1, 1, 200), _fits(game, learned)
    powers = np.vander(grid, truth.size, increasing=True)
    axes.plot(grid, powers @ truth, color="#888888", label="true curve")
    axes.plot(inputs, labels, "o", color="black", markersize=4, label="data")
    axes.plot(grid, powers @ optimal, color=PALETTE[4], linewidth=4, label="optimal fit")
    axes.plot(grid, powers @ found, "--", color=PALETTE[0], label="learned fit")
    axes.legend(frameon=False)
    axes.set_title("(a) the fit")
    tidy(axes, "z", "y")


def _draw_row(
    panels: Mapping[str, Axes], letters: str, symbol: str, traces: Mapping[str, Trace]
) -> None:
    shades = dict(zip(traces, PALETTE, strict=False))
    for letter, measure in zip(letters, ("relative distance", "relative step size"), strict=True):
        axes = panels[letter]
        for order, (name, each) in enumerate(traces.items()):
            width = 1.2 + 0.5 * (len(traces) - 1 - order)  # so that curves that coincide all show
            values = each.distance if measure == "relative distance" else each.relative_step
            axes.semilogy(values, color=shades[name], alpha=0.2, linewidth=0.4, rasterized=True)
            axes.semilogy(rolling_mean(values), linewidth=width, zorder=3, **line(shades[name]))
        tidy(axes, "iterations", measure)
        axes.set_title(f"({letter}) by {symbol}: raw, and a rolling mean of 100")
    named = {f"{symbol} = {name}": line(shade) for name, shade in shades.items()}
    legend(panels[letters[1]], named, loc="center left", bbox_to_anchor=(1, 0.5), fontsize=9)


def _claims(
    game: Game, by_radius: Mapping[str, Trace], by_samples: Mapping[str, Trace]
) -> list[Claim]:
    def final(each: Trace) -> float:
        return float(rolling_mean(each.distance)[-1])

    def jitter(each: Trace) -> float:
        return float(np.log10(each.relative_step[-1000:]).std())

    def finals(traces: Mapping[str, Trace], symbol: str, *names: str) -> str:
        listed = ", ".join(f"{final(traces[name]):.2g} for {symbol} = {name}" for name in names)
        return f"final distance {listed}"

    optimal, found = _fits(game, by_radius[USUAL])
    error, fixed, growing = np.abs(found - optimal).max(), by_samples["15"], by_samples[GROWING]
    return [
        Claim(
            "The learned fit is the optimal one.",
            f"the weights differ by at most {error:.2g}",
            bool(error < 1e-2),
        ),
        Claim(
            "A radius that decays faster than k^-1.1 adds little speed.",
            finals(by_radius, "δ", *RADII),
            final(by_radius[FAST]) > final(by_radius[USUAL]) / 2,
        ),
        Claim(
            "With a small constant T, play diverges.",
            finals(by_samples, "T", "3", "5"),
            all(final(by_samples[name]) > by_samples[name].distance[0] for name in ("3", "5")),
        ),
        Claim(
            "With T = 10 or 15, play converges to a neighbourhood of the equilibrium.",
            finals(by_samples, "T", "10", "15"),
            all(final(by_samples[name]) < 1e-2 for name in ("10", "15")),
        ),
        Claim(
            "A growing T calms the fluctuations of the relative step size.",
            f"the deviation of its log10 over the last 1,000 iterations is {jitter(fixed):.3f} for "
            f"T = 15 and {jitter(growing):.3f} for a growing T",
            jitter(growing) < 0.9 * jitter(fixed),
        ),
        Claim(
            "A growing T makes little difference to the distance.",
            finals(by_samples, "T", "15", GROWING),
            1 / 2 < final(growing) / final(fixed) < 2,
        ),
    ]
