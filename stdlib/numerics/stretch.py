"""An interval stretched over the whole line, so that powers at its ends and in its tails become straight lines."""

import numpy as np

from .tier import DOUBLE_PRECISION, PAIR_PRECISION
from .vectors import Array, Vector


class Stretch:
    """The coordinate u: a logit between finite ends, a logarithm from one, and an inverse sinh with none.

    Each end is finite for all the elements or for none.
    """

    def __init__(self, low: Vector, high: Vector, centre: float = 0.0, scale: float = 1.0) -> None:
        self.low, self.high, self.centre, self.scale = low, high, centre, scale
        self.has_low, self.has_high = (bool((end.log_size() < np.inf).all()) for end in (low, high))

    def at(self, index: Array) -> "Stretch":
        if len(self.low) == len(self.high) == 1:
            return self
        return Stretch(self.low.at(index), self.high.at(index), self.centre, self.scale)

    def point(self, u: Vector) -> Vector:
        if self.has_low and self.has_high:
            small = (-abs(u)).exp()
            gap = (self.high - self.low) * small / (small + 1)
            return (self.low + gap).where(u.floats() <= 0, self.high - gap)
        if self.has_low or self.has_high:
            return self.low + u.exp() if self.has_low else self.high - (-u).exp()
        return u.apply("sinh") * self.scale + self.centre

    def coordinate(self, x: Vector) -> Vector:
        if self.has_low and self.has_high:
            return ((x - self.low) / (self.high - x)).log()
        if self.has_low or self.has_high:
            return (x - self.low).log() if self.has_low else -(self.high - x).log()
        return ((x - self.centre) / self.scale).apply("asinh")

    def log_slope(self, u: Array) -> Array:
        """The base-2 logarithm of dx/du."""
        bits = u / np.log(2)
        if self.has_low and self.has_high:
            return np.asarray((self.high - self.low).log_size() - np.abs(bits) - 2 * np.log2(1 + np.exp(-np.abs(u))))
        if self.has_low or self.has_high:
            return np.asarray(bits if self.has_low else -bits)
        return np.asarray(np.log2(self.scale) + np.logaddexp2(bits, -bits) - 1)

    def reach(self, precision: int) -> tuple[float, float]:
        """How far u can go each way before the arithmetic can't tell the point from the end."""
        widest = 680.0 if precision in (DOUBLE_PRECISION, PAIR_PRECISION) else 1e6
        extent = (self.high - self.low).log_size().min() if self.has_low and self.has_high else 0.0
        limits = []
        for end, finite in ((self.low, self.has_low), (self.high, self.has_high)):
            blur = max(end.log_size().max() - precision, end.log_error().max()) + 6 if finite else -np.inf
            limits.append(float(min(widest, (extent - blur) * np.log(2))))
        return -limits[0], limits[1]
