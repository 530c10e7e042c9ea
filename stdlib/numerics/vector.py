"""Vectors of real numbers with error bounds: doubles, pairs of doubles and Arb's balls behind one interface.

Every numeric algorithm is written once, on this interface. Its decisions are taken on base-2 logarithms
of sizes and errors, which are plain floats in every tier. A value that is unknown is not finite.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Self, TypeAlias

import numpy as np
from flint import arb
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Operand: TypeAlias = "Vector | Array | float"


class Vector(ABC):
    """A vector of length 1 broadcasts. A plain number or array in an operation is taken as exact."""

    __array_ufunc__ = None

    @classmethod
    @abstractmethod
    def exact(cls, values: Array | Sequence[float]) -> Self: ...
    @classmethod
    @abstractmethod
    def of_balls(cls, balls: Sequence[arb] | Array) -> Self: ...
    @classmethod
    @abstractmethod
    def joined(cls, parts: Sequence[Any]) -> Self: ...
    @abstractmethod
    def __len__(self) -> int: ...
    @abstractmethod
    def __getitem__(self, index: Array | slice) -> Self: ...
    @abstractmethod
    def __setitem__(self, index: Array | slice, values: Any) -> None: ...
    @abstractmethod
    def __add__(self, other: Operand) -> Self: ...
    @abstractmethod
    def __sub__(self, other: Operand) -> Self: ...
    @abstractmethod
    def __mul__(self, other: Operand) -> Self: ...
    @abstractmethod
    def __truediv__(self, other: Operand) -> Self: ...
    @abstractmethod
    def __pow__(self, other: Operand) -> Self: ...
    @abstractmethod
    def __neg__(self) -> Self: ...
    @abstractmethod
    def __abs__(self) -> Self: ...

    @abstractmethod
    def apply(self, name: str) -> Self:
        """One of the ELEMENTARY functions."""

    @abstractmethod
    def balls(self) -> Array:
        """The elements as Arb's balls."""

    @abstractmethod
    def floats(self) -> Array:
        """The midpoints, rounded to doubles."""

    @abstractmethod
    def keys(self) -> Array:
        """The midpoints, unrounded, in an array that sorts and compares."""

    @abstractmethod
    def midpoints(self) -> Self: ...
    @abstractmethod
    def radii(self) -> Self: ...
    @abstractmethod
    def finite(self) -> Array: ...

    @abstractmethod
    def signs(self) -> Array:
        """1 or -1 where the sign is certain, and 0 elsewhere."""

    @abstractmethod
    def log_size(self) -> Array: ...

    @abstractmethod
    def log_error(self) -> Array:
        """Infinite where the value is unknown."""

    @abstractmethod
    def widened(self, log_error: Array) -> Self: ...

    @abstractmethod
    def sum_by(self, groups: Array, count: int) -> Self:
        """The sum of the elements in each of the groups 0 to count - 1."""

    @abstractmethod
    def running_sum(self) -> Self: ...

    @classmethod
    def full(cls, count: int, value: float) -> Self:
        return cls.exact([value]).spread(count)

    def spread(self, count: int) -> Self:
        """A copy that has the given length."""
        return self[np.arange(count) if len(self) == count else np.zeros(count, dtype=int)]

    def at(self, index: Array) -> Self:
        """Like indexing, but a vector of length 1 stays one."""
        return self if len(self) == 1 else self[index]

    def where(self, keep: Array, other: "Vector") -> Self:
        result = self.spread(len(keep))
        result[~keep] = other.at(~keep)
        return result

    def or_better(self, other: "Vector") -> Self:
        """At each place, whichever of the two has the smaller error."""
        return self.where(self.log_error() <= other.log_error(), other)

    def union(self, other: "Vector") -> Self:
        return self.widened((other - self).log_bound())

    def blurred(self) -> Array:
        """Where a value is 0, or so near it that the arithmetic can't take its logarithm."""
        return np.asarray(self.signs() == 0)

    def infinite(self) -> Array:
        found = np.isinf(self.floats())
        found[found] = self[found].log_size() == np.inf
        return np.asarray(found)

    def log_bound(self) -> Array:
        """The logarithm of a bound on the absolute value."""
        return np.where(self.finite(), np.logaddexp2(self.log_size(), self.log_error()), np.inf)

    def accuracy(self) -> Array:
        """Correct bits, in relative terms."""
        error = self.log_error()
        return np.where(error == -np.inf, np.inf, np.where(self.finite(), self.log_size() - error, -np.inf))

    def exp(self) -> Self:
        return self.apply("exp")

    def log(self) -> Self:
        return self.apply("log")

    def __radd__(self, other: Array | float) -> Self:
        return self + other

    def __rmul__(self, other: Array | float) -> Self:
        return self * other

    def __rsub__(self, other: Array | float) -> Self:
        return -self + other

    def __rtruediv__(self, other: Array | float) -> Self:
        return self.exact(np.atleast_1d(other)) / self


def object_array(items: Sequence[Any] | Array) -> Array:
    return np.fromiter(items, dtype=object, count=len(items))
