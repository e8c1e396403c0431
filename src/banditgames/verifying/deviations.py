"""One player's cost as it alone moves away from a joint action."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from banditgames.basics import Array
from banditgames.envs import CostError
from banditgames.envs.joint import inside, project
from banditgames.evaluating.evaluator import Evaluator
from banditgames.numerics.local import local_geometry
from banditgames.verifying.tuning import LEADERS, NEARBY, OFF

Adjust = Callable[[Array, Array], Array]  # gives other costs, for plays and their costs


class Place(NamedTuple):
    action: Array
    cost: float


class Trials:
    """Plays around a candidate. One at which the function fails is a reply that is not allowed,
    unless it is right beside the candidate.
    """

    def __init__(self, evaluator: Evaluator, joint: Array, adjust: Adjust | None = None) -> None:
        self.evaluator, self.game, self.rng = evaluator, evaluator.game, evaluator.rng
        self.joint, self.adjust, self.failures = joint, adjust, 0
        self.first_draw = int(self.rng.integers(2**61))

    def costs(self, plays: Array, draws: Sequence[int]) -> Array:
        def instead(play: Array, error: CostError) -> Array:
            # A cost such as x log x is undefined on the boundary, which nobody need ever touch.
            inner = inside(self.game, play, 1e-10)
            if (inner != play).any() and self.evaluator.left > len(plays):
                with suppress(CostError):
                    return self.evaluator.costs(inner[None])
            if (np.abs(play - self.joint) <= 10 * OFF * np.abs(self.joint)).all():
                raise error
            self.failures += 1
            return np.full((1, len(self.game.players)), np.inf)

        costs = self.evaluator.costs(plays, draws, instead)
        return self.adjust(plays, costs) if self.adjust else costs

    def draws(self, count: int, *, fresh: bool) -> list[int]:
        """A search meets the same draws throughout, so that their luck cancels."""
        first = int(self.rng.integers(2**61)) if fresh else self.first_draw
        return list(range(first, first + count))

    def repeats(self, count: int, *, fresh: bool = True) -> Array:
        return self.costs(np.tile(self.joint, (count, 1)), self.draws(count, fresh=fresh))


class Deviations:
    """It may make `calls` calls, and remembers the `leaders` among the actions that it tries."""

    def __init__(self, trials: Trials, player: str, calls: float = math.inf) -> None:
        game = trials.game
        self.trials, self.player, self.rng = trials, player, trials.rng
        self.columns, self.index = game.slices[player], game.indices[player]
        self.local, self.here = local_geometry(game.sets[player]), trials.joint[self.columns]
        self.size = self.local.size(self.here)
        self._stop = min(trials.evaluator.calls + calls, trials.evaluator.budget)
        self.leaders, self.leading_costs = np.empty((0, self.here.size)), np.empty(0)
        self.all_costs: list[Array] = []

    @property
    def left(self) -> int:
        return int(min(self._stop - self.trials.evaluator.calls, 2**40))

    def samples(
        self, actions: Array, repeats: int = 1, *, fresh: bool = False, joint: Array | None = None
    ) -> Array:
        """Costs of shape (actions, repeats). A column's plays come together, and share a draw."""
        own, joint = self.local.set, self.trials.joint if joint is None else joint
        actions = np.clip(actions, own.low, own.high)
        order = np.tile(np.arange(len(actions)), repeats)
        draws = np.repeat(self.trials.draws(repeats, fresh=fresh), len(actions))
        costs, step = [np.empty(0)], max(2**20 // joint.size, 1)
        for first in range(0, order.size, step):
            at = slice(first, first + step)
            plays = np.tile(joint, (order[at].size, 1))
            plays[:, self.columns] = actions[order[at]]
            costs.append(self.trials.costs(plays, draws[at].tolist())[:, self.index])
        return np.concatenate(costs).reshape(repeats, len(actions)).T

    def costs(self, actions: Array, repeats: int = 1) -> Array:
        """Mean costs of actions that may be the best reply."""
        samples = self.samples(actions, repeats)
        self.all_costs.append(samples[:, 0])
        moved = (actions != self.here).any(axis=1)
        costs = np.append(self.leading_costs, samples[moved, 0])
        kept = np.argsort(costs, kind="stable")[:LEADERS]
        self.leaders = np.vstack([self.leaders, actions[moved]])[kept]
        self.leading_costs = costs[kept]
        return np.asarray(samples.mean(axis=1))

    def move_to(self, action: Array) -> Array:
        return self.local.chart.components(action - self.here)

    def is_nearby(self, action: Array) -> bool:
        return bool((np.abs(self.move_to(action)) <= 1.001 * NEARBY * self.size).all())

    def along(self, direction: Array, lengths: Array | list[float]) -> Array:
        """The actions at these multiples of a move from here."""
        return np.array([self.local.moved(self.here, each * direction) for each in lengths])

    def differences(self, at: Array, radii: Array, repeats: int = 1) -> tuple[Array, Array]:
        """The mean costs ahead of and behind a point near `at`, on each axis."""
        centre, sides = self.local.inside(at, radii), [np.empty((2, 0))]
        for first in range(0, radii.size, 128):
            last = min(first + 128, radii.size)
            moves = radii[first:last, None] * self.local.chart.axes(first, last)
            actions = np.vstack([centre + moves, centre - moves])
            sides.append(self.samples(actions, repeats).mean(axis=1).reshape(2, -1))
        ahead, behind = np.hstack(sides)
        return ahead, behind

    def slope(self, at: Array, radii: Array, repeats: int = 1) -> Array:
        """Central differences; zero along an axis on which a side is not allowed."""
        radii = np.minimum(radii, self.local.widest / 2)
        ahead, behind = self.differences(at, radii, repeats)
        return np.where(np.isfinite(ahead + behind), (ahead - behind) / (2 * radii), 0.0)

    def nudges(self, *, zero: float = 0.0) -> Array:
        """A random move of all the others, each coordinate by about its size, or `zero` at zero."""
        game, move = self.trials.game, np.zeros(self.trials.joint.size)
        for other, own in game.sets.items():
            if other != self.player and own.dimension:
                local, columns = local_geometry(own), game.slices[other]
                size = local.magnitude(self.trials.joint[columns])
                size = np.where(size > 0, size, local.magnitude(np.full(own.size, zero)))
                # Unequal, or two coordinates' effects may cancel.
                shares = self.rng.choice([-1, 1], size.size) * self.rng.uniform(0.7, 1, size.size)
                move[columns] = local.chart.direction(shares * size)
        return move

    def gains(self, actions: Array, repeats: int, nudge: Array | None = None) -> Array:
        """What the actions save on fresh draws, as (actions, repeats), after a `nudge`."""
        game, joint = self.trials.game, None
        if nudge is not None:
            joint = project(game, self.trials.joint + nudge)
        costs = self.samples(np.vstack([self.here, actions]), repeats, fresh=True, joint=joint)
        # An action that is not allowed saves nothing, even if standing still is not allowed either.
        return np.where(costs[1:] < np.inf, costs[0] - costs[1:], -np.inf)
