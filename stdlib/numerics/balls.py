"""Vectors of Arb's balls."""

import math
from collections.abc import Callable, Sequence
from itertools import repeat
from typing import Any, Self

import numpy as np
from flint import arb

from .tier import working_precision
from .vector import Array, Operand, Vector, object_array


def _log2(balls: Array) -> Array:
    logs = np.log2(np.abs(balls.astype(float)))
    beyond = np.flatnonzero(~(np.abs(logs) < 1000))
    if len(beyond):
        sizes = [abs(ball.mid()) for ball in balls[beyond]]
        ordinary = np.array([size.is_finite() and not size.is_zero() for size in sizes])
        with working_precision(64):
            found = [float(size.log()) for size, wanted in zip(sizes, ordinary, strict=True) if wanted]
        logs[beyond[ordinary]] = np.clip(np.array(found) / math.log(2), -1e300, 1e300)
    return np.asarray(logs)


class Balls(Vector):
    """Arb's balls in a numpy array, at the working precision."""

    __slots__ = ("items",)

    def __init__(self, items: Array) -> None:
        self.items = items

    @classmethod
    def exact(cls, values: Array | Sequence[float]) -> Self:
        return cls(object_array(list(map(arb, np.asarray(values, dtype=float).tolist()))))

    @classmethod
    def of_balls(cls, balls: Sequence[arb] | Array) -> Self:
        return cls(object_array(balls))

    @classmethod
    def joined(cls, parts: Sequence[Any]) -> Self:
        return cls(np.concatenate([part.items for part in parts]))

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, index: Array | slice) -> Self:
        return type(self)(self.items[index])

    def __setitem__(self, index: Array | slice, values: Any) -> None:
        self.items[index] = values.items

    def _items_of(self, other: Operand) -> Array:
        return other.balls() if isinstance(other, Vector) else self.exact(np.atleast_1d(other)).items

    def _mapped(self, method: Callable[[arb], arb]) -> Self:
        return type(self)(np.fromiter(map(method, self.items), dtype=object, count=len(self.items)))

    def __add__(self, other: Operand) -> Self:
        return type(self)(self.items + self._items_of(other))

    def __sub__(self, other: Operand) -> Self:
        return type(self)(self.items - self._items_of(other))

    def __mul__(self, other: Operand) -> Self:
        return type(self)(self.items * self._items_of(other))

    def __truediv__(self, other: Operand) -> Self:
        return type(self)(self.items / self._items_of(other))

    def __pow__(self, other: Operand) -> Self:
        if isinstance(other, int) and other == 2:
            return self * self
        powers = type(self)(self.items ** self._items_of(other))
        if isinstance(other, int) and other > 0 and (lost := ~powers.finite()).any():
            powers[lost] = self[lost]._mapped(lambda base: whole_power(base, other))
        return powers

    def __neg__(self) -> Self:
        return type(self)(-self.items)

    def __abs__(self) -> Self:
        return self._mapped(abs)

    def apply(self, name: str) -> Self:
        return self._mapped(getattr(arb, name))

    def balls(self) -> Array:
        return self.items

    def floats(self) -> Array:
        return self.items.astype(float)

    def keys(self) -> Array:
        return self.midpoints().items

    def midpoints(self) -> Self:
        return self._mapped(arb.mid)

    def radii(self) -> Self:
        return self._mapped(arb.rad)

    def finite(self) -> Array:
        return np.fromiter(map(arb.is_finite, self.items), dtype=bool, count=len(self.items))

    def signs(self) -> Array:
        zero = object_array([arb(0)])
        return np.asarray((self.items > zero).astype(int) - (self.items < zero))

    def accuracy(self) -> Array:
        bits = np.fromiter(map(arb.rel_accuracy_bits, self.items), dtype=float, count=len(self.items))
        return np.where(np.abs(bits) < 1e18, bits, np.inf * bits)

    def log_size(self) -> Array:
        return _log2(self.items)

    def log_error(self) -> Array:
        return np.where(self.finite(), _log2(self.radii().items), np.inf)

    def widened(self, log_error: Array) -> Self:
        if (np.abs(log_error) < 1000).all():
            errors = list(map(arb, repeat(0), np.exp2(log_error).tolist()))
        else:
            errors = [_error_ball(error) for error in log_error.tolist()]
        return type(self)(self.items + object_array(errors))

    def sum_by(self, groups: Array, count: int) -> Self:
        sums = self.full(count, 0)
        np.add.at(sums.items, groups, self.items)
        return sums

    def running_sum(self) -> Self:
        return type(self)(np.cumsum(self.items))


def whole_power(base: arb, exponent: int) -> arb:
    """For a positive exponent. Arb's own power is nan for a ball that holds 0."""
    return arb(0, (base.abs_upper() ** exponent).upper()) if base.contains(0) else base**exponent


def _error_ball(log_error: float) -> arb:
    if -1000 < log_error < 1000:
        return arb(0, 2.0**log_error)
    if log_error == -math.inf:
        return arb(0)
    return arb(0, arb(2) ** math.ceil(log_error)) if math.isfinite(log_error) else arb.nan()
