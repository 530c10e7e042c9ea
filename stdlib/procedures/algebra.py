"""Operations on independent variables."""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import sympy as sp

from ..algebra import conditioning, maps, operations
from ..algebra.with_atoms import point_mass
from ..catalog import procedure
from ..distributions.family import positive, positive_integer, real, require
from ..errors import ApplError
from ..laplace.law import fractional_sum
from ..laws.law import Law, Operation, is_finite
from ..laws.law import X as VALUE
from ..numerics.evaluate import estimate
from ..symbolic.order import holds, sign
from ..symbolic.tidy import tidy
from ..symbolic.values import describe, exact, exact_list, function, is_list, show
from ..variables.typed import is_listing
from ..variables.variable import FunctionLike, RandomVariable, Scalar, VariableLike, as_law

TOPIC = "Algebra"
_ORDINALS = ("first", "second", "third")


def _operands(values: Sequence[Any]) -> list[Law]:
    """Each as a law. A number is the variable that always has that value."""
    laws = []
    for index, value in enumerate(values):
        role = f"the {_ORDINALS[index]} argument" if index < len(_ORDINALS) else f"argument {index + 1}"
        constant = (
            not isinstance(value, RandomVariable | Law | str | bool) and not is_list(value) and not callable(value)
        )
        constant = constant and not getattr(value, "free_symbols", None) and any(map(_is_variable, values))
        laws.append(point_mass(exact(value, role)) if constant else as_law(value, role))
    return laws


def _is_variable(value: object) -> bool:
    return isinstance(value, RandomVariable | Law) or is_listing(value)


def _folded(operation: Operation, values: Sequence[Any]) -> RandomVariable:
    return RandomVariable.of(reduce(lambda a, b: operations.combine(operation, a, b), _operands(values)))


@procedure(TOPIC, [("PDF(Product(UniformRV(1, 2), UniformRV(3, 4)), 5);", "ln(4/3)")])
def Product(X: VariableLike, Y: VariableLike, *others: VariableLike) -> RandomVariable:
    """The product of independent variables."""
    return _folded("multiply", (X, Y, *others))


@procedure(TOPIC, [("CDF(Quotient(NormalRV(0, 1), NormalRV(0, 1)), 1);", "3/4")])
def Quotient(X: VariableLike, Y: VariableLike) -> RandomVariable:
    """X/Y for independent variables."""
    return _folded("divide", (X, Y))


@procedure(TOPIC, [("PDF(Convolution(UniformRV(0, 1), UniformRV(0, 1)), 3/2);", "1/2")])
def Convolution(X: VariableLike, Y: VariableLike, *others: VariableLike) -> RandomVariable:
    """The sum of independent variables. Convolution(X, X) adds two copies, while X + X is 2*X."""
    return _folded("add", (X, Y, *others))


@procedure(TOPIC, [("CDF(Difference(ExponentialRV(1), ExponentialRV(2)), 0);", "1/3")])
def Difference(X: VariableLike, Y: VariableLike) -> RandomVariable:
    """X - Y for independent variables."""
    return RandomVariable.of(operations.subtract(*_operands((X, Y))))


@procedure(TOPIC, [("CDF(ConvolutionIID(UniformRV(0, 1), 3), 1);", "1/6")])
def ConvolutionIID(X: VariableLike, n: Scalar) -> RandomVariable:
    """The sum of n independent copies. For an infinitely divisible law, n may be any positive number."""
    law, count = as_law(X, "the first argument"), positive("n", n)
    divided = None if count.is_Integer else law.repeated("add", count) or fractional_sum(law, count)
    return RandomVariable.of(divided or operations.repeat("add", law, count))


@procedure(TOPIC, [("Mean(ProductIID(UniformRV(0, 1), 3));", "1/8")])
def ProductIID(X: VariableLike, n: Scalar) -> RandomVariable:
    """The product of n independent copies."""
    return RandomVariable.of(operations.repeat("multiply", as_law(X, "the first argument"), positive_integer("n", n)))


@procedure(TOPIC, [("Mean(Minimum(ExponentialRV(1), ExponentialRV(2)));", "1/3")])
def Minimum(X: VariableLike, Y: VariableLike, *others: VariableLike) -> RandomVariable:
    """The least of independent variables."""
    return _folded("minimum", (X, Y, *others))


@procedure(TOPIC, [("Mean(Maximum(ExponentialRV(1), ExponentialRV(2)));", "7/6")])
def Maximum(X: VariableLike, Y: VariableLike, *others: VariableLike) -> RandomVariable:
    """The greatest of independent variables."""
    return _folded("maximum", (X, Y, *others))


@procedure(TOPIC, [("Mean(MinimumIID(UniformRV(0, 1), 3));", "1/4")])
def MinimumIID(X: VariableLike, n: Scalar) -> RandomVariable:
    """The least of n independent copies. n may be a symbol."""
    return OrderStat(X, n, 1)


@procedure(TOPIC, [("Mean(MaximumIID(UniformRV(0, 1), 3));", "3/4")])
def MaximumIID(X: VariableLike, n: Scalar) -> RandomVariable:
    """The greatest of n independent copies. n may be a symbol."""
    return OrderStat(X, n, n)


def _with_replacement(sampling: object) -> bool:
    if sampling not in (None, "wo"):
        raise ApplError(
            f'the last argument can only be "wo", for sampling without replacement, not {describe(sampling)}'
        )
    return sampling is None


@procedure(TOPIC, [("Mean(OrderStat(ExponentialRV(1), 8, 3));", "73/168")])
def OrderStat(X: VariableLike, n: Scalar, r: Scalar, sampling: str | None = None) -> RandomVariable:
    """The r-th least of a sample of n. Either may be a symbol.

    With "wo", a discrete variable is sampled without replacement: each draw is proportional to the masses left.
    """
    size, rank = positive_integer("n", n), positive_integer("r", r)
    require(sp.Le(rank, size, evaluate=False), f"the rank r must not exceed the sample size n, but it is {show(rank)}")
    law = as_law(X, "the first argument")
    return RandomVariable.of(operations.order_statistic(law, size, rank, _with_replacement(sampling)))


@procedure(TOPIC, [("Mean(RangeStat(UniformRV(0, 1), 4));", "3/5")])
def RangeStat(X: VariableLike, n: Scalar, sampling: str | None = None) -> RandomVariable:
    """The greatest less the least of a sample of n. With "wo", a discrete variable is sampled without replacement."""
    size = positive_integer("n", n)
    require(sp.Ge(size, 2, evaluate=False), f"n must be at least 2, not {show(size)}")
    return RandomVariable.of(
        operations.sample_range(as_law(X, "the first argument"), size, _with_replacement(sampling))
    )


@procedure(TOPIC, [("Mean(Truncate(ExponentialRV(1), 2, infinity));", "3")])
def Truncate(X: VariableLike, low: Scalar, high: Scalar) -> RandomVariable:
    """The variable given that low <= X <= high. A bound may be infinite, or lie beyond the support."""
    law, start, end = as_law(X, "the first argument"), exact(low, "low"), exact(high, "high")
    if start == sp.oo or end == -sp.oo or (is_finite(start) and is_finite(end) and sign(end - start) == -1):
        raise ApplError(f"low must be less than high, but they are {show(start)} and {show(end)}")
    # A bound that the assumptions leave open is taken to lie inside the support.
    bounds = [point for point in (start, end) if is_finite(point)]
    wishes = [sp.Lt(a, b) for a, b in pairwise(bounds)]
    wishes += [sp.Lt(law.ends[0], point) for point in bounds if is_finite(law.ends[0]) and point.free_symbols]
    wishes += [sp.Lt(point, law.ends[1]) for point in bounds if is_finite(law.ends[1]) and point.free_symbols]
    for wish in wishes:
        if wish.free_symbols and holds(wish) is None:
            require(wish, "the bounds must be increasing")
    return RandomVariable.of(conditioning.truncate(law, start, end))


@procedure(TOPIC, [("Mean(Mixture([1/4, 3/4], [UniformRV(0, 2), ExponentialRV(1/3)]));", "5/2")])
def Mixture(weights: Sequence[Scalar], variables: Sequence[VariableLike]) -> RandomVariable:
    """One of the variables, chosen with the given probabilities."""
    shares = [real("each weight", weight) for weight in exact_list(weights, "the weights")]
    if not is_list(variables) or is_listing(variables) or len(variables) != len(shares):
        raise ApplError(f"the second argument must be a list of {len(shares)} variables, one for each weight")
    total = tidy(sp.Add(*shares))
    # Weights typed as rounded decimals are scaled to add up to 1.
    if sign(total - 1) != 0 and not total.free_symbols and not abs(estimate(total) - 1) < 1e-7:
        raise ApplError(f"the weights must add up to 1, not {show(total)}")
    for share in shares:
        require(sp.Ge(share, 0, evaluate=False), f"each weight must be at least 0, not {show(share)}")
    return RandomVariable.of(conditioning.mixture([share / total for share in shares], _operands(variables)))


@procedure(
    TOPIC,
    [
        ("PDF(Transform(UniformRV(0, 1), [[x -> -ln(x)], [0, 1]]), 2);", "exp(-2)"),
        ("CDF(Transform(UniformRV(0, 2*Pi), cos), 0);", "1/2"),
    ],
)
def Transform(X: VariableLike, g: FunctionLike | Sequence[Any]) -> RandomVariable:
    """The law of g(X).

    g is a function, or APPL's [[g1, ..., gn], [b0, ..., bn]]: a function between each pair of breakpoints, which must
    cover the support. Turning points, poles and flat stretches are found either way.
    """
    law = as_law(X, "the first argument")
    with law.implied():
        formula = _pieces_as_formula(law, g) if is_list(g) else function(g, "g")(VALUE)
        return RandomVariable.of(maps.transform(law, formula))


def _pieces_as_formula(law: Law, lists: Any) -> sp.Expr:
    if len(lists) != 2 or not all(map(is_list, lists)) or len(lists[1]) != len(lists[0]) + 1 or not len(lists[0]):
        raise ApplError(
            "g must be a function, or [[g1, ..., gn], [b0, ..., bn]] with one more breakpoint than functions"
        )
    formulas = [function(item, "each of g's functions")(VALUE) for item in lists[0]]
    points = exact_list(lists[1], "g's breakpoints")
    if any(a == sp.oo or b == -sp.oo or sign(b - a) == -1 for a, b in pairwise(points)):
        raise ApplError("g's breakpoints must be increasing")
    low, high = law.ends
    if (points[0] != low and sign(points[0] - low) == 1) or (points[-1] != high and sign(high - points[-1]) == 1):
        raise ApplError(f"g's breakpoints must cover the support, from {show(low)} to {show(high)}")
    if len(set(formulas)) == 1:
        return formulas[0]
    return sp.Piecewise(*zip(formulas, [*(point >= VALUE for point in points[1:-1]), True], strict=True))
