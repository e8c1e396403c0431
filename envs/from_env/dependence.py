"""Whether noisy rewards depend on the time, on earlier actions or on the observations."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

from banditgames.basics import Array

_FALSE_ALARMS = 1e-4
_MOST_FEATURES = 64
_SHUFFLES = 20_000


class Step(NamedTuple):
    probe: int  # which of a few joint actions was played
    age: int  # the steps before it in its episode
    last: bool  # whether it ended the episode
    seen: Array  # the observations before it
    rewards: Array


def features(observation: Any) -> Array:
    """The numbers in a nested observation; of a large array, an even sample."""
    if isinstance(observation, Mapping | tuple):
        inside = observation.values() if isinstance(observation, Mapping) else observation
        return np.concatenate([[], *map(features, inside)])
    try:
        numbers = np.array(observation, dtype=np.float64).ravel()
    except (TypeError, ValueError):
        return np.empty(0)
    return np.nan_to_num(numbers[:: 1 + numbers.size // _MOST_FEATURES])


def depend_on_context(record: Sequence[Step]) -> bool:
    """Without state, each probe's rewards are independent of all that surrounds them."""
    if len(record) < 16:
        return False
    probes = np.array([step.probe for step in record])
    groups = [np.flatnonzero(probes == probe) for probe in np.unique(probes)]
    rewards = _scores(np.array([step.rewards for step in record]), groups)
    context = _context(record, probes[:, None] == np.unique(probes))
    under_way = np.array([step.age > 0 for step in record])
    for own in rewards.T:
        clues = _scores(np.column_stack([context, np.roll(own, 1) * under_way]), groups)
        statistics = _statistic(own, clues, groups)
        chance = _FALSE_ALARMS / clues.shape[1] / len(rewards.T)
        if statistics.max() < scipy.special.chdtri(len(groups), chance):
            continue
        # χ² overrates a coincidence of two rare events, which shuffling does not.
        rng, shuffled = np.random.default_rng(0), np.empty((_SHUFFLES, len(own)))
        for rows in groups:
            shuffled[:, rows] = rng.permuted(np.tile(own[rows], (_SHUFFLES, 1)), axis=1)
        by_chance = _statistic(shuffled, clues[:, statistics.argmax()], groups)
        if by_chance.max() < 0.999 * statistics.max():
            return True
    return False


def _context(record: Sequence[Step], played: Any) -> Array:
    """For each step: the time, the actions before it, and what the players saw."""
    ages = np.array([step.age for step in record])
    now = np.arange(len(record))
    totals = np.cumsum(played, axis=0) - played
    so_far = totals - totals[np.maximum(now - ages, 0)]
    width = min(step.seen.size for step in record)
    seen = np.array([step.seen[:width] for step in record])
    seen = seen[:, (seen != seen[0]).any(axis=0)][:, :_MOST_FEATURES]
    times = [now, ages, ages == 0, [step.last for step in record]]
    before = [np.roll(played, 1, axis=0) & (ages > 0)[:, None], so_far]
    return np.column_stack([*times, *before, seen, np.abs(seen - np.median(seen, axis=0))])


def _scores(values: Array, groups: Sequence[Any]) -> Array:
    """Each column's ranks within each group, with mean 0 and length 1."""
    scores = np.zeros(values.shape)
    for rows in groups:
        ranks = np.sign(values[rows][:, None] - values[rows][None]).sum(axis=1)
        scores[rows] = ranks / np.maximum(np.linalg.norm(ranks, axis=0), 1)
    return scores


def _statistic(rewards: Array, clues: Array, groups: Sequence[Any]) -> Array:
    """Σ (n − 1) r² over the groups, which is about χ² if the two are independent."""
    terms = [(rows.size - 1) * np.square(rewards[..., rows] @ clues[rows]) for rows in groups]
    return np.asarray(np.sum(terms, axis=0))
