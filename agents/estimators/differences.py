"""One-sided differences along each axis, at radii that follow the player and its costs."""

import numpy as np

from banditgames.agents.estimators.radius_floor import RadiusFloor
from banditgames.agents.estimators.search import FiniteSearch, FlatSearch, SawtoothTest
from banditgames.basics import Array, Mask
from banditgames.numerics.local import local_geometry
from banditgames.numerics.precision import Rounding, resolution
from banditgames.spaces.domain import Domain

_FINEST = 1e-7  # of a coordinate's magnitude
_WIDEST = 0.1  # of its size; what lies farther is left to a search
_SHARE = 1e-3  # of its recent moves
_SHARE_IF_STEPPED = 0.2


class Differences:
    """Plans a round of probes, and reads its costs. When the round is played is the caller's job.

    A probe is as narrow as the player's moves call for, and changes sides each round. Its radius
    has a floor, which rises when the probe misses what a wider one shows. Where no probe nearby
    shows anything, that axis is searched, and a better action becomes `restart`.
    """

    _size: Array
    _travel: Array  # the recent moves
    _radii: Array
    _fine: Array  # the finest radius at a size of 1
    _stake: float  # the most that a move of its size has changed the cost by
    _last_bit: float  # of the latest cost
    _other_side: Array | None

    def __init__(self, domain: Domain) -> None:
        self._local, self._dtype = local_geometry(domain.strategy_set), domain.dtype
        self._finest = max(_FINEST, float(np.sqrt(np.finfo(domain.dtype).eps)))
        self._finite = FiniteSearch(self._local)
        self._side, self.rounding = 1.0, Rounding()
        self._floor = RadiusFloor(domain.strategy_set.dimension)
        self._point: Array | None = None
        self.restart: Array | None = None
        self.at_rest = False  # whether the recent moves were too short to matter

    @property
    def coarse(self) -> bool:
        """Whether the costs are too rough for narrow probes."""
        return self.rounding.step > 0 or self._rough

    @property
    def _rough(self) -> bool:
        return self._point is not None and bool(np.count_nonzero(self._floor.rough))

    @property
    def searching(self) -> bool:
        """Whether standing still says nothing yet."""
        if self._point is None or self._finite.searching:
            return True
        lost = self._lost & (self._radii < _WIDEST * self._size)
        moving = self._travel > 1e-4 * np.maximum(self._size, 1e4 * self._fine)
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
        share = np.where(self._floor.rough, _SHARE_IF_STEPPED, _SHARE)
        finest = np.maximum(self._finest * local.magnitude(point), 1e-13 * self._size)
        finest = np.maximum(finest, self._balanced(stake))
        radii = np.maximum(np.maximum(share * self._travel, finest), self._floor.value)
        radii = np.where(self._floor.testing, finest, radii)
        wider, self._radii = self._radii, np.minimum(radii, _WIDEST * self._size)
        self._narrowing = bool(
            ((self._radii < 0.6 * wider) & (radii > 10 * np.maximum(finest, self._fine))).any()
        )
        self.centre = self._playable(local.inside(point, self._radii))
        self.moves = self._side * self._radii
        self._far = self._plan_far()
        self.at_rest = bool((self._travel <= 1e-6 * self._size).all())

    @property
    def narrow(self) -> bool:
        """Whether all of this round's probes are meant as differences."""
        return not self._far

    def probes(self, first: int, last: int) -> Array:
        """The actions that probe these axes."""
        actions = self.centre + self.moves[first:last, None] * self._local.chart.axes(first, last)
        for axis, place in self._far.items():
            if first <= axis < last:
                actions[axis - first] = self._local.placed(self.centre, axis, place)
        return self._playable(actions)

    def read(self, cost: float, probed: Array) -> Array | None:
        """The gradient, from the costs at the centre and the probes; None if there is none yet."""
        costs = np.append(probed, cost)
        self.rounding.add(costs)
        self.restart = self._finite.retreat(self.centre, cost)
        if self.restart is None:
            differences, self._last_bit = probed - cost, 1e-16 * abs(cost)
            rounding = resolution(costs)
            flat = np.abs(differences) <= rounding
            slopes = self._slopes_from(differences, flat)
            # A slope too slight for a probe to show can add up to this much far away.
            self._read_far(
                differences, max(rounding, 4 * np.sqrt(self.rounding.step * self._stake))
            )
            rough = self._rough
            self._read_near(flat, max(rounding, self.rounding.step), slopes)
            if self._rough and not rough:
                # What narrow probes said of the slopes was chance.
                self.restart = self.centre
        if self.restart is not None:
            self._point = None
            return None
        if self._rough:
            # Wide probes are biased to their side, so the player waits for the other one.
            other, self._other_side = self._other_side, slopes if self._side < 0 else None
            if self._side < 0:
                return None
            slopes = slopes if other is None else (slopes + other) / 2
        return self._local.chart.gradient_out(slopes)

    def _begin(self, point: Array) -> None:
        self._size = self._local.size(point)
        self._travel = self._radii = 0.01 * self._size
        self._other_side = None
        self._slopes, self._steepest = np.zeros((2, self._size.size))
        self._stake = self._last_bit = 0.0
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
        if self.rounding.step:
            # Rounding hides how near to zero a coordinate of either sign is.
            size = np.maximum(size, self._local.signed * self._local.unit)
        self._stake *= min(float(size.max() / self._size.max()), 1.0) ** 2 if size.size else 0.0
        self._size = size

    def _balanced(self, guess: float = 0.0) -> Array:
        """The radius at which rounding and curvature err alike."""
        stake = self._stake or guess
        share = 4 * np.sqrt(max(self.rounding.step, self._last_bit) / stake) if stake else 0.0
        return np.asarray(share * self._size)

    def _playable(self, actions: Array) -> Array:
        if self._dtype == np.float64:
            return actions
        return actions.astype(self._dtype).astype(np.float64)

    def _slopes_from(self, differences: Array, flat: Mask) -> Array:
        slopes = np.where(flat, 0.0, differences / self.moves)
        # A probe that is not allowed, went far or tests for steps leaves the slope as it was.
        unknown = np.isinf(differences) | (self._floor.testing & flat)
        unknown[list(self._far)] = True
        return np.where(unknown, self._slopes, slopes)

    def _plan_far(self) -> dict[int, float]:
        """For each axis that is not probed nearby this round, the place to try."""
        places = {axis: search.next_place(self.centre) for axis, search in self._searches.items()}
        for axis in self._sawtooth.due(self._travel > 0.01 * self._size):
            at, low, high = self._local.line(self.centre, axis)
            place = at + _WIDEST * self._size[axis] * np.sign(self._slopes[axis])
            places[axis] = place if low < place < high else None
        return {axis: place for axis, place in places.items() if place is not None}

    def _read_far(self, differences: Array, rounding: float) -> None:
        for axis, place in self._far.items():
            if axis in self._searches:
                # What is left of a slope that has faded away is no reason to jump.
                at = self._local.line(self.centre, axis)[0]
                faded = 1e-9 * self._stake * abs(place - at) / self._size[axis]
                better = self._searches[axis].report(place, differences[axis], max(rounding, faded))
                if better is not None:
                    self.restart = self._local.placed(self.centre, axis, better)
            else:
                self._sawtooth.report(axis, differences[axis] < -rounding)

    def _note_flat(self, flat: Mask, near: Mask, rounding: float) -> Mask:
        """Widen probes that changed nothing, or search. Returns the axes whose slope was read."""
        before, testing, radii = np.abs(self._slopes), self._floor.testing, self._radii
        # A slope that has faded away marks an equilibrium, and one that was cut off does not.
        cut_off = (before * radii > 1e3 * rounding) & (before > 1e-6 * self._steepest)
        moving = self._travel > np.maximum(1e-4 * self._size, self._balanced())
        lost = flat & (self._lost | cut_off | moving)
        self._floor.update(radii, self._size, near, flat, lost | (self._travel > radii))
        near = near & ~(testing & flat)
        self._flat, self._lost = np.where(near, flat, self._flat), np.where(near, lost, self._lost)
        for axis in np.flatnonzero(self._lost & (radii >= _WIDEST * self._size)).tolist():
            if axis not in self._searches:
                self._searches[axis] = FlatSearch(self._local, axis, self._size[axis])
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
            self._floor.hold(axis, _WIDEST / 2 * self._size[axis])
        self._stake = max(self._stake, float(np.abs(slopes * self._size).max(initial=0.0)))
        self._slopes, self._steepest = slopes, np.maximum(self._steepest, np.abs(slopes))
