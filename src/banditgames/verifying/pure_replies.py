"""One player's pure choices against the others' mixed ones, by averaging an env's rewards."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from banditgames.basics import Array
from banditgames.evaluating.evaluator import Evaluator
from banditgames.verifying.choices import Choices, Picks
from banditgames.verifying.finite import SAMPLED_TOLERANCE
from banditgames.verifying.tabulation import FEWEST_CALLS, REPEATS, finite_costs

_FEWEST_DRAWS = 32  # of the others' choices, where these are too many to list
_RISK = 1e-3  # that some choice's saving lies outside its margin
_MOST_DOUBT, _LEAST_DOUBT = 0.1, 0.005  # as shares of the stake
_NEGLIGIBLE = 1e-4  # likewise; a wide integer is a quantity, so a near miss counts as a hit


@dataclass(frozen=True)
class PureReplies:
    picks: Picks  # the choices tried
    savings: Array  # of each, over the player's strategy
    margins: Array  # how far chance may have put each saving off
    content: bool  # whether no saving is known to matter
    clear: bool  # whether more calls would change little
    wanted: float  # the calls that would bring the margins low enough; 0 if they are


def least_calls(own: int, others: Choices) -> int:
    """To try each of `own` choices twice against what the others play."""
    return 2 * own * min(others.count_played, _FEWEST_DRAWS)


def pure_replies(
    evaluator: Evaluator, joint: Array, player: str, own: Choices, others: Choices, calls: int
) -> PureReplies:
    """Rounds double until the answer is clear. `calls` must pay for a few choices at least."""
    picks, shares = _candidates(own, calls // least_calls(1, others), evaluator.rng)
    listed = others.count_played <= max(_FEWEST_DRAWS, calls // (2 * len(picks)))
    played, weights = _listing(others, calls // (2 * len(picks))) if listed else (None, np.ones(1))
    price = 2 * len(picks) * len(weights)
    fewest = max(REPEATS // 2 if listed else _FEWEST_DRAWS, FEWEST_CALLS // price)
    ordered = any(not each.one_hot for each in own.factors)
    rounds: list[Array] = []
    while True:
        for _ in range(min(max(len(rounds), fewest), calls // price - len(rounds))):
            facing = others.write(
                joint, others.draw(evaluator.rng, 1) if played is None else played
            )
            twice = np.tile(picks, (2, 1))
            costs = [
                _costs(evaluator, row, own, twice)[:, evaluator.game.indices[player]]
                for row in facing
            ]
            rounds.append(np.transpose(costs).reshape(2, len(picks), -1))
        replies = _weigh(np.array(rounds), picks, shares, weights, listed=listed, ordered=ordered)
        if replies.clear or len(rounds) == calls // price:
            return replies


def _listing(others: Choices, most: int) -> tuple[Picks, Array]:
    """What the others play, with weights. If there is room, the likeliest are listed most often."""
    played = others.played()
    shares = others.shares(played)
    counts = np.ceil(shares * len(played) - 1e-9).astype(int).clip(1)
    counts = counts if REPEATS * counts.sum() <= most else np.ones_like(counts)
    return np.repeat(played, counts, axis=0), np.repeat(shares / counts, counts)


def _costs(evaluator: Evaluator, joint: Array, own: Choices, picks: Picks) -> Array:
    batches = np.array_split(picks, 1 + len(picks) // 1024)
    return np.concatenate([finite_costs(evaluator, own.write(joint, batch)) for batch in batches])


def _candidates(own: Choices, most: int, rng: np.random.Generator) -> tuple[Picks, Array]:
    """Choices and their shares: all, or else some that are played, their neighbours and others."""
    if own.count <= most:
        return own.every(), own.shares(own.every())
    drawn, counts = np.unique(own.draw(rng, min(most // 2, 64)), axis=0, return_counts=True)
    near = rng.permutation(own.near(drawn[counts.argmax()]))
    picks = np.vstack([drawn, near, own.draw(rng, 64, evenly=True)])[:most]
    return picks, np.pad(counts / counts.sum(), (0, len(picks) - len(drawn)))


def _weigh(
    costs: Array, picks: Picks, shares: Array, weights: Array, *, listed: bool, ordered: bool
) -> PureReplies:
    """`costs` has the axes round, repeat, own choice and the others' choice."""
    best = int((costs @ weights).mean(axis=(0, 1)).argmin())
    excess = costs - costs[:, :, best, None]
    excess[np.abs(excess) <= 1e-13 * np.abs(costs)] = 0
    # Where the others' choices are drawn, a round's two repeats share them and so count as one.
    samples = (excess @ weights).reshape(-1, len(picks)) if listed else excess.mean(axis=1)[..., 0]
    shortfalls, errors = _mean_and_error(samples, np.arange(len(picks)) != best)
    savings, saving_errors = _mean_and_error((samples @ shares)[:, None] - samples, 1 - shares)
    factor = -float(stdtrit(len(samples) - 1, _RISK / len(picks)))
    margins = factor * saving_errors
    # As for a table, a shortfall is weighed by what could separate that choice from the best.
    # The product of two repeats measures this without their noise.
    apart = np.sqrt(np.maximum((excess[:, 0] * excess[:, 1]).mean(axis=0) @ weights, 0))
    means = excess.mean(axis=(0, 1))[None] if listed else excess.mean(axis=1)
    scales = np.maximum(np.minimum(np.abs(means).mean(axis=0) @ weights, apart), shortfalls)
    stake = float(np.median(scales[scales > 0])) if scales.any() else 0.0
    scales = np.maximum(scales, _NEGLIGIBLE / SAMPLED_TOLERANCE * stake * ordered + 1e-300)
    unrest = float(shares @ (np.maximum(shortfalls - factor * errors, 0) / scales))
    content, saving = unrest <= SAMPLED_TOLERANCE, float(savings.max())
    doubt = float((savings + margins).max()) - saving
    clear = doubt <= (_LEAST_DOUBT * stake if content else _MOST_DOUBT * saving)
    wanted = 0.0
    if content and doubt > _MOST_DOUBT * stake:
        ratio = doubt / factor * -float(ndtri(_RISK / len(picks))) / _MOST_DOUBT
        wanted = costs.size * max(2 * (ratio / stake) ** 2, 4) if stake else math.inf
    return PureReplies(picks, savings, margins, content, clear, wanted)


def _mean_and_error(samples: Array, exposure: Any) -> tuple[Array, Array]:
    """A choice whose rewards have not varied yet may be as noisy as is usual among the others.

    `exposure` is how much of that noise is left in each column, which is a difference.
    """
    variances = (samples - samples[0]).var(axis=0, ddof=1)
    usual = np.square(exposure) * np.median(variances)
    return samples.mean(axis=0), np.sqrt(np.maximum(variances, usual) / len(samples))
