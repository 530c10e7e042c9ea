"""A guard on sympy's powers of rationals, where working one out would never end.

sympy multiplies out 5^(10^12) wherever it arises, and to tidy 12^(p/q) it builds an integer of about q digits. Neither
can be interrupted, and every substitution can reach them, so the guard sits in sympy's own methods. The first becomes
an error, and the second stays as it is.
"""

from collections.abc import Callable
from typing import Any

import sympy as sp

from ..errors import ApplError

#: The bits of the base times the exponent, and times the order of a root.
_LONGEST_POWER, _LONGEST_RADICAND = 1 << 30, 4000


class HugePowerError(ApplError, OverflowError):
    pass


def _guarded(work_out: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def power(base: sp.Rational, exponent: sp.Expr) -> Any:
        if not exponent.is_Rational or (base.q == 1 and abs(base.p) < 2):
            return work_out(base, exponent)
        bits, (whole, rest) = max(abs(base.p), base.q).bit_length(), divmod(exponent.p, exponent.q)
        if bits * abs(whole) > _LONGEST_POWER:
            raise HugePowerError("an exact power here would have hundreds of millions of digits")
        if base.q > 1 or min(base.p, exponent.p) < 0 or exponent.q < 3 or bits * exponent.q <= _LONGEST_RADICAND:
            return work_out(base, exponent)
        root, is_exact = sp.integer_nthroot(base.p, exponent.q)
        if is_exact:
            return sp.Integer(root) ** exponent.p
        return base**whole * base ** sp.Rational(rest, exponent.q) if whole else None

    return power


for _kind in (sp.Integer, sp.Rational):
    _kind._eval_power = _guarded(_kind._eval_power)
