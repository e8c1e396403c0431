"""Textbook models in natural units and with careless bounds, each with its closed form."""

import math

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import brentq

import banditgames as bg


def symmetric(payoff, low, high, **settings):
    """Two players, each paid `payoff(own, other)`."""
    return bg.Game(
        dict.fromkeys("ab", (low, high)),
        payoffs=lambda x: {"a": payoff(x["a"], x["b"]), "b": payoff(x["b"], x["a"])},
        **settings,
    )


def clipped_demand(high):
    return symmetric(lambda q, r: (max(90 - q - r, 0) - 15) * q, 0, high), 25


def priced_out(high):
    """At the middle of the set nobody buys, and the profits are flat."""
    return symmetric(lambda p, r: (p - 4) * max(40 - 3 * p + r, 0), 0, high), 52 / 5


def logit(high):
    def profit(p, r):
        return (p - 1) * math.exp(3 - p) / (1 + math.exp(3 - p) + math.exp(3 - r))

    price = brentq(lambda p: (p - 1) * (1 - profit(p, p) / (p - 1)) - 1, 1.1, 10)
    return symmetric(profit, 0, high), price


def contest(high):
    return symmetric(lambda e, r: 600 * e / (e + r + 1e-12) - e, 0, high), 150


def queue(high):
    """Throughput times spare capacity; an overloaded queue is not allowed."""

    def utility(rate, other):
        spare = 12 - rate - other
        return math.log(rate * spare) if spare > 0 and rate > 0 else -math.inf

    return symmetric(utility, 0, high), 4


def kinked_tariff(high):
    """Output above 20 pays a duty that makes 20 the best."""
    return symmetric(lambda q, r: (90 - q - r - 15) * q - 40 * max(q - 20, 0), 0, high), 20


def commons(high):
    return symmetric(lambda g, r: math.log(1 + g + r) * 9 - g - g**2 / 2, 0, high), (
        math.sqrt(73) - 3
    ) / 4


def microgrid(high):
    """An answer in millionths, in a set that was never narrowed."""
    return symmetric(lambda w, r: (6e-6 - w - r) * w, 0, high), 2e-6


def steep_penalty(high):
    def profit(q, r):
        return (30 - q - r) * q - math.exp(min(q - 50, 600))

    return symmetric(profit, 0, high), 10


def whole_units(high):
    return symmetric(lambda q, r: (3000 - round(q) - round(r)) * round(q), 0, high), 1000


def sampled_demand(high):
    def profits(x, rng):
        price = max(rng.normal(90, 10) - x["a"] - x["b"], 0)
        return {player: (price - 15) * q for player, q in x.items()}

    return bg.Game(dict.fromkeys("ab", (0, high)), payoffs=profits), 25


def newsvendors(high):
    """Each stocks the 0.75 quantile of a demand that is even between 40 and 80."""

    def profits(x, rng):
        return {p: 4 * min(stock, rng.uniform(40, 80)) - stock for p, stock in x.items()}

    return bg.Game(dict.fromkeys("ab", (0, high)), payoffs=profits), 70


EXACT = [
    clipped_demand,
    priced_out,
    logit,
    contest,
    queue,
    kinked_tariff,
    commons,
    microgrid,
    steep_penalty,
]
ROUGH = [whole_units, sampled_demand, newsvendors]


def error(result, answer):
    """The largest of any coordinate, as a share of the answer."""
    return max(np.abs(own / answer - 1).max() for own in result.strategies.values())


@st.composite
def smooth_markets(draw):
    """A function from the factors that widen the bounds to a game, and its equilibrium.

    The costs are built around the answer: a strongly monotone quadratic, plus a convex term that
    grows more slowly. Some coordinates of the answer are 0.
    """
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    sizes = draw(st.sampled_from([(1, 1), (1, 1, 1), (2, 1), (3, 2)]))
    unit, n = draw(st.sampled_from([0.1, 1, 50])), sum(sizes)
    answer = rng.uniform(1, 4, n) * unit
    answer[1:] *= rng.random(n - 1) > 0.3
    ends = np.cumsum([0, *sizes])
    own = {f"p{i}": slice(ends[i], ends[i + 1]) for i in range(len(sizes))}
    coupling = rng.uniform(-0.6, 0.6, (n, n)) / np.sqrt(n)
    for at in own.values():
        coupling[at, at] = np.diag(rng.uniform(1.5, 3, at.stop - at.start))

    def costs(x):
        z = (np.concatenate([x[p] for p in own]) - answer) / unit
        pull = coupling @ z - np.diag(coupling) * z / 2
        return {p: (z[at] @ pull[at] + np.hypot(1, z[at]).sum()) for p, at in own.items()}

    def game(below, above):
        sets = {
            p: bg.Box(-2 * unit * below, 8 * unit * above, size)
            for p, size in zip(own, sizes, strict=True)
        }
        return bg.Game(sets, costs)

    return game, {p: answer[at] for p, at in own.items()}
