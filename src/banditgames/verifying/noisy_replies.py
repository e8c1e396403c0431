"""The search for a player's best reply when its costs are noisy."""

import math

import numpy as np

from banditgames.basics import Array
from banditgames.verifying.deviations import NEARBY, Deviations
from banditgames.verifying.finding import Finding
from banditgames.verifying.line_search import Line
from banditgames.verifying.replies import direction_line, scattered
from banditgames.verifying.tolerance import NOISY, Scales, nudged_advantages

_WIDE = 0.3  # of the action's size: what a move this long costs is the player's stake


def fewest_calls(dimension: int) -> int:
    return 160 + 20 * dimension


def examine_noisy(player: Deviations, calls: int, scales: Scales) -> Finding:
    """Halve the candidates round by round, then measure the winner afresh, beside moves nearby."""
    local, here = player.local, player.here
    size = scales.of_move(player, local.set.project(0 * here))
    repeats = max(calls // (4 if size.size > 1 else 12) // (2 * size.size), 1)
    slope = player.slope(here, NEARBY * size, repeats)
    direction = -slope * size**2 if slope.any() else size
    direction = direction / np.abs(direction / size).max()
    winner = _halve(player, _candidates(player, direction, min(calls // 16, 80)), calls // 4)
    player.samples(here[None], calls // 8)  # many draws, among which a rare event may show
    around = player.along(direction, [NEARBY, -NEARBY, _WIDE, -_WIDE])
    actions = np.vstack([winner, around])
    costs = player.samples(np.vstack([here, actions]), calls // 18)
    with np.errstate(invalid="ignore"):
        savings, errors = _mean_and_error(costs[0] - costs[1:])
    # A sample that has shown no rare event is off by about one.
    errors = np.hypot(errors, player.rare_jump / costs.shape[1])
    best = int((savings - 3 * errors).argmax())
    saving, sure = max(float(savings[best]), 0.0), float(savings[best] - 3 * errors[best])
    moved = np.abs(local.chart.components(around[2:] - here) / size).max(axis=1) > _WIDE / 3
    rises = (saving - savings - 2 * errors)[3:][moved & np.isfinite(savings[3:])]
    stake = max(float(rises.min()), 0.0) if rises.size else 0.0
    # Noise in a slope of many coordinates hides savings that lie in no direction tried.
    unseen = max(float((savings + 3 * errors)[:3].max()), 3 * float(errors[1:3].max()))
    unseen = max(
        unseen, float(errors[1:3].max()) * math.sqrt((size.size - 1) * calls / 18 / repeats)
    )
    length = np.abs(local.chart.components(actions[best] - here) / size).max()
    allowed = stake * (3 * NOISY / _WIDE) ** (1 if length <= 3 * NOISY else 2)
    if sure > allowed or unseen > stake / 2:
        rival = actions[best] if sure > 0 else around[2 + int(not moved[0])]
        gain = savings[best] if sure > 0 else savings[3 + int(not moved[0])]
        shift = _shift(player, rival, float(gain), scales, calls // 48)
        stake, allowed = max(stake, shift), max(allowed, 3 * NOISY / _WIDE * shift)
    content = sure <= allowed and bool(np.isfinite(costs[0]).all())
    return Finding(
        actions[best],
        saving,
        local.chart.gradient_out(slope),
        content,
        sloping=not content and bool((savings - errors)[1:3].max() > 0),
        blurred=True,
        unseen=unseen,
        unsure=unseen > max(stake / 2, 1e-12 * float(np.abs(costs[0]).max())),
        varied=player.varied,
        flat_nearby=bool((costs[2:4] == costs[0]).all()),
    )


def _candidates(player: Deviations, direction: Array, count: int) -> Array:
    if direction.size > 1:
        line = direction_line(player, direction).grid(count // 2, nearest=NOISY)
        return np.vstack([player.along(direction, line), scattered(player, count // 2)])
    line_of_axis = Line(*player.local.line(player.here, 0), float(abs(direction[0])))
    places = line_of_axis.grid(count, nearest=2 * NOISY)
    return np.array([player.local.placed(player.here, 0, place) for place in places])


def _halve(player: Deviations, actions: Array, calls: int) -> Array:
    rounds = math.ceil(math.log2(max(len(actions), 2)))
    for _ in range(rounds):
        costs = player.samples(actions, max(1, calls // rounds // len(actions))).mean(axis=1)
        actions = actions[np.argsort(costs)[: math.ceil(len(actions) / 2)]]
    return actions[:1]


def _mean_and_error(differences: Array) -> tuple[Array, Array]:
    """Along the last axis. An action that is ever not allowed saves nothing, for certain."""
    finite = np.isfinite(differences)
    known = np.where(finite, differences, 0.0)
    errors = known.std(axis=-1, ddof=1) / math.sqrt(known.shape[-1])
    worst = np.where(
        finite, np.inf, np.nan_to_num(differences, nan=-np.inf, posinf=np.inf, neginf=-np.inf)
    ).min(axis=-1)
    whole = finite.all(axis=-1)
    return np.where(whole, known.mean(axis=-1), worst), np.where(whole, errors, 0.0)


def _shift(player: Deviations, action: Array, saving: float, scales: Scales, repeats: int) -> float:
    """How much the others' moves surely change what `action` saves, in both directions alike."""
    advantages = nudged_advantages(player, action, scales.nudges(player, 4), _WIDE, max(repeats, 2))
    if not advantages.size or not math.isfinite(saving):
        return 0.0
    means, errors = _mean_and_error(advantages)
    shifts = np.where(np.isfinite(means), np.abs(means - saving) - 3 * errors, 0.0)
    return max(float(np.minimum(shifts[:2], shifts[2:]).max()), 0.0)
