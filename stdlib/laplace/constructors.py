"""The constructors of laws that are known by their Laplace transform."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import sympy as sp

from ..algebra import operations
from ..algebra.with_atoms import point_mass
from ..catalog import procedure
from ..distributions.family import positive, real, require
from ..errors import ApplError
from ..laws.law import Law, is_finite
from ..symbolic import polynomials
from ..symbolic.facts import assuming
from ..symbolic.ondemand import Recipe, Span
from ..symbolic.values import describe, exact, exact_list, function, is_list, show
from ..variables.variable import FunctionLike, RandomVariable, Scalar, VariableLike, as_law
from . import families, kernels, measures, typed
from .compound import compound_poisson, scaled_poisson
from .inversion.nodes import S, in_s
from .known import structural_transform
from .law import law_with, presumed_positive
from .measures import Piece, U
from .transform import Transform

TOPIC = "Laws from Laplace transforms"
#: A range a..b, or in Python a pair.
Range = Span | Sequence[Scalar]
Scalars = Scalar | Sequence[Scalar]


def _variable(name: str, operands: Sequence[object], make: Callable[[], Transform]) -> RandomVariable:
    recipe = Recipe(name, *operands)
    if not recipe.free_symbols:
        return RandomVariable.of(law_with(recipe, make()))
    with assuming(*presumed_positive(recipe)):
        return RandomVariable.of(law_with(recipe, make()))


def _range(value: object) -> Span:
    ends: Any = value.args if isinstance(value, Span) else value
    if not is_list(ends) or len(ends) != 2:
        raise ApplError(f"the second argument must be a range a..b, not {describe(value)}")
    low, high = (exact(end, "an end of the range") for end in ends)
    if low == sp.oo or high == -sp.oo or any(end is sp.nan or end.has(sp.I, sp.zoo) for end in (low, high)):
        raise ApplError(f"the range {show(low)}..{show(high)} holds no numbers")
    if is_finite(low) and is_finite(high):
        require(sp.Lt(low, high, evaluate=False), f"the range {show(low)}..{show(high)} must be increasing")
    return Span(low, high)


def _unnamed(value: Any, name: str) -> Any:
    """An argument that may also be written name = value."""
    return value.rhs if isinstance(value, sp.Eq) and value.lhs == sp.Symbol(name) else value


def _index(value: object) -> sp.Expr:
    alpha = real("alpha", value)
    if not (alpha.is_Rational and 0 < alpha.p < alpha.q):
        for condition in (sp.Gt(alpha, 0, evaluate=False), sp.Lt(alpha, 1, evaluate=False)):
            require(condition, f"alpha must be between 0 and 1, not {show(alpha)}")
    return alpha


def _positives(values: object, name: str, count: int | None = None) -> list[sp.Expr]:
    """A list of positive numbers. With a count, one number stands for that many."""
    if count is not None and not is_list(values):
        return [positive(name, values)] * count
    items = exact_list(values, f"the values of {name}")
    if not items or count not in (None, len(items)):
        raise ApplError(f"there must be {count or 'one or more'} values of {name}, not {len(items)}")
    return [positive(name, item) for item in items]


@procedure(TOPIC, [("evalf(PDF(LaplaceExponentRV(s -> s^(2/3)), 1));", "0.3505680759")])
def LaplaceExponentRV(phi: FunctionLike) -> RandomVariable:
    """The non-negative law whose Laplace transform is exp(-phi(s))."""
    given = function(phi, "the exponent")
    return _variable("LaplaceExponentRV", [given], lambda: typed.from_exponent(in_s(given)))


@procedure(TOPIC, [("CDF(LaplaceTransformRV(s -> 1/4 + (3/4)/(1 + s)), 0);", "1/4")])
def LaplaceTransformRV(psi: FunctionLike) -> RandomVariable:
    """The non-negative law whose Laplace transform is psi(s). The limit of psi as s grows is its atom at 0."""
    given = function(psi, "the transform")
    return _variable("LaplaceTransformRV", [given], lambda: typed.from_transform(in_s(given)))


@procedure(TOPIC, [("Variance(LevyMeasureRV(u -> exp(-u/2)/(2*u), 0..infinity));", "2")])
def LevyMeasureRV(density: FunctionLike, jumps: Range = (0, sp.oo), drift: Scalar = 0) -> RandomVariable:
    """The infinitely divisible law that has this Levy density on the range of jumps, plus the drift.

    Its Laplace exponent is drift*s plus the integral of (1 - exp(-s*u))*density(u).
    """
    shift = real("the drift", _unnamed(drift, "drift"))
    given, span = function(density, "the Levy density"), _range(jumps)
    require(sp.Ge(span.low, 0, evaluate=False), f"the jumps must not be negative, but they start at {show(span.low)}")
    require(sp.Ge(shift, 0, evaluate=False), f"the drift must not be negative, but it is {show(shift)}")

    def make() -> Transform:
        pieces = measures.checked_levy_pieces(given(U), span.low, span.high)
        return measures.from_levy_density(pieces, shift) if pieces else Transform(sp.S.One, shift=shift)

    return _variable("LevyMeasureRV", [given, span, *[shift] * (shift != 0)], make)


@procedure(TOPIC, [("CDF(PositiveStableRV(1/2), 1);", "erfc(1/2)")])
def PositiveStableRV(alpha: Scalars, c: Scalars | None = None) -> RandomVariable:
    """c times the stable law with transform exp(-s^alpha), for 0 < alpha < 1. Two lists give a sum of such."""
    alphas = [_index(item) for item in _positives(alpha, "alpha")] if is_list(alpha) else [_index(alpha)]
    scales = [sp.S.One] * len(alphas) if c is None else _positives(c, "c", len(alphas))
    operands = [alphas, scales] if is_list(alpha) else [*alphas, *scales[: c is not None]]
    weights = [scale**index for scale, index in zip(scales, alphas, strict=True)]
    return _variable("PositiveStableRV", operands, lambda: families.stable_sum(alphas, weights))


@procedure(
    TOPIC,
    [("evalf(PDF(StableMixtureRV(), 1));", "0.1835170555")],
    "StableMixtureRV([alphas], [weights]), StableMixtureRV(b -> p(b)) or StableMixtureRV()",
)
def StableMixtureRV(alphas: Any = None, weights: Sequence[Scalar] | None = None) -> RandomVariable:
    """The law whose Laplace exponent is a mixture of the powers s^alpha, for alpha between 0 and 1.

    The weights are a list, or a density p; with no argument they are uniform. They need not add up to 1.
    """
    if is_list(alphas):
        indices = [_index(item) for item in _positives(alphas, "alpha")]
        shares = exact_list(weights, "the weights")
        if len(shares) != len(indices):
            raise ApplError(f"there must be {len(indices)} weights, not {len(shares)}")
        _positives([share for share in shares if share != 0], "the weights that are not 0")
        return _variable("StableMixtureRV", [indices, shares], lambda: families.stable_sum(indices, shares))
    if weights is not None:
        raise ApplError("a list of weights goes with a list of alphas")
    given = [] if alphas is None else [function(alphas, "the density of alpha")]
    return _variable("StableMixtureRV", given, lambda: _stable_mixture(given[0](U) if given else sp.S.One))


def _stable_mixture(density: sp.Expr) -> Transform:
    terms = []
    for p, low, high in measures.smooth_pieces(density, sp.S.Zero, sp.S.One):
        measures.require_nonnegative(p, low, high, "the density of alpha")
        measures.require_integrable(p, low, high, "the integral of the density of alpha")
        coefficients = polynomials.coefficients(p, U)
        if coefficients is None:
            terms.append(sp.Integral(p * S**U, (U, low, high)))
        else:
            primitive = S**U * sp.Add(
                *(p.diff(U, k) * (-1) ** k / sp.log(S) ** (k + 1) for k in range(len(coefficients)))
            )
            terms.append(primitive.xreplace({U: high}) - primitive.xreplace({U: low}))
    return Transform.divisible(sp.Add(*terms), lambda order: sp.oo, complete=True)


@procedure(TOPIC, [("evalf(SF(WeightedChiSquareRV(1, [1, 2, 3]), 10));", "0.1732052392")])
def WeightedChiSquareRV(df: Scalars, weights: Sequence[Scalar]) -> RandomVariable:
    """The sum of independent chi-square variables times positive weights. df is one number, or one for each weight."""
    factors = _positives(weights if is_list(weights) else [weights], "the weight")
    freedoms = _positives(df, "df", len(factors))
    halves = {freedom: freedom / 2 for freedom in freedoms}
    return _variable(
        "WeightedChiSquareRV",
        [freedoms if is_list(df) else freedoms[0], factors],
        lambda: families.gamma_sum([halves[freedom] for freedom in freedoms], [2 * factor for factor in factors]),
    )


@procedure(TOPIC, [("PDF(OUPoissonRV(1), 1/2);", "exp(-gamma)")])
def OUPoissonRV(eta: Scalar) -> RandomVariable:
    """The integral of exp(-s/eta) against a Poisson process of rate 1: the generalised Dickman law."""
    time = positive("eta", eta)
    return _variable("OUPoissonRV", [time], lambda: families.ou_poisson(time))


@procedure(TOPIC, [("Variance(OUGammaRV(3, 1/2, 2));", "3")])
def OUGammaRV(eta: Scalar, kappa: Scalar, theta: Scalar = 1) -> RandomVariable:
    """The integral of exp(-s/eta) against a gamma process that has shape kappa and scale theta at time 1."""
    time, shape, scale = positive("eta", eta), positive("kappa", kappa), positive("theta", theta)
    return _variable(
        "OUGammaRV", [time, shape, *[scale] * (scale != 1)], lambda: families.ou_gamma(time * shape, scale)
    )


@procedure(TOPIC, [("Mean(PoissonIntegralRV(s -> 1 - s, 0..1));", "1/2")])
def PoissonIntegralRV(g: FunctionLike, times: Range) -> RandomVariable:
    """The sum of g(s) >= 0 over the points s of a Poisson process of rate 1 on the range."""
    given, span = function(g, "the kernel"), _range(times)
    return _poisson_integral("PoissonIntegralRV", [given, span], sp.S.One)


def _poisson_integral(name: str, operands: Sequence[Any], rate: sp.Expr) -> RandomVariable:
    given, span = operands[:2]
    with assuming(*presumed_positive(Recipe(name, *operands))):
        pieces = kernels.kernel_pieces(given(U), span.low, span.high)
    if pieces and all(f.has(U) for f, _, _ in pieces):
        return _variable(name, operands, lambda: kernels.poisson_integral(pieces).times(rate))

    def over(piece: Piece) -> Law:
        f, low, high = piece
        if f.has(U):
            return _poisson_integral(name, [sp.Lambda(U, f), Span(low, high), *operands[2:]], rate).law
        if not is_finite(high - low):
            raise ApplError(f"the kernel gives no law: it is {show(f)} on an infinite range")
        return scaled_poisson(rate * (high - low), f)

    # A constant stretch of the kernel adds a Poisson variable, with its atoms.
    laws = list(map(over, pieces)) or [point_mass(sp.S.Zero)]
    return RandomVariable.of(reduce(lambda a, b: operations.combine("add", a, b), laws))


@procedure(TOPIC, [("Mean(LevyIntegralRV(s -> exp(-s), 0..infinity, GammaRV(1, 2)));", "2")])
def LevyIntegralRV(g: FunctionLike, times: Range, L: VariableLike) -> RandomVariable:
    """The integral of g(s) >= 0 over the range, against the increasing Levy process whose law at time 1 is L."""
    given, span, law = function(g, "the kernel"), _range(times), as_law(L, "the third argument")
    operands = [given, span, law.recipe]
    if law.recipe.name == "PoissonRV":
        return _poisson_integral("LevyIntegralRV", operands, law.recipe.operands[0])
    known = structural_transform(law)
    process = known and typed.as_divisible(known)
    if process is None:
        raise ApplError(
            "L must be infinitely divisible and not negative: a Poisson, gamma or inverse Gaussian variable,"
            " or one made from a Laplace exponent or a Levy measure"
        )
    return _variable(
        "LevyIntegralRV",
        operands,
        lambda: kernels.levy_integral(kernels.kernel_pieces(given(U), span.low, span.high), process),
    )


@procedure(TOPIC, [("CDF(CompoundPoissonRV(3, ExponentialRV(2)), 0);", "exp(-3)")])
def CompoundPoissonRV(rate: Scalar, X: VariableLike) -> RandomVariable:
    """The sum of N independent copies of X >= 0, where N is Poisson with the rate as its mean."""
    return RandomVariable.of(compound_poisson(positive("the rate", rate), as_law(X, "the second argument")))
