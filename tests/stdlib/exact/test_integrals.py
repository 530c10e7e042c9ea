import random
from itertools import pairwise

import mpmath
import pytest
import sympy as sp
from sympy import Rational, besseli, besselk, cos, erf, exp, log, oo, pi, sin, sqrt

from appl.stdlib import settings
from appl.stdlib.exact.integrals import antiderivative, cumulative, integrate
from appl.stdlib.numerics.evaluate import estimate
from appl.stdlib.symbolic.facts import assume
from appl.stdlib.symbolic.ondemand import Numeric

a, b, m, p, u, x = sp.symbols("a b m p u x")
VALUES = {a: Rational(7, 5), b: Rational(9, 4), m: Rational(-1, 3), p: Rational(2, 7)}
PHI, BELL = (1 + erf(x / sqrt(2))) / 2, exp(-(x**2) / 2)


@pytest.fixture(autouse=True)
def facts(no_assumptions):
    assume(a > 0, b > 0, p > 0, p < 1)


def exact(*values):
    return [sp.sympify(value) for value in values]


def quadrature(f, low, high):
    low, high = (float(end.subs(VALUES)) for end in exact(low, high))
    cuts = [low, *(cut for cut in (-4, 0, 1, 4) if low < cut < high), high]
    function = sp.lambdify(x, f.subs(VALUES), "mpmath")
    return pytest.approx(float(sum(mpmath.quad(function, ends) for ends in pairwise(cuts))), rel=1e-6, abs=1e-12)


def value(e, point=0):
    assert not e.has(sp.I, sp.meijerg, sp.Integral)
    return estimate(e.subs(VALUES).subs(x, point))


@pytest.mark.parametrize(
    "f, low, high",
    [
        (x**a * log(x) ** 2, 0, 1),
        (x**2 * (1 + b * x) ** (-a - 3), 0, oo),
        (x**a * exp(-b * x ** (1 + p)), 0, oo),
        (x**a * exp(x), 0, 2),
        (exp(-x) / (x + a) ** 2, 0, oo),
        (x**3 * exp(-((x - m) ** 2) / a), -oo, oo),
        (exp(-(x**4)), -oo, oo),
        (x**a * (1 - x) ** b, 0, 1),
        (x**a / (1 + x), 0, 1),
        ((1 + x) ** p / x**2, 1, 3),
        (x ** Rational(1, 3) / (1 + x), 0, 1),
        ((1 + x**2 / a) ** (-b - 1), -oo, oo),
        (1 / ((x + a) * (x**2 + x + 1) ** 2), 0, oo),
        (x**2 / (1 + x**4), -oo, oo),
        (1 / (x**2 - 2), 2, oo),
        (x**2 * sqrt(x * (2 - x)), 0, 2),
        (1 / (x * sqrt(x**2 - 1)), 1, oo),
        (1 / (x * sqrt(x**2 + 1)), -oo, -1),
        ((1 + x) / ((x**2 + 2) * sqrt(x**2 + 1)), 0, 3),
        (1 / sqrt(x**2 - 1), -3, -1),
        (x**a * (1 - x) ** b / (1 + 2 * x) ** (a + b + 2), 0, 1),
        (x ** Rational(3, 2) * exp(-a * x - b / x), 0, oo),
        (x ** Rational(-7, 2) * exp(-a * x - b / x), 0, oo),
        ((a + 2 * x * (b + x)) * x ** (a - 1) * exp(2 * b * x + x**2), 0, 1),
        (BELL * PHI**a, -oo, oo),
        (sp.atan(x) ** 2 / (1 + x**2), -oo, oo),
        (x * sp.erfc(x), 0, oo),
        (x * sp.uppergamma(a, x), 0, oo),
        (x * sp.acos(x), -1, 1),
        (log(1 + x) / x, 0, 2),
        (log(x) / (x - 1), 1, 3),
        (besselk(0, 2 * x), 0, oo),
        (x**2 * besselk(1, sqrt(x)), 0, oo),
        (x**3 * besseli(0, x), 0, 2),
        (x * exp(-x) * sin(a * x) ** 2, 0, 5),
        (sin(x + 1) / x**2, 1, 4),
        (sin(x) ** a * cos(x) ** b, 0, pi / 2),
        (1 / (2 + cos(x)), 0, 2 * pi),
        (1 / (2 + sin(x)), 0, 7),
        (exp(-abs(x)) * sp.Max(x, 1), -oo, oo),
        (sqrt((x - 1) ** 2), 0, 3),
    ],
    ids=str,
)
def test_cumulative(f, low, high):
    low, high = exact(low, high)
    point = (2 * low + high) / 3 if (high - low).is_finite else low + 1 if low.is_finite else min(high, 1) - p
    below, above = cumulative(f, x, low, high)
    assert value(below, point.subs(VALUES)) == quadrature(f, low, point)
    assert value(above, point.subs(VALUES)) == quadrature(f, point, high)


@pytest.mark.parametrize(
    "f, low, high",
    [
        (x**a * log(x) ** 2 * exp(-b * x), 0, oo),
        (x**a * (1 - x) ** b * log(x) * log(1 - x), 0, 1),
        (x**a * exp(-x - b / x), 0, oo),
        (x**a * exp(-x) / (b + x) ** p, 0, oo),
        (x**a / ((1 + x) ** 3 * (b + x) ** p), 0, oo),
        (x**a * (2 - x) ** b * exp(m * x), 0, 2),
        (x**a * (1 - x) ** b / (1 + x) ** p, 0, 1),
        (x**a * exp(m * x - x**2), 0, oo),
        (x**a * exp(-x - x**2), 0, oo),
        (x**3 / (exp(x) - 1), 0, oo),
        (x**a * exp(-x) / (1 + p * exp(-b * x)) ** 2, 0, oo),
        (x**2 * sp.sech(x), 0, oo),
        (x**4 * exp(-x) / (1 + exp(-x)) ** 2, -oo, oo),
        (x**2 * besselk(p, x) * exp(-a * x), 0, oo),
        (x**a * besseli(1, x) * exp(-(x**2)), 0, oo),
        (x**a * exp(-x) * cos(x), 0, oo),
        (BELL * cos(a * x), -oo, oo),
        (x * BELL * PHI**4, -oo, oo),
        (x**2 * BELL * erf(a * x), 0, oo),
        (x * BELL * erf(a * x + m), -oo, oo),
        (cos(x) * exp(a * cos(x)), -pi, pi),
        (x * sp.besselj(0, x), 0, 1),
        (x * sp.floor(x), 0, 2),
        (log(x**2), -1, 1),
        (exp(x), 1, 0),
    ],
    ids=str,
)
def test_definite(f, low, high):
    assert value(integrate(f, x, *exact(low, high))) == quadrature(f, low, high)


@pytest.mark.parametrize(
    "f, low, high, expected",
    [
        (x**2 / (1 + x**2), -oo, oo, oo),
        (x / (1 + x**2), -oo, oo, sp.nan),
        (1 / x, -1, 1, sp.nan),
        (-1 / (x - 1) ** 2, 0, 3, -oo),
        (sp.tan(x) ** 2, 0, 2, oo),
        (1 / (x * log(x)), 2, oo, oo),
        (x**a, 0, oo, oo),
        (exp(x - sqrt(x) - log(x) ** 2), 1, oo, oo),
    ],
    ids=str,
)
def test_divergence(f, low, high, expected):
    assert integrate(f, x, *exact(low, high)) == expected


def test_open_convergence_gives_the_formula_for_the_parameters_that_converge():
    assert integrate(exp((u - 1) * x), x, sp.S.Zero, oo) == 1 / (1 - u)
    assert integrate(x**u, x, sp.S.Zero, oo) is None


def test_a_kink_that_the_facts_do_not_place_gives_cases():
    premium = integrate(sp.Max(x - u, 0) * exp(-x), x, sp.S.Zero, oo)
    assert (premium.subs(u, -2), premium.subs(u, 2)) == (3, exp(-2))
    area = integrate(abs(x), x, sp.S.Zero, u)
    assert (area.subs(u, -2), area.subs(u, 2)) == (-2, 2)


def test_steps_at_symbolic_places():
    # Three rectangles each: of heights 0, 1 and 2, or -1, -2 and -3.
    assert integrate(sp.floor(x / a), x, sp.S.Zero, 3 * a) == 3 * a
    assert integrate(sp.floor(m - x), x, m, m + 3) == -6


def test_a_characteristic_function():
    assert sp.simplify(integrate(exp(sp.I * u * x - x), x, sp.S.Zero, oo) * (1 - sp.I * u)) == 1


def test_an_antiderivative_is_continuous_across_a_kink():
    found = antiderivative(exp(-abs(x)), x, -oo, oo)
    assert found.subs(x, 1) - found.subs(x, -1) == 2 - 2 / sp.E


@pytest.mark.parametrize(
    "f",
    [
        sqrt(x * (b - x)) * exp(-(x ** Rational(3, 2)) - (b - x) ** Rational(3, 2)),
        exp(-(log(x) ** 2) - (b - x) ** 2) / x,
        x * BELL * PHI**9,
        x**x,
        Numeric(sp.Integral(u**u, (u, 0, x))),
        sp.Function("f")(x),
    ],
    ids=str,
)
def test_no_closed_form(f):
    assert integrate(f, x, sp.S.Zero, b) is None


def test_sympy_is_not_asked_when_only_a_decimal_is_wanted():
    with settings.using(settings.decimal_wanted, True):
        assert integrate(sin(x**2), x, sp.S.Zero, sp.S.One) is None


@pytest.mark.parametrize("seed", range(30))
def test_random_products(seed):
    generator = random.Random(seed)
    half, whole = Rational(generator.randrange(-5, 6), 2), generator.randrange(-2, 4)
    shift, rate = generator.randrange(1, 4), Rational(generator.choice([-3, -1, 2]), 2)
    f = x**whole * generator.choice(
        [(x + shift) ** half, (x**2 + shift) ** half, exp(rate * x), log(x + shift), sp.atan(x) / x**whole]
    )
    assert value(integrate(f, x, sp.S.One, sp.S(3))) == quadrature(f, 1, 3)
