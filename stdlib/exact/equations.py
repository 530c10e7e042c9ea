"""Closed-form candidates for the real solutions of ``e(X) = target``. They include every solution, and maybe more."""

from collections.abc import Callable, Iterable

import sympy as sp

from ..symbolic.order import is_nonnegative, is_positive, sign
from ..symbolic.polynomials import Ring, TooLargeError, coefficients, expand, factor, factor_list
from ..symbolic.powers import base_and_exponent
from ..symbolic.refine import power, refine
from ..symbolic.trees import nodes
from .terms import (
    X,
    common_unit,
    mean_of_roots,
    monomials,
    multiplied_out,
    normal,
    polynomial,
    power_unit,
    term_of,
    varies,
)

#: The whole numbers n for which an angle comes near n*Pi, or None if they can't be listed.
Turns = Callable[[sp.Expr], Iterable[int] | None]

_INVERSES: dict[type, Callable[[sp.Expr], list[sp.Expr]]] = {
    sp.exp: lambda t: [] if is_nonnegative(-t) else [sp.log(t)],
    sp.log: lambda t: [sp.exp(t)],
    sp.Abs: lambda t: [t, -t],
    sp.sinh: lambda t: [sp.asinh(t)],
    sp.cosh: lambda t: [sp.acosh(t), -sp.acosh(t)],
    sp.tanh: lambda t: [sp.atanh(t)],
    sp.coth: lambda t: [sp.atanh(1 / t)],
    sp.sech: lambda t: [sp.acosh(1 / t), -sp.acosh(1 / t)],
    sp.csch: lambda t: [sp.asinh(1 / t)],
    sp.asinh: lambda t: [sp.sinh(t)],
    sp.acosh: lambda t: [sp.cosh(t)],
    sp.atanh: lambda t: [sp.tanh(t)],
    sp.asin: lambda t: [sp.sin(t)],
    sp.acos: lambda t: [sp.cos(t)],
    sp.atan: lambda t: [sp.tan(t)],
    sp.acot: lambda t: [sp.cot(t)],
    sp.asec: lambda t: [1 / sp.cos(t)],
    sp.acsc: lambda t: [1 / sp.sin(t)],
    sp.erf: lambda t: [sp.erfinv(t)],
    sp.erfc: lambda t: [sp.erfcinv(t)],
    sp.erfinv: lambda t: [sp.erf(t)],
    sp.erfcinv: lambda t: [sp.erfc(t)],
    sp.LambertW: lambda t: [t * sp.exp(t)],
}
_PERIODIC: dict[type, Callable[[sp.Expr, int], sp.Expr]] = {
    sp.sin: lambda t, n: n * sp.pi + (-1) ** abs(n) * sp.asin(t),
    sp.cos: lambda t, n: (n + n % 2) * sp.pi + (-1) ** abs(n) * sp.acos(t),
    sp.tan: lambda t, n: n * sp.pi + sp.atan(t),
    sp.cot: lambda t, n: n * sp.pi + sp.pi / 2 - sp.atan(t),
}
_DEEPEST = 24
_U = sp.Dummy("u")


class _UnsolvedError(ArithmeticError):
    pass


def candidates(e: sp.Expr, target: sp.Expr, turns: Turns) -> list[sp.Expr] | None:
    try:
        return list(dict.fromkeys(_Solver(turns).solve(e, target, 0)))
    except (_UnsolvedError, TooLargeError, OverflowError):
        return None


def _roots(base: sp.Expr, n: sp.Expr, t: sp.Expr) -> list[sp.Expr]:
    """The real values of the base for which ``base^n = t``."""
    if t == 0:
        return [] if sign(n) == -1 else [t]
    if n in (1, -1):
        return [t**n]
    if n.is_Integer and n.is_odd:
        above, below = power(t, 1 / n), -power(-t, 1 / n)
        side = sign(t) or sign(base)
        if side is not None:
            return [above if side == 1 else below]
        deciding = sp.Mul(*(sign(part) or part for part in factor_list(t)))
        return [sp.Piecewise((below, deciding < 0), (above, True))]
    if is_positive(-t):
        return []
    sides = [1] if not n.is_Integer or is_nonnegative(base) else [-1] if is_nonnegative(-base) else [1, -1]
    return [side * power(t, 1 / n) for side in sides]


def _lambert(z: sp.Expr) -> list[sp.Expr]:
    if is_positive(-z - 1 / sp.E):
        return []
    return [sp.LambertW(z)] if is_nonnegative(z) else [sp.LambertW(z), sp.LambertW(z, -1)]


class _Solver:
    def __init__(self, turns: Turns) -> None:
        self._turns = turns

    def solve(self, e: sp.Expr, t: sp.Expr, depth: int) -> list[sp.Expr]:
        if e == X:
            return [t]
        if depth > _DEEPEST or not varies(e):
            raise _UnsolvedError
        simpler = self._peeled(e, t)
        for method in (_through_one_function, _through_product, _through_sum, _through_new_variable):
            if simpler is None:
                simpler = method(normal(e), t)
        if simpler is None:
            raise _UnsolvedError
        found = [point for inner, value in simpler for point in self._continued(inner, value, depth + 1)]
        if len(found) == 2 and found[0] == -found[1] and is_positive(normal(e / X)):
            # The solution has the sign of the target, which squaring has lost.
            return [t * power(factor(found[0] ** 2 / t**2), sp.S.Half)] if t != 0 else [t]
        return found

    def _continued(self, inner: sp.Expr | tuple[sp.Expr, sp.Expr], value: sp.Expr, depth: int) -> list[sp.Expr]:
        if not isinstance(inner, tuple):
            return self.solve(inner, value, depth)
        outer, variable = inner
        return [found for u in self.solve(outer, value, depth) for found in self.solve(variable, u, depth)]

    def _peeled(self, e: sp.Expr, t: sp.Expr) -> "Equations | None":
        """Undo the outermost operation, if the variable is in just one of its operands."""
        if e.is_Add or e.is_Mul:
            constant, rest = e.as_independent(X, as_Add=e.is_Add)
            return None if rest == e else [(rest, t - constant if e.is_Add else t / constant)]
        moving = [argument for argument in e.args if varies(argument)]
        if len(moving) != 1:
            return None
        (inner,) = moving
        if e.is_Pow:
            values = _roots(inner, e.exp, t) if inner == e.base else [v / sp.log(e.base) for v in _INVERSES[sp.exp](t)]
        elif e.func in _INVERSES:
            values = _INVERSES[e.func](t)
        elif e.func in _PERIODIC and (turns := self._turns(inner)) is not None:
            values = [_PERIODIC[e.func](t, n) for n in turns]
        else:
            return None
        return [(inner, refine(value)) for value in values]


#: Simpler equations, one of which must hold. A pair on the left is a function, and what to put for its variable.
Equations = list[tuple[sp.Expr | tuple[sp.Expr, sp.Expr], sp.Expr]]


def _through_one_function(e: sp.Expr, t: sp.Expr) -> Equations | None:
    """A rational function of the variable, or of one function of it."""
    ring = Ring(e)
    moving = [g for g in ring.generators if varies(g)]
    if len(moving) not in (1, 2) or moving[0] == e:
        return None
    numerator, denominator = ring.fraction(e)
    if len(moving) == 2:
        # Two functions will do if only their ratio matters.
        chosen = [g in moving for g in ring.generators]
        if len({sum(powers) for part in (numerator, denominator) for powers in ring.grouped(part, chosen)}) > 1:
            return None
        if len(numerator) == len(denominator) == 1:
            return None
    ring.generators = [_U if g == moving[0] else sp.S.One if g in moving else g for g in ring.generators]
    unknown = moving[0] / sp.Mul(*moving[1:])
    equation = ring.express(numerator) - t * ring.express(denominator)
    found: Equations = []
    for base, n in map(base_and_exponent, sp.Mul.make_args(factor(equation) if t.is_number else equation)):
        if base.has(_U) and n > 0:
            values = _polynomial_roots(coefficients(base, _U) or (), unknown)
            if values is None:
                return None
            found += [(unknown, value) for value in values]
    return found


def _polynomial_roots(weights: tuple[sp.Expr, ...], unknown: sp.Expr) -> list[sp.Expr] | None:
    degrees = [n for n, weight in enumerate(weights) if n and weight != 0]
    if not degrees:
        return None
    step = sp.Integer(degrees[0])
    if len(degrees) == 1:
        return _roots(unknown, step, factor(-weights[0] / weights[-1]))
    if degrees == [1, 3] and weights[0].free_symbols:
        return _cubic_roots(factor(weights[1] / weights[3]), factor(weights[0] / weights[3]))
    if degrees != [step, 2 * step]:
        return _shifted_roots(weights, unknown)
    c, b, a = weights[::step]
    discriminant = factor(b**2 - 4 * a * c)
    if is_positive(-discriminant):
        return []
    surds = [side * power(discriminant, sp.S.Half) for side in (1, -1)]
    values = [(surd - b) / (2 * a) for surd in surds]
    if a.is_Symbol or (a.free_symbols & c.free_symbols and not sign(a)):
        # This form stays finite where the leading coefficient passes through zero.
        values = values if sign(a) else [2 * c / (-b - surd) for surd in surds]
    return [found for value in values for found in _roots(unknown, step, value)]


def _cubic_roots(p: sp.Expr, q: sp.Expr) -> list[sp.Expr] | None:
    """The real roots of ``x^3 + p*x + q``, if their number is certain."""
    side = sign(p)
    if not side:
        return None
    radius = power(side * p / 3, sp.S.Half)
    height = factor(q / (2 * radius**3))
    if side == 1:
        return [-2 * radius * sp.sinh(sp.asinh(height) / 3)]
    if not is_nonnegative(1 - height**2):
        return None
    return [2 * radius * sp.sin((sp.asin(height) + 2 * n * sp.pi) / 3) for n in (0, 1, -1)]


def _shifted_roots(weights: tuple[sp.Expr, ...], unknown: sp.Expr) -> list[sp.Expr] | None:
    """The roots of an expanded power such as ``1 - (1 - x)^3``."""
    centre = mean_of_roots(weights)
    shifted = coefficients(sp.Add(*(w * (_U + centre) ** n for n, w in enumerate(weights))), _U)
    found = None if centre == 0 or shifted is None else _polynomial_roots(shifted, unknown - centre)
    return None if found is None else [centre + value for value in found]


def _through_product(e: sp.Expr, t: sp.Expr) -> Equations | None:
    """Take a root of the whole product, or match Lambert's ``w*exp(w)``."""
    term = term_of(e)
    t, powers = t / term.coefficient, term.powers
    if len(powers) + (term.exponent != 0) == 1:
        return None if term.shape == e else [(term.shape, t)]
    if t == 0:
        return [(base, t) for base, n in powers.items() if sign(n) != -1]
    rate = polynomial(term.exponent, 1)
    if len(powers) == 1 and rate is not None and (line := polynomial(base := next(iter(powers)), 1)) is not None:
        k = rate[1] / (powers[base] * line[1])
        values = _roots(base, powers[base], t)
        return [(base, w / k) for value in values for w in _lambert(factor(k * value * sp.exp(k * line[0])))]
    unit = common_unit(list(term.others.values()))
    if unit is None or unit in (1, -1) or not (unit.is_Integer or all(map(is_nonnegative, term.others))):
        return None if unit is None or unit.is_Integer else _rooted(term.powers, term.exponent, unit, t)
    return _rooted(powers, term.exponent, unit, t)


def _rooted(powers: dict[sp.Expr, sp.Expr], exponent: sp.Expr, unit: sp.Expr, t: sp.Expr) -> Equations | None:
    if not (factor(powers.get(X, 0) / unit).is_Integer or is_nonnegative(X)):
        unit = common_unit(list(powers.values()))
        if unit is None or unit in (1, -1):
            return None
    root = sp.Mul(*(base ** factor(n / unit) for base, n in powers.items()), sp.exp(expand(exponent / unit)))
    return [(root, value) for value in _roots(root, unit, t)]


def _through_sum(e: sp.Expr, t: sp.Expr) -> Equations | None:
    """Sums of logarithms, a line plus an exponential, two waves, and a square root plus a rational function."""
    parts = monomials(multiplied_out(e))
    t -= parts.pop(sp.S.One, 0)
    if len(parts) < 2:
        return None
    logarithms = [part for part in parts if isinstance(part, sp.log)]
    if logarithms and set(parts) - set(logarithms) <= {X}:
        unit = common_unit([parts[part] for part in logarithms]) or parts[logarithms[0]]
        product = sp.Mul(*(part.args[0] ** factor(parts[part] / unit) for part in logarithms))
        return [(product * sp.exp(parts.get(X, 0) * X / unit), refine(sp.exp(t / unit)))]
    other = next(part for part in parts if part != X)
    if len(parts) == 2 and X in parts and isinstance(other, sp.exp) and (line := polynomial(other.args[0], 1)):
        a, b, c = parts[X], parts[other], line[1]
        return [(X, t / a - w / c) for w in _lambert(b * c / a * sp.exp(c * t / a))]
    if isinstance(other, sp.sin | sp.cos) and set(parts) == {sp.sin(other.args[0]), sp.cos(other.args[0])}:
        a, b = parts[sp.sin(other.args[0])], parts[sp.cos(other.args[0])]
        return [(sp.sin(other.args[0] + sp.atan(b / a), evaluate=False), t / (a * sp.sqrt(1 + (b / a) ** 2)))]
    surds = [part for part in parts if coefficients(sp.numer(part), X) is None or not part.is_rational_function(X)]
    if len(surds) == 1 and (surds[0] ** 2).is_rational_function(X):
        rest = sp.Add(*(c * part for part, c in parts.items() if part not in surds))
        return [(sp.numer(factor((parts[surds[0]] * surds[0]) ** 2 - (t - rest) ** 2)), sp.S.Zero)]
    return None


def _through_new_variable(e: sp.Expr, t: sp.Expr) -> Equations | None:
    """Solve for an exponential of the variable, a power of it, or its logarithm."""
    rates = [polynomial(node.args[0], 1) for node in nodes(e) if isinstance(node, sp.exp) and varies(node)]
    rate = common_unit([line[1] for line in rates if line is not None])
    if rate is not None and not (inner := normal(e.xreplace({X: sp.log(X) / rate}))).has(sp.log(X)):
        return [((inner, sp.exp(rate * X)), t)]
    if not is_nonnegative(X):
        return None
    if sp.log(X) in nodes(e):
        return [((refine(e.xreplace({X: sp.exp(X)})), sp.log(X)), t)]
    unit = power_unit(term_of(e))
    return None if unit is None or unit == 1 else [((refine(e.xreplace({X: X ** (1 / unit)})), X**unit), t)]
