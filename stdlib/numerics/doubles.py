"""Vectors of hardware doubles, each with a bound on its error."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from flint import arb

from .vector import Array, Vector, object_array

_ROUNDING = 2.0**-53
#: Covers what underflow loses.
TINY = 1e-305


def _elementwise(function: Callable[[float], float]) -> Callable[[Array], Array]:
    return lambda x: np.fromiter(map(function, x.tolist()), float, len(x))


def _gaussian_slope(x: Array, r: Array, y: Array) -> Array:
    return np.asarray(1.2 * np.exp(-(np.maximum(np.abs(x) - r, 0) ** 2)))


#: Each function on doubles, and a bound on its slope within r of x, where its value is y.
ELEMENTARY: dict[str, tuple[Callable[[Array], Array], Callable[[Array, Array, Array], Any]]] = {
    "exp": (np.exp, lambda x, r, y: np.exp(x + r)),
    "expm1": (np.expm1, lambda x, r, y: np.exp(x + r)),
    "log": (np.log, lambda x, r, y: 1 / np.maximum(x - r, 0)),
    "log1p": (np.log1p, lambda x, r, y: 1 / np.maximum(1 + x - r, 0)),
    "sqrt": (np.sqrt, lambda x, r, y: 1 / (y + np.sqrt(x - r) + TINY)),
    "sin": (np.sin, lambda x, r, y: 1),
    "cos": (np.cos, lambda x, r, y: 1),
    "atan": (np.arctan, lambda x, r, y: 1 / (1 + np.maximum(np.abs(x) - r, 0) ** 2)),
    "sinh": (np.sinh, lambda x, r, y: np.cosh(np.abs(x) + r)),
    "cosh": (np.cosh, lambda x, r, y: np.cosh(np.abs(x) + r)),
    "tanh": (np.tanh, lambda x, r, y: 1),
    "asinh": (np.arcsinh, lambda x, r, y: 1 / np.maximum(np.abs(x) - r, 1)),
    "erf": (_elementwise(math.erf), _gaussian_slope),
    "erfc": (_elementwise(math.erfc), _gaussian_slope),
}


class Hardware(Vector):
    """Midpoints and radii in arrays of doubles. Such numbers overflow and underflow."""

    __slots__ = ("mid", "rad")
    mid: Array
    rad: Array

    def __len__(self) -> int:
        return len(self.mid)

    def floats(self) -> Array:
        return self.mid

    def radii(self) -> Self:
        return self.exact(self.rad)

    def finite(self) -> Array:
        return np.asarray(np.isfinite(self.mid + self.rad))

    def signs(self) -> Array:
        return np.asarray((self.mid > self.rad).astype(int) - (self.mid < -self.rad))

    def blurred(self) -> Array:
        return np.asarray(~(np.abs(self.mid) > 4 * self.rad))

    def log_size(self) -> Array:
        return np.asarray(np.log2(np.abs(self.mid)))

    def log_error(self) -> Array:
        return np.where(self.finite(), np.log2(self.rad), np.inf)


class Doubles(Hardware):
    """The radii assume a mathematical library good to a few units."""

    __slots__ = ()

    def __init__(self, mid: Array, rad: Array) -> None:
        self.mid = mid
        self.rad = rad

    @classmethod
    def exact(cls, values: Array | Sequence[float]) -> Self:
        mid = np.array(values, dtype=float)
        return cls(mid, np.zeros(len(mid)))

    @classmethod
    def of_balls(cls, balls: Sequence[arb] | Array) -> Self:
        mid = [float(ball) for ball in balls]
        rad = [
            0.0 if ball.is_exact() and ball == middle else float(abs(ball - middle).upper()) + TINY
            for ball, middle in zip(balls, mid, strict=True)
        ]
        return cls(np.array(mid, dtype=float), np.array(rad, dtype=float))

    @classmethod
    def joined(cls, parts: Sequence[Any]) -> Self:
        return cls(np.concatenate([part.mid for part in parts]), np.concatenate([part.rad for part in parts]))

    def __getitem__(self, index: Array | slice) -> Self:
        return type(self)(self.mid[index], self.rad[index])

    def __setitem__(self, index: Array | slice, values: Any) -> None:
        self.mid[index] = values.mid
        self.rad[index] = values.rad

    def _rounded(self, mid: Array, rad: Array, units: float = 1) -> Self:
        total = np.abs(mid)
        total *= units * _ROUNDING
        total += rad
        return type(self)(mid, total)

    def __add__(self, other: Any) -> Self:
        if isinstance(other, Doubles):
            return self._rounded(self.mid + other.mid, self.rad + other.rad)
        return self._rounded(self.mid + other, self.rad)

    def __sub__(self, other: Any) -> Self:
        if isinstance(other, Doubles):
            return self._rounded(self.mid - other.mid, self.rad + other.rad)
        return self._rounded(self.mid - other, self.rad)

    def __mul__(self, other: Any) -> Self:
        if isinstance(other, Doubles):
            rad = np.abs(self.mid) * other.rad + (np.abs(other.mid) + other.rad) * self.rad
            return self._rounded(self.mid * other.mid, rad + TINY)
        return self._rounded(self.mid * other, self.rad * np.abs(other) + TINY)

    def __truediv__(self, other: Any) -> Self:
        if not isinstance(other, Doubles):
            return self._rounded(self.mid / other, self.rad / np.abs(other) + TINY)
        mid = self.mid / other.mid
        least = np.maximum(np.abs(other.mid) - other.rad, 0)
        return self._rounded(mid, (self.rad + np.abs(mid) * other.rad) / least + TINY)

    def __pow__(self, other: Any) -> Self:
        if isinstance(other, int):
            if other < 0:
                return 1 / self**-other
            slope = other * (np.abs(self.mid) + self.rad) ** max(other - 1, 0)
            return self._rounded(self.mid**other, slope * self.rad + TINY, 2)
        exponent = other if isinstance(other, Doubles) else Doubles.exact(np.atleast_1d(other))
        mid = self.mid**exponent.mid
        relative = -np.abs(exponent.mid) * np.log1p(-self.rad / self.mid)
        if exponent.rad.any():
            relative = relative + exponent.rad * np.abs(np.log(self.mid))
        return self._rounded(mid, mid * np.expm1(relative) + TINY, 2)

    def __neg__(self) -> Self:
        return type(self)(-self.mid, self.rad.copy())

    def __abs__(self) -> Self:
        return type(self)(np.abs(self.mid), self.rad.copy())

    def apply(self, name: str) -> Self:
        function, slope = ELEMENTARY[name]
        mid = function(self.mid)
        return self._rounded(mid, slope(self.mid, self.rad, mid) * self.rad + TINY, 6 if "erf" in name else 2)

    def balls(self) -> Array:
        return object_array(list(map(arb, self.mid.tolist(), self.rad.tolist())))

    def keys(self) -> Array:
        return self.mid

    def midpoints(self) -> Self:
        return self.exact(self.mid)

    def widened(self, log_error: Array) -> Self:
        return type(self)(self.mid.copy(), self.rad + np.exp2(log_error))

    def sum_by(self, groups: Array, count: int) -> Self:
        rad = np.bincount(groups, self.rad + 4 * _ROUNDING * np.abs(self.mid), count)
        return type(self)(np.bincount(groups, self.mid, count).astype(float), rad.astype(float))

    def running_sum(self) -> Self:
        mid = np.cumsum(self.mid)
        # Rounding errors of a long sum add like a random walk.
        rounding = _ROUNDING * np.sqrt(np.arange(1, len(mid) + 1)) * np.maximum.accumulate(np.abs(mid))
        return type(self)(mid, np.cumsum(self.rad) + 2 * rounding)
