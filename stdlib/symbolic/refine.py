"""The rewritings that need only the facts: every name is real, and some have a known sign or range."""

import sympy as sp

from . import signs as sg
from .facts import remembered
from .order import holds, is_integer, is_nonnegative, is_positive, possible_signs
from .polynomials import expand
from .ranges import half_turns
from .special import IncompleteBeta, bessel_k_series
from .trees import rewrite

_HIGHEST_ELEMENTARY_ORDER = 12


def refine(e: sp.Expr) -> sp.Expr:
    """Apply the facts, and nothing else: ``sqrt(a^2)`` becomes ``a``, and a decided ``max`` or branch goes."""
    return rewrite(e, refine_outermost)


@remembered
def refine_outermost(e: sp.Expr) -> sp.Expr:
    """As ``refine``, for an expression whose operands are refined already."""
    if e.is_Add or e.is_Mul or e.is_Atom:
        return e
    if e.is_Pow:
        return e if e.exp.is_Integer and not isinstance(e.base, sp.Abs | sp.sign) else power(e.base, e.exp)
    if isinstance(e, sp.exp):
        return _exponential(e)
    if isinstance(e, sp.log):
        return _logarithm(e)
    if isinstance(e, sp.Abs):
        return absolute(e.args[0])
    if isinstance(e, sp.Max | sp.Min):
        return _extreme(e)
    if isinstance(e, sp.Piecewise):
        return _branches(e)
    if isinstance(e, sp.acos | sp.asin | sp.atan):
        return _angle(e)
    if isinstance(e, sp.besselk | sp.besseli):
        return _bessel(e)
    if isinstance(e, sp.dirichlet_eta) and len(e.args) == 1:
        return (1 - 2 ** (1 - e.args[0])) * sp.zeta(e.args[0])
    if isinstance(e, IncompleteBeta) and e.args[0] == sp.S.Half:
        return _half_of_beta(e)
    if isinstance(e, sp.sign | sp.Heaviside):
        found = possible_signs(e.args[0])
        return e.func(min(found), *e.args[1:]) if len(found) == 1 else e
    if isinstance(e, sp.floor | sp.ceiling):
        whole = sp.Add(*filter(is_integer, sp.Add.make_args(e.args[0])))
        return whole + e.func(e.args[0] - whole)
    if isinstance(e, sp.re | sp.im | sp.conjugate) and _is_real(e.args[0]):
        return sp.S.Zero if isinstance(e, sp.im) else e.args[0]
    if isinstance(e, sp.sin | sp.cos) and e.has(sp.pi) and is_integer(turns := e.args[0] / sp.pi):
        return sp.S.Zero if isinstance(e, sp.sin) else sp.S.NegativeOne**turns
    return e


def _is_real(e: sp.Expr) -> bool:
    """Formulas are real wherever they are used, unless they show otherwise."""
    return not e.has(sp.I) and all(symbol.is_extended_real is not False for symbol in e.free_symbols)


def absolute(e: sp.Expr) -> sp.Expr:
    if not _is_real(e):
        return sp.Abs(e)
    known, unknown = [], []
    for part in sp.Mul.make_args(e):
        found = possible_signs(part)
        if found >= sg.NONZERO:
            unknown.append(part)
        else:
            known.append(part if found <= sg.NONNEGATIVE else -part)
    rest = sp.Mul(*unknown)
    if rest == 1:
        return sp.Mul(*known)
    # Left to itself, sympy would bring in real and imaginary parts.
    return sp.Mul(*known, sp.Abs(-rest if rest.could_extract_minus_sign() else rest, evaluate=False))


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """``base ** exponent``, with powers of powers multiplied out where that is right for real numbers."""
    if exponent.is_Integer:
        if exponent.is_even and isinstance(base, sp.Abs | sp.sign) and _is_real(base):
            return base.args[0] ** exponent if isinstance(base, sp.Abs) else base**2
        return base**exponent
    if base.is_Pow or isinstance(base, sp.exp):
        inner, first = base.as_base_exp()
        if base.is_Pow and base.exp.is_Integer:
            inner, first = base.args
        both = first * exponent if first.is_Rational or exponent.is_Rational else expand(first * exponent)
        if first.is_Integer and first.is_even and _is_real(inner):
            if is_nonnegative(inner) or is_nonnegative(-inner) or both.is_Rational:
                return power(absolute(inner), both)
        elif inner is sp.E:
            return refine_outermost(sp.exp(both)) if _is_real(first) else base**exponent
        elif is_nonnegative(inner) or first.is_odd or not is_integer(first):
            # A fractional power is only real when its base is not negative.
            return power(inner, both)
    elif base.is_Mul:
        return _power_of_product(base, exponent)
    elif base == 0 and is_positive(exponent):
        return base
    elif base == -1:
        even = sp.Add(*(term for term in sp.Add.make_args(exponent) if is_integer(term / 2)))
        return base ** (exponent - even)
    return base**exponent


def _power_of_product(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """Take out the factors that lose a root or an exponential by it; ``(a*x)^k`` stays."""
    outside, inside = [], []
    for part in base.args:
        is_power = isinstance(part, sp.exp) or (part.is_Pow and part.exp != -1)
        if is_power and is_nonnegative(part):
            raised = power(part, exponent)
            whole = not raised.is_Pow or raised.exp.is_Integer
            if whole or (not part.as_base_exp()[1].is_Rational and raised.exp.is_Rational):
                outside.append(raised)
                continue
        inside.append(part)
    return power(sp.Mul(*inside), exponent) * sp.Mul(*outside) if outside else base**exponent


def _exponential(e: sp.Expr) -> sp.Expr:
    """``exp(a*ln(u))`` is ``u^a``."""
    if not e.has(sp.log):
        return e
    kept, powers = [], []
    for term in sp.Add.make_args(e.args[0]):
        logarithms = [part for part in sp.Mul.make_args(term) if isinstance(part, sp.log)]
        if len(logarithms) == 1 and not (multiple := term / logarithms[0]).has(sp.log):
            powers.append(power(logarithms[0].args[0], multiple))
        else:
            kept.append(term)
    return sp.Mul(*powers) * sp.exp(sp.Add(*kept)) if powers else e


def _logarithm(e: sp.Expr) -> sp.Expr:
    argument = e.args[0]
    if argument.is_Pow and is_nonnegative(argument.base):
        return argument.exp * refine_outermost(sp.log(argument.base))
    exponentials = [part for part in sp.Mul.make_args(argument) if isinstance(part, sp.exp) and _is_real(part)]
    if not exponentials:
        return e
    rest = sp.Mul(*(part for part in sp.Mul.make_args(argument) if part not in exponentials))
    return sp.Add(*(part.args[0] for part in exponentials)) + refine_outermost(sp.log(rest))


def _bessel(e: sp.Expr) -> sp.Expr:
    """Those of half-integer order are elementary. BesselI is only written so where it does not cancel."""
    order, z = e.args
    if isinstance(e, sp.besseli):
        wave = {sp.S.Half: sp.sinh, -sp.S.Half: sp.cosh}.get(order)
        return e if wave is None else sp.sqrt(2 / sp.pi) * wave(z) * power(z, -sp.S.Half)
    if not (order.is_Rational and order.q == 2 and abs(order) < _HIGHEST_ELEMENTARY_ORDER):
        return sp.besselk(-order, z) if order.could_extract_minus_sign() else e
    return sp.sqrt(sp.pi / 2) * power(z, -sp.S.Half) * sp.exp(-z) * bessel_k_series(order, z)


def _half_of_beta(e: sp.Expr) -> sp.Expr:
    """At 1/2, step to equal parameters, where the value is 1/2 by symmetry."""
    _, a, b = e.args
    steps = expand(a - b)
    if not steps.is_Integer or abs(steps) > _HIGHEST_ELEMENTARY_ORDER:
        return e
    c = b if steps > 0 else a
    terms = (sp.gamma(2 * c + j) / (sp.gamma(c + j + 1) * sp.gamma(c) * 2 ** (2 * c + j)) for j in range(abs(steps)))
    return sp.S.Half - sp.sign(steps) * sp.Add(*terms)


def _extreme(e: sp.Expr) -> sp.Expr:
    direction = 1 if isinstance(e, sp.Max) else -1
    kept = list(e.args)
    for candidate in e.args:
        if any(other != candidate and is_nonnegative(direction * (other - candidate)) for other in kept):
            kept.remove(candidate)
    return e if len(kept) == len(e.args) else e.func(*kept)


def _branches(e: sp.Expr) -> sp.Expr:
    kept = []
    for value, condition in e.args:
        answer = holds(condition)
        if answer is not False:
            kept.append((value, sp.true if answer else condition))
        if answer:
            break
    if tuple(kept) == tuple(tuple(piece) for piece in e.args):
        return e
    return sp.Piecewise(*kept) if kept else sp.nan


def _angle(e: sp.Expr) -> sp.Expr:
    """``arccos(cos(u))`` and the like, when ``u`` stays on one branch."""
    inner = e.args[0]
    if isinstance(e, sp.acos) and isinstance(-inner, sp.cos):
        return sp.pi - _angle(sp.acos(-inner))
    if not isinstance(inner, {sp.acos: sp.cos, sp.asin: sp.sin, sp.atan: sp.tan}[e.func]):
        return e
    angle = inner.args[0]
    turns = half_turns(angle if isinstance(e, sp.acos) else angle + sp.pi / 2, possible_signs)
    if turns is None:
        return e
    if turns % 2 == 0 or isinstance(e, sp.atan):
        return angle - turns * sp.pi
    return (turns + isinstance(e, sp.acos)) * sp.pi - angle
