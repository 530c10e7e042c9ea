"""sympy's general algorithms: on a budget, on promising input only, and believed only after a numerical check."""

import math
from collections.abc import Callable

import sympy as sp

from .. import settings
from ..symbolic.budget import attempt
from ..symbolic.dressing import Dressing
from ..symbolic.facts import within
from ..symbolic.polynomials import linear
from ..symbolic.powers import base_and_exponent
from ..symbolic.refine import refine
from ..symbolic.sampling import agree, close, estimate_at, samples
from ..symbolic.trees import all_finite, is_opaque, nodes, rewrite, size

_SECONDS = 1.0
_LARGEST = 45
_JUNK = (
    sp.I,
    sp.exp_polar,
    sp.polar_lift,
    sp.meijerg,
    sp.RootSum,
    sp.arg,
    sp.re,
    sp.im,
    sp.sign,
    sp.Piecewise,
    sp.AccumBounds,
)
_WAVES = (sp.sin, sp.cos, sp.besselj, sp.bessely, sp.airyai, sp.fresnels, sp.fresnelc)


def _ask(function: Callable[..., sp.Expr], *arguments: sp.Expr) -> sp.Expr | None:
    """The generic branch of sympy's answer, unless it is unevaluated or not in real form."""
    dressing = Dressing(*arguments)
    found = attempt(lambda: dressing.off(function(*map(dressing.on, arguments))), _SECONDS)
    if found is None or found.has(sp.Integral, sp.Sum, sp.Limit):
        return None
    found = rewrite(refine(found), lambda node: node.args[0].expr if isinstance(node, sp.Piecewise) else node)
    return None if found.has(*_JUNK) else found


def _is_promising(f: sp.Expr, x: sp.Symbol) -> bool:
    """Powers of the variable times waves, where our own rules stop. On anything else sympy would only waste time."""
    if settings.decimal_wanted.get() or size(f) > _LARGEST:
        return False
    pairs = [base_and_exponent(part) for part in sp.Mul.make_args(f) if x in part.free_symbols]
    waves = [base for base, n in pairs if isinstance(base, _WAVES) and n.is_Integer and n > 0]
    powers = [n for base, n in pairs if base == x and x not in n.free_symbols]
    if not waves or len(waves) + len(powers) < len(pairs) or not all(w.args[-1].is_polynomial(x) for w in waves):
        return False
    is_elementary = all(isinstance(w, sp.sin | sp.cos) and linear(w.args[0], x) for w in waves)
    return not (is_elementary and all(n.is_Integer for n in powers))


def primitive(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    with within(x, low, high):
        found = _ask(sp.integrate, f, x) if _is_promising(f, x) else None
        # A derivative cannot show a jump, and these are the functions that sympy makes its jumps from.
        if found is None or found.has(sp.tan, sp.cot, sp.floor, sp.atan) or not agree(found.diff(x), f, 5):
            return None
        return found if not any(math.isnan(estimate_at(found, s)) for s in samples(found.free_symbols, 3)) else None


def integral(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    with within(x, None, None):
        found = _ask(lambda g, *ends: sp.integrate(g, ends), f, x, low, high) if _is_promising(f, x) else None
        return found if found is not None and _confirmed(found, sp.Integral(f, (x, low, high))) else None


def real_part(e: sp.Expr) -> sp.Expr | None:
    found = _ask(lambda z: sp.trigsimp(sp.expand(sp.re(z))), e)
    return found if found is not None and all_finite(found) else None


def _confirmed(found: sp.Expr, inert: sp.Expr) -> bool:
    return all_finite(found) and bool(attempt(lambda: agree(found, inert, 2), _SECONDS))


def limit(f: sp.Expr, x: sp.Symbol, point: sp.Expr, side: str) -> sp.Expr | None:
    if any(is_opaque(node) and x in node.free_symbols for node in nodes(f)):
        return None
    side = {sp.oo: "-", -sp.oo: "+"}.get(point, side)
    with within(x, None, None):
        found = _ask(lambda *arguments: sp.limit(*arguments, side), f, x, point)
        if found is None:
            return None
        return found if attempt(lambda: _approaches(f, x, point, 1 if side == "+" else -1, found), _SECONDS) else None


def _approaches(f: sp.Expr, x: sp.Symbol, point: sp.Expr, side: int, value: sp.Expr) -> bool:
    """Whether ``f`` is close to the value near the point, or at least moves steadily towards it."""
    # Irrational, or sympy would write out a power such as (2/3)^(1/step).
    steps = [sp.exp(-n) for n in (7, 21, 62)]
    places = [point + side * step if all_finite(point) else -side / step for step in steps]
    chosen = samples((f.free_symbols | point.free_symbols) - {x}, 2)
    for sample in chosen:
        values = [estimate_at(f.xreplace({x: place}), sample) for place in places]
        if not all_finite(value):
            growing = [v if value == sp.oo else -v for v in values]
            if value not in (sp.oo, -sp.oo) or not (growing[2] == math.inf or 0 < growing[1] < growing[2] / 1.2):
                return False
        else:
            target = estimate_at(value, sample)
            if not (close(values[2], target) or abs(values[2] - target) < abs(values[1] - target) / 2):
                return False
    return bool(chosen)
