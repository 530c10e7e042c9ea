"""Maple's names for sympy's functions and constants. The printer and the builtins both read them from here."""

from contextvars import ContextVar

import sympy as sp

from ..stdlib.symbolic import special

CONSTANTS = {
    "Pi": sp.pi,
    "I": sp.I,
    "infinity": sp.oo,
    "undefined": sp.nan,
    "Catalan": sp.Catalan,
    "gamma": sp.EulerGamma,
}
#: False once the user has made ``gamma`` an ordinary name.
gamma_is_euler: ContextVar[bool] = ContextVar("gamma_is_euler", default=True)

_SAME_NAME = (
    "exp sin cos tan sec csc cot sinh cosh tanh sech csch coth erf erfc erfi erfinv erfcinv floor Si Ci Shi Chi"
)
_INVERTED = "sin cos tan sec csc cot sinh cosh tanh sech csch coth"

#: By name and number of arguments. Each takes its arguments in the same order in both systems.
FUNCTIONS: dict[tuple[str, int], type[sp.Function]] = {
    **{(name, 1): getattr(sp, name) for name in _SAME_NAME.split()},
    # Maple's arccot runs from 0 to Pi, and sympy's from -Pi/2 to Pi/2.
    **{(f"arc{name}", 1): getattr(sp, f"a{name}") for name in _INVERTED.split() if name != "cot"},
    ("ln", 1): sp.log,
    ("arctan", 2): sp.atan2,
    ("abs", 1): sp.Abs,
    ("signum", 1): sp.sign,
    ("ceil", 1): sp.ceiling,
    ("Re", 1): sp.re,
    ("Im", 1): sp.im,
    ("argument", 1): sp.arg,
    ("conjugate", 1): sp.conjugate,
    ("factorial", 1): sp.factorial,
    ("doublefactorial", 1): sp.factorial2,
    ("binomial", 2): sp.binomial,
    ("pochhammer", 2): sp.RisingFactorial,
    ("harmonic", 1): sp.harmonic,
    ("harmonic", 2): sp.harmonic,
    ("GAMMA", 1): sp.gamma,
    ("GAMMA", 2): sp.uppergamma,
    ("lowergamma", 2): sp.lowergamma,
    ("lnGAMMA", 1): special.lnGAMMA,
    ("Psi", 2): sp.polygamma,
    ("Beta", 2): sp.beta,
    ("IncompleteBeta", 3): special.IncompleteBeta,
    ("Zeta", 1): sp.zeta,
    ("polylog", 2): sp.polylog,
    ("LerchPhi", 3): sp.lerchphi,
    ("Ei", 1): sp.Ei,
    ("Ei", 2): sp.expint,
    ("Li", 1): sp.li,
    ("LambertW", 1): sp.LambertW,
    ("BesselI", 2): sp.besseli,
    ("BesselJ", 2): sp.besselj,
    ("BesselK", 2): sp.besselk,
    ("BesselY", 2): sp.bessely,
    ("StruveL", 2): special.StruveL,
    ("KummerU", 3): special.KummerU,
    ("AiryAi", 1): sp.airyai,
    ("AiryBi", 1): sp.airybi,
    ("FresnelC", 1): sp.fresnelc,
    ("FresnelS", 1): sp.fresnels,
    ("LaguerreL", 2): sp.laguerre,
    ("LaguerreL", 3): sp.assoc_laguerre,
    ("HermiteH", 2): sp.hermite,
    ("LegendreP", 2): sp.legendre,
    ("ChebyshevT", 2): sp.chebyshevt,
    ("ChebyshevU", 2): sp.chebyshevu,
    ("Dirac", 1): sp.DiracDelta,
}
