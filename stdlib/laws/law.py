"""What every probability law answers."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property, reduce
from operator import add
from typing import Any, ClassVar, Literal
from weakref import WeakValueDictionary

import sympy as sp
from flint import arb
from sympy.core.symbol import Str

from .. import catalog
from ..numerics.compiler import number
from ..numerics.tier import Tier
from ..numerics.vectors import Vector
from ..symbolic.facts import assuming
from ..symbolic.ondemand import Recipe
from ..symbolic.order import is_nonnegative
from ..symbolic.tidy import tidy

#: The variable of every formula inside a law.
X = sp.Dummy("x")
#: The forms in which a variable can be shown.
FORMS = ("PDF", "CDF", "SF", "HF", "CHF", "IDF")

Operation = Literal["add", "multiply", "divide", "minimum", "maximum"]
_CALLS = {"add": "Convolution", "multiply": "Product", "divide": "Quotient", "minimum": "Minimum", "maximum": "Maximum"}


def is_finite(value: sp.Expr) -> bool:
    return value not in (sp.oo, -sp.oo, sp.nan, sp.zoo)


def weighted(weights: Sequence[sp.Expr], values: Sequence[sp.Expr]) -> sp.Expr:
    """A mean of means, any of which may diverge."""
    infinite = [sp.nan if value is sp.zoo else value for value in values if not is_finite(value)]
    return sp.Add(*(infinite or (weight * value for weight, value in zip(weights, values, strict=True))))


def weighted_values(shares: Iterable[tuple[sp.Expr, Vector]], tier: Tier) -> Vector:
    return reduce(add, (values * number(weight, tier) for weight, values in shares))


def function_of(formula: sp.Expr) -> sp.Lambda:
    """A formula in X as a function."""
    return sp.Lambda(X, formula)


class Law(ABC):
    """An immutable law that knows how it was made, and computes the rest when asked.

    SF(x) is P(X >= x), which differs from 1 - CDF(x) at an atom.
    """

    kind: ClassVar[str]
    #: The form in which a new variable of this law is shown.
    natural_form = "PDF"
    #: How its closed forms came about, for Explain.
    route: str | None = None

    def __init__(self, recipe: Recipe, operands: Sequence["Law"] = ()) -> None:
        self.recipe = recipe
        self.operands = tuple(operands)
        self._moments: dict[sp.Expr, sp.Expr] = {}
        self._cumulants: dict[int, sp.Expr] = {}
        _laws[recipe] = self

    def __reduce__(self) -> tuple[Callable[[Recipe], "Law"], tuple[Recipe]]:
        return law_of, (self.recipe,)

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.recipe.free_symbols

    @cached_property
    def facts(self) -> tuple[sp.Basic, ...]:
        """What must hold of the parameters for this to be a law at all, though nobody has assumed it."""
        return tuple(dict.fromkeys(fact for operand in self.operands for fact in operand.facts))

    @cached_property
    def is_normalised(self) -> bool:
        """Whether its mass is 1 by construction, as that of a typed density need not be."""
        return bool(self.recipe.name) and all(operand.is_normalised for operand in self.operands)

    def implied(self) -> AbstractContextManager[object]:
        return assuming(*self.facts) if self.free_symbols and self.facts else nullcontext()

    @property
    @abstractmethod
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        """The least and the greatest value, which may be infinite."""

    @abstractmethod
    def value(self, form: str, x: sp.Expr) -> sp.Expr:
        """The PDF, CDF, SF, HF or CHF at a number or a symbol: a closed form, or else on demand."""

    @abstractmethod
    def quantile(self, p: sp.Expr) -> sp.Expr:
        """The least x whose CDF reaches p, for p from 0 to 1 or a symbol."""

    @abstractmethod
    def numeric(self, form: str, x: Vector, tier: Tier) -> Vector:
        """The PDF, CDF, SF or IDF at many points. The form "ISF" is the IDF at 1 - x."""

    @abstractmethod
    def listing(self, form: str) -> tuple[list[Any], list[Any]]:
        """The first two of APPL's three lists."""

    def support_listing(self, form: str) -> list[Any]:
        """The second list, for a law that can give it without the first."""
        return self.listing(form)[1]

    @abstractmethod
    def expectation(self, g: sp.Expr) -> sp.Expr:
        """The mean of a formula in X: infinite or nan if it diverges."""

    def parts(self) -> list[tuple[sp.Expr, "Law"]]:
        """The law as a mixture of a purely continuous and a purely discrete one, with their weights."""
        return [(sp.S.One, self)]

    def direct_probability(self, form: str, x: sp.Expr) -> sp.Expr | None:
        """For a mixed law: a probability at a point, where that is easier had than from the parts."""
        return None

    def verify(self) -> tuple[sp.Expr, bool | None]:
        """The total mass, and whether the density or mass is nowhere negative. Only a typed law can fail."""
        return sp.S.One, True

    def as_integral(self, form: str, x: sp.Expr) -> sp.Expr | None:
        """A form that has no closed expression, as an integral or a sum to show."""
        return None

    def expectation_as_integral(self, g: sp.Expr) -> sp.Expr | None:
        return None

    def numeric_within(self, form: str, x: Vector, tier: Tier) -> Vector:
        """As `numeric`, for a part of a larger formula. If it is costly, it keeps to the base of the tier."""
        return self.numeric(form, x, tier)

    def numeric_expectation(self, g: sp.Expr, tier: Tier) -> Vector:
        return number(self.expectation(g), tier)

    def at_once(self, form: str, x: sp.Rational, bits: int) -> arb | None:
        """One quick try at a form, for a law that has a cheaper way to a single value than `numeric`."""
        return None

    def special_points(self) -> list[sp.Expr]:
        """Points at which a form may jump or have a pole, so that a rounded value of them won't do."""
        return [end for end in self.ends if is_finite(end)]

    def landmarks(self) -> list[sp.Expr]:
        """Points at which an integral of one of its forms should be cut."""
        return self.special_points()

    @property
    def centre_of_symmetry(self) -> sp.Expr | None:
        """None unless the law is known to be symmetric."""
        return None

    # Identities. Each gives None when it knows none, and the general algebra then takes over.

    def combined(self, operation: Operation, other: "Law", reflected: bool = False) -> "Law | None":
        """The law of `self operation other`, or of `other operation self` if reflected."""
        return None

    def repeated(self, operation: Operation, count: sp.Expr) -> "Law | None":
        """The law of that many independent copies, combined. The count may be a symbol or a fraction."""
        return None

    def mapped(self, g: sp.Expr) -> "Law | None":
        """The law of a formula in X."""
        return None

    # Moments. A law overrides _moment or _cumulant, whichever is natural to it.

    def moment(self, order: sp.Expr | int) -> sp.Expr:
        """The mean of X^order."""
        order = sp.Integer(order) if isinstance(order, int) else order
        if order not in self._moments:
            with self.implied():
                self._moments[order] = sp.S.One if order == 0 else self._moment(order)
        return self._moments[order]

    def cumulant(self, order: int) -> sp.Expr:
        """The first is the mean and the second the variance."""
        if order not in self._cumulants:
            with self.implied():
                self._cumulants[order] = self._cumulant(order)
        return self._cumulants[order]

    def needed_for_moment(self, order: int) -> list[sp.Basic]:
        """What the parameters must satisfy for a moment to be finite, where that is known."""
        return []

    def mgf(self, t: sp.Expr) -> sp.Expr:
        return self.expectation(sp.exp(t * X))

    def _moment(self, order: sp.Expr) -> sp.Expr:
        return self.expectation(X**order)

    def _cumulant(self, order: int) -> sp.Expr:
        moments = [self.moment(k) for k in range(order + 1)]
        if order == 1:
            return moments[1]
        if moments[1] is sp.nan or not all(map(is_finite, moments)):
            return sp.nan if moments[1] is sp.nan else moments[order]
        if order % 2 and self.centre_of_symmetry is not None:
            return sp.S.Zero
        cumulants = [sp.S.Zero]
        for n in range(1, order + 1):
            lower = (math.comb(n - 1, k - 1) * cumulants[k] * moments[n - k] for k in range(1, n))
            cumulants.append(moments[n] - sp.Add(*lower))
        return tidy(cumulants[order])

    def moment_from_cumulants(self, order: int) -> sp.Expr:
        cumulants = [self.cumulant(k) for k in range(1, order + 1)]
        if not all(map(is_finite, cumulants)):
            return sp.oo if order % 2 == 0 or is_nonnegative(self.ends[0]) else cumulants[-1]
        terms = (math.comb(order - 1, k) * cumulants[k] * self.moment(order - 1 - k) for k in range(order))
        return tidy(sp.Add(*terms))


def recipe_of(operation: Operation, *operands: Law) -> Recipe:
    return Recipe(_CALLS[operation], *(law.recipe for law in operands))


_laws: WeakValueDictionary[Recipe, Law] = WeakValueDictionary()
#: Keeps the tables of laws that only on-demand numbers still refer to.
_recent: deque[Law] = deque(maxlen=64)


def keep(law: Law) -> None:
    if law not in _recent:
        _recent.append(law)


def law_of(recipe: Recipe) -> Law:
    """The law that a recipe describes, made again if it is no longer in memory."""
    law = None if recipe.free_symbols else _laws.get(recipe)
    if law is None:
        law = _laws[recipe] = _variable_of(recipe).law
    keep(law)
    return law


def _variable_of(recipe: Recipe) -> Any:
    def argument(operand: sp.Basic) -> Any:
        if isinstance(operand, Recipe):
            return law_of(operand)
        if isinstance(operand, sp.Tuple):
            return [argument(item) for item in operand]
        return operand.name if isinstance(operand, Str) else operand

    arguments = [argument(operand) for operand in recipe.operands]
    if not recipe.name:
        return catalog.entries()["Convert"].function(arguments)
    return catalog.entries()[recipe.name].function(*arguments)


def forget_laws() -> None:
    """Drop the cached laws, so that each recipe is made again."""
    _laws.clear()
    _recent.clear()
