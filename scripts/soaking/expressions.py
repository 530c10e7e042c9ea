"""Random expressions of variables, each with a simulation that shares none of the algebra."""

import random
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from appl.grammar.source import SourceError
from appl.interpreter.bridge import to_library
from appl.interpreter.session import Session
from appl.stdlib import ApplError, Convert, RandomVariable, catalog

Sampler = Callable[[np.random.Generator, int], np.ndarray]

BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "Convolution": np.add,
    "Difference": np.subtract,
    "Product": np.multiply,
    "Quotient": np.divide,
    "Maximum": np.maximum,
    "Minimum": np.minimum,
}
_MAPS: dict[str, Callable[[Any], Any]] = {
    "x^2": np.square,
    "3 - 2*x": lambda x: 3 - 2 * x,
    "abs(x - 1)": lambda x: np.abs(x - 1),
    "sqrt(abs(x))": lambda x: np.sqrt(np.abs(x)),
    "ln(1 + x^2)": lambda x: np.log1p(x * x),
    "arctan(x)": np.arctan,
    "x/(1 + x^2)": lambda x: x / (1 + x * x),
    "x^3 + x": lambda x: x**3 + x,
    "max(x - 1, 0)": lambda x: np.maximum(x - 1, 0),
    "exp(-x^2)": lambda x: np.exp(-x * x),
}
_ORDINARY = [Fraction(1, 2), Fraction(2, 3), 1, 1, Fraction(3, 2), 2, 3]
_EXTREME = [Fraction(1, 1000), Fraction(1, 20), 30, 1000]


@dataclass(frozen=True)
class Expression:
    text: str
    sample: Sampler
    operation: str = ""
    operands: tuple["Expression", ...] = ()

    def variable(self) -> RandomVariable:
        return variable_of(self.text)


_session = Session()
#: The name of each expression made so far. A larger one uses it, so that a law builds its tables once.
_names: dict[str, str] = {}


@cache
def variable_of(text: str) -> RandomVariable:
    program = text
    for known in sorted(_names, key=len, reverse=True):
        program = re.sub(rf"\b{re.escape(known)}", _names[known], program)
    name = f"X{len(_names)}"
    value = _session.evaluate(f"{name} := {program}:")
    _names[text] = name
    with _session.active():
        return Convert(to_library(value))


@cache
def constructor_calls() -> list[tuple[str, str]]:
    """The name and the arguments of each constructor in its first example."""
    calls = []
    for name, entry in sorted(catalog.entries().items()):
        code = entry.examples[0][0] if name.endswith("RV") and entry.examples else ""
        if name != "VersionRV" and (found := re.search(rf"\b{name}\(", code)):
            depth = np.cumsum([(c == "(") - (c == ")") for c in code[found.end() :]])
            calls.append((name, code[found.end() : found.end() + int(np.argmax(depth < 0))]))
    return calls


def _leaf(rng: random.Random) -> Expression:
    name, arguments = rng.choice(constructor_calls())
    extreme = rng.random() < 0.15

    def varied(number: re.Match[str]) -> str:
        factor = rng.choice(_EXTREME if extreme and rng.random() < 0.5 else _ORDINARY)
        return str(Fraction(number.group()) * factor)

    for _ in range(6):
        text = f"{name}({arguments if '->' in arguments else re.sub(r'[0-9]+(/[0-9]+)?', varied, arguments)})"
        try:
            variable_of(text)
            break
        except (ApplError, SourceError):
            text = f"{name}({arguments})"
    return Expression(text, lambda generator, n: variable_of(text).rvs(n, generator))


def _copies(operand: Expression, generator: np.random.Generator, n: int, count: int) -> np.ndarray:
    return operand.sample(generator, n * count).reshape(count, n)


def _truncated(a: Expression, rng: random.Random) -> Expression:
    draws = a.sample(np.random.default_rng(rng.getrandbits(32)), 200)
    low, high = (Fraction(f"{value:.3g}") for value in np.quantile(draws[np.isfinite(draws)], [0.15, 0.8]))
    if not np.mean((draws >= low) & (draws <= high)) > 0.4 or low == high:
        return a

    def sample(generator: np.random.Generator, n: int) -> np.ndarray:
        values = a.sample(generator, 4 * n)
        return values[(values >= float(low)) & (values <= float(high))][:n]

    return Expression(f"Truncate({a.text}, {low}, {high})", sample)


def random_expression(rng: random.Random, operations: int) -> Expression:
    if not operations:
        return _leaf(rng)
    kind = rng.choices(["binary", "mixture", "map", "copies", "order", "truncate"], [10, 1, 3, 1, 1, 1])[0]
    if kind in ("binary", "mixture"):
        share = rng.randrange(operations)
        a, b = random_expression(rng, share), random_expression(rng, operations - 1 - share)
        if kind == "mixture":
            return Expression(
                f"Mixture([1/4, 3/4], [{a.text}, {b.text}])",
                lambda g, n: np.where(g.random(n) < 0.25, a.sample(g, n), b.sample(g, n)),
            )
        name = rng.choice(list(BINARY))
        if name == "Quotient" and b.variable().law.kind != "Continuous":
            name = "Product"
        return Expression(
            f"{name}({a.text}, {b.text})", lambda g, n: BINARY[name](a.sample(g, n), b.sample(g, n)), name, (a, b)
        )
    a, count = random_expression(rng, operations - 1), rng.randint(2, 4)
    if kind == "map":
        formula = rng.choice(list(_MAPS))
        return Expression(f"Transform({a.text}, x -> {formula})", lambda g, n: _MAPS[formula](a.sample(g, n)))
    if kind == "copies":
        name, fold = rng.choice([("ConvolutionIID", np.sum), ("ProductIID", np.prod)])
        return Expression(f"{name}({a.text}, {count})", lambda g, n: fold(_copies(a, g, n, count), axis=0))
    if kind == "order":
        rank = rng.randint(1, count)
        text = f"OrderStat({a.text}, {count}, {rank})"
        return Expression(text, lambda g, n: np.sort(_copies(a, g, n, count), axis=0)[rank - 1])
    return _truncated(a, rng)
