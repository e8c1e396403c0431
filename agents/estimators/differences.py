"""Differences along each axis, at radii that follow the player and its costs."""

import numpy as np

from banditgames.agents import tuning
from banditgames.agents.estimators.local_scale import LocalScale
from banditgames.agents.estimators.radius_floor import RadiusFloor
from banditgames.agents.estimators.search import (
    FiniteSearch,
    FlatSearch,
    LookAround,
    SawtoothTest,
    tangent_gain,
)
from banditgames.basics import Array, Mask
from banditgames.numerics.local import local_geometry
from banditgames.numerics.precision import resolution
from banditgames.spaces.domain import Domain


class Differences:
    """Plans a round of probes, and reads its costs. When the round is played is the caller's job.

    A probe is as narrow as the player's moves and the costs' precision allow, and changes sides
    each round. Once it is so wide that its bias matters, two rounds make a central difference.
    Each axis is in one of these states, and goes on to the next if the probe changes nothing, or
    back to the first if it does:

    - sloping;
    - flat, which is where a slope that has faded away stays;
    - lost, if the slope was cut off or the player was moving: the radius has a floor that rises;
    - searched, once that is as wide as can be: a better action far along it becomes `restart`.
    """

    _radii: Array
    _fine: Array  # the finest radius at a size of 1
    _other_side: Array | None  # its slopes, while they wait for this side's
    _lost: Mask
    _sloped: Mask  # whether a slope has ever been clear

    def __init__(self, domain: Domain, *, has_slots: bool) -> None:
        self._local, self._dtype = local_geometry(domain.strategy_set), domain.dtype
        self.scale = LocalScale(self._local)
        self._finest = max(tuning.FINEST, float(np.sqrt(np.finfo(domain.dtype).eps)))
        self._finite = FiniteSearch(self._local)
        self._floor = RadiusFloor(domain.strategy_set.dimension)
        # Without slots of its own, far or wide probes are dear, as they must be replayed.
        self._look, self._has_slots = LookAround(self._local, wanted=has_slots), has_slots
        self._side, self._reads = 1.0, 0
        self._point: Array | None = None
        self.error: Array | None = None  # of the latest slopes, if that matters
        self.restart: Array | None = None
        self.at_rest = False  # whether the recent moves were too short to matter

    @property
    def coarse(self) -> bool:
        """Whether the costs are too rough for narrow probes."""
        return self.scale.rounding.step > 0 or self._rough

    def is_exploring(self, *, early: bool) -> bool:
        """Whether far actions may yet show a better place, or that the ground is merely flat."""
        if self._point is None or self._finite.searching or self._look.busy:
            return True
        if self._local.signed.all():  # flat ground comes of being priced out, far from zero
            return False
        blind = not self.scale.largest_stake and bool(self._lost.all())
        searches = self._searches.values()
        unsearched = not searches or any(each.fresh for each in searches)
        return early or any(each.closing_in for each in searches) or (blind and unsearched)

    @property
    def _rough(self) -> bool:
        return self._point is not None and bool(np.count_nonzero(self._floor.rough))

    @property
    def _lost_at_widest(self) -> Mask:
        """The axes along which only a search can still find a slope."""
        return self._lost & (self._radii >= tuning.WIDEST * self.scale.size)

    @property
    def searching(self) -> bool:
        """Whether standing still says nothing yet."""
        if self._point is None or self._finite.searching or self._look.busy:
            return True
        lost = self._lost & ~self._lost_at_widest
        moving = self.scale.travel > np.maximum(
            np.maximum(1e-4 * self.scale.size, self._fine), 3 * self.scale.one_sided_radii()
        )
        busy = lost | (moving & ~self._flat & ~self._floor.rough)
        return (
            self._narrowing
            or bool(busy.any())
            or any(each.eager for each in self._searches.values())
        )

    def plan(self, point: Array, stake: float = 0.0) -> None:
        """Set `centre` near `point`, and the moves that `probes` makes from it.

        Until a slope has shown, `stake` stands for what a move of its size changes the cost by.
        """
        local = self._local
        if self._point is None:
            self._begin(point)
        else:
            moved = np.abs(local.chart.components(point - self._point))
            self.scale.follow(point, moved, self._radii, self._flat)
        self._point, self._side = point, -self._side
        if self._other_side is None:  # else the same probes are made on their other side
            self._plan_radii(point, stake)
        self.centre = self._playable(local.inside(point, self._radii))
        self.moves = self._side * self._radii
        self.at_rest = bool((self.scale.travel <= tuning.AT_REST * self.scale.size).all())
        slow = self.scale.travel < np.maximum(tuning.SLOW * self.scale.size, self._radii)
        self._look.plan(point, slow, self._lost_at_widest)
        self._far = {} if self._look.queue else self._plan_far()

    def _plan_radii(self, point: Array, stake: float) -> None:
        scale, floor = self.scale, self._floor
        finest = np.maximum(self._finest * self._local.magnitude(point), 1e-13 * scale.size)
        if self._has_slots and scale.blurred:
            wanted, central = scale.blurred_radii(point, stake)
            self._narrowed = (wanted < central) & (scale.noise > 0) & self._sloped & ~self._lost
        else:
            wanted, self._narrowed = scale.one_sided_radii(stake), np.zeros(finest.size, dtype=bool)
        finest = np.maximum(finest, wanted)
        share = np.where(floor.rough, tuning.SHARE_IF_STEPPED, tuning.SHARE_OF_TRAVEL)
        radii = np.maximum(np.maximum(share * scale.travel, finest), floor.value)
        radii = np.where(floor.testing, finest, radii)
        wider, self._radii = self._radii, np.minimum(radii, tuning.WIDEST * scale.size)
        self._narrowing = bool(
            ((self._radii < 0.6 * wider) & (radii > 10 * np.maximum(finest, self._fine))).any()
        )
        # A one-sided difference is off by what half its probe would change the slope by.
        pace = (scale.travel / scale.size).max(initial=0.0)
        self._biased = scale.blurred and bool((self._radii > pace * scale.size).any())

    @property
    def narrow(self) -> bool:
        """Whether all of this round's probes are meant as differences."""
        return not self._far and not self._look.queue

    def probes(self, first: int, last: int) -> Array:
        """The actions that probe these axes."""
        actions = self.centre + self.moves[first:last, None] * self._local.chart.axes(first, last)
        for axis, place in self._far.items():
            if first <= axis < last:
                actions[axis - first] = self._local.placed(self.centre, axis, place)
        if far := self._look.queue[first:last]:
            actions[: len(far)] = far
        return self._playable(actions)

    def read(self, cost: float, probed: Array) -> Array | None:
        """The gradient, from the costs at the centre and the probes; None if there is none yet."""
        scale, costs = self.scale, np.append(probed, cost)
        scale.rounding.add(costs)
        self.restart = self._finite.retreat(self.centre, cost)
        with np.errstate(invalid="ignore"):  # infinite costs
            differences, scale.cost = probed - cost, cost
        self._reads += 1
        if self._reads < 4 and np.abs(differences).max(initial=0.0) < 30 * scale.noise:
            return None  # so few repeats may understate the noise many times over
        chance = max(resolution(costs), tuning.FLAT * scale.noise)
        slopes = self._read_probes(differences, chance) if self.restart is None else None
        if self.restart is not None:
            self._point, scale.measured = None, False
            return None
        # Wide probes are biased to their side, so the player waits for the other one.
        waits = (self._rough or self._biased) and self._side < 0
        other, self._other_side = self._other_side, slopes if waits else None
        if waits or slopes is None:
            return None
        if other is not None:
            scale.read_bends(slopes - other, self._radii)
            slopes = (slopes + other) / 2
        central = other is not None
        self.error = scale.read_error(slopes, self._radii, central=central, wide=self._biased)
        return self._local.chart.gradient_out(slopes)

    def _read_probes(self, differences: Array, chance: float) -> Array | None:
        """The slopes, unless the player was looking around. It may find a `restart`."""
        scale = self.scale
        # A slope too slight for a probe to show can add up to this much far away.
        margin = max(1.2 * chance, 4 * np.sqrt(scale.rounding.step * scale.stake))
        worth = margin + tuning.WORTH_A_JUMP * scale.stake
        if not self.narrow:
            moves = self._local.chart.components(self.probes(0, differences.size) - self.centre)
            scale.read_far(moves, differences)
        if self._look.queue:
            self._look.hear(self.centre, differences, self._slopes, worth)
            return None
        flat = (np.abs(differences) <= chance) & ~self._narrowed
        slopes = self._slopes_from(differences, flat)
        self._read_far(differences, margin)
        if self._look.busy:
            self.restart = self._look.better(slopes, worth)
        was_rough = self._rough
        self._read_near(flat, max(chance, scale.rounding.step), slopes)
        if self._rough and not was_rough and self.restart is None:
            self.restart = self._point  # what narrow probes said of the slopes was chance
        return slopes

    def _begin(self, point: Array) -> None:
        self.scale.begin(point)
        count = self.scale.size.size
        self._radii, self._fine = self.scale.travel, self._finest * self._local.unit
        self._other_side, self._biased = None, False
        self._slopes, self._steepest = np.zeros((2, count))
        self._flat = self._lost = self._sloped = np.zeros(count, dtype=bool)
        self._look.begin()
        self._floor.restart(self.scale.size)
        self._sawtooth = SawtoothTest(count)
        self._searches: dict[int, FlatSearch] = {}

    def _playable(self, actions: Array) -> Array:
        if self._dtype == np.float64:
            return actions
        return actions.astype(self._dtype).astype(np.float64)

    def _slopes_from(self, differences: Array, flat: Mask) -> Array:
        slopes = np.where(
            flat & (self._lost | (self.scale.noise == 0)), 0.0, differences / self.moves
        )
        # A probe that is not allowed, went far or tests for steps leaves the slope as it was.
        unknown = np.isinf(differences) | (self._floor.testing & flat)
        unknown[list(self._far)] = True
        return np.where(unknown, self._slopes, slopes)

    def _plan_far(self) -> dict[int, float]:
        """For each axis that is not probed nearby this round, the place to try."""
        places = {axis: search.next_place(self.centre) for axis, search in self._searches.items()}
        for axis in self._sawtooth.due(self.scale.travel > 0.01 * self.scale.size):
            at, low, high = self._local.line(self.centre, axis)
            place = at + tuning.WIDEST * self.scale.size[axis] * np.sign(self._slopes[axis])
            places[axis] = place if low < place < high else None
        return {axis: place for axis, place in places.items() if place is not None}

    def _read_far(self, differences: Array, rounding: float) -> None:
        assert self._point is not None
        for axis, place in self._far.items():
            if axis in self._searches:
                # What is left of a slope that has faded away is no reason to jump.
                at = self._local.line(self.centre, axis)[0]
                faded = 1e-9 * self.scale.stake * abs(place - at) / self.scale.size[axis]
                # Outside a box, a far action moves along other axes too, whose slopes are no news.
                far = self._local.placed(self.centre, axis, place) - self.centre
                expected = tangent_gain(self._slopes, self._local.chart.components(far))
                better = self._searches[axis].report(
                    place, differences[axis], max(rounding, faded) - expected
                )
                if better is not None:
                    self.restart = self._local.placed(self._point, axis, better)
            else:
                self._sawtooth.report(axis, differences[axis] < -rounding)

    def _note_flat(self, flat: Mask, near: Mask, rounding: float) -> Mask:
        """Widen probes that changed nothing, or search. Returns the axes whose slope was read."""
        before, testing, radii = np.abs(self._slopes), self._floor.testing, self._radii
        # A slope that has faded away marks an equilibrium, and one that was cut off does not.
        cut_off = (before * radii > 1e3 * rounding) & (before > 1e-6 * self._steepest)
        moving = self.scale.travel > np.maximum(
            1e-4 * self.scale.size, self.scale.one_sided_radii()
        )
        moving &= self.scale.noise <= tuning.FAINT_NOISE * self.scale.stake
        lost = flat & (self._lost | cut_off | moving | ~self._sloped)
        self._floor.update(radii, self.scale.size, near, flat, lost | (self.scale.travel > radii))
        if self.scale.noise:  # which explains what narrow probes miss, without any steps
            self._floor.testing = np.zeros_like(flat)
        near = near & ~(testing & flat)
        self._flat, self._lost = np.where(near, flat, self._flat), np.where(near, lost, self._lost)
        for axis in np.flatnonzero(self._lost_at_widest).tolist():
            if axis not in self._searches:
                # Heavy noise may be all that hides the slope, which is no reason to go far.
                reach = (
                    tuning.REACH_IN_NOISE
                    if self.scale.noise > 1e-4 * abs(self.scale.cost)
                    else np.inf
                )
                self._searches[axis] = FlatSearch(self._local, axis, self.scale.size[axis], reach)
        self._searches = {a: each for a, each in self._searches.items() if self._flat[a]}
        return np.asarray(near)

    def _read_near(self, flat: Mask, rounding: float, slopes: Array) -> None:
        near, before = np.ones(flat.size, dtype=bool), np.abs(self._slopes)
        near[list(self._far)] = False
        if np.count_nonzero(flat) or np.count_nonzero(self._flat):
            near = self._note_flat(flat, near, rounding)
        else:  # as nearly always
            self._floor.update(self._radii, self.scale.size, near, flat, flat)
        for axis in self._sawtooth.found(np.abs(slopes - self._slopes) < 0.25 * before, near):
            self._floor.hold(axis, tuning.WIDEST / 2 * self.scale.size[axis])
        self._sloped = self._sloped | self.scale.read_slopes(slopes, self._radii)
        self._slopes, self._steepest = slopes, np.maximum(self._steepest, np.abs(slopes))
