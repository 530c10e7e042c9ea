"""Inversion term by term, for a transform that is expanded in its delays. It is exact at and beside every kink."""

import math
from collections.abc import Hashable
from functools import partial

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from ...numerics.compiler import number
from ...numerics.tier import DOUBLES, Tier, working_precision
from ...numerics.vectors import Array, Doubles, Vector
from .contours import Contours, margin_for, remembered, runs
from .delays import Expansion, NoExpansion, leading, length
from .nodes import Delay, varies
from .program import Program
from .saddle import Ladder
from .shape import has_one_scale, shape_of
from .targets import Target

#: Later terms have poles of higher order than the first, whose saddle they borrow.
_LEAST_MARGIN = 4
#: A batch expands this many delays further than it must, so that the next one can use the same expansions.
_SPARE_DELAYS = 7


class Termwise:
    def __init__(self, body: sp.Expr, atom: sp.Expr) -> None:
        self._atom, self._first, self._shape = atom, leading(body), shape_of(body)
        self._expander, self._horizon = Program(body), 0.0
        self._is_mixture = body.is_Add
        self._predictable = has_one_scale(self._first) and not self._is_mixture
        self.least_delay = min(length(delay.args[0]) for delay in body.atoms(Delay))
        # A narrow hyperbola stays clear of a pole that lies further to its left than above the axis.
        self._edge = max([*self._shape.points, *(pole.real + pole.imag for pole in self._shape.poles)], default=0.0)
        self._ladders: dict[Hashable, Ladder] = {}
        self._contours: dict[Hashable, Contours] = {}
        self._expansions: dict[Hashable, Expansion] = {}

    def delays(self, horizon: float) -> list[sp.Expr] | None:
        """The points up to the horizon at which a term starts. None if the terms can't be had, or inverted."""
        if not (self._shape.understood and self._shape.continues):
            return None
        try:
            with working_precision(64):
                terms = self._expansion(np.array([acb(self._edge + 1.1)]), horizon).terms
        except NoExpansion:
            return None
        return sorted((delay for delay in terms if length(delay) <= horizon), key=length)

    def _expansion(self, s: Array, horizon: float) -> Expansion:
        """Every term takes the same nodes, so one evaluation serves them all."""
        key = (len(s), ctx.prec, *(part.mid().man_exp() for z in (s[0], s[-1]) for part in (z.real, z.imag)))
        if key in self._expansions and self._expansions[key].horizon < horizon:
            del self._expansions[key]
        self._expander.horizon = horizon
        return remembered(self._expansions, key, lambda: self._expander(s))

    def _term(self, target: Target, delay: sp.Expr, s: Array) -> Array:
        values = target.of(self._expansion(s, self._horizon), s, self._atom).terms[delay]
        return np.broadcast_to(values, len(s)).copy()

    def _ladder(self, target: Target, delay: sp.Expr | None) -> Ladder:
        """Of one term, or of the first, which all the terms of a product resemble."""
        first, power = Program(self._first), min(target.power, 0)

        def size(s: acb) -> acb:
            return acb(first(s) * s**power if delay is None else self._term(target, delay, np.array([s]))[0])

        return Ladder(size, max(self._edge, 0.0) if power else self._edge, 1.0)

    def values(self, target: Target, x: Vector, nats: float, tier: Tier, floor: float) -> Vector | None:
        """At sorted points. A term below exp(floor) is only bounded."""
        delays = self.delays(x.floats()[-1] * (1 + 1e-9))
        if delays is None:
            return None
        self._horizon = max(length(delays[-1]), _SPARE_DELAYS * self.least_delay * (len(x) > 1)) * (1 + 1e-9)
        fine = DOUBLES if isinstance(x, Doubles) else Tier.of_balls(int(nats / math.log(2)), 0, tier.precision)
        total = type(x).full(len(x), 0)
        with fine.active():
            # A first term that is constant is the atom.
            for delay in delays[not (target.complement or varies(self._first)) :]:
                since = x - number(delay, fine)
                # A point that may lie on either side of the kink gets anything up to the term's value just beyond.
                touching = (since.signs() == 0) & (since.log_bound() > -np.inf)
                since = since.where(~touching, since.radii() * 2)
                started = np.flatnonzero(since.signs() > 0)
                started = started[np.argsort(since.keys()[started], kind="stable")]
                if len(started):
                    term = self._inverse_of_term(target, delay, since[started], nats, floor)
                    total[started] += term.widened(np.where(touching[started], term.log_bound(), -np.inf))
        return total

    def _inverse_of_term(self, target: Target, delay: sp.Expr, x: Vector, nats: float, floor: float) -> Vector:
        own = delay if self._is_mixture and delay != 0 else None
        ladder = remembered(self._ladders, (target, own), partial(self._ladder, target, own))
        contours = remembered(self._contours, (target, delay), lambda: Contours(partial(self._term, target, delay)))
        parts = []
        for saddle, points in runs(ladder, x, max(margin_for(type(x), nats), _LEAST_MARGIN), np.full(len(x), floor)):
            if isinstance(saddle, arb):
                parts.append(type(x).of_balls([saddle]))
                continue
            saddle = saddle._replace(flat=False)
            values = contours.on_hyperbola(saddle, points, nats, self._predictable, not self._shape.poles)
            parts.append(type(x).full(len(points), np.nan) if values is None else values)
        return type(x).joined(parts)
