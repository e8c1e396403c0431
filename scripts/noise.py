"""`solve` beside `adaptive-omd` after 20,000 noisy plays, as a Markdown table.

python scripts/noise.py [PLAYS]
"""

import sys

import numpy as np

import banditgames as bg

NOISE = {"rps": 0.01, "least-squares": 0.1, "cournot": 0.1, "oligopoly": 1, "tullock": 0.1}


def black_box(name: str) -> bg.Game:
    """The noisy game as a cost function alone, so that `solve` cannot read a table."""
    game, rng = bg.make_game(name), np.random.default_rng(0)

    def costs(x: dict[str, np.typing.NDArray[np.float64]]) -> dict[str, object]:
        return dict(zip(game.players, game.joint_costs(game.join(x), rng).T, strict=True))

    start = {player: own.centre for player, own in game.sets.items()} | game.start
    return bg.Game(
        game.sets,
        costs,
        vectorized=True,
        start=start,
        equilibrium=game.equilibrium,
        noise=NOISE[name],
    )


def main(plays: str = "20000") -> None:
    print("| game | `adaptive-omd` | `solve` |\n|---|--:|--:|")
    for name, noise in NOISE.items():
        game = black_box(name)
        results = (
            bg.run(game, plays=int(plays), seeds=9, measure=False),
            bg.solve(game, max_plays=int(plays), seeds=9, measure=False),
        )
        distances = [np.median(np.asarray(each.recommended_distance)) for each in results]
        print(f"| `{name}:noise={noise}` | {distances[0]:.1e} | {distances[1]:.1e} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
