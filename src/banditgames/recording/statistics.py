"""Figures with intervals: interquartile means over seeds, and the standings of a league."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from banditgames.basics import Array
from banditgames.basics.plain import storable


@storable("standing")
@dataclass(frozen=True)
class Standing:
    """One choice in the ranking of a league.

    Attributes:
        name: The choice's name, or its number in the env.
        probability: Its weight in the answer.
        payoff: Its mean payoff against the other players' mixtures.
        low: The lower end of the 95% interval for that.
        high: The upper end.
    """

    name: str
    probability: float
    payoff: float
    low: float
    high: float


Ranking = dict[str, list[Standing]]  # for each player, the best first


class Estimate(NamedTuple):
    """The interquartile mean, and its 95% percentile-bootstrap interval."""

    value: Array
    low: Array
    high: Array


def interquartile_mean(values: Array, resamples: int = 2000) -> Estimate:
    """Over the first axis. An infinite value counts as the worst; one seed gives no interval."""

    def mean(sample: Array, axis: int) -> Array:
        return np.asarray(scipy.stats.trim_mean(sample, 0.25, axis=axis))

    value = mean(values, 0)
    if len(values) < 2:
        return Estimate(value, value * np.nan, value * np.nan)
    # SciPy's own interval interpolates, which infinite values would turn into NaN.
    with np.errstate(invalid="ignore"), warnings.catch_warnings(action="ignore"):
        means = scipy.stats.bootstrap(
            (values,), mean, n_resamples=resamples, method="percentile", axis=0, batch=200, rng=0
        ).bootstrap_distribution
    low, high = np.quantile(means, [0.025, 0.975], axis=-1, method="inverted_cdf")
    return Estimate(value, low, high)
