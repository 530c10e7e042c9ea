"""Results with no closed form."""

import random

import numpy as np
import pytest
import sympy as sp
from scipy import stats
from sympy import Rational as R
from sympy import oo

from appl.stdlib import (
    CDF,
    IDF,
    MGF,
    PDF,
    SF,
    TRV,
    BetaRV,
    CauchyRV,
    Convolution,
    ConvolutionIID,
    Difference,
    DoublyNoncentralTRV,
    ExpectedValue,
    ExponentialRV,
    GammaRV,
    InvertedGammaRV,
    LogisticRV,
    LogNormalRV,
    Maximum,
    MaximumIID,
    Mean,
    Minimum,
    Mixture,
    NoncentralTRV,
    NormalProductRV,
    NormalRV,
    OrderStat,
    ParetoRV,
    PositiveStableRV,
    Product,
    ProductIID,
    Quotient,
    RangeStat,
    Transform,
    TriangularRV,
    Truncate,
    UniformRV,
    Variance,
    WeibullRV,
    settings,
)
from appl.stdlib.algebra.sums import Sum
from appl.stdlib.laws.ondemand import on_demand
from appl.stdlib.numerics.evaluate import to_decimal, to_decimals
from appl.stdlib.symbolic.ondemand import Recipe


def weibull_sum_cdf(mp, n, shape, x):
    """The power series of the CDF, from the n-th power of the series of the Laplace transform."""
    terms = 130
    series = [(-1) ** k * mp.gamma(shape * (k + 1) + 1) / mp.factorial(k + 1) for k in range(terms)]
    power = series
    for _ in range(n - 1):
        power = [mp.fdot(power[: k + 1], series[k::-1]) for k in range(terms)]
    return mp.fsum(c * mp.mpf(x) ** (shape * (k + n)) / mp.gamma(shape * (k + n) + 1) for k, c in enumerate(power))


@pytest.mark.parametrize(
    ("n", "shape", "x", "digits"), [(3, R(3, 2), 2, 25), (10, R(3, 2), 6, 10), (5, R(1, 2), 3, 10)]
)
def test_sums_of_weibulls(n, shape, x, digits, agrees, mp):
    total = ConvolutionIID(WeibullRV(1, shape), n)
    agrees(CDF(total, x), weibull_sum_cdf(mp, n, mp.mpf(shape.p) / shape.q, x), digits)


def test_far_tails_and_extreme_quantiles(agrees, mp):
    total = ConvolutionIID(WeibullRV(1, R(3, 2)), 3)
    agrees(CDF(total, R(1, 10**25)), weibull_sum_cdf(mp, 3, mp.mpf(1.5), mp.mpf(10) ** -25))
    low = mp.findroot(lambda x: weibull_sum_cdf(mp, 3, mp.mpf(1.5), x) * 10**12 - 1, 0.0043)
    agrees(IDF(total, R(1, 10**12)), low)


def numeric_sum(laws):
    """A chain of sums in which no identity or kernel can see its way to a closed form."""

    class Blind(Sum):
        kernel = None

        def _integrated(self, index):
            return None

    total = laws[0]
    for law in laws[1:]:
        total = Blind(Recipe("Blind", total.recipe, law.recipe), total, law)
    return total


def test_a_chain_of_gammas_agrees_with_the_gamma_it_is(agrees, mp):
    shapes = [R(1, 2), R(7, 3), R(1, 3), R(5, 2), R(4, 3)]
    total = numeric_sum([GammaRV(1, shape).law for shape in shapes])
    agrees(on_demand(total, "SF", sp.Integer(260)), mp.gammainc(7, 260, regularized=True))
    agrees(on_demand(total, "PDF", R(1, 10**9)), mp.mpf(10) ** -54 * mp.exp(-(mp.mpf(10) ** -9)) / 720)
    high = mp.findroot(lambda x: mp.log(mp.gammainc(7, x, regularized=True) * 10**12), 43)
    agrees(on_demand(total, "IDF", 1 - R(1, 10**12)), high)
    points = np.linspace(0.05, 40, 600)
    with_table = [on_demand(total, "CDF", R(point)) for point in points]
    assert [float(value) for value in to_decimals(with_table, 10)] == pytest.approx(
        stats.gamma(7).cdf(points), rel=1e-9
    )


def test_heavy_tails(agrees, mp):
    total = numeric_sum([CauchyRV(k, 1).law for k in (0, 3, -1)])
    agrees(on_demand(total, "SF", sp.Integer(10**30)), mp.atan(3 / (mp.mpf(10) ** 30 - 2)) / mp.pi)
    agrees(on_demand(total, "PDF", sp.Integer(5)), 3 / (18 * mp.pi))


def test_a_narrow_law_far_from_the_origin(agrees, mp):
    total = Convolution(NormalRV(10**12, R(1, 1000)), LogNormalRV(0, 1))
    agrees(CDF(total, 10**12 + 2), mp.quad(lambda z: mp.npdf(z) * mp.ncdf(mp.log(2 - z / 1000)), [-15, 0, 15]), 20)


def test_no_narrow_peak_of_a_mixture_is_lost(agrees, mp):
    comb = Mixture([R(1, 20)] * 20, [NormalRV(k, R(1, 1000)) for k in range(20)])
    spikes = [mp.quad(lambda z, k=k: mp.npdf(z) * mp.ncdf(mp.log(25 - k - z / 1000)), [-9, 0, 9]) for k in range(20)]
    agrees(CDF(Convolution(comb, LogNormalRV(0, 1)), 25), mp.fsum(spikes) / 20)


def test_a_tiny_peak_does_not_hide_the_mass_beyond_it(agrees, mp):
    outer = Mixture([R(1, 10**6), 1 - R(1, 10**6)], [NormalRV(0, R(1, 10**15)), NormalRV(1, 1)])
    expected = mp.quad(lambda t: mp.npdf(t, 1) * mp.exp(-((2 / t) ** 1.5)), [0, 1, 4, 15]) * (1 - mp.mpf(10) ** -6)
    for product in (Product(WeibullRV(1, R(3, 2)), outer), Product(outer, WeibullRV(1, R(3, 2)))):
        agrees(SF(product, 2), expected)


def test_a_tabulated_operand_with_several_peaks(agrees, mp):
    comb = Mixture([R(1, 3)] * 3, [NormalRV(k, R(1, 20)) for k in (2, 5, 9)])
    bent = Transform(comb, lambda x: x + sp.sin(x) / 2)
    with mp.workdps(15):
        parts = [
            mp.quad(lambda z, k=k: mp.npdf(z) * mp.exp(-(10 - k - z / 20 - mp.sin(k + z / 20) / 2) / 3), [-8, 0, 8])
            for k in (2, 5, 9)
        ]
    agrees(SF(Convolution(bent, ExponentialRV(R(1, 3))), 10), mp.fsum(parts) / 3, 8)


def test_poles_at_both_ends(agrees, mp):
    total = Convolution(BetaRV(R(1, 2), R(1, 2)), WeibullRV(1, R(2, 3)))
    expected = mp.quad(lambda angle: mp.exp(-((2 - mp.sin(angle) ** 2) ** (mp.mpf(2) / 3))), [0, mp.pi / 2]) * 2 / mp.pi
    agrees(SF(total, 2), expected, 20)


def test_the_density_at_the_end_of_the_support(agrees, mp):
    ends = [PDF(ConvolutionIID(WeibullRV(1, shape), 2), 0) for shape in (R(1, 3), R(1, 2), R(3, 2))]
    assert (ends[0], ends[2]) == (oo, 0)
    agrees(ends[1], mp.pi / 4)


def test_divergent_moments_are_never_finite():
    total = Convolution(ParetoRV(1, R(3, 2)), LogNormalRV(0, 1))
    assert (Variance(total), MGF(total, 1), ExpectedValue(total, lambda x: x ** R(7, 4))) == (oo, oo, oo)
    assert Mean(Maximum(total, CauchyRV(0, 1))) == oo
    assert Mean(Quotient(total, NormalRV(1, 1))) is sp.nan


def test_truncation_far_out(agrees, mp):
    def tail(z):
        return mp.erfc(z / mp.sqrt(2)) / 2

    agrees(Mean(Truncate(NormalRV(0, 1), 100, 115)), (mp.npdf(100) - mp.npdf(115)) / (tail(100) - tail(115)), 20)


def test_order_statistics_of_large_samples(agrees, mp):
    agrees(CDF(MaximumIID(UniformRV(0, 1), 10**9), 1 - R(1, 10**9)), (1 - mp.mpf(10) ** -9) ** 10**9, 20)
    agrees(Mean(OrderStat(ExponentialRV(1), 1001, 700)), mp.harmonic(1001) - mp.harmonic(301))
    assert float(IDF(RangeStat(NormalRV(0, 1), 5), R(19, 20))) == pytest.approx(
        stats.studentized_range.ppf(0.95, 5, np.inf)
    )


def test_a_quantile_nearer_to_the_end_than_any_precision_shows(agrees):
    agrees(IDF(BetaRV(2, R(1, 4000)), R(1, 2)), "1")


def test_huge_shapes(agrees, mp):
    agrees(SF(GammaRV(1, 10**5), 101_000), mp.gammainc(10**5, 101_000, regularized=True))


@pytest.mark.parametrize("parameters", [(1, 2, 1, R(1, 2), R(1, 2)), (0, 0, 2, 1, R(-3, 5)), (3, -1, 1, 2, R(99, 100))])
def test_correlated_normals(parameters, agrees, mp):
    m1, m2, s1, s2, rho = (mp.mpf(R(p).p) / R(p).q for p in parameters)

    def given(t):
        return m2 + rho * s2 * (t - m1) / s1, s2 * mp.sqrt(1 - rho**2)

    def below(t):
        return mp.ncdf(1 / t, *given(t)) if t > 0 else 1 - mp.ncdf(1 / t, *given(t))

    product, cuts = NormalProductRV(*parameters), [k / 2 for k in range(-32, 33)]
    with mp.workdps(18):
        agrees(CDF(product, 1), mp.quad(lambda t: mp.npdf(t, m1, s1) * below(t), cuts), 12)
        agrees(PDF(product, 1), mp.quad(lambda t: mp.npdf(t, m1, s1) * mp.npdf(1 / t, *given(t)) / abs(t), cuts), 12)
    assert PDF(product, 0) == oo
    variance = m1**2 * s2**2 + m2**2 * s1**2 + 2 * rho * m1 * m2 * s1 * s2 + (1 + rho**2) * (s1 * s2) ** 2
    agrees(Variance(product), variance, 25)


@pytest.mark.parametrize("rho", [1, -1])
def test_perfectly_correlated_normals(rho, agrees, mp):
    inside = mp.erf(mp.sqrt(2))
    agrees(CDF(NormalProductRV(0, 0, 1, 1, rho), 4 * rho), inside if rho > 0 else 1 - inside, 25)


@pytest.mark.parametrize("seed", range(6))
def test_twice_the_digits_confirm_a_random_chain(seed):
    rng = random.Random(seed)

    def leaf():
        p, q = R(rng.randint(2, 9), 4), R(rng.randint(3, 9), 3)
        family = rng.choice([WeibullRV, GammaRV, LogNormalRV, NormalRV, BetaRV, None])
        return family(p, q) if family else TriangularRV(-p, 0, q)

    variable = leaf()
    for _ in range(2):
        variable = rng.choice([Convolution, Difference, Product, Quotient, Maximum, Minimum])(variable, leaf())
    x = R(str(to_decimal(IDF(variable, R(rng.randint(5, 95), 100)), 3)))
    value = rng.choice([PDF, CDF, SF])(variable, x)
    short, long = to_decimal(value, 8), to_decimal(value, 16)
    assert abs(short - long).scaleb(7 - long.adjusted()) <= 1


@pytest.mark.parametrize("seed", range(8))
def test_a_mixture_of_far_apart_scales_gives_the_mean_of_its_components(seed):
    """Alone, each component has one scale, so its integrals need none of the cuts that the mixture does."""
    rng = random.Random(seed)
    near, far, other = (rng.choice([LogisticRV(1, 1), CauchyRV(1, 1), TRV(7)]) for _ in range(3))
    scale = R(10) ** rng.choice([-60, -30, -16, 16, 30, 60])
    far, operation = (far + rng.choice([0, 3, -30])) * scale, (Product, Convolution)[seed % 2]
    form, x = rng.choice([PDF, CDF, SF]), rng.choice([-10, 1, scale])
    with settings.using(settings.decimal_wanted, True):
        whole = to_decimal(form(operation(Mixture([R(1, 2)] * 2, [near, far]), other), x), 10)
        parts = to_decimal(sum(form(operation(part, other), x) for part in (near, far)) / 2, 10)
    assert float(whole) == pytest.approx(float(parts), rel=3e-9, abs=0)


def test_a_narrow_peak_counts_on_both_sides_of_zero(agrees, mp):
    # The narrow half is at 0 for all purposes, and the broad half is Cauchy times Student.
    mixed = Mixture([R(1, 2)] * 2, [CauchyRV(0, 1), CauchyRV(1, 1) / 10**30])
    student = stats.t(7)
    broad = mp.quad(lambda t: 2 * student.pdf(float(t)) * (0.5 + mp.atan(1 / t) / mp.pi), [0, 1, 10, mp.inf])
    with settings.using(settings.decimal_wanted, True):
        agrees(CDF(Product(mixed, TRV(7)), 1), (1 + broad) / 2)


def test_a_product_of_three_numeric_laws_keeps_all_its_mass():
    product = ProductIID(DoublyNoncentralTRV(18, R(1, 2), 1), 3)
    with settings.using(settings.decimal_wanted, True):
        assert float(to_decimal(CDF(product, 1) + SF(product, 1), 10)) == pytest.approx(1, abs=2e-9)


def test_a_formula_that_overflows_around_a_heavy_tail_still_shows_its_mean_infinite():
    assert Mean(Maximum(LogisticRV(2, 9), PositiveStableRV(R(1, 4)))) == oo


def test_a_quantile_whose_closed_form_would_be_a_huge_power(agrees, mp):
    def above(x):
        return (4 / x) ** 5 * (1 + 5 * mp.log(x / 4))

    median = mp.findroot(lambda x: 2 * above(x) - above(mp.mpf("4.54")) - above(mp.mpf("7.23")), 5)
    agrees(IDF(Truncate(ProductIID(ParetoRV(2, 5), 2), R(227, 50), R(723, 100)), R(1, 2)), median)


@pytest.mark.parametrize("side", [1, -1])
def test_a_quantile_that_a_pole_crowds_against_zero(side, agrees, mp):
    mixed = side * Mixture([R(1, 2)] * 2, [NormalRV(0, 1), GammaRV(1, R(1, 500))])
    # So near 0 the normal half gives 1/4, and the CDF of the other is x^a/GAMMA(1 + a).
    agrees(IDF(mixed, R(1, 2) + R(side, 10)), side * (mp.mpf("0.7") * mp.gamma(mp.mpf("1.002"))) ** 500)


@pytest.mark.parametrize(
    ("inner", "power", "x"),
    [(Product, 60, 10), (Convolution, 16, -3), (Maximum, -60, -3), (Minimum, -22, 2), (Minimum, -30, 10)],
)
def test_a_chain_over_far_apart_scales_gives_the_mean_of_its_components(inner, power, x):
    scale = R(10) ** power
    parts = [WeibullRV(1, R(3, 2)), (LogNormalRV(0, 1) - 30) * scale]

    def chain(first):
        return SF(Convolution(inner(first, TRV(7) * scale), LogisticRV(1, 1)), x)

    with settings.using(settings.decimal_wanted, True):
        whole, mean = (to_decimal(p, 8) for p in (chain(Mixture([R(1, 2)] * 2, parts)), sum(map(chain, parts)) / 2))
    assert float(whole) == pytest.approx(float(mean), rel=3e-7, abs=0)


def test_a_quantile_search_that_starts_on_a_break():
    least = Minimum(NoncentralTRV(6, 3), InvertedGammaRV(5, 2))
    x = float(to_decimal(IDF(least, R(1, 2)), 12))
    assert stats.nct(6, 3).sf(x) * stats.invgamma(5, scale=1 / 2).sf(x) == pytest.approx(0.5, rel=1e-9)
