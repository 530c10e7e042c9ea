"""Chebyshev series on the cells of a table: their coefficients, and their values in each tier."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import add
from typing import Any

import numpy as np
from flint import arb, arb_mat, arb_poly, fmpq_poly, fmpz_poly

from .tier import Tier
from .vectors import Array, Balls, Doubles, Pairs, Vector, converted

#: The nodes of a cell of doubles.
DOUBLE_ORDER = 20
#: On doubles, each cell is evaluated as this many shorter polynomials, which halves the cost of a look-up.
_PARTS, _PART_DEGREE = 16, 9
_PAIR_PARTS = 32


@dataclass
class Cell:
    left: float
    right: float
    nodes: Array
    #: The logarithm of the function at the nodes, and the base-2 logarithm of its error there.
    logs: Array
    errors: Array
    #: Chebyshev coefficients. A cell without them is 0, give or take 2^bound.
    series: Vector | None
    bound: float = math.inf


@lru_cache(maxsize=128)
def nodes_and_matrix(kind: type[Vector], precision: int, order: int) -> tuple[Vector, Any]:
    """The nodes on (0, 1), increasing, and the matrix that takes values there to coefficients."""
    cosines = [(arb(m) / (2 * order)).cos_pi() for m in range(4 * order)]
    odd = range(2 * order - 1, 0, -2)
    rows = [[cosines[k * m % (4 * order)] * (2 if k else 1) / order for m in odd] for k in range(order)]
    nodes = kind.of_balls([(1 + cosines[m]) / 2 for m in odd]).midpoints()
    return nodes, np.array(rows, dtype=float) if kind is Doubles else arb_mat(rows)


def coefficients_of(values: Vector, precision: int) -> Vector:
    matrix = nodes_and_matrix(type(values), precision, len(values))[1]
    if isinstance(values, Doubles):
        # The mean comes off first, so that its rounding does not reach the small coefficients.
        mean = values.mid.mean()
        series = matrix @ (values.mid - mean)
        series[0] += mean
        return Doubles.exact(series)
    return Balls.of_balls((matrix * arb_mat([[value] for value in values.balls()])).entries()).midpoints()


@lru_cache(maxsize=1)
def _resampling() -> tuple[Array, Array]:
    """From a cell's series to its values at the nodes of each part, and from those to a part's powers."""
    nodes = np.cos(np.pi * (np.arange(_PART_DEGREE + 1) + 0.5) / (_PART_DEGREE + 1))
    points = (2 * np.arange(_PARTS)[:, None] + 1 + nodes) / _PARTS - 1
    return np.cos(np.arccos(points)[..., None] * np.arange(DOUBLE_ORDER)), np.linalg.inv(np.vander(nodes))


class _DoubleSeries:
    def __init__(self, cells: list[Cell]) -> None:
        to_values, to_powers = _resampling()
        series = np.array([np.zeros(DOUBLE_ORDER) if cell.series is None else cell.series.floats() for cell in cells])
        values = np.einsum("pnk,ck->cpn", to_values, series).reshape(-1, _PART_DEGREE + 1)
        mean = values.mean(axis=1)
        self._powers = to_powers @ (values - mean[:, None]).T
        self._powers[-1] += mean
        self._left = np.array([cell.left for cell in cells])
        self._density = _PARTS / np.array([cell.right - cell.left for cell in cells])

    def __call__(self, cell: Array, u: Vector) -> Vector:
        place = (np.nan_to_num(u.floats()) - self._left[cell]) * self._density[cell]
        part = np.clip(place, 0, _PARTS - 1).astype(int)
        t, index = 2 * (place - part) - 1, cell * _PARTS + part
        total = self._powers[0][index]
        for coefficients in self._powers[1:]:
            total *= t
            total += coefficients[index]
        return Doubles(total, np.zeros(len(total)))


@lru_cache(maxsize=8)
def _taylor_matrix(order: int) -> list[Pairs]:
    """For each Chebyshev polynomial, its first Taylor coefficients at the centre of each part, in units of the part."""
    lines = [fmpq_poly([2 * part + 1 - _PAIR_PARTS, 1]) / _PAIR_PARTS for part in range(_PAIR_PARTS)]
    length, rows = order // 2, [[fmpq_poly([1])] * _PAIR_PARTS, lines]
    while len(rows) < order:
        rows.append([2 * line.mul_low(b, length) - a for line, a, b in zip(lines, *rows[-2:], strict=True)])
    return [Pairs.of_balls([arb(part[power]) for power in range(length) for part in row]) for row in rows]


class _PairSeries:
    def __init__(self, cells: list[Cell], bits: int) -> None:
        order = len(cells[0].nodes)
        series = Pairs.joined([converted(c.series, Pairs) if c.series else Pairs.full(order, 0) for c in cells])
        matrix = _taylor_matrix(order)
        # One row for each power, and one column for each part of each cell.
        power, cell, part = np.indices((order // 2, len(cells), _PAIR_PARTS)).reshape(3, -1)
        entry = power * _PAIR_PARTS + part
        rough = sum(row.mid[entry] * series.mid[cell * order + k] for k, row in enumerate(matrix))
        rows = np.reshape(rough, (order // 2, -1))
        # The higher terms are so small that doubles serve for them.
        leading = 1 + max(np.flatnonzero(np.abs(rows).max(axis=1) > 2.0 ** (42 - bits)), default=0)
        width = rows.shape[1]
        cell, entry = cell[: leading * width], entry[: leading * width]
        fine = reduce(add, (row[entry] * series[cell * order + k] for k, row in enumerate(matrix))).midpoints()
        self._leading = [fine[start : start + width] for start in range(0, len(fine), width)][::-1]
        self._trailing = rows[leading:][::-1]
        self._left, right = (Pairs.exact([getattr(cell, end) for cell in cells]) for end in ("left", "right"))
        self._density = 2.0 * _PAIR_PARTS / (right - self._left)

    def __call__(self, cell: Array, u: Vector) -> Vector:
        place = (u - self._left[cell]) * self._density[cell]
        part = np.clip(np.nan_to_num(place.floats()) / 2, 0, _PAIR_PARTS - 1).astype(int)
        t, index = place - (2.0 * part + 1), cell * _PAIR_PARTS + part
        rough = np.zeros(len(t))
        for coefficients in self._trailing:
            rough *= t.floats()
            rough += coefficients[index]
        total: Vector = Pairs.exact(rough)
        for row in self._leading:
            total = total * t + row[index]
        return total.midpoints()


class _BallSeries:
    def __init__(self, cells: list[Cell]) -> None:
        self._polynomials = [self._polynomial(cell) for cell in cells]
        self._centres = Balls.of_balls([(arb(cell.left) + cell.right) / 2 for cell in cells])

    @staticmethod
    def _polynomial(cell: Cell) -> arb_poly:
        """In powers of the distance from the cell's centre."""
        total = arb_poly([0])
        for k, coefficient in enumerate([] if cell.series is None else cell.series.balls()):
            total += arb_poly(fmpz_poly.chebyshev_t(k)) * coefficient
        half = (arb(cell.right) - cell.left) / 2
        return arb_poly([(coefficient / half**k).mid() for k, coefficient in enumerate(total.coeffs())])

    def __call__(self, cell: Array, u: Vector) -> Vector:
        offsets = (u - self._centres[cell]).keys()
        return Balls.of_balls([self._polynomials[i](t) for i, t in zip(cell.tolist(), offsets, strict=True)])


def series_of(cells: list[Cell], tier: Tier) -> Callable[[Array, Vector], Vector]:
    """The series of the given cell at each point, with no error of its own."""
    if tier.doubles:
        return _DoubleSeries(cells)
    return _PairSeries(cells, tier.bits) if tier.hardware else _BallSeries(cells)
