"""The verdict on continuous actions, by a search for each player's best reply."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from banditgames.basics import Array
from banditgames.envs import CostError
from banditgames.envs.joint import paper_residual, project
from banditgames.evaluating.evaluator import Evaluator, OutOfCalls
from banditgames.geometry import Box
from banditgames.numerics.local import FARTHEST
from banditgames.verifying import tuning, verdict
from banditgames.verifying.cost_scale import repeat_answer
from banditgames.verifying.deviations import Adjust, Deviations, Trials
from banditgames.verifying.findings import Finding, find_reply
from banditgames.verifying.replies import ReplySearch
from banditgames.verifying.verdict import Judgement, Ruling, Status, Verdict


@dataclass(frozen=True)
class Examination:
    trials: Trials
    repeats: Array  # everybody's costs at the answer
    findings: dict[str, Finding]  # of the players that have a choice


def judge_continuous(
    evaluator: Evaluator, path: Array, players: Sequence[str], adjust: Adjust | None = None
) -> Judgement:
    game, joint = evaluator.game, path[-1]
    for_curve = int(evaluator.left) // 6 if len(path) > 1 else 0
    calls, trials = int(evaluator.left) - for_curve, Trials(evaluator, joint, adjust)
    tiny = _snapped(trials, tuning.ALL_BUT_ZERO[1]) != joint
    spare = calls // 3 * bool(tiny.any() and calls > 3 * sum(_needs(trials, players).values()))
    seen = examine(trials, players, calls - spare)
    findings = _excused_beside_zero(seen, int(evaluator.left) - for_curve) or seen.findings
    gradient = np.zeros(game.size)
    for player, finding in findings.items():
        gradient[game.slices[player]] = finding.slope
    replies = game.split(joint) | {player: each.reply for player, each in findings.items()}
    judged = Verdict(
        *_rule(replace(seen, findings=findings)),
        {p: max(findings[p].gain, 0.0) if p in findings else 0.0 for p in game.players},
        paper_residual(game, joint, gradient),
        replies=game.unpriced.profile(game.unpriced.join(replies)),
        intervals={p: findings[p].interval if p in findings else (0.0, 0.0) for p in game.players},
        blurred=any(map(_is_blurred, findings.values())),
    )
    gaps, residuals = _curves(seen, path, min(for_curve, int(evaluator.left)))
    gaps[-1], residuals[-1] = judged.nash_gap, judged.residual
    return Judgement(
        judged,
        gaps,
        residuals if game.equilibrium is None else None,
        replies={player: each.reply for player, each in findings.items() if each.objects},
        costs=dict(zip(game.players, seen.repeats.mean(axis=0).tolist(), strict=True)),
    )


def examine(trials: Trials, players: Sequence[str], calls: int) -> Examination:
    """What each player that has a choice could save, within `calls` calls in all."""
    evaluator, needs = trials.evaluator, _needs(trials, players)
    stop, wanted = (
        evaluator.calls + calls - 20,
        sum(needs.values()),
    )  # the last few are the ruling's
    if wanted + 30 > calls:
        raise OutOfCalls(4 * (wanted + 30))
    repeats = repeat_answer(trials, min(calls // 5, calls - wanted - 20))
    findings: dict[str, Finding] = {}
    for player, need in needs.items():
        share, wanted = (stop - evaluator.calls) * need // wanted, wanted - need
        if any(each.objects for each in findings.values()):  # which settles the status
            share = min(share, tuning.AFTER_AN_OBJECTION * need)
        own = Deviations(trials, player, share)
        findings[player] = find_reply(own, repeats[:, own.index])
    return Examination(trials, repeats, findings)


def _needs(trials: Trials, players: Sequence[str]) -> dict[str, int]:
    dimensions = {player: trials.game.sets[player].dimension for player in players}
    return {p: tuning.FEWEST + tuning.FEWEST_AN_AXIS * d for p, d in dimensions.items() if d}


def _is_blurred(finding: Finding) -> bool:
    scale = finding.scale
    return scale.excused - scale.last_bits > tuning.OFF_IF_SMOOTH**2 * scale.stake


def _excused_beside_zero(seen: Examination, calls: int) -> dict[str, Finding] | None:
    """A tiny action may be a zero that was all but reached, or just be in large units. It is the
    first only if zero in its place makes an equilibrium, and no gain is a jump's.
    """
    trials, findings = seen.trials, seen.findings
    scales = [each.scale for each in findings.values()]
    blurs = [(s.noise + s.added + s.step - s.last_bits) / (s.stake or 1e-300) for s in scales]
    if not any(each.objects or each.unsure for each in findings.values()):
        return None
    least, most = tuning.ALL_BUT_ZERO
    tried, end = trials.joint, trials.evaluator.calls + calls
    # Noise allows larger values to be zero, which must not sweep away a right one in large units.
    for share in least, float(np.clip(math.sqrt(max([0, *blurs])), least, most)):
        snapped = _snapped(trials, share)
        if (snapped != tried).any() and _passes_at(snapped, seen, end - trials.evaluator.calls):
            return {p: replace(f, objects=False, unsure=False) for p, f in findings.items()}
        tried = snapped
    return None


def _passes_at(snapped: Array, seen: Examination, calls: int) -> bool:
    trials = Trials(seen.trials.evaluator, snapped, seen.trials.adjust)
    try:
        there = examine(trials, list(seen.findings), calls).findings
    except (OutOfCalls, CostError):
        return False
    for player, each in there.items():
        no_jump = tuning.OFF * each.scale.stake + each.scale.excused + each.unseen
        if each.objects or each.unsure or seen.findings[player].interval[0] > no_jump:
            return False
    return True


def _snapped(trials: Trials, share: float) -> Array:
    """The answer, with zero for each action, or coordinate of a box, that is all but zero."""
    game, point = trials.game, trials.joint.copy()
    largest = float(np.abs(point[: game.unpriced.size]).max())
    for player, own in game.unpriced.sets.items():
        x = point[game.slices[player]]
        # If all of the answer is tiny, it may be the origin.
        near = share * (min(largest, 1.0) if largest > share / 3 else 1 / 3)
        if isinstance(own, Box):
            within = np.minimum(near, share * (own.high / 2 - own.low / 2))
            x[(np.abs(x) <= within) & (own.low <= 0) & (own.high >= 0)] = 0
        elif np.abs(x).max() <= min(near, share * own.inner_radius):
            x[:] = own.project(0 * x)
    return point


def _rule(seen: Examination) -> Ruling:
    trials, findings = seen.trials, seen.findings
    words, calls = trials.game.wording, trials.evaluator.calls
    objecting = {player: each for player, each in findings.items() if each.objects}
    for player, each in objecting.items():
        if _falls_for_ever(Deviations(trials, player), each.reply):
            return verdict.unbounded(player, words)
    varied = (seen.repeats != seen.repeats[0]).any() or any(
        max(f.scale.noise, f.error) > f.scale.last_bits for f in findings.values()
    )
    if trials.evaluator.drew and findings and not varied:
        return verdict.luck_unseen(calls, words)
    change, far_too_much = _change(seen)
    if far_too_much:
        return verdict.changed(change, words)
    if objecting:
        player = max(objecting, key=lambda each: objecting[each].gain)
        gain = objecting[player].gain
        if gain in (0, math.inf):
            return verdict.not_allowed(player, words, escapes=gain > 0)
        if any(each.sloping for each in objecting.values()):
            status, message = verdict.unsettled(player, gain, words)
        else:
            status, message = verdict.stationary(
                player, gain, words, flat=objecting[player].flat_nearby
            )
        return status, message + verdict.drifted(change, words)
    if findings and all(each.flat for each in findings.values()) and _is_plateau(trials):
        return verdict.plateau(words)
    for player, each in findings.items():
        if each.unsure:
            return verdict.too_noisy(player, each.unseen, words)
    flat = [player for player, each in findings.items() if each.flat_nearby]
    if doubt := trials.game.search_doubt(flat=bool(flat)):
        return Status.UNMEASURED, f"No better reply was found, but one may well exist: {doubt}."
    blurred = [f.unseen + f.scale.excused for f in findings.values() if _is_blurred(f)]
    status, message = verdict.none_found(
        trials.game,
        calls,
        max((each.gain for each in findings.values()), default=0.0),
        hidden=max(blurred, default=0.0),
        flat=flat,
        failures=trials.failures,
        rarer_than=len(seen.repeats) * trials.evaluator.drew,
    )
    return status, message + verdict.drifted(change, words)


def _change(seen: Examination) -> tuple[float, bool]:
    """The most that a cost at the answer has changed by since it was first played, beyond what its
    precision explains, and whether that leaves no verdict.
    """
    count, changes = tuning.REPEATS[0], [(0.0, False)]
    if seen.trials.evaluator.left >= count:
        shifts = np.abs(
            np.median(seen.trials.repeats(count, fresh=False) - seen.repeats[:count], axis=0)
        )
        for player, each in seen.findings.items():
            shift, scale = float(shifts[seen.trials.game.indices[player]]), each.scale
            if 8 * max(scale.precision, scale.outlier / 2) + scale.negligible < shift < np.inf:
                changes.append((shift, shift > tuning.OFF_AT_MOST**2 * scale.stake + each.gain))
    return max(shift for shift, _ in changes), any(large for _, large in changes)


def _falls_for_ever(player: Deviations, reply: Array) -> bool:
    """Whether the reply is very far out on an open side, and going on costs no more."""
    own = player.local.set
    far = np.abs(reply) > np.minimum(FARTHEST / 100 * np.maximum(np.abs(player.here), 1), 1e14)
    far &= np.isinf(np.where(reply > 0, own.high, own.low))
    if not far.any():
        return False
    there, beyond = player.samples(np.array([reply, np.where(far, 1e6 * reply, reply)]))[:, 0]
    return bool(beyond <= there)


def _is_plateau(trials: Trials) -> bool:
    """Whether costs that no player can change alone are the same nearby, and differ elsewhere."""
    joint, anywhere = trials.joint, trials.evaluator.random_points(5)
    elsewhere = np.vstack([anywhere, project(trials.game, np.outer([0.3, 1e-3], joint))])
    reach = np.abs(elsewhere - joint).max(axis=1, keepdims=True)
    shares = np.minimum(0.01 * max(np.abs(joint).max(), 1e-3) / np.maximum(reach, 1e-300), 0.01)
    plays = np.vstack([joint, joint + shares * (elsewhere - joint), elsewhere])
    costs = trials.costs(plays, [0] * len(plays))
    same = (costs == costs[0]).all(axis=1)
    return bool(same[: 1 + len(elsewhere)].all() and not same.all())


def _curves(seen: Examination, path: Array, calls: int) -> tuple[Array, Array]:
    """The Nash gap and the residual, at as many points along `path` as `calls` will pay for.

    These gaps come from a short descent alone, so they miss distant replies.
    """
    game, (gaps, residuals) = seen.trials.game, np.full((2, len(path)), np.nan)
    needs = {p: 3 * (2 * game.sets[p].dimension + 4) for p in seen.findings}
    price = sum(needs.values()) or 1
    count = min(calls // price, tuning.CURVE_POINTS, len(path) - 1)
    # The early bins are a few plays each and say little, so the points crowd toward the end.
    for at in np.unique((np.sqrt(np.arange(count) / max(count, 1)) * (len(path) - 1)).astype(int)):
        trials, gradient, gap = Trials(seen.trials.evaluator, path[at]), np.zeros(game.size), 0.0
        with suppress(CostError, OutOfCalls):
            for player, finding in seen.findings.items():
                own = Deviations(trials, player, calls // count * needs[player] // price)
                search = ReplySearch(own, finding.scale, math.inf)
                reply = search.go_downhill(own.left - 2 * search.repeats, steps=3)
                gap += max(float(own.gains(reply[None], search.repeats).mean()), 0.0)
                gradient[own.columns] = own.local.chart.gradient_out(search.slope)
            gaps[at], residuals[at] = gap, paper_residual(game, path[at], gradient)
    return gaps, residuals
