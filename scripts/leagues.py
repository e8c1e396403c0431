"""The figures of docs/leagues.md: solve against an even round robin, on leagues of known odds."""

import numpy as np

import banditgames as bg
from banditgames.basics import Array


def measure(bots: int, matches: int, seed: int) -> tuple[float, float, float, float]:
    """The true exploitability, which is half the Nash gap, by round robin and by solve; and the
    ends of solve's interval for it.
    """
    rng = np.random.default_rng(seed)
    skill, cycle = 0.7 * rng.normal(size=bots), rng.normal(size=(bots, bots))
    wins = 1 / (1 + np.exp(skill[None] - skill[:, None] - 0.6 * (cycle - cycle.T)))

    def match(x: dict[str, int], rng: np.random.Generator) -> dict[str, float]:
        won = 1.0 if rng.random() < wins[x["a"], x["b"]] else -1.0
        return {"a": won, "b": -won}

    def exploitability(result: bg.Result) -> float:
        x, y = (own[0] for own in result.strategies.values())
        return float((wins @ y).max() - (x @ wins).min())

    each = matches // (bots * (bots - 1) // 2)
    table: Array = np.triu(2 * rng.binomial(each, wins) / each - 1, 1)
    game = bg.Game(dict.fromkeys("ab", bg.Choice(list(range(bots)))), payoffs=match)
    ours = bg.solve(game, symmetric=True, max_plays=matches, seed=seed, progress=False)
    low, high = ours.verdicts[0].intervals["a"]
    return exploitability(bg.solve(table - table.T)), exploitability(ours), low, high


if __name__ == "__main__":
    for bots, matches in (30, 5000), (100, 20_000):
        even, ours, low, high = np.transpose([measure(bots, matches, seed) for seed in range(12)])
        print(
            f"{bots} bots, {matches:,} matches: median {np.median(even):.3f} by round robin, "
            f"{np.median(ours):.3f} by solve, whose interval ends at {np.median(high):.2f} and "
            f"covers it in {np.sum((low <= ours) & (ours <= high))} of 12"
        )
