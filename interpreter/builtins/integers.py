"""Functions of integers."""

import math

import sympy as sp
from flint import fmpq, fmpz

from ...stdlib.errors import ApplError
from .. import arithmetic, expect, floats
from ..limits import MAX_ORDER, check_bits, check_elements
from ..mathematics import function
from ..registry import builtin
from ..values import List, Set, Value, Values
from .common import searched

TOPIC = "Integers"
_MOST_BITS_TO_TEST = 20_000


def _integers(*values: Value) -> list[int]:
    return [expect.integer(value, "each argument") for value in values]


def _quotient(a: Value, b: Value) -> tuple[int, int]:
    if type(a) is int and type(b) is int and a >= 0 < b:
        return divmod(a, b)
    m, n = _integers(a, b)
    if n == 0:
        raise ApplError("division by zero")
    quotient = abs(m) // abs(n) * (1 if (m < 0) == (n < 0) else -1)
    return quotient, m - n * quotient


def _testable(value: Value) -> int:
    number = expect.integer(value, "the argument")
    if number.bit_length() > _MOST_BITS_TO_TEST:
        raise ApplError("the argument is too large: the limit is 6,000 digits")
    return number


@builtin("iquo(m, n)", TOPIC, [("iquo(7, 2), iquo(-7, 2);", "3, -3")])
def iquo(m: Value, n: Value) -> Value:
    """The quotient, rounded toward zero."""
    return _quotient(m, n)[0]


@builtin("irem(m, n)", TOPIC, [("irem(7, 2), irem(-7, 2);", "1, -1")])
def irem(m: Value, n: Value) -> Value:
    """The remainder, which has the sign of m."""
    return _quotient(m, n)[1]


@builtin("modp(m, n)", TOPIC, [("modp(-7, 5);", "3")])
def modp(m: Value, n: Value) -> Value:
    """m mod n, from 0 to n - 1."""
    return arithmetic.modulo(m, n)


@builtin("igcd(m, n, ...)", TOPIC, [("igcd(12, 18);", "6")])
def igcd(*numbers: Value) -> Value:
    """The greatest common divisor of integers."""
    return math.gcd(*_integers(*numbers))


@builtin("ilcm(m, n, ...)", TOPIC, [("ilcm(4, 6);", "12")])
def ilcm(*numbers: Value) -> Value:
    """The least common multiple of integers."""
    result = 1
    for number in _integers(*numbers):
        result = math.lcm(result, number)
        check_bits(result.bit_length())
    return result


@builtin("isqrt(n)", TOPIC, [("isqrt(24);", "5")])
def isqrt(n: Value) -> Value:
    """The integer nearest to the square root."""
    return (math.isqrt(4 * max(expect.integer(n, "the argument"), 0)) + 1) // 2


@builtin("isprime(n)", TOPIC, [("isprime(97);", "true")])
def isprime(n: Value) -> Value:
    """Whether n is prime."""
    return bool(sp.isprime(_testable(n)))


@builtin("nextprime(n)", TOPIC, [("nextprime(7);", "11")])
def nextprime(n: Value) -> Value:
    """The least prime above n."""
    number = _testable(n)
    return int(searched(lambda: sp.nextprime(number), "find the prime in time"))


@builtin("prevprime(n)", TOPIC, [("prevprime(7);", "5")])
def prevprime(n: Value) -> Value:
    """The greatest prime below n."""
    number = expect.integer(_testable(n), "the argument", 3)
    return int(searched(lambda: sp.prevprime(number), "find the prime in time"))


@builtin("ithprime(i)", TOPIC, [("ithprime(5);", "11")])
def ithprime(i: Value) -> Value:
    """The i-th prime."""
    return int(sp.prime(expect.integer(i, "the argument", 1, 10**7)))


def _factors(number: int) -> dict[int, int]:
    # Without elliptic curves sympy stays in Python, where the budget can stop it.
    return dict(searched(lambda: sp.factorint(number, use_ecm=False), "factor it in time"))


@builtin("ifactors(n)", TOPIC, [("ifactors(-12);", "[-1, [[2, 2], [3, 1]]]")])
def ifactors(n: Value) -> Value:
    """The sign, and the prime factors with their powers."""
    number = _testable(n)
    pairs = sorted(_factors(abs(number) or 1).items())
    return List(((number > 0) - (number < 0), List(tuple(List((int(p), int(k))) for p, k in pairs))))


@builtin("divisors(n)", TOPIC, [("divisors(12);", "{1, 2, 3, 4, 6, 12}")])
def divisors(n: Value) -> Value:
    """The set of positive divisors."""
    found = [1]
    for prime, power in _factors(expect.integer(_testable(n), "the argument", 1)).items():
        check_elements(len(found) * (power + 1))
        found = [d * int(prime) ** k for d in found for k in range(power + 1)]
    return Set(tuple(found))


@builtin("numbperm(n[, k])", TOPIC, [("numbperm(5, 2);", "20")])
def numbperm(n: Value, k: Value | None = None) -> Value:
    """The number of ordered choices of k things from n."""
    size = expect.integer(n, "n", 0)
    count = size if k is None else expect.integer(k, "k", 0)
    check_bits(min(count, size) * (size.bit_length() - 2))
    return math.perm(size, count)


@builtin("multinomial(n, k1, k2, ...)", TOPIC, [("multinomial(4, 2, 1, 1);", "12")])
def multinomial(n: Value, *parts: Value) -> Value:
    """n!/(k1!*k2!*...)."""
    factorials: Values = tuple(floats.value_of(function(sp.factorial, [expect.formula(k)])) for k in (n, *parts))
    return arithmetic.fold("/" * len(parts), factorials)


@builtin("Stirling1(n, k)", TOPIC, [("Stirling1(4, 2), Stirling1(4, 1);", "11, -6")], aliases=["stirling1"])
def stirling1(n: Value, k: Value) -> Value:
    """The signed Stirling number of the first kind."""
    return int(fmpz.stirling_s1(expect.integer(n, "n", 0, 10 * MAX_ORDER), expect.integer(k, "k", 0, 10 * MAX_ORDER)))


@builtin("Stirling2(n, k)", TOPIC, [("Stirling2(4, 2);", "7")], aliases=["stirling2"])
def stirling2(n: Value, k: Value) -> Value:
    """The Stirling number of the second kind."""
    return int(fmpz.stirling_s2(expect.integer(n, "n", 0, 10 * MAX_ORDER), expect.integer(k, "k", 0, 10 * MAX_ORDER)))


@builtin("bernoulli(n)", TOPIC, [("bernoulli(1), bernoulli(4);", "-1/2, -1/30")])
def bernoulli(n: Value) -> Value:
    """The n-th Bernoulli number."""
    number = fmpq.bernoulli(expect.integer(n, "n", 0, 100 * MAX_ORDER))
    return floats.value_of(sp.Rational(int(number.p), int(number.q)))


@builtin("fibonacci(n)", TOPIC, [("fibonacci(10);", "55")])
def fibonacci(n: Value) -> Value:
    """The n-th Fibonacci number."""
    return int(sp.fibonacci(expect.integer(n, "n", 0, 4_000_000)))
