"""Exact values that have no closed form, and are computed to any precision when asked."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy.core.symbol import Str

if TYPE_CHECKING:
    from flint import arb

    from ..numerics.tier import Tier
    from ..numerics.vectors import Vector

#: An expression compiled for numbers: it takes one vector for each of its symbols.
Compiled = Callable[[Sequence["Vector"], "Tier"], "Vector"]


class Span(sp.Basic):
    """The range ``low..high``."""

    def __new__(cls, low: object, high: object) -> "Span":
        ends = (sp.Integer(end) if isinstance(end, int) else end for end in (low, high))
        span: Span = super().__new__(cls, *ends)
        return span

    @property
    def low(self) -> sp.Expr:
        return self.args[0]

    @property
    def high(self) -> sp.Expr:
        return self.args[1]

    def _sympystr(self, printer: Any) -> str:
        return f"{printer.doprint(self.low)}..{printer.doprint(self.high)}"


def _as_basic(value: object) -> sp.Basic:
    if isinstance(value, str):
        return Str(value)
    if isinstance(value, int):
        return sp.Integer(value)
    if isinstance(value, list | tuple):
        return sp.Tuple(*map(_as_basic, value), sympify=False)
    return value


class Recipe(sp.Basic):
    """A call of the library, kept as an expression so that it prints, substitutes and pickles.

    An operand ``Eq(Symbol(name), value)`` is an option. The name "" stands for a variable typed as three lists.
    """

    def __new__(cls, name: object, *operands: object) -> "Recipe":
        recipe: Recipe = super().__new__(cls, _as_basic(name), *map(_as_basic, operands))
        return recipe

    @property
    def name(self) -> str:
        return str(self.args[0].name)

    @property
    def operands(self) -> tuple[sp.Basic, ...]:
        return tuple(self.args[1:])

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        # Cached, because the recipe of a long chain holds each earlier one.
        if "_symbols" not in self.__dict__:
            self._symbols: frozenset[sp.Symbol] = frozenset().union(*(o.free_symbols for o in self.operands))
        return set(self._symbols)

    def _xreplace(self, rule: Any) -> tuple[sp.Basic, bool]:
        # Only parameters may change: the functions among the operands can bind the very symbol being replaced.
        reaching = {symbol: rule[symbol] for symbol in self.free_symbols if symbol in rule}
        changed: tuple[sp.Basic, bool] = super()._xreplace(reaching)
        return changed

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Basic | None:
        return None if old.free_symbols and old.free_symbols <= self.free_symbols else self

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return Recipe, self.args

    def _sympystr(self, printer: Any) -> str:
        operands = ", ".join(map(printer.doprint, self.operands))
        return f"{self.name}({operands})" if self.name else f"[{operands}]"


class OnDemand(sp.Expr):
    """A real value with no closed form. Without free symbols it is an on-demand number."""

    is_commutative = True
    is_extended_real = True

    def as_call(self) -> Recipe:
        """The call of the language that gives this value again."""
        raise NotImplementedError

    def as_formula(self) -> sp.Basic:
        """What to show while it has free symbols."""
        return self.as_call()

    def compiled(self, symbols: Sequence[sp.Symbol]) -> Compiled:
        """Its values, as a function of the values of the symbols."""
        raise NotImplementedError

    def at_once(self, bits: int) -> "arb | None":
        """One quick try at a number, where that costs less than to set up vectors."""
        return None

    def as_function_of(self, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
        """An expression in the symbol, and the point at which it has this value. Such values share one pass."""
        return None

    def landmarks(self, variable: sp.Symbol) -> list[sp.Expr]:
        """Expressions whose zeros in the variable are its kinks and peaks."""
        return []

    @property
    def is_number(self) -> bool:
        # sympy evaluates numbers at will, to sort them and to find their signs. These cost too much for that.
        return False

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        from ..numerics.evaluate import for_sympy

        return for_sympy(self, prec)

    def __format__(self, specification: str) -> str:
        return format(float(self), specification) if specification else str(self)

    def __round__(self, places: int | None = None) -> float:
        return round(float(self), places)

    def _eval_simplify(self, **options: object) -> sp.Expr:
        return self

    def _sympystr(self, printer: Any) -> str:
        from ..numerics.evaluate import estimate

        value = float("nan") if self.free_symbols else estimate(self)
        return f"{value:.9g}" if value == value else str(printer.doprint(self.as_call()))

    def _latex(self, printer: Any) -> str:
        formula = self if not self.free_symbols else self.as_formula()
        if isinstance(formula, Recipe | OnDemand):
            return rf"\mathtt{{{formula}}}"
        return str(printer._print(formula))


def is_value_at_rational(expression: object) -> bool:
    """Whether it is a form of a law at a rational point. These come in thousands, and hold nothing to search for."""
    return (
        isinstance(expression, OnDemand) and isinstance(expression.args[0], Recipe) and expression.args[-1].is_Rational
    )


class Root(OnDemand):
    """``Root(f, low, high)``: the one point between low and high where the function f changes sign."""

    def __new__(cls, f: sp.Lambda, low: sp.Expr, high: sp.Expr) -> "Root":
        root: Root = super().__new__(cls, f, _as_basic(low), _as_basic(high))
        return root

    def as_call(self) -> Recipe:
        return Recipe("RootOf", self.args[0], Span(*self.args[1:]))

    def compiled(self, symbols: Sequence[sp.Symbol]) -> Compiled:
        from ..numerics.implicit import compile_root

        return compile_root(self.args[0], self.args[1], self.args[2], symbols)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        unknown = sp.Dummy("x")
        body = self.args[0](unknown)
        return (-body.diff(symbol) / body.diff(unknown)).xreplace({unknown: self})


class Numeric(OnDemand):
    """An integral or a sum that has no closed form, as opposed to one that the user keeps inert."""

    def __new__(cls, inert: sp.Expr) -> sp.Expr:
        if isinstance(inert, sp.Sum) and len(inert.limits) == 1:
            index, low, high = inert.limits[0]
            # Of a power series at 0, only the first term is left.
            if high == sp.oo and sp.S.Zero ** (index - low) in sp.Mul.make_args(inert.function):
                return cls(inert.function.xreplace({index: low}))
        return super().__new__(cls, inert) if inert.has(sp.Integral, sp.Sum) else inert

    def as_call(self) -> Recipe:
        return Recipe("value", self.args[0])

    def as_formula(self) -> sp.Basic:
        return self.args[0]

    def compiled(self, symbols: Sequence[sp.Symbol]) -> Compiled:
        from ..numerics.compiler import compile_expression

        return compile_expression(self.args[0], symbols)

    def doit(self, **hints: object) -> sp.Expr:
        return self

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return Numeric(self.args[0].diff(symbol))
