"""sympy's functions on Arb's balls. Each entry takes real or complex balls, and returns the same kind."""

from collections.abc import Callable
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb, ctx

from ..symbolic.special import IncompleteBeta, KummerU, StruveL, lnGAMMA
from .tier import working_precision

Ball = Any  # arb or acb: the two share their method names, but no base class that declares them


def _method(name: str) -> Callable[..., Ball]:
    return lambda z: getattr(z, name)()


def _of_reciprocal(name: str) -> Callable[..., Ball]:
    return lambda z: getattr(1 / z, name)()


def _with_order(name: str) -> Callable[..., Ball]:
    return lambda order, z: getattr(z, name)(order)


def real_part_if_real(z: Ball) -> Ball:
    return z.real if z.imag.contains(0) else arb.nan()


def _through_complex(function: Callable[..., Ball]) -> Callable[..., Ball]:
    """For a function that FLINT has only for complex balls."""

    def on_either(*arguments: Ball) -> Ball:
        value = function(*map(acb, arguments))
        return real_part_if_real(value) if all(isinstance(a, arb) for a in arguments) else value

    return on_either


def _real_only(function: Callable[..., Ball]) -> Callable[..., Ball]:
    def on_either(*arguments: Ball) -> Ball:
        if all(isinstance(a, arb) for a in arguments):
            return function(*arguments)
        return acb(function(*map(real_part_if_real, arguments)))

    return on_either


def _extreme(method: Callable[[arb, arb], arb]) -> Callable[..., Ball]:
    def of_all(first: arb, *others: arb) -> arb:
        for other in others:
            first = method(first, other)
        return first

    return _real_only(of_all)


def _binomial(n: Ball, k: Ball) -> Ball:
    if isinstance(k, arb) and k.is_integer() and 0 <= k <= 1000:
        return n.bin(int(float(k)))
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


def _struve_l(order: Ball, z: Ball) -> Ball:
    if isinstance(z, arb) and abs(order) < 10 and z > 0.7 * ctx.prec + 80:
        # It differs from the Bessel function by about a power of z (DLMF 11.6.2), and its series would be too long.
        return _complex_first("bessel_i", z, abs(order)) + arb(0, (z**12).upper())
    three_halves = type(z)(1.5)
    return (z / 2) ** (order + 1) * (z * z / 4).hypgeom([1], [three_halves, order + three_halves], regularized=True)


def _at_midpoints(name: str, order: arb, z: arb) -> arb:
    """For a function whose series cancels at middling arguments. There Arb's real routine falls back on quadrature,
    which is a hundred times slower than the complex one with more precision."""
    wanted, centres = ctx.prec, (acb(z.mid()), acb(order.mid()))
    # Arb takes the asymptotic series only if z is large beside the precision. The other series loses 3 bits for each
    # unit of z, and Arb falls back on quadrature if that is half of them.
    first = 16 if z > 0.7 * (wanted + 16) else 16 + int(max(3 * float(z), 6 * float(z) - wanted + 32))
    for extra in (first, 2 * wanted + 200, 8 * wanted + 2000):
        with working_precision(wanted + extra):
            value: arb = getattr(centres[0], name)(centres[1]).real
        if value.rel_accuracy_bits() >= wanted:
            break
    return value


def _is_sharp(order: Ball, z: Ball) -> bool:
    """Whether the arguments are real, moderate and narrow enough for a bound on the slopes to carry their errors."""
    return (
        isinstance(z, arb)
        and z > 1e-30
        and z.is_finite()
        and abs(order) < 100
        and z.rad() / z.min(1) + order.rad() < 1e-6
    )


def _upper_gamma(order: Ball, z: Ball) -> Ball:
    if not _is_sharp(order, z):
        if isinstance(z, arb) and z > 10**6 * (abs(order) + 1):
            # The argument's own error outweighs all but the first term of the asymptotic series.
            return z ** (order - 1) * (-z).exp() * arb(1, (2 * (abs(order) + 1) / z).abs_upper())
        return _through_complex(acb.gamma_upper)(z, order)
    value = _at_midpoints("gamma_upper", order, z)
    # The derivative in the order is the value times a mean of ln(t), over t > z.
    in_order = value * (abs(z.log()) + (abs(order) + z + 2).log() + 1)
    return value + arb(0, 2 * (z.rad() * z ** (order - 1) * (-z).exp() + order.rad() * in_order).abs_upper())


def _bessel_k(order: Ball, z: Ball) -> Ball:
    if not _is_sharp(order, z):
        if isinstance(z, arb) and z > 10**9 * (abs(order) + 1) ** 2:
            return (arb.pi() / (2 * z)).sqrt() * (-z).exp() * arb(1, ((abs(order) + 1) ** 2 / z).abs_upper())
        return _through_complex(acb.bessel_k)(z, order)
    steepness = (abs(order) + 1) / z
    relative = z.rad() * (1 + steepness) + order.rad() * ((2 + 2 * steepness).log() + 1)
    return _at_midpoints("bessel_k", order, z) * arb(1, (2 * relative).abs_upper())


def _expint(order: Ball, z: Ball) -> Ball:
    return (
        z ** (order - 1) * _upper_gamma(1 - order, z) if _is_sharp(order, z) else _through_complex(acb.expint)(z, order)
    )


def _lambert_w(z: Ball, branch: Ball = 0) -> Ball:
    index = int(float(acb(branch).real))
    if isinstance(z, acb):
        return z.lambertw(index)
    return z.lambertw(index) if index in (0, -1) else arb.nan()


def _incomplete_beta(x: Ball, a: Ball, b: Ball) -> Ball:
    # The series converges fast only to the left of the mean.
    if isinstance(x, arb) and x > a / (a + b):
        return 1 - (1 - x).beta_lower(b, a, regularized=1)
    return x.beta_lower(a, b, regularized=1)


def _heaviside(x: arb, at_zero: arb) -> arb:
    return at_zero if x.is_zero() else (1 + x.sgn()) / 2


def _complex_first(name: str, z: Ball, *parameters: Ball, **flags: bool) -> Ball:
    """Arb's real routines mend a poor result by quadrature. That is so slow that it comes last, for exact points."""
    value = getattr(acb(z), name)(*map(acb, parameters), **flags)
    if isinstance(z, acb):
        return value
    if value.rel_accuracy_bits() < 8 and z.is_exact() and ctx.prec > 2000:
        return getattr(z, name)(*parameters, **flags)
    return real_part_if_real(value)


def hypergeometric(upper: list[Ball], lower: list[Ball], z: Ball, **integers: bool) -> Ball:
    """For 2F1, `integers` says which differences of parameters are whole. Balls can't show that."""
    if len(upper) > len(lower) and z.contains(1) and not z.is_exact():
        # Arb would spend seconds creeping up on the branch point. More precision is what is needed.
        return type(z)(arb.nan())
    if (len(upper), len(lower)) == (2, 1) and isinstance(z, arb) and not z.is_exact() and abs(1 - z) < 1e-3:
        # Beside the branch point the radius costs digits, which Arb would try to win back by a slow quadrature.
        low, high = (hypergeometric(upper, lower, end, **integers) for end in (z.lower(), z.upper()))
        return low.union(high) + arb(0, abs(high - low).upper())
    if len(lower) == 1 and len(upper) in (1, 2):
        return _complex_first(f"hypgeom_{len(upper)}f1", z, *upper, *lower, **integers)
    value = z.hypgeom(upper, lower)
    return value if value.is_finite() else _by_mpmath("hyper", [upper, lower], z)


def meijer_g(upper: list[list[Ball]], lower: list[list[Ball]], z: Ball) -> Ball:
    return _by_mpmath("meijerg", [upper, lower], z)


def _by_mpmath(name: str, parameters: list[Any], z: Ball) -> Ball:
    """A function that FLINT lacks. Its error is estimated, from a second run at the edge of the argument's ball."""
    context = mpmath.mp.clone()

    def convert(value: Any) -> Any:
        if isinstance(value, list):
            return [convert(item) for item in value]
        parts = (acb(value).real.mid().man_exp(), acb(value).imag.mid().man_exp())
        real, imaginary = (context.ldexp(int(mantissa), int(exponent)) for mantissa, exponent in parts)
        return context.mpc(real, imaginary) if imaginary else real

    def run(at: Ball, extra_bits: int) -> acb:
        context.prec = ctx.prec + extra_bits
        value = getattr(context, name)(*convert(parameters), convert(at), maxprec=20 * context.prec)
        return acb(arb(context.re(value)), arb(context.im(value)))

    if not z.is_finite():
        return z
    try:
        first, second = run(z, 0), run(z + z.rad(), 20)
    except (mpmath.libmp.NoConvergence, ArithmeticError, ValueError):
        return type(z)(arb.nan())
    # The parameters were rounded too.
    error = arb(0, (4 * abs(first - second) + abs(second) * arb(2) ** (12 - ctx.prec)).upper())
    value = second + acb(error, error)
    return value if isinstance(z, acb) else real_part_if_real(value)


_SAME_NAME = "exp log sin cos tan cot sec csc asin acos atan sinh cosh tanh coth sech csch asinh acosh atanh"
_SAME_NAME += " gamma erf erfc erfi sinc li"

FUNCTIONS: dict[type, Callable[..., Ball]] = {
    **{getattr(sp, name): _method(name) for name in _SAME_NAME.split()},
    **{getattr(sp, name): _method(name.lower()) for name in ("Ei", "Si", "Ci", "Shi", "Chi")},
    **{getattr(sp, f"bessel{kind}"): _with_order(f"bessel_{kind}") for kind in "jy"},
    sp.besseli: lambda order, z: _complex_first("bessel_i", z, order),
    sp.acot: _of_reciprocal("atan"),
    sp.asec: _of_reciprocal("acos"),
    sp.acsc: _of_reciprocal("asin"),
    sp.acoth: _of_reciprocal("atanh"),
    sp.asech: _of_reciprocal("acosh"),
    sp.acsch: _of_reciprocal("asinh"),
    sp.atan2: _real_only(arb.atan2),
    sp.Abs: lambda z: type(z)(abs(z)),
    sp.re: lambda z: type(z)(z.real),
    sp.im: lambda z: type(z)(z.imag),
    sp.arg: lambda z: type(z)(acb(z).arg()),
    sp.conjugate: _through_complex(acb.conjugate),
    sp.sign: _method("sgn"),
    sp.floor: _real_only(arb.floor),
    sp.ceiling: _real_only(arb.ceil),
    sp.frac: _real_only(lambda x: x - x.floor()),
    sp.Mod: _real_only(lambda x, m: x - m * (x / m).floor()),
    sp.Heaviside: _real_only(_heaviside),
    sp.Max: _extreme(arb.max),
    sp.Min: _extreme(arb.min),
    sp.factorial: lambda z: (z + 1).gamma(),
    sp.binomial: _binomial,
    sp.RisingFactorial: lambda z, n: z.rising(n),
    sp.FallingFactorial: lambda z, n: (z - n + 1).rising(n),
    sp.loggamma: _method("lgamma"),
    sp.beta: lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
    sp.polygamma: _through_complex(lambda order, z: z.polygamma(order)),
    sp.harmonic: lambda n, m=1: (
        (n + 1).digamma() + arb.const_euler() if m == 1 else m.zeta() - m.zeta(n + 1)  # H(n, m)
    ),
    sp.uppergamma: _upper_gamma,
    sp.lowergamma: _with_order("gamma_lower"),
    sp.besselk: _bessel_k,
    sp.expint: _expint,
    sp.erfinv: _real_only(arb.erfinv),
    sp.erfcinv: _real_only(arb.erfcinv),
    sp.fresnels: _method("fresnel_s"),
    sp.fresnelc: _method("fresnel_c"),
    sp.airyai: _method("airy_ai"),
    sp.airybi: _method("airy_bi"),
    sp.airyaiprime: lambda z: z.airy_ai(derivative=1),
    sp.airybiprime: lambda z: z.airy_bi(derivative=1),
    sp.zeta: lambda s, *shift: s.zeta(*shift),
    sp.dirichlet_eta: _through_complex(acb.dirichlet_eta),
    sp.polylog: _with_order("polylog"),
    sp.lerchphi: _through_complex(acb.lerch_phi),
    sp.LambertW: _lambert_w,
    sp.elliptic_k: _through_complex(acb.elliptic_k),
    sp.elliptic_f: _through_complex(acb.elliptic_f),
    sp.elliptic_e: _through_complex(lambda *a: acb.elliptic_e_inc(*a) if len(a) == 2 else a[0].elliptic_e()),
    sp.legendre: _with_order("legendre_p"),
    sp.hermite: _with_order("hermite_h"),
    sp.laguerre: _with_order("laguerre_l"),
    sp.assoc_laguerre: lambda n, m, z: z.laguerre_l(n, m),
    sp.chebyshevt: _with_order("chebyshev_t"),
    sp.chebyshevu: _with_order("chebyshev_u"),
    lnGAMMA: _method("lgamma"),
    StruveL: _struve_l,
    KummerU: lambda a, b, z: _complex_first("hypgeom_u", z, a, b),
    IncompleteBeta: _incomplete_beta,
}

CONSTANTS: dict[sp.Expr, Callable[[], arb]] = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
    sp.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
    sp.oo: arb.pos_inf,
    -sp.oo: arb.neg_inf,
    sp.nan: arb.nan,
    sp.zoo: arb.nan,
}
