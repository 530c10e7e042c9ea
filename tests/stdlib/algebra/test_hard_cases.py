"""Kinds of expression that once gave a wrong value, a refusal or no answer."""

from itertools import pairwise

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import integrate, special, stats

from appl import stdlib as appl
from appl.stdlib.algebra.atoms_binary import _pairs_above
from appl.stdlib.exact.sums import summation
from appl.stdlib.laws.edges import divergence
from appl.stdlib.laws.law import X
from appl.stdlib.numerics.evaluate import to_decimal
from appl.stdlib.symbolic.tidy import simplify, tidy

R = sp.Rational


def value(exact, digits=10):
    return float(to_decimal(exact, digits))


def quad(f, *points):
    return sum(integrate.quad(f, a, b, epsabs=0, epsrel=1e-12)[0] for a, b in pairwise(points))


def test_atoms_outside_the_support_of_a_continuous_operand_get_no_mass():
    counts = appl.Product(appl.PoissonRV(2), appl.PoissonRV(1))
    greatest = appl.Maximum(appl.Difference(counts, 5), appl.ExponentialRV(1))
    k = np.arange(60)
    masses, values = np.outer(stats.poisson.pmf(k, 2), stats.poisson.pmf(k, 1)), np.outer(k, k) - 5
    jumps = masses * stats.expon.cdf(values)
    assert value(appl.CDF(appl.DiscretePart(greatest), 3)) == pytest.approx(
        jumps[values <= 3].sum() / jumps.sum(), 1e-9
    )


@pytest.mark.parametrize("rest", [0, 1 / sp.Symbol("k") ** 2, 2 ** -sp.Symbol("k")])
@pytest.mark.parametrize("power", [0, 1, -1])
def test_a_sum_diverges_whatever_the_sign_of_its_terms(power, rest):
    x, k = sp.symbols("x k")
    assert summation(x * k**power + rest, k, sp.S.One, sp.oo) == sp.sign(x) * sp.oo


def test_a_comb_of_narrow_peaks_can_be_added_to():
    comb = appl.Convolution(appl.NormalRV(0, R(1, 1000)), appl.PoissonRV(3))
    k = np.arange(60)
    expected = stats.poisson.pmf(k, 3) @ stats.norm.cdf(2.5 - k, scale=np.hypot(0.001, 0.5))
    assert value(appl.CDF(appl.Convolution(appl.NormalRV(0, R(1, 2)), comb), R(5, 2))) == pytest.approx(expected, 1e-9)


def test_mass_too_near_0_for_any_node_still_adds_to_a_density():
    crowded = appl.Transform(appl.GammaRV(R(1, 200), R(1, 2)), lambda x: sp.exp(-(x**2)))
    # The gamma variable is 100*Z^2 for a standard normal Z.
    expected = quad(lambda z: 2 * stats.norm.pdf(z) * stats.logistic.pdf(1 - np.exp(-1e4 * z**4)), 0, 0.1, 0.3, 12)
    assert value(appl.PDF(appl.Convolution(crowded, appl.LogisticRV(1, 1)), 1)) == pytest.approx(expected, 1e-9)


@pytest.mark.parametrize("x", [-2, R(1, 3)])
@pytest.mark.parametrize("form", ["CDF", "SF"])
def test_a_quotient_by_a_positive_law_on_either_side_of_0(form, x):
    ratio = appl.Quotient(appl.LogisticRV(1, 2), appl.WeibullRV(1, R(3, 2)))
    tail = stats.logistic.cdf if form == "CDF" else stats.logistic.sf
    expected = quad(lambda t: tail(float(x) * t + np.log(2)) * stats.weibull_min.pdf(t, 1.5), 0, 1, 30)
    assert value(getattr(appl, form)(ratio, x)) == pytest.approx(expected, 1e-9)


def test_a_tail_that_falls_as_a_triple_exponential():
    first = appl.Transform(appl.ExponentialPowerRV(3, R(4, 3)), lambda x: sp.log(1 + x**2))

    def at_level(p):
        return stats.norm.cdf(0.25 / np.log1p((np.log(1 - np.log1p(-p)) / 3) ** 1.5), 1.5, 2)

    found = appl.CDF(appl.Product(first, appl.NormalRV(R(3, 2), 2)), R(1, 4))
    assert value(found, 8) == pytest.approx(quad(at_level, 0, 0.5, 1), 1e-7)


def test_shifts_of_a_costly_law_in_a_mixture():
    mixed = appl.Difference(appl.BinomialRV(8, R(1, 3)), appl.NoncentralChiSquareRV(3, 2))
    k = np.arange(9)
    weights = stats.binom.pmf(k, 8, 1 / 3)
    assert mixed.cdf(0.7) == pytest.approx(weights @ stats.ncx2.sf(k - 0.7, 3, 2), 1e-9)
    assert mixed.pdf(0.7) == pytest.approx(weights @ stats.ncx2.pdf(k - 0.7, 3, 2), 1e-9)
    assert weights @ stats.ncx2.sf(k - mixed.ppf(0.9), 3, 2) == pytest.approx(0.9, 1e-9)


def test_a_product_of_three_infinite_discrete_laws():
    k = np.arange(80)
    masses = stats.poisson.pmf(k, 12)
    expected = np.einsum("i,j,k,ijk", masses, masses, masses, k[:, None, None] * k[:, None] * k <= 1500)
    assert value(appl.CDF(appl.ProductIID(appl.PoissonRV(12), 3), 1500)) == pytest.approx(expected, 1e-9)


def test_quantiles_beyond_the_whole_numbers_that_doubles_count():
    with mpmath.workdps(50):
        expected = int(mpmath.ceil(mpmath.log(2) / -mpmath.log1p(-(mpmath.mpf(10) ** -20))))
    assert appl.IDF(appl.GeometricRV(R(1, 10**20)), R(1, 2)) == expected
    assert appl.IDF(appl.UniformDiscreteRV(1, 10**18), R(1, 3)) == 10**18 // 3 + 1
    zipf = appl.ZipfRV(R(1, 20))
    assert value(appl.IDF(zipf, R(9, 10))) == pytest.approx((200 / special.zeta(1.05)) ** 20, 1e-8)
    assert np.mean(zipf.rvs(400, 1) > 1e20) == pytest.approx(2 / special.zeta(1.05), abs=0.05)


def test_draws_beyond_the_range_of_doubles_round_to_0_or_infinity():
    assert np.mean(appl.GammaRV(1, R(1, 1000)).rvs(1000, 1) == 0) == pytest.approx(5e-324**0.001, abs=0.06)
    assert np.mean(appl.ParetoRV(1, R(1, 1000)).rvs(1000, 1) == np.inf) == pytest.approx(1.7e308**-0.001, abs=0.06)


@pytest.mark.parametrize("digits", [12, 16, 21])
def test_pairs_of_doubles_carry_a_chain_to_21_digits(digits):
    # The two gamma laws add up to one of shape 3, but in this order the sum is a quadrature of a table.
    def gamma(shape):
        return appl.Transform(appl.ChiRV(2 * shape), lambda x: x**2 / 2)

    total = appl.Convolution(appl.Convolution(appl.LogisticRV(1, 1), gamma(R(4, 3))), gamma(R(5, 3)))
    with mpmath.workdps(30):
        expected = mpmath.quad(lambda t: t**2 * mpmath.exp(-t) / 2 / (1 + mpmath.exp(t - 2)), [0, 2, 10, 100])
        assert abs(mpmath.mpf(str(to_decimal(appl.CDF(total, 2), digits))) - expected) < mpmath.mpf(10) ** -digits


def test_a_mass_that_is_a_power_of_0_in_disguise():
    total = appl.Convolution(appl.OrderStat(appl.PoissonRV(2), 4, 4), appl.LogisticRV(1, 1))
    k = np.arange(40)
    expected = np.diff(stats.poisson.cdf(k, 2) ** 4, prepend=0) @ stats.logistic.cdf(2.3 - k)
    assert total.cdf(2.3) == pytest.approx(expected, 1e-9)


def test_a_huge_multiple_of_a_logarithm_is_not_made_a_power():
    x = sp.Symbol("x")
    assert simplify(10**12 * sp.log(5) + sp.sin(x) ** 2 + sp.cos(x) ** 2) == 10**12 * sp.log(5) + 1


def test_a_quotient_far_out_where_the_series_of_its_g_function_is_slow():
    ratio = appl.Quotient(appl.CauchyRV(0, 1), appl.NormalRV(0, 1))
    expected = quad(lambda z: 2 * stats.norm.pdf(z) * stats.cauchy.sf(z / 200), 0, 1, 12)
    assert value(appl.SF(ratio, R(1, 200))) == pytest.approx(expected, 1e-9)


def test_a_thin_tail_of_a_sum_with_an_inverted_law():
    # The exponent 2*sqrt(s) gives the Levy law, and the faint second term keeps it from being recognised.
    levy = appl.LaplaceExponentRV(lambda s: 2 * sp.sqrt(s) + s ** R(1, 3) / 10**30)
    found = to_decimal(appl.CDF(appl.Convolution(levy, appl.UniformRV(0, 1)), R(1, 3000)), 6)
    with mpmath.workdps(30):
        x = mpmath.mpf(1) / 3000
        expected = (x + 2) * mpmath.erfc(x**-0.5) - 2 * mpmath.sqrt(x / mpmath.pi) * mpmath.exp(-1 / x)
        assert abs(mpmath.mpf(str(found)) / expected - 1) < 1e-5


def test_a_product_of_four_chi_squares_whose_cdf_has_struve_functions():
    squares = appl.ProductIID(appl.ChiSquareRV(1), 4)
    with mpmath.workdps(20):
        expected = mpmath.meijerg([[1], []], [[0.5] * 4, [0]], mpmath.mpf(1) / 16) / mpmath.pi**2
    assert squares.cdf(1) == pytest.approx(float(expected), 1e-9)


def test_a_product_whose_density_has_a_branch_point_in_its_tail():
    # The logarithm of the product is a sum, which takes another route.
    logarithm = appl.Transform(appl.LomaxRV(R(1, 4), 2), sp.log)
    expected = appl.ConvolutionIID(logarithm, 4).cdf(np.log(3), 8)
    assert appl.ProductIID(appl.LomaxRV(R(1, 4), 2), 4).cdf(3, 8) == pytest.approx(expected, 1e-7)


def test_values_that_sympy_would_stall_on_are_computed_as_numbers():
    least = appl.Minimum(appl.ExponentialPowerRV(1, 4), appl.BootstrapRV([R(1, 20), 3, 3, 210]))
    assert least.cdf(0.5) == pytest.approx(1 - 0.75 * np.exp(1 - np.exp(1 / 16)), 1e-9)
    far = 567 * 10**120 + R(1, 7)
    assert value(appl.SF(appl.LomaxRV(R(1, 200), 2000), far)) == pytest.approx((2000 * float(far)) ** -0.005, 1e-9)


@pytest.mark.parametrize("base", [12, 0.18, 2.5])
def test_a_long_decimal_in_an_exponent(base):
    shape = 1.7123456789
    root = appl.Transform(appl.UniformRV(0, base), lambda x: x ** (1 / R(str(shape))))
    assert root.ppf(1) == pytest.approx(base ** (1 / shape), 1e-9)
    assert float(appl.SF(appl.WeibullRV(0.1, shape), base)) == pytest.approx(np.exp(-((base / 10) ** shape)), 1e-13)
    assert float(appl.PDF(appl.GammaRV(base, shape), 1)) == pytest.approx(stats.gamma.pdf(base, shape) * base, 1e-13)


def test_the_guard_on_high_roots_keeps_values_and_short_forms():
    assert sp.Integer(12) ** R(7, 2) == 3456 * sp.sqrt(3)
    assert sp.Integer(3**500) ** R(7, 500) == 3**7
    assert float(R(12, 5) ** R(-27123456789, 10**10)) == pytest.approx(2.4**-2.7123456789, 1e-14)


def test_tidying_leaves_what_would_become_a_huge_power():
    power = sp.exp(10**13 * sp.log(10) ** 2 / sp.log(100) + sp.Symbol("x"))
    assert tidy(power) == power
    with pytest.raises(appl.ApplError, match="millions of digits"):
        sp.Integer(5) ** 10**12


def test_an_exact_power_of_a_trillion_digits_is_not_written_out():
    halving = appl.Convert([[lambda x: sp.log(2) * 2**-x], [0, sp.oo], ["Continuous", "PDF"]])
    assert to_decimal(appl.SF(halving, 10**12), 6).adjusted() == int(-(10**12) * np.log10(2)) - 1


def test_an_infinite_moment_of_one_factor_beside_a_numeric_one():
    assert appl.Variance(appl.Product(appl.IDBRV(2, 3, 1), appl.ZipfRV(R(3, 2)))) == sp.oo


def test_a_pole_inside_a_sum_with_many_atoms_leaves_no_mean():
    assert appl.Moment(appl.Convolution(appl.PoissonRV(2), appl.LogisticRV(1, 1)), -1) is sp.nan


def test_a_wide_lognormal_tail_is_not_taken_for_a_divergent_one():
    assert divergence(appl.LogNormalRV(0, 100).law, X) is None
    assert divergence(appl.ParetoRV(1, R(1, 2)).law, X / sp.log(1 + X) ** 3) == sp.oo


def test_mass_crowded_at_a_pole_is_not_taken_for_a_missed_peak():
    # P(E - B > 1) = exp(-1) E exp(-B), which is the MGF of the beta law.
    lead = appl.Difference(appl.ExponentialRV(1), appl.BetaRV(R(9, 4), R(1, 400)))
    assert value(appl.SF(lead, 1)) == pytest.approx(special.hyp1f1(2.25, 2.2525, -1) / np.e, 1e-9)


def test_copies_of_a_count_plus_a_continuous_variable():
    k = np.arange(400)
    total = appl.ConvolutionIID(appl.Convolution(appl.PoissonRV(2), appl.ExponentialRV(1)), 4)
    expected = np.sum(stats.poisson.pmf(k, 8) * stats.gamma.cdf(11.5 - k, 4))
    assert value(appl.CDF(total, R(23, 2))) == pytest.approx(expected, 1e-9)
    blurred = [appl.Convolution(n, appl.NormalRV(0, R(1, 10))) for n in (appl.PoissonRV(5), appl.GeometricRV(R(1, 3)))]
    masses = np.convolve(stats.poisson.pmf(k, 5), stats.geom.pmf(k, 1 / 3))[:400]
    expected = np.sum(masses * stats.norm.sf(30 - k, scale=0.02**0.5))
    assert value(appl.SF(appl.Convolution(*blurred), 30)) == pytest.approx(expected, 1e-9)


def test_a_median_of_0_where_a_numeric_operand_starts():
    positive = appl.ConvolutionIID(appl.WeibullRV(1, R(3, 2)), 2)
    assert appl.Median(appl.Minimum(positive, appl.NormalRV(0, 1))) == 0


def test_the_pairs_of_atoms_that_matter_are_found_without_a_table_of_all():
    first, second = -np.random.default_rng(1).exponential(20, (2, 300))
    first[7] = second[9] = -np.inf
    found = _pairs_above(first, second, -30)
    assert set(zip(*found, strict=True)) == set(zip(*np.nonzero(first[:, None] + second > -30), strict=True))
    with pytest.raises(appl.ApplError, match="too many values"):
        _pairs_above(np.zeros(200_000), np.zeros(200_000), -30)
