"""The trapezoid rule on a hyperbola that passes through the saddle point and opens to the left.

Along s(u) = centre + size*(i*cos(a)*sinh(u) - sin(a)*cosh(u)) the integrand of the inversion formula is analytic in a
strip and falls doubly exponentially, so the error falls exponentially with the number of nodes. It is estimated
from every second and every fourth node. The method needs F to be analytic off the real axis, and not to grow there.
"""

import math
from bisect import bisect_right
from collections.abc import Callable

import numpy as np
from flint import acb, arb, arb_poly

from ...numerics.tier import check_deadline, working_precision
from ...numerics.vectors import Array, Doubles
from .saddle import Saddle

#: Angles between the asymptotes and the vertical. The wide one needs fewer nodes, but a Gaussian factor grows on it.
WIDE, NARROW = 0.78, 0.39
_MOST_HALVINGS = 3
_MOST_DOUBLINGS_OF_PRECISION = 5
#: Points within this ratio share a Taylor series, of which this many terms cost as much as one point alone.
_NEAR, _TERMS_PER_POINT = 1.4, 4
_midpoints = np.frompyfunc(acb.mid, 1, 1)


class Unsuited(Exception):
    """The integrand does not behave on this contour."""


class Hyperbola:
    """The error aimed at is exp(-nats) times the largest term. If `predictable`, the error's trend is trusted."""

    def __init__(
        self, function: Callable[[Array], Array], saddle: Saddle, angle: float, nats: float, predictable: bool
    ) -> None:
        # The margin makes the terms larger than their sum.
        nats += 0.8 * saddle.margin + 2
        self._function, self._saddle, self._nats = function, saddle, nats
        self._credit = 0.33 * nats if predictable else 0.0
        ratio = min(float(saddle.reach / saddle.width), 1e6)
        sine, cosine = math.sin(angle), math.cos(angle)
        size = min(0.7 * ratio / (math.sin(2 * angle) - sine), math.sqrt(0.5 * nats) / sine)
        self._axis = acb(-sine * size / 2, cosine * size / 2) * saddle.width
        # On the edge of the strip the integrand is larger by about this much.
        excess = ratio * size * sine - ratio**2 * math.log1p(size * sine / ratio)
        self._step = 0.8 * math.pi * angle / (nats - self._credit + 0.5 * excess)
        gaussian = math.asinh(math.sqrt(2 * nats) / (size * cosine))
        self._count = 4 * math.ceil(max(gaussian, math.acosh(1 + nats / (size * sine * ratio))) / self._step / 4) + 1
        magnitude = abs(saddle.point * saddle.high) + abs(saddle.height) + 1
        self.precision = int((nats + float(magnitude.log())) / math.log(2)) + 24
        self._nodes = self._weights = np.empty(0, dtype=object)
        self._constant: acb | None = None

    def _evaluate(self, first: float, count: int) -> tuple[Array, Array]:
        """Nodes from the given multiple of the step on, and F times the slope of the contour at them."""
        check_deadline()
        growth = np.full(count, arb(self._step).exp())
        growth[0] = (arb(self._step) * first).exp()
        growth = np.multiply.accumulate(growth)
        axis = self._axis.mid()
        rising, falling = growth * axis, axis.conjugate() / growth
        nodes = rising + falling + (self._saddle.point - 2 * axis.real)
        values = self._function(nodes)
        if self._saddle.flat:
            # A constant inverts to 0, and taking it off spares the cancellation in a heavy tail.
            self._constant = self._constant or acb(values[0].real.mid())
            values = values - self._constant
        weights = values * (rising - falling)
        if first == 0:
            weights[0] /= 2
        return nodes, weights

    def _extend(self, count: int) -> None:
        nodes, weights = self._evaluate(len(self._nodes), count)
        self._nodes, self._weights = np.concatenate([self._nodes, nodes]), np.concatenate([self._weights, weights])

    def _halve(self) -> None:
        between = np.arange(1, len(self._nodes))
        nodes, weights = self._evaluate(0.5, len(between))
        self._nodes, self._weights = np.insert(self._nodes, between, nodes), np.insert(self._weights, between, weights)
        self._step /= 2

    def value(self, x: arb) -> tuple[arb, arb]:
        """The inverse at an exact x, and its estimated error. The rule is improved until that is small enough."""
        halvings = doublings = 0
        terms = np.empty(0, dtype=object)
        while True:
            with working_precision(self.precision):
                if not len(self._nodes):
                    self._extend(self._count)
                terms = np.concatenate([terms, np.exp(self._nodes[len(terms) :] * x) * self._weights[len(terms) :]])
                a, b, c, d = (terms[k::4].sum().imag for k in range(4))
                total = a + b + c + d
                sizes = [term.abs_upper() for term in terms[1 :: len(terms) // 8]]
                largest, tail = max(sizes), terms[-1].abs_upper().max(terms[-2].abs_upper())
                tolerance = largest * arb(-self._nats).exp() / self._step
                if not total.rad() < tolerance / 4:
                    doublings += 1
                    if doublings > _MOST_DOUBLINGS_OF_PRECISION or (doublings > 1 and not total.is_finite()):
                        raise Unsuited
                    self.precision *= 2
                    self._count, self._constant = len(self._nodes), None
                    terms = self._nodes = self._weights = terms[:0]
                elif largest > max(sizes[:3]) * 1e5 or len(terms) > 40 * self._nats:
                    raise Unsuited
                elif tail > tolerance * self._step:
                    self._extend(4 * (len(terms) // 24 + 1))
                elif (error := self._error(a + c - b - d, abs(a - c).max(abs(b - d)), largest)) > tolerance:
                    halvings += 1
                    if halvings > _MOST_HALVINGS:
                        raise Unsuited
                    self._halve()
                    terms = terms[:0]
                else:
                    factor = self._step / arb.pi()
                    error = error if self._credit else tolerance
                    return total * factor, ((error + 4 * tail + total.rad()) * factor).upper()

    def _error(self, second: arb, fourth: arb, largest: arb) -> arb:
        """From the errors of the rules of twice and four times the step: the next gain is twice the last one."""
        gain = (abs(second) / fourth.max(largest * arb(-self._nats).exp())).min(arb(1))
        return (abs(second) * gain.max(arb(-self._credit).exp())).upper()

    def on_doubles(self, x: Array) -> Doubles:
        """The inverse at sorted points. The error is estimated at three of them."""
        saddle, middle = self._saddle, float(x[len(x) // 2])
        probes = [arb(point) for point in dict.fromkeys([float(x[0]), middle, float(x[-1])])]
        with working_precision(self.precision):
            error = max((self.value(point)[1] * (saddle.point * (middle - point)).exp()).upper() for point in probes)
            terms = np.exp(self._nodes * middle) * self._weights
            scale = max(term.abs_upper() for term in terms[1::4])
            offsets = np.outer(x - middle, (self._nodes - saddle.point).astype(complex))
            each = np.exp(offsets) * (terms / scale).astype(complex)
            rounding = (np.abs(each) * (3 + np.abs(offsets))).sum(axis=1) * 2.0**-53
            factor = scale * self._step / arb.pi()
            sums = Doubles(each.imag.sum(axis=1), rounding + float(error / factor))
            tilt = ((Doubles.exact(x) - middle) * Doubles.of_balls([saddle.point])).exp()
            return sums * tilt * Doubles.of_balls([factor])

    def on_balls(self, x: list[arb]) -> list[arb]:
        """The inverse at sorted points. The error is estimated at three of them."""
        probes = {index: self.value(x[index]) for index in sorted({0, len(x) // 2, len(x) - 1})}
        with working_precision(self.precision):
            point, factor = self._saddle.point, self._step / arb.pi()
            error = max((error * (-point * x[index]).exp()).upper() for index, (_, error) in probes.items())
            values: list[arb] = []
            while (first := len(values)) < len(x):
                check_deadline()
                near = x[first : bisect_right(x, (x[first] * _NEAR).mid(), first)]
                values += self._by_series(near, factor) or [
                    probes[index][0] if index in probes else np.exp(self._nodes * at).dot(self._weights).imag * factor
                    for index, at in enumerate(near, first)
                ]
            return [value + arb(0, (error * (point * at).exp()).upper()) for value, at in zip(values, x, strict=True)]

    def _by_series(self, x: list[arb], factor: arb) -> list[arb] | None:
        """The rule at points that lie close together, from its Taylor series. None if that would be slower."""
        if len(x) < 4:
            return None
        point, centre, reach = self._saddle.point, ((x[0] + x[-1]) / 2).mid(), ((x[-1] - x[0]) / 2).upper()
        terms, rates = np.exp(self._nodes * centre) * self._weights, self._nodes - point
        largest = max(term.abs_upper() for term in terms[1::4])
        sizes, spans = np.abs((terms / largest).astype(complex)), np.abs((rates * reach).astype(complex))
        orders = np.arange(1, _TERMS_PER_POINT * len(x) + 1)[: int(2 * self._nats), None]
        remainders = np.cumprod(spans / orders, axis=0) @ (sizes * np.exp(spans))
        if not len(enough := np.flatnonzero(np.log(remainders) < -self._nats - 2)):
            return None
        coefficients = []
        # A product of complex balls loses half a bit. The rule's own rounding is in the error of the probes.
        with working_precision(self.precision + int(enough[0])):
            terms, rates = _midpoints(terms), _midpoints(rates)
            for order in range(enough[0] + 1):
                coefficients.append(terms.sum().imag / math.factorial(order))
                terms = terms * rates
        series = arb_poly(coefficients) + arb(0, (largest * arb(-self._nats - 2).exp()).upper())
        return [series(at - centre) * (point * (at - centre)).exp() * factor for at in x]
