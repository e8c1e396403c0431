"""How much two jobs speed up a simulator that sleeps 50 ms a play."""

import time

import banditgames as bg
from banditgames.basics import Array


def costs(x: dict[str, Array]) -> dict[str, float]:
    time.sleep(0.05)
    price = 16 - sum(own[0] for own in x.values())
    return {firm: -price * own[0] for firm, own in x.items()}


if __name__ == "__main__":
    for firms, seeds in [(2, 1), (2, 2), (5, 1)]:
        game = bg.Game({f"firm_{number}": bg.Box(0, 10) for number in range(firms)}, costs)
        seconds = []
        for jobs in (1, 2):
            began = time.perf_counter()
            bg.run(game, plays=600 // seeds, seeds=seeds, measure=False, jobs=jobs)
            seconds.append(time.perf_counter() - began)
        one, two = seconds
        print(f"{firms} firms, {seeds} seeds: {one:.1f} s, {two:.1f} s, {one / two:.2f} times")
