"""The equilibrium of quadratic models of the costs, within a box around a point."""

from contextlib import suppress

import numpy as np

from banditgames.basics import Array
from banditgames.geometry import Ball
from banditgames.solving.axes import Axes
from banditgames.solving.lemke import solve_affine

_LINEARISATIONS = 30
# An equilibrium of negative index repels all who learn, and is taken only from this near.
_NEAR = 0.01


def equilibrium_step(axes: Axes, joint: Array, slope: Array, jacobian: Array, box: Array) -> Array:
    """The move from `joint`, at most `box` along each axis, after which nobody wants another.

    `slope` holds each player's gradient in its own axes, and `jacobian` how the axes change that.
    """
    matrix, offset = jacobian * box * box[:, None], slope * box
    if not np.isfinite(np.abs(matrix).sum() + np.abs(offset).sum()):  # costs that overflow
        return 0 * box
    for _, _, own in axes.parts:
        matrix[own, own] = _convex(matrix[own, own])
        scales = np.maximum(np.abs(matrix[own]).max(axis=1), np.abs(offset[own]))
        # Only in a box does each axis have a first-order condition of its own.
        scales = scales if axes.in_box[own.start] else np.full(scales.size, scales.max())
        scales[scales == 0] = 1
        matrix[own] /= scales[:, None]
        offset[own] /= scales
    matrix += 1e-12 * np.eye(axes.count)  # a player who is indifferent stays where it is
    below, above = (np.clip(room / box, 0, 1) for room in axes.room(joint))
    faces, balls = _Faces(axes, joint, box), _Balls(axes, joint, box)
    with suppress(np.linalg.LinAlgError):
        step: Array = np.asarray(np.linalg.solve(matrix, -offset))
        if (
            (-below <= step).all()
            and (step <= above).all()
            and (np.abs(step).max() < _NEAR or np.linalg.slogdet(matrix).sign > 0)
            and faces.hold(step)
            and balls.hold(step)
        ):
            return np.asarray(step * box)
    # Newton's method on the balls: each is replaced by its tangent, and bends the model.
    step, bends = np.zeros(axes.count), np.zeros(axes.count)
    for _ in range(_LINEARISATIONS):
        normals, slack = balls.tangents(step)
        previous = step
        step, multipliers = solve_affine(
            matrix + np.diag(bends),
            offset - bends * previous,
            below,
            above,
            np.vstack([normals, faces.normals]),
            np.append(slack, faces.slack),
        )
        if not slack.size or np.abs(step - previous).max() < 1e-12:
            break
        bends = balls.bends(multipliers[: slack.size])
    return step * box


def answer_errors(
    axes: Axes, joint: Array, slope: Array, errors: Array, jacobian: Array, size: Array
) -> Array:
    """How far those `errors` of the slopes put each axis off, as a share of its size."""
    below, above = axes.room(joint)
    held = (np.where(slope > 0, below, above) <= 1e-9 * size) & (np.abs(slope) > 3 * errors)
    shares = errors / (np.abs(jacobian * size).max(axis=1) + 1e-300)
    return np.where(held, 0, np.nan_to_num(shares, nan=np.inf))


def _convex(block: Array) -> Array:
    """Without negative curvature, so that a maximum is no answer."""
    values, vectors = np.linalg.eigh(block + block.T)
    return np.asarray((vectors * np.maximum(values / 2, 0)) @ vectors.T)


class _Faces:
    """Those of simplices and polytopes that a step within the box can reach."""

    def __init__(self, axes: Axes, joint: Array, box: Array) -> None:
        normals, slack = [np.empty((0, axes.count))], [np.empty(0)]
        for local, columns, own in axes.parts:
            if (faces := local.set.unit_faces) is not None:
                rows = np.zeros((faces.offsets.size, axes.count))
                rows[:, own] = faces.normals * box[own]
                room = faces.offsets - faces.normals @ local.chart.coordinates(joint[columns])
                reach = np.abs(rows).sum(axis=1)
                near = room < reach
                normals.append(rows[near] / reach[near, None])
                slack.append(np.maximum(room[near], 0) / reach[near])
        self.normals, self.slack = np.vstack(normals), np.concatenate(slack)

    def hold(self, step: Array) -> bool:
        return bool((self.normals @ step <= self.slack).all())


class _Balls:
    """Each as the constraint (‖z‖² − 1)/2 ≤ 0 in its unit coordinates z."""

    def __init__(self, axes: Axes, joint: Array, box: Array) -> None:
        parts = [part for part in axes.parts if isinstance(part[0].set, Ball)]
        self._box, self._here = box, np.zeros(axes.count)
        self._members = np.zeros((len(parts), axes.count))
        for members, (local, columns, own) in zip(self._members, parts, strict=True):
            members[own], self._here[own] = 1, local.chart.coordinates(joint[columns])

    def hold(self, step: Array) -> bool:
        return bool((self._members @ (self._here + step * self._box) ** 2 <= 1).all())

    def tangents(self, step: Array) -> tuple[Array, Array]:
        at = self._members * (self._here + step * self._box)
        slack = (1 + np.square(at).sum(axis=1)) / 2 - at @ self._here
        return at * self._box, np.maximum(slack, 0)

    def bends(self, multipliers: Array) -> Array:
        return np.asarray(multipliers @ self._members * self._box**2)
