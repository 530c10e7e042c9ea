"""Writes a sympy expression as one line of Maple, in time that is linear in its size."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import chain, count

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.symbol import Str

from ..grammar.operators import ATOM, PRECEDENCE
from ..grammar.unparse import Written, decimal_text, enclosed, infix, integer_text, name_text, string_text
from ..stdlib.errors import ApplError
from ..stdlib.symbolic.ondemand import OnDemand, Recipe, Span
from . import floats
from .limits import check_characters
from .spelling import CONSTANTS, FUNCTIONS, gamma_is_euler
from .values import INDEXED, unknowns

SUM, PRODUCT, POWER, ITEM = (PRECEDENCE[operator] for operator in ("+", "*", "^", "->"))

_CONSTANT_NAMES = {constant: name for name, constant in CONSTANTS.items()} | {
    sp.E: "exp(1)",
    sp.zoo: "undefined",
    sp.true: "true",
    sp.false: "false",
    sp.S.Integers: "integer",
    sp.S.Reals: "real",
}
_FUNCTION_NAMES = {(function, arity): name for (name, arity), function in FUNCTIONS.items()}
_RELATIONS = {"==": "=", "!=": "<>"}
_BINDERS = {sp.Integral: "Int", sp.Sum: "Sum", sp.Product: "Product"}


def signed(text: str) -> Written:
    return text, SUM if text.startswith("-") else ATOM


def spare_name(wish: str, taken: Iterable[str]) -> str:
    used = set(taken) | set(CONSTANTS)
    letters = "kjimn" if wish in "ijkn" else "xytuvwz"
    return next(name for name in chain([wish], letters, (f"{wish}{i}" for i in count(1))) if name not in used)


class FormulaWriter:
    """With ``exact``, an on-demand value is written as the call that makes it, not as its decimal."""

    def __init__(self, *, exact: bool = False) -> None:
        self.exact = exact
        self.bound: dict[sp.Symbol, str] = {}
        self.written: dict[sp.Basic, Written] = {}

    def text(self, e: sp.Basic, level: int = ITEM) -> str:
        return enclosed(self.formula(e), level)

    def formula(self, e: sp.Basic) -> Written:
        if e not in self.written:
            self.written[e] = self._write(e)
            check_characters(len(self.written[e][0]))
        return self.written[e]

    @contextmanager
    def binding(self, variables: Sequence[sp.Symbol], free: Iterable[sp.Symbol]) -> Iterator[list[str]]:
        """Choose names for bound variables that no free name of the body has."""
        outer, outer_written = self.bound, self.written
        taken = [*outer.values(), *(symbol.name for symbol in free if symbol not in variables and symbol not in outer)]
        self.bound, self.written = dict(outer), {}
        for variable in variables:
            wish = variable.name.strip("_") if variable.is_Dummy else variable.name
            self.bound[variable] = spare_name(wish if wish.isidentifier() else "x", taken)
            taken.append(self.bound[variable])
        try:
            yield [name_text(self.bound[variable]) for variable in variables]
        finally:
            self.bound, self.written = outer, outer_written

    def _write(self, e: sp.Basic) -> Written:
        if e.is_Symbol:
            return e.name if e in INDEXED and e not in self.bound else name_text(self.bound.get(e, e.name)), ATOM
        if e.is_Integer:
            return signed(integer_text(e.p))
        if e.is_Rational:
            return f"{integer_text(e.p)}/{integer_text(e.q)}", SUM if e.p < 0 else PRODUCT
        if e.is_Float:
            return signed(decimal_text(floats.trimmed(floats.decimal_of_float(e))))
        if isinstance(e, sp.Expr) and not self.exact and (number := self._on_demand_number(e)):
            return number
        if (e is sp.EulerGamma or sp.EulerGamma in e.args) and not gamma_is_euler.get():
            return self.formula(e.xreplace({sp.EulerGamma: -sp.polygamma(0, 1, evaluate=False)}))
        if e.is_Add:
            return self._sum(e)
        if e.is_Mul or (e.is_Pow and _is_negative_number(e.exp)):
            return self._product(e)
        if e.is_Pow:
            return self._power(e.base, e.exp)
        if e is sp.S.NegativeInfinity:
            return "-infinity", SUM
        if e in _CONSTANT_NAMES:
            return _CONSTANT_NAMES[e], ATOM
        return self._structure(e) or self._condition(e) or self._function(e)

    def _on_demand_number(self, e: sp.Expr) -> Written | None:
        if unknowns(e) or not e.has(OnDemand) or isinstance(e, sp.Lambda):
            return None
        number = floats.evaluated(e)
        return signed(decimal_text(number)) if isinstance(number, Decimal) else self.formula(number)

    def ordered_terms(self, e: sp.Add) -> list[sp.Expr]:
        rising = any(isinstance(term, AppliedUndef) and term.name == "O" for term in e.args)
        texts = {term: self.text(term, SUM) for term in e.args}
        terms = sorted(
            e.args, key=lambda t: (_place(t, rising), texts[t][0] == "-", texts[t].lstrip("-0123456789*."), texts[t])
        )
        # 1 - x reads better than -x + 1.
        positive = [term for term in terms if not texts[term].startswith("-")]
        if not rising and positive == terms[-1:] and sp.I not in sp.Mul.make_args(terms[-1]):
            terms.insert(0, terms.pop())
        return terms

    def _sum(self, e: sp.Add) -> Written:
        first, *rest = (self.text(term, SUM) for term in self.ordered_terms(e))
        return first + "".join(f" - {text[1:]}" if text.startswith("-") else f" + {text}" for text in rest), SUM

    def _product(self, e: sp.Expr) -> Written:
        above: list[tuple[int, str]] = []
        below: list[tuple[int, str]] = []
        negative = False
        for factor in sp.Mul.make_args(e):
            if _is_negative_number(factor):
                negative, factor = not negative, -factor
            if factor.is_Rational:
                above += [(0, integer_text(factor.p))] * (factor.p != 1)
                below += [(0, integer_text(factor.q))] * (factor.q != 1)
            elif factor.is_Pow and _is_negative_number(factor.exp):
                below.append((_rank(factor), enclosed(self._power(factor.base, -factor.exp), POWER)))
            else:
                above.append((_rank(factor), self.text(factor, POWER)))
        text = "*".join(text for _, text in sorted(above)) or "1"
        if below:
            divisor = "*".join(text for _, text in sorted(below))
            text += f"/{divisor}" if len(below) == 1 else f"/({divisor})"
        return ("-" + text, SUM) if negative else (text, PRODUCT)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Written:
        if exponent is sp.S.One:
            return self.formula(base)
        if exponent is sp.S.Half:
            return self._call("sqrt", base)
        return f"{self.text(base, POWER + 1)}^{self.text(exponent, ATOM)}", POWER

    def _call(self, name: str, *arguments: sp.Basic) -> Written:
        return f"{name}({', '.join(map(self.text, arguments))})", ATOM

    def _range(self, low: sp.Basic, high: sp.Basic) -> str:
        return infix(self.text(low, SUM), "..", self.text(high, SUM))

    def _structure(self, e: sp.Basic) -> Written | None:
        if isinstance(e, OnDemand):
            return self.formula(e.as_call() if self.exact else e.as_formula())
        if isinstance(e, Recipe):
            return self._call(name_text(e.name), *e.operands) if e.name else self.formula(sp.Tuple(*e.operands))
        if isinstance(e, sp.Tuple):
            return f"[{', '.join(map(self.text, e))}]", ATOM
        if isinstance(e, Str):
            return string_text(e.name), ATOM
        if isinstance(e, Span):
            return self._range(e.low, e.high), PRECEDENCE[".."]
        if isinstance(e, sp.Lambda):
            with self.binding(e.variables, unknowns(e.expr)) as names:
                return arrow(names, self.text(e.expr))
        if type(e) in _BINDERS:
            return self._binder(type(e), e.function, e.limits)
        if isinstance(e, sp.Subs):
            with self.binding(e.variables, unknowns(e.expr)) as names:
                body = self.text(e.expr)
            points = ", ".join(f"{name} = {self.text(point)}" for name, point in zip(names, e.point, strict=True))
            return f"eval({body}, [{points}])", ATOM
        return None

    def _binder(self, kind: type[sp.Expr], body: sp.Expr, limits: Sequence[sp.Tuple]) -> Written:
        variable, *ends = limits[-1]
        inner = kind(body, *limits[:-1]) if len(limits) > 1 else body
        if not ends:
            return self._call(_BINDERS[kind], inner, variable)
        span = self._range(*ends) if len(ends) == 2 else self.text(ends[0])
        free = unknowns(inner) | {symbol for end in ends for symbol in unknowns(end)}
        with self.binding([variable], free) as (name,):
            return f"{_BINDERS[kind]}({self.text(inner)}, {name} = {span})", ATOM

    def _condition(self, e: sp.Basic) -> Written | None:
        if e.is_Relational:
            left, right = (e.rhs, e.lhs) if e.rel_op in (">", ">=") else (e.lhs, e.rhs)
            operator = _RELATIONS.get(e.rel_op, e.rel_op.replace(">", "<"))
            level = PRECEDENCE["="]
            return f"{self.text(left, level + 1)} {operator} {self.text(right, level + 1)}", level
        if isinstance(e, sp.And | sp.Or | sp.Xor):
            word = type(e).__name__.lower()
            return f" {word} ".join(self.text(part, PRECEDENCE[word] + 1) for part in e.args), PRECEDENCE[word]
        if isinstance(e, sp.Not):
            return "not " + self.text(e.args[0], PRECEDENCE["not"]), PRECEDENCE["not"]
        if isinstance(e, sp.Contains):
            return f"{self.text(e.args[0], ATOM)}::{self.text(e.args[1])}", PRECEDENCE["::"]
        return self.formula(e.to_nnf()) if isinstance(e, sp.ITE | sp.Implies) else None

    def _function(self, e: sp.Basic) -> Written:
        arguments = e.args
        if name := _FUNCTION_NAMES.get((type(e), len(arguments))):
            return self._call(name, *arguments[1:] if name == "Psi" and arguments[0] == 0 else arguments)
        if isinstance(e, AppliedUndef):
            return self._call(self.text(sp.Symbol(e.name)), *arguments)
        if isinstance(e, sp.Piecewise):
            parts = [part for value, condition in arguments for part in (condition, value)]
            return self._call("piecewise", *(parts[:-2] + parts[-1:] if parts[-2] is sp.true else [*parts, sp.nan]))
        if isinstance(e, sp.Derivative):
            orders = (self.text(x) + f" $ {self.text(n, SUM)}" * (n != 1) for x, n in e.variable_count)
            return f"diff({self.text(e.expr)}, {', '.join(orders)})", ATOM
        if isinstance(e, sp.Limit):
            side = {"+": ", right", "-": ", left"}.get(str(arguments[3]), "") * (not arguments[2].is_infinite)
            return (
                f"Limit({self.text(arguments[0])}, {self.text(arguments[1])} = {self.text(arguments[2])}{side})",
                ATOM,
            )
        if type(e).__name__ == "Subscript":
            return f"{self.text(arguments[0], ATOM)}[{', '.join(map(self.text, arguments[1:]))}]", ATOM
        translation = _translated(e)
        return self._call(*translation) if isinstance(translation, tuple) else self.formula(translation)


def in_written_order(e: sp.Add | sp.Mul) -> list[sp.Expr]:
    """The terms or factors in the order in which they are shown, which is the order that ``op`` counts in."""
    writer = FormulaWriter(exact=True)
    if e.is_Add:
        return writer.ordered_terms(e)
    return sorted(e.args, key=lambda f: (bool(f.is_Pow and f.exp.is_negative), _rank(f), writer.text(f)))


def arrow(names: Sequence[str], body: str) -> Written:
    return f"{names[0] if len(names) == 1 else '(' + ', '.join(names) + ')'} -> {body}", ITEM


def _translated(e: sp.Basic) -> tuple[str, *tuple[sp.Basic, ...]] | sp.Basic:
    """A function whose arguments differ between the systems: Maple's call, or a formula with the same value."""
    a = e.args
    match type(e).__name__:
        case "Max" | "Min":
            return type(e).__name__.lower(), *a
        case "hyper":
            return "hypergeom", sp.Tuple(*e.ap), sp.Tuple(*e.bq), e.argument
        case "meijerg":
            return "MeijerG", sp.Tuple(e.an, e.aother), sp.Tuple(e.bm, e.bother), e.argument
        case "LambertW" | "DiracDelta":
            return "LambertW" if isinstance(e, sp.LambertW) else "Dirac", a[1], a[0]
        case "zeta":
            return "Zeta", sp.S.Zero, *a
        case "Heaviside":
            return ("Heaviside", a[0]) if a[1] is sp.S.Half else e.rewrite(sp.Piecewise)
        case "airyaiprime" | "airybiprime":
            return f"Airy{type(e).__name__[4].upper()}i", sp.S.One, a[0]
        case "elliptic_k":
            return "EllipticK", sp.sqrt(a[0])
        case "elliptic_e" | "elliptic_f":
            return f"Elliptic{type(e).__name__[-1].upper()}", *map(sp.sin, a[:-1]), sp.sqrt(a[-1])
        case "loggamma":
            return "lnGAMMA", *a
        case "acot":
            return sp.atan(1 / a[0], evaluate=False)
        case "frac":
            return a[0] - sp.floor(a[0])
        case "Mod":
            return a[0] - a[1] * sp.floor(a[0] / a[1])
        case "FallingFactorial":
            return "pochhammer", a[0] - a[1] + 1, a[1]
        case "KroneckerDelta":
            return "piecewise", sp.Eq(a[0], a[1], evaluate=False), sp.S.One, sp.S.Zero
        case "exp_polar":
            return "exp", a[0]
        case "polar_lift" | "UnevaluatedExpr":
            return a[0]
        case "GoldenRatio":
            return (1 + sp.sqrt(5)) / 2
        case "Order":
            return "O", a[0]
        case "ComplexRootOf":
            return "RootOf", e.expr, sp.Eq(sp.Symbol("index"), e.index + 1, evaluate=False)
    if not a and not isinstance(e, sp.Function):
        raise ApplError(f"{e} has no form in this language")
    return type(e).__name__, *a


def _is_negative_number(e: sp.Expr) -> bool:
    """sympy's own test of a fraction goes through its assumptions, which is most of the time of printing a long sum."""
    return bool(e.p < 0 if e.is_Rational else e.is_Number and e.is_extended_negative)


def _place(term: sp.Expr, rising: bool) -> tuple[int, float, list[tuple[str, float]]]:
    """Where a term stands in a sum: falling powers, then constants. A series rises to its O term."""
    powers = [
        (base, exponent.p / exponent.q if abs(exponent.p) < 10**100 else math.inf)
        for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(term))
        if (base.is_Symbol or base.is_Add) and exponent.is_Rational and unknowns(base)
    ]
    degree = sum(exponent for _, exponent in powers)
    if rising:
        return isinstance(term, AppliedUndef) and term.name == "O", abs(degree), []
    if sp.I in sp.Mul.make_args(term):
        return 3, 0, []
    if not unknowns(term):
        return 2 if term.is_Number else 1, 0, []
    return 0, -degree, sorted((base.name, -exponent) for base, exponent in powers if base.is_Symbol)


def _rank(factor: sp.Expr) -> int:
    """Where a factor stands in a product: numbers, constants, names, sums, functions."""
    base = factor.base if factor.is_Pow else factor
    if base is sp.I:
        return 7
    if not unknowns(factor):
        return 0 if factor.is_Number or factor.has(OnDemand) else 1 if base.is_Number else 2 if base.is_Atom else 5
    return 3 if base.is_Atom else 4 if base.is_Add or base.is_Mul else 6
