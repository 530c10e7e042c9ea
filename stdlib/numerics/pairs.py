"""Vectors of double-doubles: each number is the sum of two doubles, with a bound on its error.

The arithmetic is that of Dekker (1971). It gives about 29 digits over the range of a double, at the speed of numpy.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, Self

import numpy as np
from flint import arb

from .doubles import ELEMENTARY, TINY, Hardware
from .tier import working_precision
from .vector import Array, object_array

_ROUNDING = 2.0**-103
#: The exponential is tabulated at this many points in each doubling.
_STEPS = 1 << 14
_UPPER_HALF = np.int64(-(1 << 27))


def _two_sum(a: Array, b: Array | float) -> tuple[Array, Array]:
    """The rounded sum, and what the rounding lost."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def _halves(a: Array) -> tuple[Array, Array]:
    upper = (a.view(np.int64) & _UPPER_HALF).view(float)
    return upper, a - upper


def _two_product(a: Array, b: Array) -> tuple[Array, Array]:
    """The rounded product, and what the rounding lost, to 2^-104 of the product."""
    product, (a1, a2), (b1, b2) = a * b, _halves(a), _halves(b)
    return product, ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2


class Pairs(Hardware):
    """`mid` is the nearest double, and `low` is the rest."""

    __slots__ = ("low",)

    def __init__(self, mid: Array, low: Array, rad: Array) -> None:
        self.mid, self.low, self.rad = mid, low, rad

    @classmethod
    def exact(cls, values: Array | Sequence[float]) -> Self:
        mid = np.array(values, dtype=float)
        return cls(mid, np.zeros(len(mid)), np.zeros(len(mid)))

    @classmethod
    def of_balls(cls, balls: Sequence[arb] | Array) -> Self:
        items = object_array(balls)
        with working_precision(160), np.errstate(all="ignore"):
            mid = items.astype(float)
            items = items - mid.astype(object)
            low = np.where(np.isfinite(mid), items.astype(float), 0)
            rest = np.fromiter(map(arb.abs_upper, items - low.astype(object)), dtype=object, count=len(items))
            rad = np.where(rest == 0, 0, rest.astype(float) + TINY)
        return cls(mid, low, rad)

    @classmethod
    def joined(cls, parts: Sequence[Any]) -> Self:
        return cls(*map(np.concatenate, zip(*((part.mid, part.low, part.rad) for part in parts), strict=True)))

    @classmethod
    def _normalised(cls, high: Array, low: Array, rad: Array) -> Self:
        if not math.isfinite(low.sum()):
            low = np.where(np.isfinite(low), low, 0)
            mid = high + low
            return cls(mid, np.where(np.isfinite(mid), low - (mid - high), 0), rad)
        mid = high + low
        return cls(mid, low - (mid - high), rad)

    def _paired(self, other: Any) -> "Pairs":
        return other if isinstance(other, Pairs) else Pairs.exact(np.atleast_1d(other))

    def __getitem__(self, index: Array | slice) -> Self:
        return type(self)(self.mid[index], self.low[index], self.rad[index])

    def __setitem__(self, index: Array | slice, values: Any) -> None:
        self.mid[index], self.low[index], self.rad[index] = values.mid, values.low, values.rad

    def __add__(self, other: Any) -> Self:
        other = self._paired(other)
        high, low = _two_sum(self.mid, other.mid)
        rest = self.low + other.low
        low += rest
        # Only the low parts are rounded, so a sum of two doubles stays exact.
        rounding = (np.abs(rest) + np.abs(low) * (rest != 0)) * 2.0**-52
        if not math.isfinite(low.sum()):
            low, rounding = np.where(np.isfinite(low), low, 0), np.where(np.isfinite(low), rounding, 0)
            mid, low = _two_sum(high, low)
            return type(self)(mid, np.where(np.isfinite(mid), low, 0), self.rad + other.rad + rounding)
        return type(self)(*_two_sum(high, low), self.rad + other.rad + rounding)

    def __sub__(self, other: Any) -> Self:
        return self + -self._paired(other)

    def __mul__(self, other: Any) -> Self:
        other = self._paired(other)
        high, low = _two_product(self.mid, other.mid)
        low += self.mid * other.low + self.low * other.mid
        size = np.abs(other.mid)
        rad = np.abs(self.mid) * (other.rad + size * _ROUNDING) + (size + other.rad) * self.rad
        return self._normalised(high, low, rad + TINY)

    def __truediv__(self, other: Any) -> Self:
        other = self._paired(other)
        quotient = self.mid / other.mid
        high, low = _two_product(quotient, other.mid)
        rest = ((self.mid - high) - low + self.low - quotient * other.low) / other.mid
        size, least = np.abs(quotient), np.maximum(np.abs(other.mid) - other.rad, 0)
        rad = (self.rad + size * other.rad + TINY) / least + size * (2 * _ROUNDING) + TINY
        return self._normalised(quotient, rest, rad)

    def __pow__(self, other: Any) -> Self:
        if not isinstance(other, int):
            power: Self = self.log() * other
            return power.exp()
        if other < 2:
            return 1 / self**-other if other < 0 else self.spread(len(self)) if other else self.full(len(self), 1)
        half = self ** (other // 2) if other > 3 else self
        return half * half * self if other % 2 else half * half

    def __neg__(self) -> Self:
        return type(self)(-self.mid, -self.low, self.rad.copy())

    def __abs__(self) -> Self:
        return type(self)(np.abs(self.mid), self.low * np.sign(self.mid), self.rad.copy())

    def apply(self, name: str) -> Self:
        if name in _FUNCTIONS:
            value = _FUNCTIONS[name](self.midpoints())
        else:
            value = self.of_balls(list(map(getattr(arb, name), self.midpoints().balls())))
        slope = ELEMENTARY[name][1](self.mid, self.rad, value.mid)
        return type(self)(value.mid, value.low, value.rad + slope * self.rad + TINY)

    def balls(self) -> Array:
        with working_precision(160):
            balls = object_array(list(map(arb, self.mid.tolist(), self.rad.tolist())))
            return np.asarray(balls + self.low.astype(object))

    def keys(self) -> Array:
        # numpy orders complex numbers by their real parts first.
        keys = np.empty(len(self), dtype=complex)
        keys.real, keys.imag = self.mid, self.low
        return keys

    def midpoints(self) -> Self:
        return type(self)(self.mid.copy(), self.low.copy(), np.zeros(len(self)))

    def widened(self, log_error: Array) -> Self:
        return type(self)(self.mid.copy(), self.low.copy(), self.rad + np.exp2(log_error))

    def sum_by(self, groups: Array, count: int) -> Self:
        # Cut at a place that is fixed for the group, the leading parts add up exactly (Rump, Ogita and Oishi, 2008).
        shift = np.ldexp(4.0, np.frexp(np.bincount(groups, np.abs(self.mid), count))[1])[groups]
        leading = np.where(np.isfinite(self.mid), (self.mid + shift) - shift, self.mid)
        rest = (self.mid - leading) + self.low
        high, low, rad = (
            np.bincount(groups, part, count).astype(float)
            for part in (leading, rest, self.rad + np.abs(rest) * 2.0**-50)
        )
        return self.exact(high) + type(self)(np.nan_to_num(low), np.zeros(count), rad)

    def running_sum(self) -> Self:
        high = np.cumsum(self.mid)
        low = np.cumsum(np.nan_to_num(_two_sum(np.append(0, high[:-1]), self.mid)[1] + self.low))
        rad = np.cumsum(self.rad + (np.abs(low) + np.abs(self.low)) * 2.0**-52)
        return self.exact(high) + type(self)(low, np.zeros(len(self)), rad)


@cache
def _powers_of_two() -> tuple[Pairs, list[float]]:
    """The powers within one doubling; and the logarithm of their ratio, in parts whose multiples are exact."""
    with working_precision(200):
        coarse, fine = ([arb(2) ** (arb(k) / steps) for k in range(128)] for steps in (128, _STEPS))
        rest, parts = arb.const_log2() / _STEPS, []
        for bits in (28, 28, 53):
            fraction, exponent = math.frexp(float(rest))
            parts.append(math.ldexp(round(fraction * 2**bits), exponent - bits))
            rest -= parts[-1]
    rows, columns = np.divmod(np.arange(_STEPS), 128)
    return Pairs.of_balls(coarse)[rows] * Pairs.of_balls(fine)[columns], parts


def _reduced(x: Pairs) -> tuple[Array, Array, Array]:
    """A whole k and a pair p, with exp(x) = 2^(k/_STEPS)*(1 + p)."""
    first, second, third = _powers_of_two()[1]
    held = np.clip(x.mid, -760, 760)
    k = np.rint(held * (_STEPS / math.log(2)))
    r, low = _two_sum(held - k * first, k * -second)
    r, low = _two_sum(r, low + (x.low * (held == x.mid) - k * third))
    square, lost = _two_product(r, r)
    high, rest = _two_sum(r, square * 0.5)
    rest += low + (lost * 0.5 + r * low + square * r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r / 720))))
    return k, high, rest


def _exp(x: Pairs, reduced: tuple[Array, Array, Array] | None = None) -> Pairs:
    k, p, rest = reduced or _reduced(x)
    whole, table = k.astype(np.int32), _powers_of_two()[0]
    index, doublings = whole & (_STEPS - 1), whole >> 14
    base, base_low = table.mid[index], table.low[index]
    rise, lost = _two_product(base, p)
    high = base + rise
    low = (rise - (high - base)) + (lost + base * rest + base_low * (1 + p))
    mid = high + low
    mid, low = np.ldexp(mid, doublings), np.ldexp(low - (mid - high), doublings)
    low[mid == np.inf] = 0
    return Pairs(mid, low, mid * (2.0**-98 + np.abs(k) * 2.0**-118) + TINY)


def _expm1(x: Pairs) -> Pairs:
    k, p, rest = reduced = _reduced(x)
    near = Pairs._normalised(p, rest, np.abs(p) * (_ROUNDING + p * p * 2.0**-52))
    return near.where(k == 0, _exp(x, reduced) - 1)


def _log(x: Pairs) -> Pairs:
    guess = np.log(x.mid)
    miss = x * _exp(Pairs.exact(-guess)) - 1
    high, low = _two_sum(guess, miss.mid)
    value = Pairs._normalised(high, low - miss.mid**2 / 2, miss.rad + np.abs(guess) * _ROUNDING)
    return _unless_extreme(value, guess)


def _log1p(x: Pairs) -> Pairs:
    guess = np.log1p(x.mid)
    miss = (x - _expm1(Pairs.exact(guess))) / (x + 1)
    # Next to -1 the guess is poor, and the error then shows it.
    value = (miss + miss.mid**2 / 2 + guess).widened(3 * miss.log_size())
    return _unless_extreme(value, guess)


def _unless_extreme(value: Pairs, guess: Array) -> Pairs:
    extreme = ~np.isfinite(guess)
    return value.where(~extreme, Pairs.exact(guess)) if extreme.any() else value


def _sqrt(x: Pairs) -> Pairs:
    guess = np.sqrt(x.mid)
    high, low = _two_product(guess, guess)
    rad = guess * (2 * _ROUNDING) + np.where(guess > 0, TINY / guess, 0)
    return Pairs._normalised(guess, ((x.mid - high) - low + x.low) / (2 * guess), rad)


def _sinh(x: Pairs) -> Pairs:
    rise = _expm1(abs(x))
    return (rise + rise / (rise + 1)) * np.copysign(0.5, x.mid)


def _cosh(x: Pairs) -> Pairs:
    growth = _exp(abs(x))
    return (growth + 1 / growth) * 0.5


def _asinh(x: Pairs) -> Pairs:
    guess = np.arcsinh(x.mid)
    miss = x - _sinh(Pairs.exact(guess))
    step = miss.mid / np.hypot(1, x.mid)
    high, low = _two_sum(guess, step)
    rad = miss.rad / np.hypot(1, x.mid) + np.abs(step) * 2.0**-50 + np.abs(guess) * _ROUNDING
    return _unless_extreme(Pairs._normalised(high, low + np.tanh(guess) * step**2 / 2, rad), guess)


#: Of exact arguments. Arb serves the other elementary functions.
_FUNCTIONS: dict[str, Callable[[Pairs], Pairs]] = {
    "exp": _exp,
    "expm1": _expm1,
    "log": _log,
    "log1p": _log1p,
    "sqrt": _sqrt,
    "sinh": _sinh,
    "cosh": _cosh,
    "asinh": _asinh,
}
