"""Plays a second, as ratios within one run. Run it on an idle machine: python scripts/speed.py"""

import math
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
import pettingzoo

import banditgames as bg


def rate(work: Callable[[], object], plays: int) -> float:
    """The best of three, after one run that pays for imports and compiling."""
    seconds = []
    for _ in range(4):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return plays / min(seconds[1:])


def stepping(env: Any, steps: int = 20_000) -> float:
    actions = {player: env.action_space(player).sample() for player in env.possible_agents}

    def work() -> None:
        env.reset(seed=0)
        for _ in range(steps):
            env.step(actions)

    return rate(work, steps)


def pettingzoo_loop(plays: int = 20_000) -> float:
    def work() -> None:
        env = bg.make_env("rps", max_cycles=plays)
        agents = bg.make_agents("omd-mpg", env, seed=0)
        observations, _ = env.reset(seed=0)
        while env.agents:
            actions = {p: agents[p].act(observations[p]) for p in env.agents}
            observations, rewards, *_ = env.step(actions)
            for player, reward in rewards.items():
                agents[player].observe(reward)

    return rate(work, plays)


def running(game: str, agent: str, plays: int, seeds: int) -> float:
    return rate(lambda: bg.run(game, agent, plays=plays, seeds=seeds, measure=False), plays * seeds)


def algorithm_1(plays: int, rng: np.random.Generator) -> float:
    """The paper's learner on rps as one loop for Numba; returns the last play's distance."""
    logits = np.log(np.array([[0.6, 0.3, 0.1], [0.2, 0.2, 0.6]]))
    gradient, centre, x = np.zeros((2, 3)), np.empty((2, 3)), np.empty((2, 3))
    u, total = np.empty((2, 2)), np.empty((2, 2))
    k, played, first, distance = 0, 0, 0.0, 0.0
    while played < plays:
        k += 1
        delta, samples = 0.1 * (k + 20) ** -1.1, math.ceil(0.001 * k**1.1 + 20)
        shrink = delta * 3 * math.sqrt(2)
        for i in range(2):
            for j in range(3):
                centre[i, j] = math.exp(logits[i, j] - 0.1 * gradient[i, j])
            weight = centre[i, 0] + centre[i, 1] + centre[i, 2]
            for j in range(3):
                centre[i, j] = (1 - shrink) * centre[i, j] / weight + shrink / 3
        total[:] = 0
        for t in range(samples + 1):
            squares = 0.0
            for i in range(2):
                a, b = rng.standard_normal(), rng.standard_normal()
                length = math.sqrt(a * a + b * b)
                u[i, 0], u[i, 1] = a / length, b / length
                x[i, 0], x[i, 1] = centre[i, 0] + delta * u[i, 0], centre[i, 1] + delta * u[i, 1]
                x[i, 2] = 1 - x[i, 0] - x[i, 1]
                for j in range(3):
                    squares += (x[i, j] - 1 / 3) ** 2
            distance, cost = math.sqrt(1.5 * squares), 0.0
            for j in range(3):
                cost += x[0, j] * (x[1, (j + 1) % 3] - x[1, (j + 2) % 3])
            first = cost if t == 0 else first
            for j in range(2):
                total[0, j] += (cost - first) * u[0, j]
                total[1, j] -= (cost - first) * u[1, j]
        played += samples + 1
        for i in range(2):
            g0, g1 = 2 * total[i, 0] / (delta * samples), 2 * total[i, 1] / (delta * samples)
            mean = (g0 + g1) / 3
            gradient[i, 0], gradient[i, 1], gradient[i, 2] = g0 - mean, g1 - mean, -mean
            for j in range(3):
                logits[i, j] -= 0.1 * gradient[i, j]
    return distance


def compiled(plays: int, seeds: int) -> float:
    loop: Any = numba.njit(algorithm_1)

    def work() -> None:
        distances = [loop(plays, np.random.Generator(np.random.SFC64(s))) for s in range(seeds)]
        if np.median(distances) > 0.02:
            raise RuntimeError("the compiled loop does not learn, so its speed says nothing")

    return rate(work, plays * seeds)


def peak_memory(plays: int) -> int:
    tracemalloc.start()
    bg.run("rps", "omd-mpg", plays=plays, seeds=16, measure=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def comparing(jobs: int) -> float:
    began = time.perf_counter()
    bg.compare("rps", "adaptive-omd", jobs=jobs)
    return 1 / (time.perf_counter() - began)


def main() -> None:
    def measured(name: str, plays_a_second: float) -> float:
        print(f"{name:<44}{plays_a_second:>14,.0f} plays a second", flush=True)
        return plays_a_second

    classic = pettingzoo.make("parallel", "classic/rps-v2", max_cycles=10**6)
    theirs = measured("PettingZoo's classic rps, step alone", stepping(classic))
    ours = measured("our rps, step alone", stepping(bg.make_env("rps", max_cycles=10**6)))
    loop = measured("omd-mpg in the PettingZoo loop", pettingzoo_loop())
    measured("omd-mpg in run, 1 seed", running("rps", "omd-mpg", 100_000, 1))
    batch = measured("omd-mpg in run, 64 seeds", running("rps", "omd-mpg", 100_000, 64))
    limit = measured("Algorithm 1 as a Numba loop", compiled(100_000, 64))
    few = measured("bandit-md on 5 firms", running("cournot:firms=5", "bandit-md", 20_000, 1))
    many = measured("bandit-md on 100 firms", running("cournot:firms=100", "bandit-md", 20_000, 1))
    ratios = {
        "our env / PettingZoo's (at least 5)": ours / theirs,
        "64 seeds / the loop (at least 50)": batch / loop,
        "Numba / 64 seeds (at most 8)": limit / batch,
        "time a play, 100 / 5 firms (at most 5)": few / many,
        "two jobs / one (at least 1.6)": comparing(2) / comparing(1),
        "memory, 1,000,000 / 100,000 plays (about 1)": peak_memory(10**6) / peak_memory(10**5),
    }
    for name, ratio in ratios.items():
        print(f"{name:<44}{ratio:>14.2f}")


if __name__ == "__main__":
    main()
