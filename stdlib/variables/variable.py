"""The random variable that users hold."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any, SupportsFloat, TypeAlias

import sympy as sp

from .. import catalog
from ..errors import ApplError
from ..laws.law import Law, law_of
from ..symbolic.ondemand import Recipe, Span
from ..symbolic.values import describe, exact
from . import arrays, ufuncs
from .boundary import law_at_boundary
from .sources import Sources, law_of_expression, new_source
from .typed import is_listing, law_of_listing

if TYPE_CHECKING:
    from .events import Event

#: A number or a formula: a Python number, a Decimal, a Fraction or a sympy expression.
Scalar: TypeAlias = SupportsFloat | Decimal | sp.Expr
#: A function of one argument: a sympy Lambda, or a Python function that works on a sympy symbol.
FunctionLike: TypeAlias = Callable[[Any], Any]
#: A variable, or APPL's three lists.
VariableLike: TypeAlias = "RandomVariable | list[Any]"


class RandomVariable:
    """An immutable random variable. Make one with a constructor such as ``UniformRV``, or ``Convert(three_lists)``.

    Operators respect identity, so ``X + X`` is ``2*X``; named procedures take their operands as independent copies.
    It indexes as APPL's three lists, from 0 as Python does.
    """

    noun = "a random variable"

    def __init__(self, expression: sp.Expr, sources: Sources, form: str | None = None, inexact: bool = False) -> None:
        #: The variable as a formula in independent sources, each with its law.
        self.expression, self.sources = expression, sources
        self._form = form
        #: Whether a decimal went into it, so that its results are rounded.
        self.inexact = inexact

    @classmethod
    def of(cls, law: Law, form: str | None = None) -> "RandomVariable":
        source = new_source()
        return cls(source, {source: law}, form)

    @cached_property
    def law(self) -> Law:
        return law_of_expression(self.expression, self.sources)

    @property
    def form(self) -> str:
        return self._form or self.law.natural_form

    @property
    def recipe(self) -> Recipe:
        """The call that makes this variable again, in the form that it is shown in."""
        return self.law.recipe if self.form == self.law.natural_form else Recipe(self.form, self.law.recipe)

    @cached_property
    def free_symbols(self) -> set[sp.Symbol]:
        own = self.expression.free_symbols - self.sources.keys()
        return set(own).union(*(law.free_symbols for law in self.sources.values()))

    def _same(self, form: str | None, inexact: bool) -> "RandomVariable":
        other = RandomVariable(self.expression, self.sources, form, inexact)
        if "law" in self.__dict__:
            other.law = self.law
        return other

    def in_form(self, form: str) -> "RandomVariable":
        return self._same(form, self.inexact)

    def as_inexact(self) -> "RandomVariable":
        return self._same(self._form, True)

    def subs(self, values: Mapping[Any, Any]) -> "RandomVariable":
        """The variable with other values for its parameters, all at once."""
        rule = {symbol: exact(value) for symbol, value in values.items() if symbol in self.free_symbols}
        if not rule:
            return self
        sources = {source: _substituted(law, rule) for source, law in self.sources.items()}
        inexact = self.inexact or any(catalog.is_inexact(values[symbol]) for symbol in rule)
        return RandomVariable(self.expression.xreplace(rule), sources, self._form, inexact)

    # The three lists

    def part(self, number: int) -> list[Any]:
        """One of the three lists, counted from 1."""
        if number == 3:
            return [self.law.kind, self.form]
        part = self.law.listing(self.form)[0] if number == 1 else self.law.support_listing(self.form)
        return [_shown_rounded(item) for item in part] if self.inexact else list(part)

    def listing(self) -> list[list[Any]]:
        return [self.part(number) for number in (1, 2, 3)]

    def __len__(self) -> int:
        return 3

    def __getitem__(self, index: int) -> list[Any]:
        return self.part(range(1, 4)[index])

    def __repr__(self) -> str:
        return f"<RandomVariable {self.recipe}>"

    def _repr_latex_(self) -> str:
        from .typeset import variable_latex

        return f"$\\displaystyle {variable_latex(self)}$"

    # Operators

    def apply(self, function: Callable[[sp.Expr], sp.Expr]) -> "RandomVariable":
        """A function of this very variable, as in ``X.apply(sympy.exp)``."""
        return combine(function, self)

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        from .events import relation

        name = ufunc.__name__
        if method != "__call__" or options or any(getattr(operand, "ndim", 0) for operand in operands):
            return NotImplemented
        # A numpy scalar may arrive as an array of no dimensions.
        operands = tuple(operand.item() if hasattr(operand, "ndim") else operand for operand in operands)
        if name in ufuncs.RELATIONS:
            return relation(ufuncs.RELATIONS[name], *operands)
        return combine(ufuncs.FUNCTIONS[name], *operands) if name in ufuncs.FUNCTIONS else NotImplemented

    def _sympy_(self) -> sp.Expr:
        raise sp.SympifyError("a random variable is not a formula: write X.apply(sympy.exp) or numpy.exp(X)")

    def __add__(self, other: "Operand") -> "RandomVariable":
        return combine(sp.Add, self, other)

    def __radd__(self, other: "Operand") -> "RandomVariable":
        return combine(sp.Add, other, self)

    def __sub__(self, other: "Operand") -> "RandomVariable":
        return combine(lambda a, b: a - b, self, other)

    def __rsub__(self, other: "Operand") -> "RandomVariable":
        return combine(lambda a, b: a - b, other, self)

    def __mul__(self, other: "Operand") -> "RandomVariable":
        return combine(sp.Mul, self, other)

    def __rmul__(self, other: "Operand") -> "RandomVariable":
        return combine(sp.Mul, other, self)

    def __truediv__(self, other: "Operand") -> "RandomVariable":
        return combine(lambda a, b: a / b, self, other)

    def __rtruediv__(self, other: "Operand") -> "RandomVariable":
        return combine(lambda a, b: a / b, other, self)

    def __pow__(self, other: "Operand") -> "RandomVariable":
        return combine(sp.Pow, self, other)

    def __rpow__(self, other: "Operand") -> "RandomVariable":
        return combine(sp.Pow, other, self)

    def __neg__(self) -> "RandomVariable":
        return combine(lambda a: -a, self)

    def __pos__(self) -> "RandomVariable":
        return self

    def __abs__(self) -> "RandomVariable":
        return combine(sp.Abs, self)

    def _compared(self, operator: str, other: "Operand") -> "Event":
        from .events import relation

        return relation(operator, self, other)

    def __lt__(self, other: "Operand") -> "Event":
        return self._compared("<", other)

    def __le__(self, other: "Operand") -> "Event":
        return self._compared("<=", other)

    def __gt__(self, other: "Operand") -> "Event":
        return self._compared(">", other)

    def __ge__(self, other: "Operand") -> "Event":
        return self._compared(">=", other)

    def equals(self, other: "Operand") -> "Event":
        """The event that the two are equal."""
        return self._compared("=", other)

    # Arrays of doubles, as in scipy.stats

    def pdf(self, x: Any, digits: int = 10) -> Any:
        """The density, or the mass of a discrete variable, at a number or an array."""
        return arrays.evaluate(self.law, "PDF", x, digits)

    def cdf(self, x: Any, digits: int = 10) -> Any:
        """P(X <= x)."""
        return arrays.evaluate(self.law, "CDF", x, digits)

    def sf(self, x: Any, digits: int = 10) -> Any:
        """P(X > x), as in scipy. At an atom it differs from ``SF``, which includes the point."""
        return arrays.survival(self.law, x, digits)

    def ppf(self, p: Any, digits: int = 10) -> Any:
        """The quantiles."""
        return arrays.quantiles(self.law, p, digits)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """Random draws. `random_state` is a seed or a numpy Generator."""
        return arrays.draws(self.law, size, random_state)


Operand: TypeAlias = "RandomVariable | Scalar"


def gather(operands: tuple[Any, ...]) -> tuple[list[sp.Expr], Sources, bool]:
    """The formula of each operand, all their sources, and whether a decimal went into any."""
    expressions = []
    sources: Sources = {}
    for operand in operands:
        if isinstance(operand, RandomVariable | Law) or is_listing(operand):
            variable = as_variable(operand)
            expressions.append(variable.expression)
            for source, law in variable.sources.items():
                if sources.setdefault(source, law).recipe != law.recipe:
                    # The same variable with other parameters is another variable.
                    other = sp.Symbol(f"{source.name}/{hash(law.recipe)}", real=True)
                    expressions[-1] = expressions[-1].xreplace({source: other})
                    sources[other] = law
        else:
            expressions.append(exact(operand, "each operand of a random variable"))
    return expressions, sources, catalog.is_inexact(operands)


def combine(function: Callable[..., sp.Expr], *operands: Any) -> RandomVariable:
    """A function of variables and numbers, in which each variable keeps its identity."""
    expressions, sources, inexact = gather(operands)
    expression = exact(function(*expressions))
    if expression.has(sp.zoo, sp.nan):
        raise ApplError("division by zero")
    used = expression.free_symbols
    return RandomVariable(expression, {s: law for s, law in sources.items() if s in used}, None, inexact)


def as_variable(value: object, role: str = "the argument") -> RandomVariable:
    if isinstance(value, RandomVariable):
        return value
    if isinstance(value, Law):
        return RandomVariable.of(value)
    if is_listing(value):
        lists: Any = value
        variable = RandomVariable.of(law_of_listing(lists), str(lists[2][1]))
        return variable.as_inexact() if catalog.is_inexact(lists) else variable
    if isinstance(value, list):
        example = '[[x -> 2*x], [0, 1], ["Continuous", "PDF"]]'
        raise ApplError(f"{role} must be a random variable: three lists, as in {example}")
    raise ApplError(f"{role} must be a random variable, not {describe(value)}")


def as_law(value: object, role: str = "the argument") -> Law:
    if isinstance(value, RandomVariable):
        return value.law
    return value if isinstance(value, Law) else as_variable(value, role).law


def _substituted(law: Law, rule: dict[sp.Symbol, sp.Expr]) -> Law:
    if not law.free_symbols & rule.keys():
        return law
    try:
        return law_of(law.recipe.xreplace(rule))
    except ApplError as refusal:
        # A boundary value that the constructor refuses can still make the formulas a law.

        limiting = law_at_boundary(law, rule)
        if limiting is None:
            raise refusal from None
        return limiting


def _shown_rounded(item: Any) -> Any:
    if isinstance(item, Span) or (isinstance(item, sp.Expr) and item.is_Integer):
        return item
    return catalog.rounded(item)
