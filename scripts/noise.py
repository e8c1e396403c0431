"""The price of noise: a figure of plays against its level, and a table for heavy noise.

python scripts/noise.py curve [FIGURE] [PLAYS], or python scripts/noise.py table [PLAYS]
"""

import sys

import numpy as np
from headline import TOLERANCE, black_box, scipy_solver
from matplotlib.figure import Figure

import banditgames as bg

HEAVY = {"rps": 0.01, "least-squares": 0.1, "cournot": 0.1, "oligopoly": 1, "tullock": 0.1}
LEVELS = 10.0 ** np.arange(-15, 0)
GAME, SEEDS = "oligopoly", 3
ROUGH = 2e-2  # about what omd-mpg reaches, in ten times the others' plays


def arrival(result: bg.Result, tolerance: float) -> float:
    """The median plays until the recommendation stays within `tolerance`."""
    far = np.asarray(result.curves.recommended_distance) > tolerance
    first = np.append(result.curves.plays, np.inf)[(far * np.arange(1, far.shape[1] + 1)).max(1)]
    return float(np.median(first))


def results(noise: float, plays: int) -> dict[str, bg.Result]:
    game, built_in = black_box(GAME, noise), f"{GAME}:noise={noise}"
    return {
        "solve": bg.solve(game, max_plays=plays, seeds=SEEDS, measure=False),
        "adaptive-omd": bg.run(game, max_plays=plays, seeds=SEEDS, measure=False),
        "omd-mpg": bg.run(built_in, "omd-mpg", plays=10 * plays, seeds=SEEDS, measure=False),
    }


def curve(path: str = "noise.png", plays: str = "20000") -> None:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    found = [results(noise, int(plays)) for noise in LEVELS]
    for axes, tolerance in zip(figure.subplots(1, 2, sharey=True), (TOLERANCE, ROUGH), strict=True):
        needed = {name: [arrival(each[name], tolerance) for each in found] for name in found[0]}
        needed["SciPy"] = [
            min(scipy_solver(black_box(GAME, noise), step, tolerance) for step in (0.1, 1))
            for noise in LEVELS
        ]
        for (name, counts), marker in zip(needed.items(), "os^x", strict=True):
            axes.loglog(LEVELS, counts, marker=marker, label=name)
            print(f"{tolerance:g} {name}:", *(f"{count:.0f}" for count in counts))
        axes.set(title=f"{GAME}, to within {tolerance:.2%}", xlabel="noise on each cost")
    figure.axes[0].set_ylabel("plays (no mark: not reached)")
    figure.axes[0].legend(frameon=False)
    figure.savefig(path, dpi=100)


def table(plays: str = "20000") -> None:
    print("| game | `adaptive-omd` | `solve` |\n|---|--:|--:|")
    for name, noise in HEAVY.items():
        game = black_box(name, noise)
        found = (
            bg.run(game, plays=int(plays), seeds=9, measure=False),
            bg.solve(game, max_plays=int(plays), seeds=9, measure=False),
        )
        distances = [np.median(np.asarray(each.recommended_distance)) for each in found]
        print(f"| `{name}:noise={noise}` | {distances[0]:.1e} | {distances[1]:.1e} |", flush=True)


if __name__ == "__main__":
    (table if sys.argv[1] == "table" else curve)(*sys.argv[2:])
