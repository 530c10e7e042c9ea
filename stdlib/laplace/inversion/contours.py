"""The rules of one function, each made when a point first needs it and kept for its neighbours."""

import math
from collections.abc import Callable, Hashable, Iterator
from functools import partial
from typing import Any, TypeVar

import numpy as np
from flint import arb

from ...numerics.vectors import Array, Doubles, Vector
from .hyperbola import NARROW, WIDE, Hyperbola, Unsuited
from .line import Line
from .saddle import Ladder, Saddle

T = TypeVar("T")

_MOST_KEPT = 400
_MOST_NODES = 300_000
#: The logarithm of the least ratio of the points that one line serves.
_LINE_SPAN = 0.23


def remembered(store: dict[Hashable, T], key: Hashable, make: Callable[[], T]) -> T:
    if key not in store:
        if len(store) > _MOST_KEPT:
            store.clear()
        store[key] = make()
    return store[key]


def margin_for(kind: type[Vector], nats: float) -> float:
    """A hyperbola further from the singularities needs fewer nodes, but cancels more than doubles can afford."""
    return 2.0 if kind is Doubles else nats / 7


def runs(ladder: Ladder, x: Vector, margin: float, floors: Array) -> Iterator[tuple[Saddle | arb, Vector]]:
    """The sorted points in runs that share a saddle. A point below exp(floor) comes alone, with its bound."""
    keys, first = x.keys(), 0
    while first < len(x):
        saddle = ladder.find(arb(keys[first]), margin, floors[first])
        last = first + 1
        if isinstance(saddle, Saddle) and last < len(x):
            high: Any = float(saddle.high) if isinstance(x, Doubles) else saddle.high
            last = max(last, int(np.searchsorted(keys, high)))
        yield saddle, x[first:last]
        first = last


class Contours:
    """`nats` is the natural logarithm of the accuracy wanted, relative to the integrand at the saddle."""

    def __init__(self, function: Callable[[Array], Array]) -> None:
        self._function = function
        self._hyperbolas: dict[Hashable, Hyperbola | None] = {}
        self._lines: dict[Hashable, Line] = {}

    def on_hyperbola(
        self, saddle: Saddle, x: Vector, nats: float, predictable: bool, wide: bool = True
    ) -> Vector | None:
        """None if the function does not behave there."""

        def values(rule: Hyperbola) -> Vector:
            if isinstance(x, Doubles) and len(x) > 3:
                return _blurred(rule.on_doubles(x.mid), x, saddle)
            return _blurred(type(x).of_balls(rule.on_balls([point.mid() for point in x.balls()])), x, saddle)

        return self._by_hyperbola(values, saddle, nats, predictable, wide)

    def at_point(self, saddle: Saddle, x: arb, nats: float, predictable: bool) -> arb | None:
        found = self._by_hyperbola(lambda rule: rule.value(x), saddle, nats, predictable, wide=True)
        return None if found is None else found[0] + arb(0, found[1])

    def _by_hyperbola(
        self, use: Callable[[Hyperbola], T], saddle: Saddle, nats: float, predictable: bool, wide: bool
    ) -> T | None:
        gaussian = float(saddle.reach / saddle.width) ** 2 > 1.5 * saddle.margin + 4
        for angle in (WIDE, NARROW) if wide and not gaussian else (NARROW,):
            key = (saddle.rung, saddle.margin, nats, angle)
            make = partial(Hyperbola, self._function, saddle, angle, nats, predictable)
            if (rule := remembered(self._hyperbolas, key, make)) is not None:
                try:
                    return use(rule)
                except Unsuited:
                    self._hyperbolas[key] = None
        return None

    def on_line(self, saddle: Saddle, x: Vector, nats: float, height: arb, effort: int, as_path: bool) -> Vector:
        """The effort is the number of further nodes allowed for each nat."""
        # A line that serves fewer points needs fewer nodes.
        first, last = (math.floor(float(arb(x.keys()[end]).log()) / _LINE_SPAN) for end in (0, -1))
        low, high = (arb(end * _LINE_SPAN).exp().mid() for end in (first, last + 1))
        saddle = saddle._replace(low=low, high=high)
        key = (saddle.rung, first, last, nats)
        line = remembered(self._lines, key, lambda: Line(self._function, saddle, nats + 4, height, as_path))
        most = min(int(effort * nats) + line.least_nodes, _MOST_NODES)
        return _blurred(type(x).of_balls([line.value(point.mid(), most) for point in x.balls()]), x, saddle)


def _blurred(values: Vector, x: Vector, saddle: Saddle) -> Vector:
    """The values at the midpoints of x, widened for its radii. The saddle bounds the logarithmic slope."""
    slope = arb(0, (abs(saddle.point) + 8 * saddle.width).upper())
    return values * (x.radii() * type(x).of_balls([slope]) + 1)
