"""Extremes of a discrete and a continuous variable, against sums over the atoms."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import special, stats

from appl import stdlib as appl
from appl.stdlib.numerics.evaluate import to_decimal

R = sp.Rational


@pytest.mark.parametrize("digits", [10, 20])
def test_a_mean_whose_density_steps_at_thousands_of_atoms(digits):
    # E min(N, Y) = 90 (1 - E exp(-N/90)), and the maximum and the minimum add up to N + Y.
    with mpmath.workdps(40):
        z = mpmath.exp(-mpmath.mpf(1) / 90)
        least = 90 * (1 - z / (100 - 99 * z))
        for extreme, expected in ((appl.Minimum, least), (appl.Maximum, 190 - least)):
            mean = appl.Mean(extreme(appl.GeometricRV(R(1, 100)), appl.ExponentialRV(R(1, 90))))
            assert abs(mpmath.mpf(str(to_decimal(mean, digits))) / expected - 1) < 10.0 ** (1 - digits)


def test_a_mean_whose_atoms_have_a_heavy_tail():
    k = np.arange(1.0, 10_000)
    expected = (special.zeta(2) + 90 * np.sum(k**-3 * np.exp(-k / 90))) / special.zeta(3)
    mean = appl.Mean(appl.Maximum(appl.ZipfRV(2), appl.ExponentialRV(R(1, 90))))
    assert float(to_decimal(mean, 10)) == pytest.approx(expected, 1e-9)


@pytest.mark.parametrize(
    ("smooth", "reference"),
    [
        (lambda: appl.LogNormalRV(4, 1), stats.lognorm(1, scale=np.exp(4))),
        (lambda: 200 * appl.BetaRV(R(1, 2), R(1, 3)), stats.beta(1 / 2, 1 / 3, scale=200)),
    ],
)
def test_an_atom_on_an_end_where_the_formula_of_the_cdf_is_undefined(smooth, reference):
    greatest = appl.Maximum(appl.BinomialRV(200, R(1, 2)), smooth())
    expected = reference.pdf(100.25) * stats.binom.cdf(100, 200, 0.5)
    assert float(to_decimal(appl.PDF(greatest, R(401, 4)), 10)) == pytest.approx(expected, 1e-9)


def test_a_part_of_negligible_weight_is_no_obstacle():
    count, size = appl.PoissonRV(2000), appl.NormalRV(100, 7)
    assert float(to_decimal(appl.Variance(appl.Maximum(count, size)), 10)) == pytest.approx(2000, 1e-9)
    quantile = appl.IDF(appl.Minimum(count, size), R(7, 10))
    assert float(to_decimal(quantile, 10)) == pytest.approx(stats.norm.ppf(0.7, 100, 7), 1e-9)


def test_a_slight_part_still_makes_the_mean_infinite():
    assert appl.Mean(appl.Maximum(appl.PoissonRV(20), appl.ParetoRV(R(1, 10**12), 1))) == sp.oo


def test_a_truncated_extreme_keeps_the_steps_of_its_density():
    # The integral of the SF from 40.5 to 2150.5, in steps of a half, over each of which the count's SF is constant.
    left = np.arange(40.5, 2150.5, 0.5)
    count, size = stats.geom(0.01), stats.expon(scale=90)
    area = np.sum(count.sf(left) / 2 + count.cdf(left) * 90 * (size.sf(left) - size.sf(left + 0.5)))
    first, last = (count.sf(x) + count.cdf(x) * size.sf(x) for x in (40.5, 2150.5))
    greatest = appl.Maximum(appl.GeometricRV(R(1, 100)), appl.ExponentialRV(R(1, 90)))
    mean = appl.Mean(appl.Truncate(greatest, R(81, 2), R(4301, 2)))
    assert float(to_decimal(mean, 10)) == pytest.approx(40.5 + (area - 2110 * last) / (first - last), 1e-9)


def test_an_order_statistic_of_an_extreme_with_a_heavy_tail_of_atoms():
    greatest = appl.Maximum(appl.ZipfRV(R(3, 2)), appl.LogisticRV(1, 1))
    below = stats.zipf.cdf(2, 2.5) * stats.logistic.cdf(2.5)
    found = appl.SF(appl.OrderStat(greatest, 3, 1), R(5, 2))
    assert float(to_decimal(found, 10)) == pytest.approx((1 - below) ** 3, 1e-9)
