"""The verdict on continuous actions, by a search for each player's best reply."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from banditgames.basics import Array
from banditgames.envs import CostError
from banditgames.evaluating.evaluator import OutOfCalls
from banditgames.numerics.local import FARTHEST
from banditgames.verifying import noisy_replies, replies, verdict
from banditgames.verifying.deviations import Deviations
from banditgames.verifying.finding import Finding
from banditgames.verifying.oracle import Oracle, paper_residual, project
from banditgames.verifying.tolerance import EXACT, EXCUSE_CALLS, NOISY, Scales, is_excused
from banditgames.verifying.verdict import Judgement, Ruling, Verdict

_REPEATS = 4
_REMOTE = 30  # times the answer's size, or 1
_CURVE_POINTS = 16


def judge_continuous(oracle: Oracle, path: Array, players: Sequence[str]) -> Judgement:
    game, joint = oracle.game, path[-1]
    with_curve = game.equilibrium is None and len(path) > 1
    for_curve = int(oracle.left) // 6 if with_curve else 0
    findings = examine(oracle, joint, players, int(oracle.left) - for_curve)
    if _is_beside_one_at_zero(oracle, joint, findings):
        findings = {player: replace(each, content=True) for player, each in findings.items()}
    gradient = np.zeros(game.size)
    for player, finding in findings.items():
        gradient[game.slices[player]] = finding.slope
    regret = {p: findings[p].saving if p in findings else 0.0 for p in game.players}
    ruling = _rule(oracle, joint, findings)
    blurred = any(each.blurred for each in findings.values())
    judged = Verdict(*ruling, regret, paper_residual(game, joint, gradient), blurred=blurred)
    deviating = {p: each.reply for p, each in findings.items() if not each.content}
    judgement = Judgement(judged, replies=deviating)
    if game.equilibrium is not None:
        return judgement
    noisy = any(each.unseen for each in findings.values())
    residuals = _residuals(oracle, path, findings, min(for_curve, int(oracle.left)), noisy)
    residuals[-1] = judged.residual
    return replace(judgement, residuals=residuals)


def examine(oracle: Oracle, joint: Array, players: Sequence[str], calls: int) -> dict[str, Finding]:
    """What each player that has a choice could save, within `calls` calls in all."""
    game, stop = oracle.game, oracle.calls + calls
    dimensions = {p: game.sets[p].dimension for p in players if game.sets[p].dimension}
    oracle.remote = _REMOTE * np.maximum(np.abs(joint), 1.0)
    repeated = oracle.costs(np.tile(joint, (_REPEATS, 1)))
    noisy = oracle.drew or _vary(repeated)
    fewest = noisy_replies.fewest_calls if noisy else lambda d: replies.fewest_calls(d) + 16
    needs = {player: fewest(dimension) for player, dimension in dimensions.items()}
    if sum(needs.values()) > stop - oracle.calls:
        raise OutOfCalls(2 * (sum(needs.values()) + EXCUSE_CALLS))
    scales, findings = Scales(game, joint, NOISY if noisy or game.noise else EXACT), {}
    wanted = sum(needs.values())
    for player, need in needs.items():
        share, wanted = int((stop - oracle.calls) * need / wanted), wanted - need
        own = Deviations(oracle, joint, player, float(repeated[0, game.indices[player]]))
        until = oracle.calls + share
        finding = None if noisy else _examine_exact(own, share, scales)
        if finding is None:
            if until - oracle.calls < noisy_replies.fewest_calls(dimensions[player]):
                raise OutOfCalls(4 * oracle.budget)
            finding = noisy_replies.examine_noisy(
                own, until - oracle.calls, Scales(game, joint, NOISY)
            )
        findings[player] = finding
    return findings


def _is_beside_one_at_zero(oracle: Oracle, joint: Array, findings: dict[str, Finding]) -> bool:
    """A tiny action may be a zero that was all but reached, or just be in large units. It is the
    first only if zero in its place makes an equilibrium.
    """
    if all(each.content for each in findings.values()) or any(f.unseen for f in findings.values()):
        return False
    game = oracle.game
    snapped = Scales(game, joint, NOISY if game.noise else EXACT).snapped(game, joint)
    if np.array_equal(snapped, joint) or any(f.saving == np.inf for f in findings.values()):
        return False
    with suppress(OutOfCalls, CostError):
        there = examine(oracle, snapped, list(findings), int(oracle.left)).values()
        return all(each.content for each in there)
    return False


def _vary(repeated: Array) -> bool:
    """Equal rows of one block can differ in their last bits, which is not noise."""
    return not np.allclose(repeated, repeated[0], rtol=1e-13, atol=1e-13 * _largest(repeated))


def _largest(costs: Array) -> float:
    return float(np.abs(costs[np.isfinite(costs)]).max(initial=0.0))


def _examine_exact(player: Deviations, calls: int, scales: Scales) -> Finding | None:
    """None if the costs turn out to be noisy after all."""
    calls = min(calls - max(16, min(EXCUSE_CALLS, calls // 4)), 100 * (player.size.size + 1))
    slope = replies.search_exact(player, calls)
    best, nearby = player.best, player.nearby
    saving = player.cost - best.cost if best.cost < player.cost else 0.0
    content, blurred = is_excused(player, best, scales) if saving else (player.cost < np.inf, False)
    # A distant reply that is excused must not cover for a near one that is not.
    distant = saving and nearby is not best and scales.length(player, best.action) > EXACT
    near_content = is_excused(player, nearby, scales)[0] if distant else content
    content &= near_content
    if not content and 0 < saving < np.inf:
        # Rare events hide from a few repeats, but a search for the lowest cost finds them.
        again = player.samples(np.array([player.here, best.action]), 2)
        if np.abs(again[0] - again[1] - saving).max() > 1e-3 * saving:
            return None
    promised = -float(slope @ player.local.chart.components(nearby.action - player.here))
    return Finding(
        best.action,
        saving,
        player.local.chart.gradient_out(slope),
        content,
        sloping=not near_content and promised > (player.cost - nearby.cost) / 10,
        blurred=blurred or scales.tolerance == NOISY,
        flat_nearby=player.flat_nearby and not blurred,
        flat=player.flat,
    )


def _rule(oracle: Oracle, joint: Array, findings: dict[str, Finding]) -> Ruling:
    game = oracle.game
    words = game.wording
    for player, each in findings.items():
        if not each.content and _falls_for_ever(oracle, joint, player, each.reply):
            return verdict.unbounded(player, words)
    if oracle.drew and findings and not any(f.varied for f in findings.values()):
        return verdict.luck_unseen(oracle.calls, words)
    restless = {player: each for player, each in findings.items() if not each.content}
    if restless:
        player = max(restless, key=lambda each: restless[each].saving)
        saving = restless[player].saving
        if saving in (0, math.inf):
            return verdict.not_allowed(player, words, escapes=saving > 0)
        if any(each.sloping for each in restless.values()):
            return verdict.unsettled(player, saving, words)
        return verdict.stationary(player, saving, words, flat=restless[player].flat_nearby)
    if findings and all(each.flat for each in findings.values()) and _is_plateau(oracle, joint):
        return verdict.plateau(words)
    for player, each in findings.items():
        if each.unsure:
            return verdict.too_noisy(player, each.unseen, words)
    if doubt := game.search_doubt(flat=any(each.flat_nearby for each in findings.values())):
        return "unmeasured", f"No better reply was found, but one may well exist: {doubt}."
    return verdict.equilibrium(
        max((max(each.saving, each.unseen) for each in findings.values()), default=0.0),
        words,
        blurred=any(each.blurred for each in findings.values()),
        flat=[player for player, each in findings.items() if each.flat_nearby],
        failed_remotely=oracle.failed_remotely,
    )


def _falls_for_ever(oracle: Oracle, joint: Array, player: str, reply: Array) -> bool:
    """Whether the reply is very far out on an open side, and going on costs no more."""
    game = oracle.game
    own, columns = game.sets[player], game.slices[player]
    far = np.abs(reply) > np.minimum(FARTHEST / 100 * np.maximum(np.abs(joint[columns]), 1), 1e14)
    far &= np.isinf(np.where(reply > 0, own.high, own.low))
    if not far.any():
        return False
    rows = np.tile(joint, (2, 1))
    rows[:, columns] = reply, np.where(far, 1e6 * reply, reply)
    there, beyond = oracle.costs(rows, [0, 0])[:, game.indices[player]]
    return bool(beyond <= there)


def _is_plateau(oracle: Oracle, joint: Array) -> bool:
    """Whether costs that no player can change alone are the same nearby, and differ elsewhere."""
    game = oracle.game
    elsewhere = np.vstack([oracle.random_points(6), project(game, np.outer([0.3, 1e-3], joint))])
    reach = np.abs(elsewhere - joint).max(axis=1, keepdims=True)
    shares = np.minimum(0.01 * max(np.abs(joint).max(), 1e-3) / np.maximum(reach, 1e-300), 0.01)
    costs = oracle.costs(np.vstack([joint, joint + shares * (elsewhere - joint), elsewhere]))
    same = (costs == costs[0]).all(axis=1)
    return bool(same[: 1 + len(elsewhere)].all() and not same.all())


def _residuals(
    oracle: Oracle, path: Array, findings: dict[str, Finding], calls: int, noisy: bool
) -> Array:
    """The residual at as many points along `path` as `calls` will pay for."""
    game, residuals = oracle.game, np.full(len(path), np.nan)
    gradients = calls // (2 * game.size)
    count = min(gradients, _CURVE_POINTS, len(path) - 1)
    repeats = gradients // count if count and noisy else 1
    # The early bins are a few plays each and say little, so the points crowd toward the end.
    for at in np.unique((np.sqrt(np.arange(count) / max(count, 1)) * (len(path) - 1)).astype(int)):
        gradient = np.zeros(game.size)
        for player, finding in findings.items():
            own = Deviations(oracle, path[at], player, math.nan)
            radii = (0.1 if finding.blurred else 1e-5) * own.size
            gradient[own.columns] = own.local.chart.gradient_out(
                own.slope(own.here, radii, repeats)
            )
        residuals[at] = paper_residual(game, path[at], gradient)
    return residuals
