"""Plays to a distance of 1e-4 on eight built-in games, as a Markdown table.

python scripts/headline.py [PLAYS] [GAME ...], where PLAYS is the budget of `omd-mpg`.
"""

import math
import sys

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

import banditgames as bg

GAMES = "rps least-squares bilinear warped cournot oligopoly tullock power-control"
TOLERANCE = 1e-4
Array = NDArray[np.float64]


def tuned_omd_mpg(name: str, plays: int) -> str:
    """With the better of the two mirror maps where there is a choice."""
    on_simplex = any(isinstance(own, bg.Simplex) for own in bg.make_game(name).sets.values())
    agents = ["omd-mpg", *["omd-mpg:mirror=euclidean"] * on_simplex]
    rows = bg.compare(name, agents, plays=plays, start=None, tune=True, measure=False).summary
    needed, distance = min((row.plays_to_tolerance[0], row.distance[0]) for row in rows)
    return f"{needed:,.0f}" if math.isfinite(needed) else f"at {distance:.0e} after {plays:,}"


def black_box(name: str, noise: float = 0.0) -> bg.Game:
    """The game as a cost function alone, since `solve` would read a table without a play."""
    game, rng = bg.make_game(name), np.random.default_rng(0)

    def costs(x: dict[str, Array]) -> dict[str, object]:
        return dict(zip(game.players, game.joint_costs(game.join(x), rng).T, strict=True))

    start = {player: own.centre for player, own in game.sets.items()} | game.start
    known = game.equilibrium
    return bg.Game(game.sets, costs, vectorized=True, start=start, equilibrium=known, noise=noise)


def scipy_solver(game: bg.Game, step: float, tolerance: float = TOLERANCE) -> float:
    """SciPy's least squares on x − P(x − step · F(x)), by one solver that sees every cost.

    F comes from forward differences, so it takes a play for each free coordinate and one more.
    It is told the game's noise, and gets the differences that suit that.
    """
    sets, target = game.sets, game.join(game.equilibrium or {})
    start = {player: game.start.get(player, own.centre) for player, own in sets.items()}
    ends = np.cumsum([own.dimension for own in sets.values()])
    distances, rng = [], np.random.default_rng(0)
    radius = max(2 * math.sqrt(game.noise), 1e-7)

    def realised(x: dict[str, Array]) -> dict[str, float]:
        return {player: cost + rng.normal(0, game.noise) for player, cost in game.costs(x).items()}

    def residual(coordinates: Array) -> Array:
        own_coordinates = dict(zip(sets, np.split(coordinates, ends[:-1]), strict=True))
        free = {player: sets[player].chart.point(y) for player, y in own_coordinates.items()}
        x = {player: sets[player].project(point) for player, point in free.items()}
        distances.append(np.linalg.norm(game.join(x) - target) / np.linalg.norm(target))
        costs, residuals = realised(x), []
        for player, own in sets.items():
            probes = x[player] + radius * own.chart.axes(0, own.dimension)
            slope = [(realised(x | {player: y})[player] - costs[player]) / radius for y in probes]
            gradient = own.chart.gradient_out(np.array(slope))
            residuals.append(free[player] - own.project(x[player] - step * gradient))
        return np.concatenate(residuals)

    first = np.concatenate([sets[player].chart.coordinates(x) for player, x in start.items()])
    # The shift keeps SciPy's relative difference step and first trust region away from zero.
    wide = max(math.sqrt(radius) / 10, 1e-4)
    least_squares(lambda shifted: residual(shifted - 10), first + 10, diff_step=wide, max_nfev=50)
    arrivals = np.flatnonzero(np.array(distances) <= tolerance)
    return float((arrivals[0] + 1) * (ends[-1] + 1)) if arrivals.size else math.inf


def main(plays: str = "200000", *names: str) -> None:
    print("| game | `adaptive-omd` | `omd-mpg`, tuned | `solve` | SciPy |\n|---|--:|--:|--:|--:|")
    for name in names or GAMES.split():
        ours = bg.run(name, plays=20_000, measure=False).plays_to(TOLERANCE)[0]
        best = min(scipy_solver(bg.make_game(name), step) for step in (1e-3, 1e-2, 0.1, 1, 10))
        solver = bg.solve(black_box(name), measure=False).plays_to(TOLERANCE)[0]
        tuned = tuned_omd_mpg(name, int(plays))
        print(f"| `{name}` | {ours:,.0f} | {tuned} | {solver:,.0f} | {best:,.0f} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
