"""Integrals against their closed forms."""

import numpy as np
import pytest
from scipy import special

from appl.stdlib.numerics.panels import Mark, integrate_between
from appl.stdlib.numerics.quadrature import Panels, integrate
from appl.stdlib.numerics.tier import DOUBLES
from appl.stdlib.numerics.vectors import Doubles

LAWS = {
    "normal": (lambda x: np.exp(-x * x / 2) / np.sqrt(2 * np.pi), lambda x: special.ndtr(-x)),
    "logistic": (lambda x: special.expit(x) * special.expit(-x), lambda x: special.expit(-x)),
}


def on_doubles(function):
    def integrand(_, x):
        values = function(x.mid)
        return Doubles(values, values * 1e-15)

    return integrand


@pytest.mark.parametrize("name", LAWS)
def test_levels_that_agree_by_chance_cost_no_digit(name):
    """It happens to a few panels in 100,000."""
    (density, above), generator, count = LAWS[name], np.random.default_rng(0), 60_000
    start = generator.uniform(-2, 2, count)
    end = start + np.exp(generator.uniform(-1.5, 1, count))
    with DOUBLES.active():
        panels = Panels(np.arange(count), Doubles.exact(start), Doubles.exact(end), np.full(count, True))
        found = integrate(on_doubles(density), panels, count, DOUBLES)
    assert np.abs(found.mid / above(start) - 1).max() < 2.0**-34


@pytest.mark.parametrize("scale", [1e-60, 1e-30, 1e-16, 1e16, 1e30, 1e60])
@pytest.mark.parametrize("place", [-30, 0.5, 3])
def test_peaks_of_far_apart_scales_all_count(scale, place):
    def density(x):
        return LAWS["logistic"][0](x - 1) + 1 / (np.pi * scale * (1 + (x / scale - place) ** 2))

    marks = [Mark(np.array([centre]), np.array([width])) for centre, width in ((1.0, 1.0), (place * scale, scale))]
    with DOUBLES.active():
        low, zero, high = (Doubles.exact([end]) for end in (-np.inf, 0, np.inf))
        total = integrate_between(on_doubles(density), low, high, DOUBLES, [zero], marks)
    assert total.mid[0] == pytest.approx(2, rel=1e-11)
