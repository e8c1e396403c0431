"""Learn policies on mpe2, and print their mean return on episodes they never trained on.

python scripts/policy_search.py simple
python scripts/policy_search.py spread
python scripts/policy_search.py spread --steer
"""

import argparse
from collections.abc import Mapping
from typing import Any

import numpy as np
from mpe2 import simple_spread_v4, simple_v3
from numpy.typing import ArrayLike, NDArray

import banditgames as bg

# Each task's environment, the episodes to learn from, and the vectors that a player observes.
TASKS = {"simple": (simple_v3, 10_000, 2), "spread": (simple_spread_v4, 70_000, 7)}
UNSEEN = range(2**31, 2**31 + 1000)  # a fresh episode's seed lies below these


def steer(weights: NDArray[np.float64], observation: NDArray[np.float32]) -> list[float]:
    """Push along a weighted sum of the observed velocity and positions: one weight a vector."""
    x, y = weights @ observation[: 2 * weights.size].reshape(-1, 2)
    return [0, -x, x, -y, y]


def mean_return(env: Any, policy: Mapping[str, Any], weights: Mapping[str, ArrayLike]) -> float:
    """Over the unseen episodes, and over the players."""
    costs = bg.PolicyGame(env, **policy, episode_seeds=UNSEEN).costs(weights)
    return -float(np.mean(list(costs.values())))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("--episodes", type=int, help="by default 10,000 or 70,000")
    parser.add_argument("--steer", action="store_true", help="in place of the linear policy")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()

    module, episodes, vectors = TASKS[arguments.task]
    env = module.parallel_env(continuous_actions=True)
    policy: dict[str, Any] = {"policy": steer, "size": vectors} if arguments.steer else {}
    game = bg.PolicyGame(env, **policy)
    before = mean_return(env, policy, {player: own.centre for player, own in game.sets.items()})
    print(f"{game.name}, {game.size} weights: {before:.1f} at the start", flush=True)

    result = bg.run(game, plays=arguments.episodes or episodes, seed=arguments.seed, measure=False)
    after = mean_return(
        env, policy, {player: rows[0] for player, rows in result.strategies.items()}
    )
    print(f"{after:.1f} after {result.plays:,} episodes, which took {result.seconds:.0f} s")


if __name__ == "__main__":
    main()
