"""Differences along each axis, at radii that follow the player and its costs."""

import numpy as np

from banditgames.agents import tuning
from banditgames.agents.estimators.radius_floor import RadiusFloor
from banditgames.agents.estimators.search import (
    FiniteSearch,
    FlatSearch,
    LookAround,
    SawtoothTest,
    tangent_gain,
)
from banditgames.basics import Array, Mask
from banditgames.geometry import Box
from banditgames.numerics.local import local_geometry
from banditgames.numerics.precision import (
    SPACING,
    Rounding,
    central_radius,
    forward_radius,
    resolution,
)
from banditgames.spaces.domain import Domain


class Differences:
    """Plans a round of probes, and reads its costs. When the round is played is the caller's job.

    A probe is as narrow as the player's moves and the costs' precision allow, and changes sides
    each round. Once it is so wide that its bias matters, two rounds make a central difference.
    The caller measures the `noise`. Each axis is in one of these states, and goes on to the next
    if the probe changes nothing, or back to the first if it does:

    - sloping;
    - flat, which is where a slope that has faded away stays;
    - lost, if the slope was cut off or the player was moving: the radius has a floor that rises;
    - searched, once that is as wide as can be: a better action far along it becomes `restart`.
    """

    _size: Array
    _travel: Array  # the recent moves
    _radii: Array
    _fine: Array  # the finest radius at a size of 1
    _stake: float  # the most that a move of its size has changed the cost by
    _cost: float  # the latest
    _other_side: Array | None
    _bends: Array  # each axis's own stake, from its curvature
    _known: Array  # the size of each slope, less its error
    _lost: Mask
    _sloped: Mask  # whether a slope has ever been clear

    def __init__(self, domain: Domain, *, has_slots: bool) -> None:
        self._local, self._dtype = local_geometry(domain.strategy_set), domain.dtype
        self._finest = max(tuning.FINEST, float(np.sqrt(np.finfo(domain.dtype).eps)))
        self._finite = FiniteSearch(self._local)
        self._side, self.rounding = 1.0, Rounding()
        self._floor = RadiusFloor(domain.strategy_set.dimension)
        # Without slots of its own, far or wide probes are dear, as they must be replayed.
        self._look, self._has_slots = LookAround(self._local, wanted=has_slots), has_slots
        self._far_stake, self._reads = 0.0, 0
        self.noise = 0.0  # the standard deviation of a cost
        self.trend = 0.0  # by which a cost changes in a round, though nobody moves
        self.error: Array | None = None  # of the latest slopes, if that matters
        self._point: Array | None = None
        self.restart: Array | None = None
        self.at_rest = False  # whether the recent moves were too short to matter

    @property
    def coarse(self) -> bool:
        """Whether the costs are too rough for narrow probes."""
        return self.rounding.step > 0 or self._rough

    @property
    def stake(self) -> float:
        return max(self._stake, self._far_stake) if self._point is not None else 0.0

    @property
    def blur(self) -> float:
        """The precision of the costs, over the stake; infinite if only noise has shown."""
        precision = max(self.noise, self.rounding.step / 3)
        if not precision or self._point is None or not self._size.size:
            return 0.0
        stake = max(self.stake, float(self._bends.max(initial=0.0)))
        return precision / stake if stake else np.inf

    def is_exploring(self, *, early: bool) -> bool:
        """Whether far actions may yet show a better place, or that the ground is merely flat."""
        if self._point is None or self._finite.searching or self._look.busy:
            return True
        if self._local.signed.all():  # flat ground comes of being priced out, far from zero
            return False
        blind = not (self._stake or self._far_stake) and bool(self._flat.all())
        searches = self._searches.values()
        unsearched = not searches or any(each.fresh for each in searches)
        return early or any(each.closing_in for each in searches) or (blind and unsearched)

    @property
    def _rough(self) -> bool:
        return self._point is not None and bool(np.count_nonzero(self._floor.rough))

    @property
    def searching(self) -> bool:
        """Whether standing still says nothing yet."""
        if self._point is None or self._finite.searching or self._look.busy:
            return True
        lost = self._lost & (self._radii < tuning.WIDEST * self._size)
        moving = self._travel > np.maximum(
            np.maximum(1e-4 * self._size, self._fine), 3 * self._balanced()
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
            self._follow(point)
        self._point, self._side = point, -self._side
        if self._other_side is None:  # else the same probes are made on their other side
            self._plan_radii(point, stake)
        self.centre = self._playable(local.inside(point, self._radii))
        self.moves = self._side * self._radii
        self.at_rest = bool((self._travel <= tuning.AT_REST * self._size).all())
        slow = self._travel < np.maximum(tuning.SLOW * self._size, self._radii)
        self._look.plan(point, slow, self._lost & (self._radii >= tuning.WIDEST * self._size))
        self._far = {} if self._look.queue else self._plan_far()

    def _plan_radii(self, point: Array, stake: float) -> None:
        share = np.where(self._floor.rough, tuning.SHARE_IF_STEPPED, tuning.SHARE_OF_TRAVEL)
        finest = np.maximum(self._finest * self._local.magnitude(point), 1e-13 * self._size)
        blurred, one_sided = self.blur > tuning.NEGLIGIBLE_BLUR, self._balanced(stake)
        wanted, self._narrowed = one_sided, np.zeros(finest.size, dtype=bool)
        if blurred:
            clear, widest, inside = self._precise(point, stake)
            # A rounded cost shows nothing at all of a probe that is a little too narrow.
            ample = one_sided if self.rounding.step else np.minimum(10 * clear, one_sided)
            ample = np.where(inside & (self._known > 0), np.minimum(ample, 2 * clear), ample)
            if not self._has_slots:
                ample = widest = one_sided
            wanted = np.minimum(
                np.maximum(clear, ample), np.maximum(widest, ample * (self.noise == 0))
            )
            self._narrowed = (wanted < widest) & (self.noise > 0) & self._sloped & ~self._lost
        finest = np.maximum(finest, wanted)
        radii = np.maximum(np.maximum(share * self._travel, finest), self._floor.value)
        radii = np.where(self._floor.testing, finest, radii)
        wider, self._radii = self._radii, np.minimum(radii, tuning.WIDEST * self._size)
        self._narrowing = bool(
            ((self._radii < 0.6 * wider) & (radii > 10 * np.maximum(finest, self._fine))).any()
        )
        # A one-sided difference is off by what half its probe would change the slope by.
        pace = (self._travel / self._size).max(initial=0.0)
        self._biased = blurred and bool((self._radii > pace * self._size).any())

    def _precise(self, point: Array, guess: float) -> tuple[Array, Array, Mask]:
        """The radii that just show the slope and that suit a central difference; the held axes."""
        precision, stake = max(self.noise, self.rounding.step / 3), self._stake or guess or 1e-300
        bends = np.where(self._bends > 0, self._bends, stake)
        best = central_radius(precision / np.maximum(bends, precision))
        widest = np.minimum(tuning.AVERAGED * best, tuning.WIDEST) * self._size
        # Probes must fit in, and a centre that gives way to them misleads the others too.
        inside = self._local.chart.components(self._local.inside(point, widest) - point) != 0
        # A slope that a bound holds back says nothing of how finely the others must be read.
        known = self._known * self._size
        if isinstance(self._local.set, Box):
            widest = np.where(inside, np.minimum(widest, np.cbrt(self.blur) * self._size), widest)
            known = np.maximum(known, known[~inside].max(initial=0.0) / 2)
        elif inside.any():
            widest = np.minimum(widest, self._balanced(guess) / 2)
            known = np.minimum(known.max(), stake * self._travel / self._size)
        else:
            known = np.full(known.size, known.max())
        shares = tuning.CLEAR_PROBE * precision / np.maximum(known, precision)
        return shares * self._size, widest, inside & isinstance(self._local.set, Box)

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
        costs = np.append(probed, cost)
        self.rounding.add(costs)
        self.restart = self._finite.retreat(self.centre, cost)
        with np.errstate(invalid="ignore"):  # infinite costs
            differences, self._cost = probed - cost, cost
        rounding = max(resolution(costs), tuning.FLAT * self.noise)
        # A slope too slight for a probe to show can add up to this much far away.
        margin = max(1.2 * rounding, 4 * np.sqrt(self.rounding.step * self._stake))
        self._reads += 1
        if self._reads < 4 and np.abs(differences).max(initial=0.0) < 30 * self.noise:
            return None  # so few repeats may understate the noise many times over
        if self.restart is None and not self.narrow:
            self._note_far_stake(differences)
        if self.restart is None and self._look.queue:
            self._look.hear(
                self.centre, differences, self._slopes, margin + tuning.WORTH_A_JUMP * self._stake
            )
            self._other_side = None
            return None
        if self.restart is None:
            flat = (np.abs(differences) <= rounding) & ~self._narrowed
            slopes = self._slopes_from(differences, flat)
            self._read_far(differences, margin)
            if self._look.busy:
                self.restart = self._look.better(slopes, margin + tuning.WORTH_A_JUMP * self._stake)
            rough = self._rough
            self._read_near(flat, max(rounding, self.rounding.step), slopes)
            if self._rough and not rough and self.restart is None:
                # What narrow probes said of the slopes was chance.
                self.restart = self._point
        if self.restart is not None:
            self._point = None
            return None
        # Wide probes are biased to their side, so the player waits for the other one.
        waits = (self._rough or self._biased) and self._side < 0
        other, self._other_side = self._other_side, slopes if waits else None
        if waits:
            return None
        return self._local.chart.gradient_out(self._with_error(slopes, other))

    def _note_far_stake(self, differences: Array) -> None:
        """On flat ground, only far actions show that there is more at stake than the noise."""
        moves = self._local.chart.components(self.probes(0, differences.size) - self.centre)
        lengths = np.maximum(np.abs(moves / self._size).max(axis=1), 1)
        sure = (np.abs(differences) - tuning.FLAT * self.noise) / lengths**2
        self._far_stake = max(self._far_stake, float(sure[np.isfinite(sure)].max(initial=0.0)))

    def _with_error(self, slopes: Array, other: Array | None) -> Array:
        """The mean of both sides, if there are two, whose gap shows how the cost bends."""
        precision, radii, self.error = max(self.noise, self.rounding.step / 3), self._radii, None
        shares = radii / self._size
        if other is not None:
            bends = (np.abs(slopes - other) * radii + 2 * precision) / (2 * shares**2)
            before = np.where(
                self._bends > 0, self._bends, np.minimum(bends, self._stake or np.inf)
            )
            clear = np.abs(slopes - other) * radii > 8 * precision
            bends = np.where(clear, bends, np.minimum(bends, before))
            self._bends, slopes = np.sqrt(before * bends), (slopes + other) / 2
        if self.blur > tuning.NEGLIGIBLE_BLUR:
            bias = self._stake * shares / self._size * (other is None and self._biased)
            self.error = (0.9 if other is not None else 1.3) * precision / radii + bias
            self._known = np.maximum(np.abs(slopes) - 2 * self.error, 0)
            # A slope that a trend keeps up while the player follows it must not pass for a stall.
            self.error = self.error + tuning.TRENDING * self.trend / self._size
        else:
            self._known = np.abs(slopes)
        return slopes

    def _begin(self, point: Array) -> None:
        self._size = self._local.size(point)
        self._travel = self._radii = 0.01 * self._size
        self._other_side = None
        self._slopes, self._steepest, self._bends, self._known = np.zeros((4, self._size.size))
        self._biased, self._sloped = False, np.zeros(self._size.size, dtype=bool)
        self._look.begin()
        self._stake = self._measured_stake = self._evidence = self._cost = 0.0
        self._floor.restart(self._size)
        self._sawtooth = SawtoothTest(self._size.size)
        self._flat = self._lost = np.zeros(self._size.size, dtype=bool)
        self._searches: dict[int, FlatSearch] = {}
        self._fine = self._finest * self._local.unit
        self._least_size = 1e-12 * np.minimum(self._size, self._local.unit)

    def _follow(self, point: Array) -> None:
        assert self._point is not None
        moved = np.abs(self._local.chart.components(point - self._point))
        self._travel = np.maximum(moved, np.where(self._flat, 1, 0.5) * self._travel)
        # A coordinate that stands at zero keeps the size that it had.
        shrunken = np.where(moved > self._radii, self._size / 2, self._size)
        size = np.maximum(np.maximum(self._local.extent(point), shrunken), self._least_size)
        if self.blur > tuning.NEGLIGIBLE_BLUR:
            # That hides how near to zero a coordinate of either sign is.
            size = np.maximum(size, self._local.signed * self._local.unit)
            # On its way to a bound at zero, a coordinate must not lose sight of its slope.
            unseen = tuning.FLAT * max(self.noise, 2 * self.rounding.step) / tuning.WIDEST
            size = np.maximum(size, 3 * unseen / np.maximum(self._known, 3 * unseen / self._size))
        # Stakes shrink with the size and grow back with it, or its jitter would wear them away.
        growth = float(size.max() / self._size.max()) ** 2 if size.size else 0.0
        growth = min(growth, self._measured_stake / self._stake if self._stake else 1.0)
        self._stake, self._far_stake = growth * self._stake, min(growth, 1) * self._far_stake
        self._size, self._bends = size, self._bends * np.minimum(size / self._size, 1) ** 2

    def _balanced(self, guess: float = 0.0) -> Array:
        """The radius at which imprecision and curvature put a one-sided difference off alike."""
        stake = self._stake or guess
        precision = max(self.rounding.step, SPACING / 2 * abs(self._cost), self.noise)
        share = 2 * forward_radius(precision / stake) if stake else 0.0
        return np.asarray(share * self._size)

    def _playable(self, actions: Array) -> Array:
        if self._dtype == np.float64:
            return actions
        return actions.astype(self._dtype).astype(np.float64)

    def _slopes_from(self, differences: Array, flat: Mask) -> Array:
        slopes = np.where(flat & (self._lost | (self.noise == 0)), 0.0, differences / self.moves)
        # A probe that is not allowed, went far or tests for steps leaves the slope as it was.
        unknown = np.isinf(differences) | (self._floor.testing & flat)
        unknown[list(self._far)] = True
        return np.where(unknown, self._slopes, slopes)

    def _plan_far(self) -> dict[int, float]:
        """For each axis that is not probed nearby this round, the place to try."""
        places = {axis: search.next_place(self.centre) for axis, search in self._searches.items()}
        for axis in self._sawtooth.due(self._travel > 0.01 * self._size):
            at, low, high = self._local.line(self.centre, axis)
            place = at + tuning.WIDEST * self._size[axis] * np.sign(self._slopes[axis])
            places[axis] = place if low < place < high else None
        return {axis: place for axis, place in places.items() if place is not None}

    def _read_far(self, differences: Array, rounding: float) -> None:
        assert self._point is not None
        for axis, place in self._far.items():
            if axis in self._searches:
                # What is left of a slope that has faded away is no reason to jump.
                at = self._local.line(self.centre, axis)[0]
                faded = 1e-9 * self._stake * abs(place - at) / self._size[axis]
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
        moving = self._travel > np.maximum(1e-4 * self._size, self._balanced())
        lost = flat & (self._lost | cut_off | moving | ~self._sloped)
        self._floor.update(radii, self._size, near, flat, lost | (self._travel > radii))
        if self.noise:  # which explains what narrow probes miss, without any steps
            self._floor.testing = np.zeros_like(flat)
        near = near & ~(testing & flat)
        self._flat, self._lost = np.where(near, flat, self._flat), np.where(near, lost, self._lost)
        for axis in np.flatnonzero(self._lost & (radii >= tuning.WIDEST * self._size)).tolist():
            if axis not in self._searches:
                # Heavy noise may be all that hides the slope, which is no reason to go far.
                reach = tuning.REACH_IN_NOISE if self.noise > 1e-4 * abs(self._cost) else np.inf
                self._searches[axis] = FlatSearch(self._local, axis, self._size[axis], reach)
        self._searches = {a: each for a, each in self._searches.items() if self._flat[a]}
        return np.asarray(near)

    def _read_near(self, flat: Mask, rounding: float, slopes: Array) -> None:
        near, before = np.ones(flat.size, dtype=bool), np.abs(self._slopes)
        near[list(self._far)] = False
        if np.count_nonzero(flat) or np.count_nonzero(self._flat):
            near = self._note_flat(flat, near, rounding)
        else:  # as nearly always
            self._floor.update(self._radii, self._size, near, flat, flat)
        for axis in self._sawtooth.found(np.abs(slopes - self._slopes) < 0.25 * before, near):
            self._floor.hold(axis, tuning.WIDEST / 2 * self._size[axis])
        sure = np.abs(slopes) - tuning.FLAT * self.noise / self._radii
        self._sloped = self._sloped | (sure > tuning.FLAT * self.noise / self._radii)
        if (stake := float((sure * self._size).max(initial=0.0))) > self._stake:
            self._stake = self._measured_stake = stake
            self._evidence = float(np.abs(slopes * self._radii).max())
        if self._evidence < 2 * tuning.FLAT * self.noise:  # the noise was then taken for less
            self._stake = 0.0
        self._slopes, self._steepest = slopes, np.maximum(self._steepest, np.abs(slopes))
