"""The problems: each in APPL and for each peer that can express it, with values found by other means.

A peer's function takes that peer's main module, and returns the same list of numbers as the APPL program.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

Solver = Callable[[Any], list[Any]]


@dataclass(frozen=True)
class Problem:
    title: str
    #: A program whose last statement gives a list of numbers.
    program: str
    #: The first numbers of that list. None for a problem that only measures cost.
    values: list[str]
    peers: dict[str, Solver] = field(default_factory=dict)
    digits: int = 10
    #: Statements that run before the clock starts.
    given: str = ""


def _triangular(p: Any, low: float, mode: float, high: float) -> Any:
    return p.TrapezoidalDistr(low, mode, mode, high)


def _density(s: Any, variable: Any, x: Any) -> Any:
    return s.density(variable)(x).doit().evalf(15)


def _cdf(s: Any, variable: Any, x: Any) -> Any:
    return s.P(variable <= x).doit().evalf(15)


def _half(s: Any) -> Any:
    import sympy

    return sympy.S.Half


def _box_muller(s: Any) -> list[Any]:
    import sympy

    return [_density(s, sympy.sqrt(-2 * sympy.log(s.Uniform("a", 0, 1))) * sympy.cos(s.Uniform("b", 0, sympy.pi)), 1)]


def _power_function(s: Any) -> list[Any]:
    import sympy

    theta = sympy.Symbol("theta", positive=True)
    product = s.Beta("a", theta, 1) * s.Beta("b", theta, 1)
    return [s.P(product > sympy.Rational(3, 4)).subs(theta, sympy.Rational(7, 3)).doit().evalf(15)]


def _uniforms(s: Any, count: int, low: int, high: int) -> list[Any]:
    return [s.Uniform(f"u{i}", low, high) for i in range(count)]


def _at(variable: Any, *questions: tuple[str, float]) -> list[Any]:
    return [getattr(variable, form)(x) for form, x in questions]


def _stable_by_scipy(stats: Any, alpha: float, points: list[float]) -> list[Any]:
    return list(stats.levy_stable.pdf(points, alpha, 1, scale=math.cos(math.pi * alpha / 2) ** (1 / alpha)))


def _talbot(exponent: Callable[[Any, Any], Any], points: list[str], digits: int) -> Solver:
    def solve(mp: Any) -> list[Any]:
        mp.mp.dps = digits
        return [mp.invertlaplace(lambda s: mp.exp(-exponent(mp, s)), mp.mpf(x), method="talbot") for x in points]

    return solve


_U12_U34 = "Product(UniformRV(1, 2), UniformRV(3, 4))"
_TRIANGULAR = "TriangularRV(1, 2, 3)"
_WEIBULL = "WeibullRV(1, 3/2)"

PROBLEMS = {
    "1": Problem(
        "U(1,2) U(3,4)",
        f"[PDF({_U12_U34}, 5)]",
        ["0.287682072451781"],
        {
            "pacal": lambda p: [(p.UniformDistr(1, 2) * p.UniformDistr(3, 4)).pdf(5)],
            "sympy": lambda s: [_density(s, s.Uniform("a", 1, 2) * s.Uniform("b", 3, 4), 5)],
        },
    ),
    "2": Problem(
        "Tri(1,2,3) Tri(1,2,4)",
        f"[PDF(Product({_TRIANGULAR}, TriangularRV(1, 2, 4)), 5)]",
        ["0.215420933475557"],
        {
            "pacal": lambda p: [(_triangular(p, 1, 2, 3) * _triangular(p, 1, 2, 4)).pdf(5)],
            "sympy": lambda s: [_density(s, s.Triangular("a", 1, 3, 2) * s.Triangular("b", 1, 4, 2), 5)],
        },
    ),
    "3": Problem(
        "Tri(1,2,3) Tri(-2,1,2)",
        f"[PDF(Product({_TRIANGULAR}, TriangularRV(-2, 1, 2)), -1)]",
        ["0.126469035846219"],
        {
            "pacal": lambda p: [(_triangular(p, 1, 2, 3) * _triangular(p, -2, 1, 2)).pdf(-1)],
            "sympy": lambda s: [_density(s, s.Triangular("a", 1, 3, 2) * s.Triangular("b", -2, 2, 1), -1)],
        },
    ),
    "4": Problem(
        "N(0,1) N(0,1)",
        "V := Product(NormalRV(0, 1), NormalRV(0, 1)): [PDF(V, 1), CDF(V, 1)]",
        ["0.134016241016994", "0.895503168497674"],
        {
            "pacal": lambda p: _at(p.NormalDistr() * p.NormalDistr(), ("pdf", 1), ("cdf", 1)),
            "sympy": lambda s: [form(s, s.Normal("a", 0, 1) * s.Normal("b", 0, 1), 1) for form in (_density, _cdf)],
        },
    ),
    "5": Problem(
        "Box-Muller",
        "[PDF(Product(Transform(UniformRV(0, 1), x -> sqrt(-2*ln(x))), Transform(UniformRV(0, Pi), cos)), 1)]",
        ["0.241970724519143"],
        {
            "pacal": lambda p: [(p.sqrt(-2 * p.log(p.UniformDistr(0, 1))) * p.cos(p.UniformDistr(0, math.pi))).pdf(1)],
            "sympy": _box_muller,
        },
    ),
    "6": Problem(
        "power function, symbolic",
        'assume(theta > 0): X := [[x -> theta*x^(theta - 1)], [0, 1], ["Continuous", "PDF"]]:'
        " power := SF(ProductIID(X, 2), 3/4): [subs(theta = 7/3, power)]",
        ["0.145878165176713"],
        {"sympy": _power_function},
    ),
    "7": Problem(
        "sum of 10 U(0,1)",
        "S := ConvolutionIID(UniformRV(0, 1), 10): [CDF(S, 6) - CDF(S, 4)]",
        [repr(655177 / 907200)],
        {
            "pacal": lambda p: [p.iid_sum(p.UniformDistr(0, 1), 10).get_piecewise_pdf().integrate(4, 6)],
            "sympy": lambda s: [_cdf(s, sum(_uniforms(s, 10, 0, 1)), 6) - _cdf(s, sum(_uniforms(s, 10, 0, 1)), 4)],
        },
    ),
    "8": Problem(
        "sum of 50 U(0,1)",
        "[CDF(ConvolutionIID(UniformRV(0, 1), 50), 20)]",
        ["0.00700491160151219"],
        {
            "pacal": lambda p: [p.iid_sum(p.UniformDistr(0, 1), 50).cdf(20)],
            "sympy": lambda s: [_cdf(s, sum(_uniforms(s, 50, 0, 1)), 20)],
        },
    ),
    "9": Problem(
        "product of 6 U(1,2)",
        "[CDF(ProductIID(UniformRV(1, 2), 6), 10)]",
        ["0.481212680669308"],
        {
            "pacal": lambda p: [p.iid_prod(p.UniformDistr(1, 2), 6).cdf(10)],
            "sympy": lambda s: [_cdf(s, math.prod(_uniforms(s, 6, 1, 2)), 10)],
        },
    ),
    "10": Problem(
        "product of 3 Tri(1,2,3)",
        f"[CDF(ProductIID({_TRIANGULAR}, 3), 8)]",
        ["0.550689419386741"],
        {
            "pacal": lambda p: [p.iid_prod(_triangular(p, 1, 2, 3), 3).cdf(8)],
            "sympy": lambda s: [_cdf(s, math.prod(s.Triangular(name, 1, 3, 2) for name in "abc"), 8)],
        },
    ),
    "11": Problem(
        "sum of 3 exponentials",
        "[CDF(Convolution(ExponentialRV(1), ExponentialRV(2), ExponentialRV(3)), 1)]",
        ["0.252580457827647"],
        {
            "pacal": lambda p: [(p.ExponentialDistr(1) + p.ExponentialDistr(2) + p.ExponentialDistr(3)).cdf(1)],
            "sympy": lambda s: [_cdf(s, sum(s.Exponential(f"e{rate}", rate) for rate in (1, 2, 3)), 1)],
        },
    ),
    "12": Problem(
        "Gamma(2) Gamma(3)",
        "[PDF(Product(GammaRV(1, 2), GammaRV(1, 3)), 2)]",
        ["0.139667474015293"],
        {
            "pacal": lambda p: [(p.GammaDistr(2, 1) * p.GammaDistr(3, 1)).pdf(2)],
            "sympy": lambda s: [_density(s, s.Gamma("a", 2, 1) * s.Gamma("b", 3, 1), 2)],
        },
    ),
    "13": Problem(
        "N(0,1) / N(0,1)",
        "[PDF(Quotient(NormalRV(0, 1), NormalRV(0, 1)), 1)]",
        ["0.159154943091895"],
        {
            "pacal": lambda p: [(p.NormalDistr() / p.NormalDistr()).pdf(1)],
            "sympy": lambda s: [_density(s, s.Normal("a", 0, 1) / s.Normal("b", 0, 1), 1)],
        },
    ),
    "14": Problem(
        "U(-1,2) U(-3,4)",
        "[PDF(Product(UniformRV(-1, 2), UniformRV(-3, 4)), 1/2)]",
        ["0.217349913879421"],
        {
            "pacal": lambda p: [(p.UniformDistr(-1, 2) * p.UniformDistr(-3, 4)).pdf(0.5)],
            "sympy": lambda s: [_density(s, s.Uniform("a", -1, 2) * s.Uniform("b", -3, 4), _half(s))],
        },
    ),
    "15": Problem(
        "sum of 3 Weibulls",
        f"S := ConvolutionIID({_WEIBULL}, 3): [CDF(S, 2), IDF(S, 19/20)]",
        ["0.273093861725495", "4.62758264362581"],
        {
            "pacal": lambda p: _at(p.iid_sum(p.WeibullDistr(1.5, 1), 3), ("cdf", 2), ("quantile", 0.95)),
            "sympy": lambda s: [_cdf(s, sum(s.Weibull(name, 1, 3 * _half(s)) for name in "abc"), 2)],
        },
    ),
    "16": Problem(
        "3rd of 8 exponentials",
        "[Mean(OrderStat(ExponentialRV(1), 8, 3))]",
        [repr(73 / 168)],
        {"pacal": lambda p: [p.iid_order_stat(p.ExponentialDistr(1), 8, 3).mean()]},
    ),
    "17": Problem(
        "100 dice",
        "[PDF(ConvolutionIID(UniformDiscreteRV(1, 6), 100), 350)]",
        ["0.0233226060153454"],
        {"sympy": lambda s: [s.density(sum(s.Die(f"d{i}") for i in range(100)))[350].evalf(15)]},
    ),
    "18": Problem(
        "correlated normals",
        "V := NormalProductRV(1, 2, 1, 1/2, 1/2): [PDF(V, 2), CDF(V, 2)]",
        ["0.175125596001326", "0.512875831644840"],
    ),
    "19": Problem(
        "stable 9/10",
        "PDF(PositiveStableRV(9/10), [1/2, 4/5, 2])",
        ["8.20396767535135e-8", "2.05416746083684", "0.0734156278558147"],
        {
            "scipy": lambda stats: _stable_by_scipy(stats, 0.9, [0.5, 0.8, 2]),
            "mpmath": _talbot(lambda mp, s: s ** (mp.mpf(9) / 10), ["0.5", "0.8", "2"], 15),
        },
    ),
    "20": Problem(
        "weighted chi-squares",
        "SF(WeightedChiSquareRV(1, [1, 2, 3]), [10, 300])",
        ["0.173205239185689", "3.27434835742516e-23"],
        {
            "pacal": lambda p: _at(
                p.ChiSquareDistr(1) + 2 * p.ChiSquareDistr(1) + 3 * p.ChiSquareDistr(1),
                ("ccdf_value", 10),
                ("ccdf_value", 300),
            )
        },
    ),
    "21": Problem(
        "OUPoissonRV(1)",
        "PDF(OUPoissonRV(1), [1/2, 3/2, 5/2])",
        ["0.561459483566885", "0.333807253364084", "0.0731691538849983"],
    ),
    "22": Problem(
        "sum of 2 lognormals",
        "S := Convolution(LogNormalRV(0, 1), LogNormalRV(0, 1)): [CDF(S, 3), SF(S, 1000)]",
        ["0.607853721999233", "4.98208525580046e-12"],
        {"pacal": lambda p: _at(p.exp(p.NormalDistr()) + p.exp(p.NormalDistr()), ("cdf", 3), ("ccdf_value", 1000))},
    ),
}

_STABLE_AT_1 = "0.350568075920111579210326860144"
_TWO_THIRDS = "[PDF(LaplaceExponentRV(s -> s^(2/3)), 1)]"

INVERSIONS = {
    "curve": Problem(
        "stable 2/3, 1,000 points",
        "PDF(PositiveStableRV(2/3), [seq(1 + i/100, i = 0..999)])",
        [_STABLE_AT_1],
        {"scipy": lambda stats: _stable_by_scipy(stats, 2 / 3, [1 + i / 100 for i in range(1000)])},
    ),
    **{
        f"point{digits}": Problem(
            f"exponent s^(2/3), {digits} digits",
            _TWO_THIRDS,
            [_STABLE_AT_1],
            {"mpmath": _talbot(lambda mp, s: s ** (mp.mpf(2) / 3), ["1"], digits)},
            digits,
        )
        for digits in (15, 50)
    },
    "inversion15": Problem(
        "the inversion alone at 15 digits, of a variable already made",
        "[PDF(X, 1)]",
        [_STABLE_AT_1],
        {"mpmath": _talbot(lambda mp, s: s ** (mp.mpf(2) / 3), ["1"], 15)},
        15,
        given="X := LaplaceExponentRV(s -> s^(2/3)):",
    ),
    "points": Problem(
        "exponent s^(2/3), 15 digits, 20 points in turn",
        "X := LaplaceExponentRV(s -> s^(2/3)): [seq(evalf(PDF(X, 1 + i/4), 15), i = 0..19)]",
        [_STABLE_AT_1],
        {"mpmath": _talbot(lambda mp, s: s ** (mp.mpf(2) / 3), [str(1 + i / 4) for i in range(20)], 15)},
        15,
    ),
}


def _chain(count: int) -> str:
    links = f"for i from 2 to {count} do S := Convolution(S, WeibullRV(1 + i/10, 1 + i/7)) od"
    return f"S := {_WEIBULL}: {links}: [CDF(S, round(evalf(Mean(S))))]"


def _curve(copies: int, points: int) -> str:
    return f"CDF(ConvolutionIID({_WEIBULL}, {copies}), [seq({2 * copies}*i/{points}, i = 1..{points})])"


#: Usual sizes beside ten times those. The tests and the soak check such values; here only the cost counts.
SIZES = {
    **{
        f"uniforms{n}": Problem(
            f"sum of {n} uniforms", f"[CDF(ConvolutionIID(UniformRV(0, 1), {n}), {2 * n // 5})]", []
        )
        for n in (50, 200, 500)
    },
    "triangulars": Problem("product of 10 triangulars", f"[CDF(ProductIID({_TRIANGULAR}, 10), 1000)]", []),
    **{
        f"dice{n}": Problem(f"{n} dice", f"[PDF(ConvolutionIID(UniformDiscreteRV(1, 6), {n}), {7 * n // 2})]", [])
        for n in (100, 1000)
    },
    **{f"chain{n}": Problem(f"sum of {n} different Weibulls", _chain(n), []) for n in (3, 30)},
    "three": Problem("3 Weibulls, 30 digits", f"[CDF(ConvolutionIID({_WEIBULL}, 3), 2)]", [], digits=30),
    "ten": Problem("10 Weibulls, 15 digits", f"[CDF(ConvolutionIID({_WEIBULL}, 10), 8)]", [], digits=15),
    **{
        f"curve{copies}x{points}": Problem(f"{copies} Weibulls, {points:,} points", _curve(copies, points), [])
        for copies, points in ((3, 1000), (10, 1000), (10, 10_000))
    },
    **{
        f"weights{n}": Problem(f"{n:,} weights", f"[SF(WeightedChiSquareRV(1, [seq(1/i, i = 1..{n})]), 60)]", [])
        for n in (200, 2000)
    },
    **{
        f"digits{n}": Problem(
            f"2 lognormals, {n} digits", "[CDF(ConvolutionIID(LogNormalRV(0, 1), 2), 3)]", [], digits=n
        )
        for n in (30, 300)
    },
}

LOOP_STEPS = 1_000_000


def _python_loop(_: Any) -> list[Any]:
    total = 0
    for i in range(1, LOOP_STEPS + 1):
        total = total + i
    return [total]


LOOP = {
    "loop": Problem(
        "a million steps",
        f"total := 0: for i to {LOOP_STEPS} do total := total + i od: [total]",
        [str(LOOP_STEPS * (LOOP_STEPS + 1) // 2)],
        {"python": _python_loop},
        15,
    )
}

EVERY = PROBLEMS | INVERSIONS | SIZES | LOOP
