"""Laws with both atoms and a density, and sums of discrete and continuous laws, against quadrature."""

import math
import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, optimize, stats
from sympy import Rational as R

from appl.interpreter.printer import show
from appl.interpreter.session import Session
from appl.stdlib import (
    IDF,
    PDF,
    BernoulliRV,
    BinomialRV,
    BirthdayRV,
    CauchyRV,
    Convolution,
    ExponentialRV,
    LogisticRV,
    Maximum,
    Mean,
    Mixture,
    NegativeBinomialRV,
    NormalRV,
    OrderStat,
    Variance,
    WeibullRV,
)
from appl.stdlib.api import Convert
from appl.stdlib.laws.law import forget_laws

K = np.arange(60)
POISSON = stats.poisson(2).pmf(K)
PHI = stats.norm.cdf


def exponential(x):
    return -np.expm1(-np.maximum(x, 0))


def uniform(x, width=1):
    return np.clip(x / width, 0, 1)


def excess(x):
    """The CDF of max(E - 1, 0) for a standard exponential E."""
    return exponential(x + 1) * (x >= 0)


def two_excesses(x):
    w = math.exp(-1)
    return (x >= 0) * ((1 - w) ** 2 + 2 * w * (1 - w) * exponential(x) + w**2 * stats.gamma(2).cdf(x))


#: Each with its CDF.
LAWS = {
    "Y": excess,
    "min(Y, 2)": lambda x: 1.0 if x >= 2 else excess(x),
    "2 - Y": lambda x: 1.0 if x >= 2 else math.exp(x - 3),
    "Truncate(Y, 0, 3)": lambda x: min(1, excess(x) / excess(3)),
    "ConvolutionIID(Y, 2)": two_excesses,
    "Convolution(Y, BernoulliRV(1/2))": lambda x: (excess(x) + excess(x - 1)) / 2,
    "Product(BernoulliRV(1/3), NormalRV(0, 1))": lambda x: PHI(x) / 3 + 2 / 3 * (x >= 0),
    "Quotient(UniformRV(0, 1), UniformDiscreteRV(1, 2))": lambda x: (uniform(x) + uniform(2 * x)) / 2,
    "Maximum(BinomialRV(2, 1/2), UniformRV(0, 3))": lambda x: stats.binom(2, 0.5).cdf(x) * uniform(x, 3),
    "Minimum(Y, UniformDiscreteRV(1, 2))": lambda x: 1 - (1 - excess(x)) * stats.randint(1, 3).sf(x),
    "Minimum(PoissonRV(2), UniformRV(0, 3))": lambda x: 1 - stats.poisson(2).sf(x) * (1 - uniform(x, 3)),
    "Maximum(PoissonRV(2), ExponentialRV(1))": lambda x: stats.poisson(2).cdf(x) * exponential(x),
    "OrderStat(Y, 3, 2)": lambda x: stats.beta(2, 2).cdf(excess(x)),
    "Mixture([1/4, 3/4], [PoissonRV(2), NormalRV(0, 1)])": lambda x: stats.poisson(2).cdf(x) / 4 + 3 * PHI(x) / 4,
    "Convolution(PoissonRV(2), NormalRV(0, 1))": lambda x: POISSON @ PHI(x - K),
    "Convolution(PoissonRV(2), ExponentialRV(1))": lambda x: POISSON @ exponential(x - K),
    "Product(PoissonRV(2), UniformRV(0, 1))": lambda x: POISSON[0] * (x >= 0) + POISSON[1:] @ uniform(x / K[1:]),
    "Transform(UniformRV(0, 2), x -> x*floor(x))": lambda x: (x >= 0) / 2 + uniform(x - 1) / 2,
    '[[x -> x/4, x -> 1/2 + x/8], [0, 1, 4], ["Continuous", "CDF"]]': lambda x: (
        uniform(x, 4) if x < 1 else min(1, 0.5 + x / 8)
    ),
}


@pytest.fixture
def session():
    session = Session()
    session.evaluate("Y := Transform(ExponentialRV(1), x -> max(x - 1, 0)):")
    return session


def decimals(session, text):
    return [float(value) for value in session.evaluate(f"evalf([{text}])").parts]


def mean_of(cdf):
    cuts = np.arange(-30, 31)
    return sum(
        integrate.fixed_quad(np.vectorize(lambda x: (x > 0) - cdf(x)), a, a + 0.5, n=6)[0] for a in cuts / 2
    ) + sum(
        integrate.fixed_quad(np.vectorize(lambda x: (x > 0) - cdf(x)), a, a + side * 15, n=12)[0] * side
        for a, side in ((15.5, 1), (-15, -1))
    )


@pytest.mark.parametrize("call", LAWS)
def test_no_atom_is_lost(session, call):
    cdf = LAWS[call]
    session.evaluate(f"X := {call}")
    for x in (0, 0.25, 1, 2):
        at = f"{int(4 * x)}/4"
        found = decimals(session, f"CDF(X, {at}), SF(X, {at})")
        assert found == pytest.approx([cdf(x), 1 - cdf(x - 1e-12)], abs=1e-9)
    for p in ("3/10", "9/10"):
        (x,), level = decimals(session, f"IDF(X, {p})"), int(p[0]) / 10
        assert cdf(x - 1e-7) < level <= cdf(x + 1e-7)
    assert decimals(session, "Mean(X)") == [pytest.approx(mean_of(cdf), abs=1e-6)]


@pytest.mark.parametrize("call", list(LAWS)[::2])
def test_arrays_of_a_law_made_again_from_its_recipe(session, call):
    stored, cdf = pickle.dumps(session.evaluate(f"Convert({call})").law.law), LAWS[call]
    forget_laws()
    variable, points = Convert(pickle.loads(stored)), [-1, 0, 0.3, 1, 2.5]
    assert variable.cdf(points) == pytest.approx([cdf(x) for x in points], abs=1e-9)
    assert variable.sf(points) == pytest.approx([1 - cdf(x) for x in points], abs=1e-9)
    levels = [0.05, 0.45, 0.7, 0.99]
    assert all(cdf(x - 1e-7) < p <= cdf(x + 1e-7) for x, p in zip(variable.ppf(levels), levels, strict=True))


@pytest.mark.parametrize("form", ["PDF", "CDF", "SF", "HF", "CHF", "IDF"])
@pytest.mark.parametrize("call", [list(LAWS)[index] for index in (1, 13, 15)])
def test_each_printed_form_reads_back(session, call, form):
    value = session.evaluate(f"{form}({call})")
    with session.active():
        text = show(value)
    found = decimals(session, f"CDF({text}, 1/2), SF({text}, 2)")
    assert found == pytest.approx([LAWS[call](0.5), 1 - LAWS[call](2 - 1e-12)], abs=1e-9)


def test_rounded_constants_make_no_atom(session):
    assert session.evaluate('Convert([[x -> 0.333*x], [0, 3], ["Continuous", "CDF"]])[3][1]') == "Continuous"


def test_moments_of_a_symbolic_number_of_copies(session):
    found = decimals(session, "subs(n = 10^4, Variance(ConvolutionIID(Y, n)))")
    assert found == [pytest.approx(10**4 * (2 / math.e - math.e**-2))]


def test_a_far_tail_keeps_its_digits(session):
    k = np.arange(200)
    expected = stats.poisson(2).pmf(k) @ stats.norm.sf(60 - k)
    assert decimals(session, "SF(Convolution(PoissonRV(2), NormalRV(0, 1)), 60)") == [pytest.approx(expected, 1e-8, 0)]


def birthday_masses():
    alive, masses = R(1), {}
    for k in range(1, 366):
        masses[k] = alive * R(k, 365)
        alive -= masses[k]
    return masses


def test_the_maximum_of_many_atoms_and_a_density(agrees, mp):
    greatest = Maximum(BirthdayRV(), ExponentialRV(R(1, 20)))
    masses = {k: mp.mpf(mass.p) / mass.q for k, mass in birthday_masses().items()}
    agrees(Mean(greatest), sum(mass * (k + 20 * mp.exp(-mp.mpf(k) / 20)) for k, mass in masses.items()))
    below = sum(mass for k, mass in masses.items() if k <= 30)
    agrees(PDF(greatest, R(61, 2)), below * mp.exp(-mp.mpf(61) / 40) / 20)
    agrees(PDF(greatest, 30), masses[30] * (1 - mp.exp(-1.5)))
    agrees(IDF(greatest, 1 - R(1, 10**12)), 240 * mp.log(10))
    assert IDF(greatest, R(1, 2)) == next(
        k for k in masses if sum(m for j, m in masses.items() if j <= k) * (1 - mp.exp(-mp.mpf(k) / 20)) >= 0.5
    )


def test_a_continuous_part_of_next_to_no_weight_spoils_no_quantile(agrees, mp):
    # The normal variable wins with a probability near 1e-50.
    greatest = Maximum(Maximum(NormalRV(0, 1), NegativeBinomialRV(15, R(3, 4))), BinomialRV(100, R(1, 100)))
    total = Convolution(greatest, WeibullRV(1, 2))
    atoms = np.arange(15, 120)
    masses = np.diff(stats.nbinom.cdf(atoms - 15, 15, 0.75) * stats.binom.cdf(atoms, 100, 0.01), prepend=0)
    median = optimize.brentq(lambda x: masses @ -np.expm1(-(np.maximum(x - atoms, 0) ** 2)) - 0.5, 15, 40, xtol=1e-13)
    agrees(IDF(total, R(1, 2)), mp.mpf(median), 8)


def test_an_order_statistic_with_an_atom_keeps_its_tail():
    heavy = Mixture([R(1, 2)] * 2, [BernoulliRV(R(1, 2)), Convolution(CauchyRV(0, 1), LogisticRV(1, 1))])
    assert Variance(OrderStat(heavy, 4, 3)) == sp.oo
