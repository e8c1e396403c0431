"""Auctions in which each bidder alone knows its value, with equilibria in closed form."""

from functools import partial
from typing import Any

import numpy as np

from banditgames.basics import Array, real_number, unknown, whole_number
from banditgames.envs.game import Game, Rng

Table = dict[str, Array]
_MOST_BIDDERS = 100


def first_price(*, bidders: int = 2, noise: float = 0.0) -> Game:
    """The highest bid wins and is paid; values are private, and uniform on [0, 1]."""
    return _one_item("first-price", bidders, noise, _winner_pays, _first_price_bid)


def all_pay(*, bidders: int = 3, noise: float = 0.0) -> Game:
    """The highest bid wins, and every bid is paid; values are private, and uniform on [0, 1]."""
    return _one_item("all-pay", bidders, noise, _all_pay, _all_pay_bid)


def _one_item(name: str, bidders: int, noise: float, payoffs: Any, bid: Any) -> Game:
    bidders = whole_number(bidders, "bidders", least=2, most=_MOST_BIDDERS)
    names = [f"bidder_{number}" for number in range(1, bidders + 1)]
    return Game(
        dict.fromkeys(names, (0, 1)),
        payoffs=payoffs,
        types=partial(_uniform_values, names),
        vectorized=True,
        equilibrium=dict.fromkeys(names, partial(bid, bidders)),
        noise=noise,
        name=name,
    )


def _uniform_values(names: list[str], rng: Rng, size: int) -> Table:
    return {name: rng.random(size) for name in names}


def _chances(bids: Table) -> Table:
    """Of winning; a tie is settled by lot."""
    table = np.array(list(bids.values()))
    highest = table == table.max(axis=0)
    return dict(zip(bids, highest / highest.sum(axis=0), strict=True))


def _winner_pays(bids: Table, values: Table) -> Table:
    return {name: won * (values[name] - bids[name]) for name, won in _chances(bids).items()}


def _all_pay(bids: Table, values: Table) -> Table:
    return {name: won * values[name] - bids[name] for name, won in _chances(bids).items()}


def _first_price_bid(bidders: int, value: Array) -> Array:
    return value * (bidders - 1) / bidders


def _all_pay_bid(bidders: int, value: Array) -> Array:
    return value**bidders * (bidders - 1) / bidders


_LOCALS = "local_1", "local_2"
_RULES = "nearest-vcg", "nearest-bid", "nearest-zero"


def llg(*, rule: str = "nearest-vcg", correlation: float = 0.5, noise: float = 0.0) -> Game:
    """Two local bidders want an item each, against a global one who wants both; prices in the core.

    The global bidder bids its value, which is uniform on [0, 2]. The locals' values are uniform on
    [0, 1], and equal with probability `correlation`. If they win they pay the global bid between
    them, divided by the `rule`: nearest-vcg, nearest-bid or nearest-zero. The equilibria are from
    Ausubel and Baranov, "Core-selecting auctions with incomplete information".
    """
    if rule not in _RULES:
        raise unknown("rule", rule, _RULES)
    if (correlation := real_number(correlation, "correlation", zero=True)) >= 1:
        raise ValueError(f"correlation must be below 1, not {correlation:g}")
    return Game(
        dict.fromkeys(_LOCALS, (0, 1)),
        payoffs=partial(_llg_payoffs, rule),
        types=partial(_llg_values, correlation),
        vectorized=True,
        equilibrium=dict.fromkeys(_LOCALS, partial(_llg_bid, rule, correlation)),
        noise=noise,
        name="llg",
    )


def _llg_values(correlation: float, rng: Rng, size: int) -> Table:
    first, apart, lot, whole = rng.random((4, size))
    second = np.where(lot < correlation, first, apart)
    return {_LOCALS[0]: first, _LOCALS[1]: second, "global": 2 * whole}


def _llg_payoffs(rule: str, bids: Table, values: Table) -> Table:
    first, second = (bids[name] for name in _LOCALS)
    total = values["global"]
    # The core is the segment of prices that sum to the global bid, with neither above its own bid.
    least, most = np.maximum(total - second, 0), np.minimum(first, total)
    gap = {"nearest-vcg": least + most - total, "nearest-bid": first - second, "nearest-zero": 0}
    price = np.clip((total + gap[rule]) / 2, least, most)
    paid = zip(_LOCALS, (price, total - price), strict=True)
    return {name: (first + second > total) * (values[name] - own) for name, own in paid}


def _llg_bid(rule: str, correlation: float, value: Array) -> Array:
    apart = 1 - correlation
    if rule == "nearest-vcg":
        bid = (value - (3 - np.sqrt(9 - apart**2)) / apart) * 2 / (2 + correlation)
    elif rule == "nearest-bid":
        bid = -np.log1p(-apart * value / 2) / apart
    else:
        bid = 1 + np.log(np.maximum(correlation + apart * value, 1e-300)) / apart
    return np.asarray(np.maximum(bid, 0))
