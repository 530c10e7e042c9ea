"""On-demand values of laws: a form at a point, and an expectation."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import sympy as sp
from flint import arb
from sympy.core.symbol import Str

from ..errors import ApplError
from ..numerics.compiler import compile_expression
from ..numerics.tier import Tier
from ..numerics.vectors import Array, Vector, vector_type
from ..symbolic.ondemand import Compiled, OnDemand, Recipe
from ..symbolic.values import require_values
from .law import Law, X, function_of, keep, law_of


def _for_each_law(
    node: sp.Basic, symbols: Sequence[sp.Symbol], evaluate: Callable[[sp.Basic, Array, Tier], Vector]
) -> Callable[[Sequence[Vector], Tier], Vector]:
    """Where a parameter is itself a variable of the computation, each point has a law of its own."""
    slots = {symbol: slot for slot, symbol in enumerate(symbols) if symbol in node.free_symbols}

    def at_each(arguments: Sequence[Vector], tier: Tier) -> Vector:
        results = []
        for point in np.arange(max(map(len, arguments)))[:, None]:
            balls = {symbol: arguments[slot].at(point).balls()[0] for symbol, slot in slots.items()}
            result = vector_type(tier).exact([np.nan])
            if all(ball.is_finite() for ball in balls.values()):
                ratios = {symbol: ball.mid().fmpq() for symbol, ball in balls.items()}
                values = {symbol: sp.Rational(int(ratio.p), int(ratio.q)) for symbol, ratio in ratios.items()}
                try:
                    result = evaluate(node.xreplace(values), point, tier)
                except ApplError as error:
                    if type(error) is not ApplError:
                        raise
            results.append(result)
        return vector_type(tier).joined(results)

    return at_each


class FormValue(OnDemand):
    """``FormValue(recipe, form, x)``: the PDF, CDF, SF or IDF of a law at x."""

    def __new__(cls, recipe: Recipe, form: Str | str, x: sp.Expr) -> "FormValue":
        value: FormValue = super().__new__(cls, recipe, Str(form) if isinstance(form, str) else form, x)
        return value

    @property
    def form(self) -> str:
        return str(self.args[1].name)

    def as_call(self) -> Recipe:
        return Recipe(self.form, self.args[0], self.args[2])

    def as_formula(self) -> sp.Basic:
        try:
            integral = law_of(self.args[0]).as_integral(self.form, self.args[2])
        except ApplError:
            integral = None
        return self.as_call() if integral is None else integral

    def as_function_of(self, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        recipe, _, x = self.args
        if self.form == "IDF" and x.is_Rational and x > sp.S.Half:
            return FormValue(recipe, "IDF", 1 - symbol), 1 - x
        return _at_symbol(recipe, self.args[1], symbol), x

    def at_once(self, bits: int) -> arb | None:
        recipe, _, x = self.args
        return None if recipe.free_symbols else law_of(recipe).at_once(self.form, x, bits)

    def compiled(self, symbols: Sequence[sp.Symbol]) -> Compiled:
        recipe, form, x = self.args[0], self.form, self.args[2]
        if form == "IDF" and (x.as_coeff_Add()[0] > sp.S.Half):
            # 1 - x is exact here, and would not be once x is rounded.
            form, x = "ISF", 1 - x
        point = compile_expression(x, symbols)
        if not recipe.free_symbols:
            return lambda arguments, tier: law_of(recipe).numeric_within(form, point(arguments, tier), tier)
        require_values(recipe.free_symbols - set(symbols))

        def evaluate(arguments: Sequence[Vector], tier: Tier) -> Vector:
            points = point(arguments, tier)
            alone = tier.alone()
            each = _for_each_law(recipe, symbols, lambda made, i, _: law_of(made).numeric(form, points.at(i), alone))
            return each(arguments, tier)

        return evaluate

    def landmarks(self, variable: sp.Symbol) -> list[sp.Expr]:
        recipe, _, x = self.args
        if recipe.free_symbols or self.form == "IDF" or variable not in x.free_symbols:
            return []
        return [x - point for point in law_of(recipe).landmarks()]

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        recipe, _, x = self.args
        if symbol in recipe.free_symbols or self.form == "PDF":
            return None
        if self.form == "IDF":
            return x.diff(symbol) / FormValue(recipe, "PDF", self)
        return FormValue(recipe, "PDF", x) * x.diff(symbol) * (1 if self.form == "CDF" else -1)


@lru_cache(maxsize=16)
def _at_symbol(recipe: Recipe, form: Str, symbol: sp.Symbol) -> FormValue:
    """Cached, because each of a thousand points asks for the same one."""
    return FormValue(recipe, form, symbol)


class FormCall(FormValue):
    """The same inside an integral that is shown. It shows as its call, or a long chain would fill pages."""

    def as_formula(self) -> sp.Basic:
        return self.as_call()


def on_demand(law: Law, form: str, x: sp.Expr) -> sp.Expr:
    keep(law)
    return FormValue(law.recipe, form, x)


class Expectation(OnDemand):
    """``Expectation(recipe, g)``: the mean of the function g under a continuous law."""

    @classmethod
    def of(cls, law: Law, g: sp.Expr) -> sp.Expr:
        keep(law)
        return cls(Recipe("ExpectedValue", law.recipe, function_of(g)))

    def as_call(self) -> Recipe:
        call: Recipe = self.args[0]
        return call

    def as_formula(self) -> sp.Basic:
        recipe, g = self.as_call().operands
        try:
            integral = law_of(recipe).expectation_as_integral(g(X))
        except ApplError:
            integral = None
        return self.as_call() if integral is None else integral

    def compiled(self, symbols: Sequence[sp.Symbol]) -> Compiled:
        def evaluate(call: sp.Basic, tier: Tier) -> Vector:
            recipe, g = call.operands
            return law_of(recipe).numeric_expectation(g(X), tier)

        call = self.as_call()
        require_values(call.free_symbols - set(symbols))
        if call.free_symbols:
            return _for_each_law(call, symbols, lambda made, _, tier: evaluate(made, tier))
        return lambda arguments, tier: evaluate(call, tier)
