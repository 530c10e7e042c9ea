"""Rewriting formulas, and taking polynomials apart."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import TYPE_CHECKING

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.simplify.fu import TR8

from ...stdlib.errors import ApplError
from ...stdlib.symbolic import facts, order, polynomials
from ...stdlib.symbolic.budget import attempt
from ...stdlib.symbolic.trees import sparing_logarithms
from .. import expect, floats
from ..limits import MAX_TERMS
from ..printer import show
from ..properties import property_of
from ..registry import builtin
from ..values import FAIL, Value, Values, is_relation, members, sequence, unknowns
from .common import SEARCH_SECONDS, rewritten, searched

if TYPE_CHECKING:
    from ..session import Session

TOPIC = "Algebra"


def _option_facts(e: Value, options: Values) -> list[sp.Basic]:
    """The option ``symbolic`` takes every name to be positive, and ``assume = property`` to have that property."""
    kinds = [sp.Symbol("positive") for option in options if show(option) == "symbolic"]
    kinds += [
        right for left, right in (expect.sides(o, "") for o in options if is_relation(o, "=")) if show(left) == "assume"
    ]
    return [property_of(name, kind) for kind in kinds for name in unknowns(e) if not facts.about(name)]


@builtin(
    "simplify(e[, symbolic])",
    TOPIC,
    [("simplify(sin(x)^2 + cos(x)^2), simplify(GAMMA(n + 1)/GAMMA(n));", "1, n")],
    aliases=["radsimp", "radnormal"],
)
def simplify(e: Value, *options: Value) -> Value:
    """The shortest form that can be found within a few seconds, using the assumptions."""
    from ...stdlib.symbolic import tidy

    with facts.assuming(*_option_facts(e, options)):
        return rewritten(e, tidy.simplify)


def _terms_when_expanded(e: sp.Expr) -> float:
    """An upper bound, which stops at a little over the limit."""
    counts = [_terms_when_expanded(part) for part in e.args if isinstance(part, sp.Expr)]
    if e.is_Add or e.is_Mul:
        return min(sum(counts) if e.is_Add else math.prod(counts), 1e30)
    if e.is_Pow and e.exp.is_Rational and counts[0] > 1:
        power = float(min(abs(e.exp), sp.Integer(10**9)))
        return math.exp(min(math.lgamma(power + counts[0]) - math.lgamma(power + 1) - math.lgamma(counts[0]), 69))
    return 1 if max(counts, default=1) <= MAX_TERMS else max(counts)


def _degree_bound(e: sp.Expr) -> float:
    degrees = [_degree_bound(part) for part in e.args] if e.is_Add or e.is_Mul else []
    if e.is_Pow and e.exp.is_Integer:
        return _degree_bound(e.base) * float(min(abs(e.exp), sp.Integer(10**9)))
    return (max(degrees) if e.is_Add else sum(degrees)) if degrees else float(not e.is_Number)


def checked_size(e: sp.Expr) -> sp.Expr:
    """Refuse a formula that would be too large if it were multiplied out."""
    if _terms_when_expanded(e) > MAX_TERMS:
        generators = max(len(e.atoms(sp.Symbol, sp.Function, sp.NumberSymbol)), 1)
        degree = _degree_bound(e)
        if degree > MAX_TERMS / 10 or math.comb(int(degree) + generators, generators) > MAX_TERMS:
            raise ApplError(f"the expansion is too large: the limit is {MAX_TERMS:,} terms")
    if _degree_bound(e) > MAX_TERMS / 10 and _terms_when_expanded(e) > len(sp.Add.make_args(e)):
        raise ApplError(f"the expansion is too large: the limit is degree {MAX_TERMS // 10:,}")
    return e


def _multiplied_out(e: sp.Expr) -> sp.Expr:
    """As Maple does, this leaves denominators as they are."""
    if checked_size(e).is_polynomial() and not e.has(sp.Function):
        return polynomials.expand(e)
    kept = {power: sp.Dummy() for power in e.atoms(sp.Pow) if power.exp.is_negative and power.base.is_Add}

    def expanded() -> sp.Expr:
        flat = e.xreplace(kept)
        return with_facts(flat, lambda f: sp.expand(f, func=True, trig=True))

    return searched(expanded, "expand it in time").xreplace({dummy: power for power, dummy in kept.items()})


def with_facts(e: sp.Expr, rewrite: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """Apply one of sympy's rewritings, letting it know which names are positive and which are integers."""
    known = {
        name: sp.Dummy(
            name.name, real=True, positive=order.is_positive(name) or None, integer=order.is_integer(name) or None
        )
        for name in e.free_symbols
    }
    return rewrite(e.xreplace(known)).xreplace({dummy: name for name, dummy in known.items()})


@builtin("expand(e)", TOPIC, [("expand((x + 1)^2), expand(sin(2*x));", "x^2 + 2*x + 1, 2*cos(x)*sin(x)")])
def expand(e: Value, *options: Value) -> Value:
    """Multiply out products and powers, and apply the addition formulas of functions."""
    return rewritten(e, _multiplied_out)


@builtin("factor(e)", TOPIC, [("factor(x^2 - 1);", "(x + 1)*(x - 1)")])
def factor(e: Value) -> Value:
    """Factor the numerator and the denominator over the rationals."""
    return rewritten(e, lambda f: polynomials.factor(checked_size(f)))


def _fraction(e: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    together = e if not e.is_Add and e.is_polynomial() else attempt(lambda: sp.together(e), SEARCH_SECONDS)
    above, below = sp.fraction(e if together is None else together)
    return above, below


@builtin("normal(e[, expanded])", TOPIC, [("normal((x^2 - 1)/(x - 1)), normal(1/x + 1/y);", "x + 1, (x + y)/(x*y)")])
def normal(e: Value, expanded: Value | None = None) -> Value:
    """One fraction, with common factors cancelled."""

    def cancelled(f: sp.Expr) -> sp.Expr:
        above, below = sp.fraction(polynomials.factor(checked_size(f)))
        return polynomials.expand(above) / (polynomials.expand(below) if expanded else below)

    return rewritten(e, cancelled)


@builtin("numer(e)", TOPIC, [("numer(2/3), numer(1/x + 1);", "2, x + 1")])
def numer(e: Value) -> Value:
    """The numerator, over a common denominator."""
    return floats.result_of(_fraction(expect.formula(e))[0], e) if not isinstance(e, Decimal) else e


@builtin("denom(e)", TOPIC, [("denom(2/3), denom(1/x + 1);", "3, x")])
def denom(e: Value) -> Value:
    """The common denominator."""
    return floats.result_of(_fraction(expect.formula(e))[1], e) if not isinstance(e, Decimal) else 1


@builtin("rationalize(e)", TOPIC, [("rationalize(1/(1 + sqrt(2)));", "sqrt(2) - 1")])
def rationalize(e: Value) -> Value:
    """Clear square roots from the denominator."""
    return rewritten(e, lambda f: attempt(lambda: sp.radsimp(f), SEARCH_SECONDS) or f)


@builtin(
    "combine(e[, symbolic])",
    TOPIC,
    [("combine(exp(a)*exp(b)), combine(ln(2) + ln(3)), combine(2*sin(x)*cos(x));", "exp(a + b), ln(6), sin(2*x)")],
)
def combine(e: Value, *options: Value) -> Value:
    """Join powers, exponentials, logarithms and products of sines and cosines: the reverse of expand."""

    def joined(f: sp.Expr) -> sp.Expr:
        return TR8(sparing_logarithms(sp.logcombine, sp.powsimp(f, deep=True)))

    with facts.assuming(*_option_facts(e, options)):
        return rewritten(e, lambda f: attempt(lambda: with_facts(f, joined), SEARCH_SECONDS) or f)


@builtin("evalc(e)", TOPIC, [("evalc(exp(I*t));", "cos(t) + sin(t)*I")])
def evalc(e: Value) -> Value:
    """Split into real and imaginary parts."""
    return rewritten(e, lambda f: searched(lambda: with_facts(f, sp.expand_complex), "split it"))


@builtin("algsubs(a = b, e)", TOPIC, [("algsubs(x^2 = y, x^4 + 1);", "y^2 + 1")])
def algsubs(change: Value, e: Value) -> Value:
    """Substitute for a part of a sum, product or power, which subs would not see."""
    old, new = (expect.formula(side, "each side") for side in expect.sides(change, "the first argument"))
    return rewritten(e, lambda f: f.subs(old, new))


def _by_powers(e: Value, x: Value) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of each power of x, which may be a name or a call such as exp(t)."""
    f, base = expect.formula(e, "the first argument"), expect.formula(x, "the variable")
    if not unknowns(base):
        expect.refuse("the variable", "a name with no value", x)
    marker = sp.Dummy()
    f = without_order(f).xreplace({base: marker}) if base.is_Symbol else without_order(f).subs(base, marker)
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    for term in sp.Add.make_args(polynomials.expand(checked_size(f))):
        factors = sp.Mul.make_args(term)
        power = sp.Add(*(exponent for b, exponent in (part.as_base_exp() for part in factors) if b == marker))
        groups.setdefault(power, []).append(sp.Mul(*(p for p in factors if p.as_base_exp()[0] != marker)))
    return {power: sp.Add(*terms).xreplace({marker: base}) for power, terms in groups.items() if terms != [0]}


def _polynomial(e: Value, x: Value) -> dict[sp.Expr, sp.Expr] | None:
    powers = _by_powers(e, x)
    return None if any(not p.is_Integer or c.has(x) for p, c in powers.items()) else powers


def without_order(e: sp.Expr) -> sp.Expr:
    """A series without its O term."""
    return e.xreplace({call: sp.S.Zero for call in e.atoms(AppliedUndef) if call.name == "O"})


@builtin("collect(e, x[, f])", TOPIC, [("collect(a*x + b*x + c, x);", "x*(a + b) + c")])
def collect(session: "Session", e: Value, x: Value, *rest: Value) -> Value:
    """Gather the terms with each power of x, or of each of a list of names, and apply f to the coefficients."""
    functions = [f for f in rest if show(f) not in ("distributed", "recursive")]

    def gathered(f: sp.Expr, names: Values) -> sp.Expr:
        if not names:
            return expect.formula(session.call(functions[0], (floats.value_of(f),))) if functions else f
        # The name of a function stands for each call of it.
        calls = [c for c in f.atoms(sp.Function) if show(c).partition("(")[0] == show(names[0])]
        if calls:
            return gathered(f, (*sorted(calls, key=sp.default_sort_key), *names[1:]))
        powers = _by_powers(f, names[0])
        return sp.Add(*(gathered(c, names[1:]) * expect.formula(names[0]) ** p for p, c in powers.items()))

    return rewritten(e, lambda f: gathered(f, expect.several(x)))


@builtin("coeff(p, x[, n])", TOPIC, [("coeff((x + 2)^3, x, 2), coeff(3*x^2 + 1, x^2);", "6, 3")])
def coeff(p: Value, x: Value, n: Value | None = None) -> Value:
    """The coefficient of x^n."""
    if n is None:
        x, n = x.args if isinstance(x, sp.Pow) and x.exp.is_Integer else (x, 1)
    powers = _by_powers(p, x)
    if any(coefficient.has(x) for coefficient in powers.values()):
        raise ApplError(f"the first argument is not a polynomial in {show(x)}: use coeftayl, or series first")
    return floats.result_of(powers.get(expect.formula(n, "the power"), sp.S.Zero), p)


def _only_name(p: Value, x: Value | None) -> Value:
    names = unknowns(p) or {sp.Dummy()}
    if x is None and len(names) > 1:
        raise ApplError("name the variable as the second argument")
    return next(iter(names)) if x is None else x


@builtin("coeffs(p[, x])", TOPIC, [("coeffs(3*x^2 + 5, x);", "3, 5")])
def coeffs(p: Value, x: Value | None = None) -> Value:
    """The coefficients that are not zero, from the highest power down."""
    powers = _polynomial(p, _only_name(p, x))
    if powers is None:
        expect.refuse("the first argument", "a polynomial", p)
    return sequence(floats.result_of(powers[power], p) for power in sorted(powers, reverse=True))


@builtin("lcoeff(p[, x])", TOPIC, [("lcoeff(3*x^2 + 5, x);", "3")])
def lcoeff(p: Value, x: Value | None = None) -> Value:
    """The coefficient of the highest power."""
    return next(iter(members(coeffs(p, x))), 0)


@builtin("degree(p[, x])", TOPIC, [("degree(x^3 + x, x), degree(sin(x), x);", "3, FAIL")])
def degree(p: Value, x: Value | None = None) -> Value:
    """The highest power of x, or FAIL if p is not a polynomial."""
    powers = _polynomial(p, _only_name(p, x))
    return FAIL if powers is None else floats.value_of(max(powers, default=-sp.oo))


@builtin("ldegree(p[, x])", TOPIC, [("ldegree(x^3 + x, x);", "1")])
def ldegree(p: Value, x: Value | None = None) -> Value:
    """The lowest power of x, or FAIL if p is not a polynomial."""
    powers = _polynomial(p, _only_name(p, x))
    return FAIL if powers is None else floats.value_of(min(powers, default=sp.oo))


def _declare_polynomial(signature: str, function: Callable[..., sp.Expr], doc: str, example: tuple[str, str]) -> None:
    def apply(a: Value, b: Value, *x: Value) -> Value:
        operands = [checked_size(expect.formula(each, "each argument")) for each in (a, b)]
        names = [expect.name(each, "the variable") for each in x]
        return floats.result_of(searched(lambda: function(*operands, *names), "treat these as polynomials"), a, b)

    builtin(signature, TOPIC, [example], doc=doc)(apply)


_declare_polynomial("quo(a, b, x)", sp.quo, "The quotient of polynomials.", ("quo(x^2 + 1, x - 1, x);", "x + 1"))
_declare_polynomial("rem(a, b, x)", sp.rem, "The remainder of polynomials.", ("rem(x^2 + 1, x - 1, x);", "2"))
_declare_polynomial(
    "gcd(a, b)", sp.gcd, "The greatest common divisor.", ("gcd(x^2 - 1, x - 1), gcd(4, 6);", "x - 1, 2")
)
_declare_polynomial("lcm(a, b)", sp.lcm, "The least common multiple.", ("lcm(4, 6);", "12"))
