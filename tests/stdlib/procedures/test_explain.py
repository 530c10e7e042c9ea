import re
from fractions import Fraction

import pytest
from scipy import integrate, stats

from appl import stdlib as lib


@pytest.fixture(scope="module")
def numeric():
    return lib.ConvolutionIID(lib.WeibullRV(1, Fraction(3, 2)), 2)


def test_an_exact_result_names_its_route():
    text = lib.Explain(lib.Product(lib.GammaRV(1, 2), lib.GammaRV(1, 3))).text
    assert "Mellin" in text and "Exact" in text and "GammaRV(1, 3)" in text


def test_a_numeric_variable_says_that_its_error_is_estimated(numeric):
    text = lib.Explain(numeric).text
    assert "numeric integration" in text and "estimated, not proven" in text


def test_the_value_and_the_error_of_a_numeric_number(numeric):
    law = stats.weibull_min(1.5)
    expected, _ = integrate.quad(lambda t: law.pdf(t) * law.cdf(2 - t), 0, 2, epsabs=0, epsrel=1e-13)
    value, error = re.search(
        r"It is (\S+), with an error of about (\S+)", lib.Explain(lib.CDF(numeric, 2)).text
    ).groups()
    assert float(value) == pytest.approx(expected, rel=1e-10) and float(error) < 1e-15


def test_a_closed_form_is_proven():
    assert "0.693147180559945, proven" in lib.Explain(lib.Median(lib.ExponentialRV(1))).text


def test_a_decimal_has_no_history():
    assert "no record" in lib.Explain(0.5).text


def test_an_infinite_range_is_spelled_as_in_the_language():
    assert "infinity" in lib.Explain(lib.Maximum(lib.GeometricRV(Fraction(1, 2)), lib.UniformRV(0, 2))).text
