from decimal import Decimal

import mpmath
import pytest
import sympy as sp
from sympy import Integral, Rational, exp, oo, pi, sqrt

from appl.stdlib import AccuracyError, ApplError, NotRealError
from appl.stdlib.numerics.evaluate import to_decimal
from appl.stdlib.numerics.functions import FUNCTIONS
from appl.stdlib.symbolic.ondemand import Root
from appl.stdlib.symbolic.special import IncompleteBeta, KummerU, StruveL

x, y = sp.symbols("x y")

INTEGRALS = {
    "gaussian": (Integral(exp(-(x**2)), (x, -oo, oo)), sqrt(pi)),
    "poles at both ends": (Integral(1 / sqrt(x * (1 - x)), (x, 0, 1)), pi),
    "barely integrable": (Integral(x ** Rational(-99, 100), (x, 0, 1)), sp.Integer(100)),
    "far tail": (Integral(exp(-(x**2)), (x, 30, oo)), sqrt(pi) * sp.erfc(30) / 2),
    "narrow and far": (Integral(exp(-((x - 10**6) ** 4) * 10**12), (x, -oo, oo)), sp.gamma(Rational(5, 4)) / 500),
    "spike on a base": (Integral(1 + exp(-((x - 3) ** 2) * 10**10), (x, 0, 10)), 10 + sqrt(pi) / 10**5),
    "many scales": (Integral(1 / (1 + x**2), (x, 0, 10**40)), sp.atan(10**40)),
    "kink": (Integral(abs(x - Rational(1, 3)), (x, 0, 1)), Rational(5, 18)),
    "backwards": (Integral(x, (x, 2, 0)), sp.Integer(-2)),
    "nested": (Integral(x * y**2, (y, 0, x), (x, 0, 1)), Rational(1, 15)),
    "root": (Root(sp.Lambda(x, x + exp(x) - 2), -oo, oo), 2 - sp.LambertW(sp.E**2)),
    "falling root": (Root(sp.Lambda(x, sp.cos(x)), 0, 3), pi / 2),
}


@pytest.mark.parametrize("digits", [10, 30])
@pytest.mark.parametrize("name", INTEGRALS)
def test_integrals_and_roots(name, digits, agrees):
    value, closed = INTEGRALS[name]
    agrees(value, str(closed.evalf(45)), digits)


@pytest.mark.parametrize("function", [f for f in FUNCTIONS if f.__module__.startswith("sympy")], ids=str)
def test_each_function_agrees_with_sympy(function, agrees):
    count = min(function.nargs) if function.nargs.is_finite_set else 2
    special = {
        sp.beta: [3],
        sp.polygamma: [2],
        sp.polylog: [3],
        sp.lerchphi: [Rational(1, 3), 3],
        sp.assoc_laguerre: [3, 2],
    }
    leading = special.get(function, [3, Rational(5, 2)][: count - 1])
    for last in (Rational(2, 7), Rational(5 if function in (sp.erfinv, sp.erfcinv) else 16, 7)):
        value = function(*leading, last, evaluate=False)
        expected = function(*leading, last).evalf(30)
        if expected.is_real and expected != 0:
            agrees(value, str(expected), 20)


def test_own_special_functions(agrees, mp):
    third = Rational(1, 3)
    agrees(StruveL(third, 5), mp.struvel(mp.mpf(1) / 3, 5), 25)
    agrees(KummerU(third, 2, 7), mp.hyperu(mp.mpf(1) / 3, 2, 7), 25)
    agrees(IncompleteBeta(Rational(9, 10), third, 4), mp.betainc(mp.mpf(1) / 3, 4, 0, mp.mpf(9) / 10, True), 25)


def test_a_gauss_function_whose_parameters_differ_by_an_integer(agrees):
    value = sp.hyper([1, Rational(24, 97)], [Rational(121, 97)], Rational(84, 100))
    agrees(value, str(value.evalf(30)), 20)


def test_cancellation_raises_the_precision(agrees, mp):
    agrees(1 - sp.erf(30), mp.erfc(30), 20)
    assert to_decimal(sp.sin(1) ** 2 + sp.cos(1) ** 2 - 1, 10) == 0


def test_the_digits_are_all_there():
    assert str(to_decimal(Rational(1, 2), 10)) == "0.5000000000"
    assert to_decimal(exp(-(10**6)), 3) == Decimal("3.30e-434295")


def test_what_has_no_value_is_refused():
    with pytest.raises(AccuracyError, match="reached 0 of the 10 digits"):
        to_decimal(Integral(1 / x, (x, 1, oo)), 10)
    with pytest.raises(NotRealError):
        to_decimal(sp.asin(2), 10)
    with pytest.raises(ApplError, match="give a value to x"):
        to_decimal(x + 1, 10)


@pytest.mark.parametrize("z", [30, 100, 140, 400, 10**12])
@pytest.mark.parametrize("order", [0, 1, -1])
def test_bessel_and_struve_functions_on_both_sides_of_their_asymptotic_series(order, z):
    with mpmath.workdps(60):
        bessel = mpmath.besselk(order, z)
        struve = mpmath.struvel(order, z) if z < 1000 else mpmath.besseli(order, z)
        for function, expected in ((sp.besselk, bessel), (StruveL, struve)):
            assert abs(mpmath.mpf(str(to_decimal(function(order, z), 40))) / expected - 1) < 1e-39
