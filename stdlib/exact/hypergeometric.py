"""Sums of terms made of gamma functions, powers with the index as exponent, and rational functions.

Subtracting differences, as Gosper's algorithm does, removes the polynomial factor. What is left is a named series.
"""

from dataclasses import dataclass, field

import sympy as sp

from ..symbolic.gammas import align_gammas, to_gammas
from ..symbolic.order import is_integer, is_nonnegative, is_positive, sign
from ..symbolic.polynomials import coefficients, expand, factor
from ..symbolic.powers import base_and_exponent, split_logarithms
from ..symbolic.refine import power, refine
from ..symbolic.sampling import estimate_at, samples
from ..symbolic.trees import all_finite
from .series import hypergeometric, lerch
from .terms import X, is_natural, polynomial, varies

_HIGHEST_DEGREE = 60
#: sympy writes out a gamma or zeta function of a whole number in full.
_FARTHEST_END = 300


@dataclass
class _Summand:
    """``weight(X) * rest(X)``, where the rest is a constant times ``ratio^X``, gamma functions and lines."""

    weight: sp.Expr = sp.S.One
    rest: sp.Expr = sp.S.One
    ratio: sp.Expr = sp.S.One
    #: The product of ``GAMMA(X + 1 + ...)/GAMMA(X + ...)`` over the gamma functions.
    gamma_step: sp.Expr = sp.S.One
    lines: dict[sp.Expr, sp.Expr] = field(default_factory=dict)

    def at(self, point: sp.Expr) -> sp.Expr:
        return refine(to_gammas(self.rest.xreplace({X: point})))


def hypergeometric_sum(f: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    f = align_gammas(to_gammas(split_logarithms(f)))
    found = _single(factor(f), low, high) if f.is_rational_function(X) or not f.is_Add else None
    if found is not None:
        return found
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(expand(f)):
        kernel = sp.Mul(*(part for part in sp.Mul.make_args(term) if not part.is_rational_function(X)))
        groups[kernel] = groups.get(kernel, 0) + term / kernel
    parts = [_single(kernel * factor(weight), low, high) for kernel, weight in groups.items()]
    return None if None in parts else sp.Add(*parts)


def _single(f: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    summand = _parsed(f)
    if summand is None or len(coefficients(summand.weight, X) or ()) > _HIGHEST_DEGREE:
        return None
    is_far = any(end.is_Rational and abs(end) > _FARTHEST_END for end in (low, high))
    if is_far and (summand.gamma_step != 1 or summand.lines):
        return None
    if summand.gamma_step == 1 and summand.lines:
        return _zeta_like(summand, low, high)
    if not all(n.is_Integer for n in summand.lines.values()):
        return None
    step = factor(
        summand.gamma_step * sp.Mul(*((line.xreplace({X: X + 1}) / line) ** n for line, n in summand.lines.items()))
    )
    rise, fall = sp.fraction(step)
    return _reduced(summand, summand.ratio * rise, fall, _natural(low, fall, 1), _natural(high, rise, 0))


def _parsed(f: sp.Expr) -> _Summand | None:
    summand = _Summand()
    for part in sp.Mul.make_args(f):
        base, n = base_and_exponent(part)
        if varies(base) and is_natural(n) and coefficients(base, X) is not None:
            summand.weight *= part
            continue
        summand.rest *= part
        if varies(n):
            line = polynomial(n, 1)
            if varies(base) or line is None:
                return None
            summand.ratio *= power(base, line[1])
        elif isinstance(base, sp.gamma) and varies(base):
            line = polynomial(base.args[0], 1)
            if line is None or not line[1].is_Integer or not n.is_Integer or abs(line[1]) > 6:
                return None
            steps = range(line[1]) if line[1] > 0 else range(line[1], 0)
            summand.gamma_step *= sp.Mul(*(base.args[0] + j for j in steps)) ** (n * sp.sign(line[1]))
        elif varies(base):
            if polynomial(base, 1) is None:
                return None
            summand.lines[base] = summand.lines.get(base, 0) + n
    summand.ratio = factor(summand.ratio)
    return summand


def _natural(end: sp.Expr, boundary: sp.Expr, shift: int) -> sp.Expr:
    """One operand of a ``max`` or ``min``, if the terms vanish beyond each of them."""
    if isinstance(end, sp.Max | sp.Min) and all(factor(boundary.xreplace({X: a - shift})) == 0 for a in end.args):
        return end.args[0]
    return end


def _zeta_like(summand: _Summand, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """Partial fractions, each of which sums to a logarithm, a psi function or a zeta function."""
    z, lines = summand.ratio, summand.lines
    shape = sp.Mul(*(line**n for line, n in lines.items()))
    constant = refine(sp.powsimp((summand.rest / shape).xreplace({X: low})))
    fractions = _partial_fractions(summand.weight, lines)
    if (
        fractions is None
        or is_positive(z**2 - 1)
        or any(
            is_integer(v) and is_nonnegative(-v - low) and s != 0 and not is_nonnegative(-s) for _, s, v in fractions
        )
    ):
        return None

    def beyond(start: sp.Expr) -> sp.Expr:
        tails = (c * (-sp.polygamma(0, start + v) if z == 1 == s else lerch(z, s, start + v)) for c, s, v in fractions)
        return constant * z ** (start - low) * sp.Add(*tails)

    if high != sp.oo and not all(s.is_Integer for _, s, _ in fractions):
        # A difference of zeta functions would have poles in the exponent, which the finite sum has not.
        if z != 1 or not all(is_integer(low + v) for _, _, v in fractions):
            return None
        return constant * sp.Add(
            *(c * (sp.harmonic(high + v, s) - sp.harmonic(low + v - 1, s)) for c, s, v in fractions)
        )
    if high != sp.oo:
        return beyond(low) - beyond(high + 1)
    return None if z == 1 and factor(sp.Add(*(c for c, s, _ in fractions if s == 1))) != 0 else beyond(low)


def _partial_fractions(weight: sp.Expr, lines: dict[sp.Expr, sp.Expr]) -> list[tuple[sp.Expr, ...]] | None:
    """(c, s, v) for each term ``c * (X + v)^(-s)``."""
    if len(lines) == 1:
        ((line, n),) = lines.items()
        p, q = polynomial(line, 1) or ()
        weights = coefficients(weight.xreplace({X: X - p / q}), X) or ()
        return [(c * power(q, n), -n - j, p / q) for j, c in enumerate(weights) if c != 0]
    if not all(n.is_Integer for n in lines.values()):
        return None
    whole = remainder = weight * sp.Mul(*(line**n for line, n in lines.items()))
    found = []
    for line, n in lines.items():
        p, q = polynomial(line, 1) or ()
        regular = factor(whole * (X + p / q) ** -n)
        for j in range(-n):
            found.append((factor(regular.xreplace({X: -p / q})), -n - j, p / q))
            remainder -= found[-1][0] * (X + p / q) ** (n + j)
            regular = factor(regular.diff(X) / (j + 1))
    rest = _partial_fractions(factor(remainder), {X + found[0][2]: sp.S.Zero})
    return None if rest is None else found + rest


def _reduced(summand: _Summand, rise: sp.Expr, fall: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The sum, where ``rest(X + 1)/rest(X) = rise/fall``."""
    for _ in range(3):
        if summand.at(low) == 0 and low != high:
            low += 1
    before = fall.xreplace({X: X - 1})
    offset = max(len(coefficients(p, X) or ()) for p in (rise, fall)) - 1
    offset -= len(coefficients(rise - before, X) or ()) <= offset or factor(rise - before) == 0
    closed, left, weight = sp.S.Zero, {}, coefficients(summand.weight, X) or ()
    while any(c != 0 for c in weight):
        degree = len(weight) - 1
        j = max(degree - offset, 0)
        difference = coefficients((X + 1) ** j * rise - X**j * before, X) or ()
        if len(difference) == len(weight) and difference[-1] != 0:
            multiple = factor(weight[-1] / difference[-1])
            closed += multiple * X**j * before
            weight = tuple(factor(c - multiple * d) for c, d in zip(weight[:-1], difference, strict=False))
        else:
            left[degree], weight = weight[-1], weight[:-1]
        while weight and weight[-1] == 0:
            weight = weight[:-1]
    is_natural_end = high == sp.oo or factor(rise.xreplace({X: high})) == 0
    total = -closed.xreplace({X: low}) * summand.at(low) if closed != 0 else sp.S.Zero
    if not is_natural_end:
        # Through the last term rather than the next one, which may be a pole times a zero.
        total += factor(closed.xreplace({X: X + 1}) * rise / fall).xreplace({X: high}) * summand.at(high)
    if not left:
        return total
    remainder = sp.Add(*(c * X**n for n, c in left.items()))
    series = _series_from(summand, remainder, rise / fall, low, high - low if is_natural_end else sp.oo)
    unwanted = sp.S.Zero if is_natural_end else _series_from(summand, remainder, rise / fall, high + 1, sp.oo)
    if series is None or unwanted is None or (high != sp.oo and (series - unwanted).has(sp.hyper)):
        return None
    return total + series - unwanted


def _series_from(summand: _Summand, weight: sp.Expr, step: sp.Expr, start: sp.Expr, last: sp.Expr) -> sp.Expr | None:
    """The sum from ``start`` on, as hypergeometric series. They end with term number ``last``, which may be oo."""
    z, above = sp.S.One, [sp.S.One]
    below: list[sp.Expr] = []
    for base, n in map(base_and_exponent, sp.Mul.make_args(factor(step.xreplace({X: X + start})))):
        line = polynomial(base, 1) if varies(base) else None
        if varies(base) and line is None:
            return None
        z *= (base if line is None else line[1]) ** n
        if line is not None:
            (above if n > 0 else below).extend([expand(line[0] / line[1])] * abs(n))
    if 1 in below:
        above.remove(1)
        below.remove(1)
    first, z = summand.at(start), factor(z)
    meets_pole = last == sp.oo and any(is_integer(b) and is_nonnegative(-b) for b in below)
    if not all_finite(first) or first == 0 or meets_pole:
        return None
    ends = last != sp.oo or any(is_integer(a) and sign(a) != 1 for a in above)
    if not ends and (len(above) > len(below) + 1 or (len(above) > len(below) and is_positive(z**2 - 1))):
        return None
    total, differences, scale = sp.S.Zero, weight.xreplace({X: X + start}), first
    for m in range(len(coefficients(weight, X) or ())):
        upper, lower = [a + m for a in above], [b + m for b in below]
        if z == 1 and last != sp.oo and (len(upper), len(lower)) == (2, 1):
            value = _vandermonde(last - m, expand(sp.Add(*upper) + last - m), lower[0])
        else:
            value = hypergeometric(upper, lower, z)
        if len(upper) > 2 and value.has(sp.hyper):
            return None
        total += differences.xreplace({X: sp.S.Zero}) * scale * value
        differences = expand(differences.xreplace({X: X + 1}) - differences)
        scale *= z * sp.Mul(*upper) / sp.Mul(*lower) / (m + 1)
    return total


def _vandermonde(n: sp.Expr, b: sp.Expr, c: sp.Expr) -> sp.Expr:
    """2F1(-n, b; c; 1), in gamma functions of the arguments that are positive."""
    chosen = samples(sp.Tuple(n, b, c).free_symbols - {X}, 1)
    if chosen and estimate_at(c - b, chosen[0]) <= 0:
        b, c = -b, 1 - c - n
    return sp.gamma(expand(c - b + n)) * sp.gamma(expand(c)) / (sp.gamma(expand(c - b)) * sp.gamma(expand(c + n)))
