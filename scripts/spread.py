"""How much two jobs speed up a simulator that sleeps 50 ms a play."""

import time

import banditgames as bg
from banditgames.basics import Array


def costs(x: dict[str, Array]) -> dict[str, float]:
    time.sleep(0.05)
    price = 16 - sum(own[0] for own in x.values())
    return {firm: -price * own[0] for firm, own in x.items()}


def market(firms: int) -> bg.Game:
    return bg.Game({f"firm_{number}": bg.Box(0, 10) for number in range(firms)}, costs)


def learn(firms: int, seeds: int, jobs: int) -> None:
    bg.run(market(firms), plays=600 // seeds, seeds=seeds, measure=False, jobs=jobs)


def solve(firms: int, seeds: int, jobs: int) -> None:
    bg.solve(market(firms), seeds=seeds, jobs=jobs)


if __name__ == "__main__":
    for find, firms, seeds in [
        (learn, 2, 1),
        (learn, 2, 2),
        (learn, 5, 1),
        (solve, 5, 1),
        (solve, 12, 1),
    ]:
        seconds = []
        for jobs in (1, 2):
            began = time.perf_counter()
            find(firms, seeds, jobs)
            seconds.append(time.perf_counter() - began)
        one, two = seconds
        case = f"{find.__name__}, {firms} firms, {seeds} seeds"
        print(f"{case}: {one:.1f} s, {two:.1f} s, {one / two:.2f} times")
