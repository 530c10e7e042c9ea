import math
import random

import pytest
import sympy as sp
from sympy import Rational, erf, erfc, exp, factorial, gamma, log, pi, sqrt

from appl.stdlib.symbolic.facts import assume
from appl.stdlib.symbolic.ondemand import Numeric
from appl.stdlib.symbolic.order import possible_signs
from appl.stdlib.symbolic.special import IncompleteBeta
from appl.stdlib.symbolic.tidy import refine, simplify, tidy

a, b, m, n, p, x = sp.symbols("a b m n p x")


@pytest.fixture(autouse=True)
def facts(no_assumptions):
    assume(a > 0, b > a, p > 0, p < 1, x > 0, n > 0, sp.Contains(n, sp.S.Integers))


@pytest.mark.parametrize(
    "e, expected",
    [
        (sqrt(a**2), a),
        (sqrt(m**2), abs(m)),
        (abs(a - b), b - a),
        (sp.Max(a, b, m), sp.Max(b, m)),
        (sp.Piecewise((1, b < a), (2, m < 0), (3, True)), sp.Piecewise((2, m < 0), (3, True))),
        (log(exp(1 - exp(m))), 1 - exp(m)),
        (exp(a * log(x)), x**a),
        ((x ** (1 / a)) ** a, x),
        (sp.acos(sp.cos(pi + pi * p)), pi - pi * p),
        (sp.floor(n + m), n + sp.floor(m)),
        (sp.besselk(sp.S.Half, x), sqrt(pi / 2) * exp(-x) / sqrt(x)),
    ],
    ids=str,
)
def test_refine(e, expected):
    assert refine(e) == expected


@pytest.mark.parametrize(
    "e, expected",
    [
        (2 * log(2) - log(3), log(Rational(4, 3))),
        (log(x) - log(3), log(x / 3)),
        (sqrt(1 - sqrt(2) / 2) * sqrt(1 + sqrt(2) / 2), sqrt(2) / 2),
        (exp(m - x**2 / 4) * exp(-m - x**2 / 4), exp(-(x**2) / 2)),
        (x**a * x**b / x, x ** (a + b - 1)),
        ((1 + x / b) ** (-a - 1) * (1 + x / b) ** a * a / b, a / (b + x)),
        (sqrt(a**2 + 2 * a * b + b**2), a + b),
        (1 - erf(x), erfc(x)),
        (1 - erfc(x) / 2, erf(x) / 2 + sp.S.Half),
        (erf(80) - erf(70), erfc(70) - erfc(80)),
        (1 - IncompleteBeta(p, a, b), IncompleteBeta(1 - p, b, a)),
        (gamma(a + 2) * gamma(a + b) / (gamma(a) * gamma(a + b + 2)), a * (a + 1) / ((a + b) * (a + b + 1))),
        (gamma(1 / a) / a, gamma(1 + 1 / a)),
        (gamma(1 + p) * gamma(1 - p), pi * p / sp.sin(pi * p)),
        (factorial(n + 1) / factorial(n - 1), n * (n + 1)),
        (sp.expand(p * (1 - p) ** 3), p * (1 - p) ** 3),
        (sqrt(x + 2 + 2 * sqrt(x + 1)) - sqrt(x + 1), sp.S.One),
    ],
    ids=str,
)
def test_tidy(e, expected):
    assert tidy(e, x) == expected


@pytest.mark.parametrize(
    "e, expected",
    [
        (7 * log(Rational(4, 3)) / log(10), 7 * log(Rational(4, 3)) / log(10)),
        (log(4) / 2, log(2)),
        (log(Rational(2, 3)) / log(Rational(3, 2)), -1),
        (20 * log(6) - 20 * log(3) + log(Rational(3, 2)), 19 * log(2) + log(3)),
        ((8 * log(Rational(3, 2)) + log(2**8 * 10) - log(3**8)) / log(10), 1),
        (log(2) / (14 * log(10)) + 9 * log(3) / (14 * log(10)), (log(2) + 9 * log(3)) / log(10) / 14),
    ],
    ids=str,
)
def test_logarithms_of_rationals(e, expected):
    assert tidy(e) == expected


@pytest.mark.parametrize("seed", range(10))
def test_a_long_sum_of_logarithms_keeps_its_value(seed):
    generator = random.Random(seed)
    weights = {d: Rational(generator.randint(-(10**6), 10**6), generator.randint(1, 40)) for d in range(1, 10)}
    e = sp.Add(*(w * log(1 + Rational(1, d)) / log(10) for d, w in weights.items()))
    assert float(tidy(e)) == pytest.approx(math.fsum(w * math.log10(1 + 1 / d) for d, w in weights.items()))


def test_the_range_of_the_variable_overrides_what_is_assumed_of_its_name():
    assert tidy(sqrt(x**2), x, -sp.oo, sp.S.Zero) == -x


def test_on_demand_values_are_left_alone():
    opaque = Numeric(sp.Integral(m**m * (m + 1) / (m**2 + m), (m, 1, x)))
    assert simplify(opaque * (x**2 - 1) / (x - 1) - x * opaque) == opaque


def test_a_name_keeps_its_own_assumptions():
    s = sp.Symbol("s", negative=True)
    assert simplify(sqrt((s - a) ** 2) * (sp.sin(s) ** 2 + sp.cos(s) ** 2)) == a - s


def test_huge_powers_are_not_expanded():
    e = (1 + x) ** 10**6 - exp(10**9 * x) + exp(x)
    assert tidy(e) == e


def random_formula(generator, depth):
    if depth == 0:
        return generator.choice([a, b, m, p, x, sp.S(2), sp.S.Half, sp.S.NegativeOne])
    u, v = random_formula(generator, depth - 1), random_formula(generator, depth - 1)
    shapes = [u + v, u - v, u * v, u / (v**2 + 1), sqrt(u**2), (u**2 + a) ** p, log(u**2 + p), exp(-(u**2)), erf(u)]
    return generator.choice(shapes)


@pytest.mark.parametrize("seed", range(60))
def test_forms_and_signs_agree_with_numbers(seed):
    generator = random.Random(seed)
    e = random_formula(generator, 3)
    low = generator.uniform(0.1, 2)
    values = {a: low, b: low + generator.random(), m: generator.uniform(-2, 2), p: generator.random(), x: 1.3}
    value = float(e.subs(values))
    assert float(tidy(e, x).subs(values)) == pytest.approx(value, rel=1e-8, abs=1e-12)
    assert abs(value) < 1e-12 or (1 if value > 0 else -1) in possible_signs(e)
