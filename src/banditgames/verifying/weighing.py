"""What each of a player's pure replies would save it, by playing them until that is clear."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from banditgames.basics import Array, Mask
from banditgames.evaluating.evaluator import Evaluator
from banditgames.numerics.precision import LAST_BITS, agree, mean_and_error
from banditgames.verifying.choices import Choices
from banditgames.verifying.finite import EVIDENCE, EXACT_TOLERANCE, SAMPLED_TOLERANCE

DRAWS = 32  # of the others' choices, at least, where these are too many to list
_RISK = 1e-3  # that some reply's saving lies above its bound
MOST_DOUBT, _LEAST_DOUBT = 0.1, 0.005  # that allows a pass, and that is worth more calls; by stake


@dataclass(frozen=True)
class Weighed:
    reply: Array  # the joint strategy once the player has deviated
    saving: float
    interval: tuple[float, float]
    unrest: float = 0.0  # the part of its stake that the player is known to leave; inf if forbidden
    doubt: float = 0.0  # by how much more some reply might save
    stake: float = math.inf  # what usually separates a reply from the best
    varied: bool = False  # whether the same reply has cost two different amounts


def weigh(
    evaluator: Evaluator,
    seat: int,
    replies: Array,
    shares: Array,
    others: Choices,
    calls: int,
    excused: float,
    *,
    noisy: bool,
) -> Weighed:
    """The first of `replies` are played, with `shares`. Passes double, without those that lost."""
    rng, stop, stake = evaluator.rng, evaluator.calls + calls, 0.0
    plays, fewest = EVIDENCE[noisy or evaluator.game.wraps_env]
    listed = others.count_played <= max(calls // (len(replies) * plays), DRAWS)
    facing, weights = others.played(rng, others.count_played if listed else 1)
    fewest = max(fewest // (len(replies) * len(facing)), plays if listed else DRAWS)
    costs, varied = np.empty((0, len(replies), len(facing))), False
    while True:
        price, more = len(replies) * len(facing), []
        count = min(max(len(costs), fewest), (stop - evaluator.calls) // price)
        for draw in rng.integers(2**31, size=max(count, 2 - len(costs))).tolist():
            facing = facing if listed else others.played(rng, 1)[0]
            more.append(others.costs(evaluator, replies, facing, draw)[:, seat])
        costs = np.concatenate([costs, more])
        allowed = np.asarray(np.isfinite(costs).all(axis=(0, 2)))
        varied |= not agree(costs, costs[0])
        if not allowed[: len(shares)].all():
            saving, best = math.inf if allowed.any() else 0.0, (costs @ weights).sum(0).argmin()
            return Weighed(replies[best], saving, (saving, saving), math.inf)
        replies, costs = replies[allowed], costs[:, allowed]
        found, alive = _compare(replies, costs, shares, weights, excused, listed=listed)
        # Where most replies tie, the nearest that has plainly lost shows what is at stake.
        behind = (costs[:, ~alive] @ weights).mean(axis=0) - (costs @ weights).mean(axis=0).min()
        stake = max(stake or found.stake, min(behind.tolist(), default=0.0))
        content = found.unrest <= SAMPLED_TOLERANCE
        enough = _LEAST_DOUBT * found.stake if content else MOST_DOUBT * found.saving
        trusted = len(costs) >= EVIDENCE[varied][0]
        clear = trusted and found.doubt <= max(enough, EXACT_TOLERANCE * stake, excused)
        if clear or stop - evaluator.calls < price:
            return replace(found, stake=stake, varied=varied)
        if trusted:
            replies, costs = replies[alive], costs[:, alive]


def _compare(
    replies: Array, costs: Array, shares: Array, weights: Array, excused: float, *, listed: bool
) -> tuple[Weighed, Mask]:
    """`costs` has the axes pass, reply and the others' choice. Also says which may yet win."""
    shares, means = np.pad(shares, (0, len(replies) - len(shares))), costs.mean(axis=0) @ weights
    best = int(means.argmin())
    excess = costs - costs[:, best, None]
    samples = (excess @ weights).T
    shortfalls, errors = _estimate(samples, np.arange(len(replies)) != best)
    savings, saving_errors = _estimate(shares @ samples - samples, 1 - shares)
    # The best of many is flattered by chance, so each margin holds for all replies at once.
    sure, likely = -scipy.special.stdtrit(len(costs) - 1, np.array([_RISK, 0.025]) / len(replies))
    # As for a table, a shortfall is weighed by what could separate that reply from the best.
    scales = np.abs(excess.mean(axis=0, keepdims=True) if listed else excess).mean(axis=0) @ weights
    known = np.maximum(shortfalls - sure * errors - excused - LAST_BITS * abs(means[best]), 0)
    unrest = float(shares @ (known / (scales + 1e-300)))
    saving, margin = max(float(savings[best]), 0.0), float(likely * saving_errors[best])
    bounds, stake = savings + sure * saving_errors, np.median(scales[scales > 0].tolist() or [0])
    doubt, interval = max(float(bounds.max()) - saving, 0.0), (saving - margin, saving + margin)
    found = Weighed(replies[best], saving, interval, unrest, doubt, float(stake))
    return found, (bounds >= saving) | (shares > 0)


def _estimate(samples: Array, exposure: Array | Mask) -> tuple[Array, Array]:
    """A reply whose costs have not varied yet may be as noisy as is usual among the others.

    `exposure` is how much of that noise is left in each row, which is a difference.
    """
    means, errors = mean_and_error(samples)
    return means, np.maximum(errors, exposure * np.sqrt(np.median(errors**2)))
