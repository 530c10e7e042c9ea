"""The default inversion: it chooses a method for each point, and works harder until the relative error is small."""

import math
from collections.abc import Hashable
from functools import cached_property, partial

import numpy as np
import sympy as sp
from flint import arb

from ...numerics.tier import Tier
from ...numerics.vectors import Array, Balls, Doubles, Pairs, Vector, converted
from .contours import Contours, margin_for, remembered, runs
from .delays import NoExpansion
from .formula import Formula
from .program import Value
from .rays import Rays, Split
from .resonance import resonance
from .saddle import Ladder, Saddle
from .targets import BELOW, DENSITY, Target
from .termwise import Termwise

_LN2 = math.log(2)
#: With more delays than this before a point, its kinks are so faint that the line is quicker.
_FEW_DELAYS = 14
_POINTS_PER_PROBE = 16
_MOST_NATS = 12_000
_DEEPEST_BALLS = 3e17
#: Further nodes on the line for each nat: when another method waits, on doubles, and as the last resort.
_SLIGHT, _MODERATE, _FULL = 8, 60, 400


class Inverse(Formula):
    def __init__(self, psi: sp.Expr, atom: sp.Expr = sp.S.Zero, complete: bool = False) -> None:
        super().__init__(psi, atom, complete)
        self._ladders: dict[Hashable, Ladder] = {}
        self._contours: dict[Hashable, Contours] = {}
        self._heights: dict[Hashable, arb] = {}
        self._rays: dict[Hashable, Rays | None] = {}

    @cached_property
    def termwise(self) -> Termwise | None:
        return None if self.body is None else Termwise(self.body, self.atom)

    @cached_property
    def _split(self) -> Split | None:
        if self.shape.continues or self.shape.poles or not self.shape.understood:
            return None
        try:
            return Split(self.psi)
        except NoExpansion:
            return None

    def values(
        self, target: Target, x: Vector, tier: Tier, floor: Array | None = None, most_nats: float = _MOST_NATS
    ) -> Vector:
        """The function at positive points. An error below 2^floor is small enough, whatever the value.

        On doubles, what is left with few digits is for the caller to ask again, unless the points are inner ones.
        """
        if isinstance(x, Pairs):
            floor = np.maximum(-1000, -math.inf if floor is None else floor) + np.zeros(len(x))
            return converted(self.values(target, converted(x, Balls), tier.with_balls(), floor, most_nats), Pairs)
        floor = np.full(len(x), -math.inf) if floor is None else floor
        if len(x) == 1:
            return self._sorted_values(target, x, tier, floor, most_nats)
        order = np.argsort(x.keys(), kind="stable")
        result = type(x).full(len(x), np.nan)
        result[order] = self._sorted_values(target, x[order], tier, floor[order], most_nats)
        return result

    def at_once(self, target: Target, x: arb, bits: int) -> arb | None:
        """The first try that `values` would make at one point, if that is a hyperbola."""
        if not self.bends or self.may_resonate:
            return None
        nats = _nats_for(bits)
        saddle = self._ladder(target).find(x.mid(), margin_for(Balls, nats), -_DEEPEST_BALLS * _LN2)
        if isinstance(saddle, arb):
            return None
        return self._contours_of(target).at_point(saddle, x, nats, self.predictable)

    def _sorted_values(self, target: Target, x: Vector, tier: Tier, floor: Array, most_nats: float) -> Vector:
        least, goal = _nats_for(tier.goal), np.full(len(x), float(tier.goal - 6 * tier.doubles))

        def refined(which: Array, nats: float) -> tuple[Vector, Array]:
            """The values at some of the points, and the nats that each took."""
            points, floors, taken = x[which], floor[which], np.full(len(which), nats)
            first = self._attempt(target, points if nats == least else converted(points, Balls), nats, tier, floors)
            values = converted(first, type(x))
            while not tier.doubles or tier.inner:
                errors = values.log_error()
                accuracy = np.nan_to_num(values.log_size() - errors, nan=-np.inf)
                poor = np.flatnonzero((accuracy < goal[which]) & (errors > np.maximum(floors, -_depth(tier))))
                if not len(poor):
                    break
                worst = accuracy[poor].min()
                more = (tier.goal - worst) * _LN2 + 4 if worst > 1 else nats
                nats += 16 * math.ceil(more / 16)
                if nats > most_nats:
                    break
                better = self._attempt(target, converted(points[poor], Balls), nats, tier, floors[poor])
                better = converted(better, type(x))
                gain = errors[poor] - better.log_error()
                values[poor], taken[poor[gain > 2]] = better.where(gain > 0, values[poor]), nats
                if not (gain > min(more, 12) / 2).any():
                    break
            return values, taken

        if not (self.termwise and tier.inner and len(x) > 2 * _POINTS_PER_PROBE):
            return refined(np.arange(len(x)), least)[0]
        # The terms cancel more as x grows. A few of the points find out how much effort pays, and what it gives.
        probes = np.arange(len(x) - 1, -1, -_POINTS_PER_PROBE)[::-1]
        (found, taken), following = refined(probes, least), np.searchsorted(probes, np.arange(len(x)))
        goal = np.minimum(goal, np.maximum(found.accuracy()[following], 12) - 2)
        result = type(x).full(len(x), np.nan)
        for nats in set(taken.tolist()):
            which = np.flatnonzero(taken[following] == nats)
            result[which] = refined(which, nats)[0]
        return result

    def _attempt(self, target: Target, x: Vector, nats: float, tier: Tier, floor: Array) -> Vector:
        floors = np.maximum(floor * _LN2, _floor(tier))
        effort = _MODERATE if tier.doubles else _FULL
        if self.termwise is None or not self.shape.continues:
            return self._as_a_whole(target, x, nats, floors, effort)
        result = type(x).full(len(x), np.nan)
        # Far out, the terms are many and cancel, while the function has grown smooth.
        far = x.floats() > _FEW_DELAYS * self.termwise.least_delay
        if far.any():
            result[far] = self._as_a_whole(target, x[far], nats, floors[far], _SLIGHT)
        sizes = result.log_bound()
        rest = ~(result.accuracy() > tier.goal - 8) & (sizes > np.maximum(floor, -_depth(tier)))
        if rest.any():
            # The terms are of order 1, so the size that the line found tells how much they cancel.
            loss = 0 if isinstance(x, Doubles) else -min(sizes[rest].min(), 0) * _LN2
            values = self.termwise.values(target, x[rest], nats + 16 * math.ceil(loss / 16), tier, _floor(tier))
            values = self._as_a_whole(target, x[rest], nats, floors[rest], effort) if values is None else values
            result[rest] = values.or_better(result[rest])
        return result

    def _transform(self, target: Target, s: Value) -> Value:
        return target.of(self.program(s), np.asarray(s) if isinstance(s, np.ndarray) else s, self.atom)

    def _ladder(self, target: Target) -> Ladder:
        if target not in self._ladders:
            edge = 0.0 if target == BELOW else self.abscissa
            unit = 1 / self.middle if edge == -math.inf else 1.0
            self._ladders[target] = Ladder(partial(self._transform, target), edge, unit)
        return self._ladders[target]

    def _contours_of(self, target: Target) -> Contours:
        return remembered(self._contours, target, lambda: Contours(partial(self._transform, target)))

    def _as_a_whole(self, target: Target, x: Vector, nats: float, floors: Array, effort: int) -> Vector:
        # A derivative changes sign, so it borrows the saddle of the density.
        ladder, contours = self._ladder(DENSITY if target.power > 0 else target), self._contours_of(target)
        margin, parts = margin_for(type(x), nats) if self.bends else 1.0, []
        for saddle, points in runs(ladder, x, margin, floors):
            if isinstance(saddle, arb):
                parts.append(type(x).of_balls([saddle]))
                continue
            height = arb(0)
            if self.may_resonate:
                # What the scan lets pass is small beside the whole transform, so no constant may be taken off that.
                height, saddle = self._height(saddle, nats + margin + 4), saddle._replace(flat=False)
            values = (
                contours.on_hyperbola(saddle, points, nats, self.predictable) if self.bends and height == 0 else None
            )
            if values is None:
                line = partial(contours.on_line, saddle, nats=nats, height=height, as_path=not self.shape.understood)
                values = line(points, effort=effort if self._split is None else _SLIGHT // 2)
                rough = values.log_error() > (_log2_envelope(saddle, points) - nats / _LN2 + 4)
                if self._split is not None and rough.any():
                    by_rays = self._on_rays(target, saddle, points[rough], nats)
                    values[rough] = (by_rays or line(points[rough], effort=effort)).or_better(values[rough])
            parts.append(values)
        return parts[0] if len(parts) == 1 else type(x).joined(parts)

    def _height(self, saddle: Saddle, nats: float) -> arb:
        """How far up the transform has features that a rule could stop short of."""
        felt = [pole.imag for pole in self.shape.poles if (saddle.point - pole.real) * saddle.low < nats + 20]
        scan = partial(resonance, self, saddle, nats)
        return remembered(self._heights, (float(saddle.point), saddle.rung, nats), scan).max(arb(max(felt, default=0)))

    def _on_rays(self, target: Target, saddle: Saddle, x: Vector, nats: float) -> Vector | None:
        horizon = 1.2 * 2.0 ** math.ceil(math.log2(x.floats()[-1] / 1.2))
        start = saddle.point.max(arb(2 / horizon))

        def make() -> Rays | None:
            assert self._split is not None
            rays = Rays(self._split, target, self.atom, start, horizon, nats + 4)
            return rays if rays.agrees_with(self.program) else None

        rays = remembered(self._rays, (target, horizon, float(start), nats), make)
        try:
            return None if rays is None else type(x).of_balls([rays.value(point) for point in x.balls()])
        except NoExpansion:
            return None


def _nats_for(bits: int) -> float:
    return 4 * math.ceil((bits * _LN2 + 1) / 4)


def _depth(tier: Tier) -> float:
    """Values below 2^-depth need no digits, since they can't be shown."""
    return 1000 if tier.doubles else _DEEPEST_BALLS


def _floor(tier: Tier) -> float:
    return -_depth(tier) * _LN2 - 40


def _log2_envelope(saddle: Saddle, x: Vector) -> Array:
    """The size of the integrand at the saddle, times its width."""
    return np.asarray(x.floats() * float(saddle.point) + float(saddle.height + saddle.width.log())) / _LN2
