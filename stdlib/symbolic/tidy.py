"""Writing an expression as a person would: a few equal forms are tried, and the shortest is kept."""

from collections.abc import Callable
from functools import lru_cache

import sympy as sp

from .arrangements import arrangements, finished
from .budget import attempt
from .dressing import Dressing
from .facts import Condition, bearing_on, within
from .gammas import GAMMA_LIKE, align_gammas, to_factorials, to_gammas, whole_factorials
from .huge_powers import HugePowerError
from .logarithms import shortest_if_unrelated
from .order import sign
from .polynomials import expand, factor
from .powers import merge_powers, split_logarithms, split_powers
from .refine import power, refine
from .roots import denest_roots, is_nested_root
from .sampling import agree
from .special import IncompleteBeta
from .trees import all_finite, map_operands, names_in, nodes, shortest, size, sparing_logarithms

__all__ = ["refine", "simplify", "tidy"]

_LARGEST_TO_EXPAND = 30_000
_LARGEST_TO_ARRANGE = 3000
_LARGEST_TO_REWRITE = 900
_SECONDS_TO_SIMPLIFY = 1.0
_ODD = (sp.erf, sp.erfi, sp.atan, sp.asin, sp.asinh, sp.atanh, sp.sinh, sp.tanh, sp.sin, sp.tan)


def tidy(e: sp.Expr, var: sp.Symbol | None = None, low: sp.Expr | None = None, high: sp.Expr | None = None) -> sp.Expr:
    """A short real form of ``e``, valid for ``low < var < high``. It is quick, and always gives the same answer."""
    if e.is_Atom:
        return e
    if var is None or low is high is None:
        return _tidy(e, var, bearing_on(names_in(e)))
    with within(var, low, high):
        return _tidy(e, var, bearing_on(names_in(e)))


@lru_cache(maxsize=2048)
def _tidy(e: sp.Expr, var: sp.Symbol | None, _facts: tuple[Condition, ...]) -> sp.Expr:
    if (short := shortest_if_unrelated(e)) is not None:
        return short
    e = refine(e)
    if size(e) <= _LARGEST_TO_ARRANGE:
        try:
            return whole_factorials(_Arranger(var).best(e))
        except HugePowerError:
            return e
    has_brackets = any(map(_has_sum, sp.Add.make_args(e)))
    return shortest(e, expand(e)) if has_brackets and size(e) <= _LARGEST_TO_EXPAND and all_finite(e) else e


class _Arranger:
    def __init__(self, var: sp.Symbol | None) -> None:
        self._var = var
        self._best: dict[sp.Expr, sp.Expr] = {}
        self._arranged: dict[sp.Expr, sp.Expr] = {}

    def best(self, e: sp.Expr) -> sp.Expr:
        """The shortest arrangement of ``e``, or of ``e`` with its functions written another way."""
        if e.is_Atom:
            return e
        if e not in self._best:
            found = self._arrange(e)
            if found.is_Add or found.is_Mul or found.is_Pow or isinstance(found, sp.log):
                for rewriting in _rewritings(found):
                    if size(found) < _LARGEST_TO_REWRITE and (other := rewriting(found)) != found:
                        # Powers and logarithms stay as they were written unless something is gained.
                        margin = 1.0 if rewriting in (split_powers, split_logarithms) else 0.01
                        other = self._arrange(other)
                        found = other if size(other) <= size(found) - margin else found
            self._best[e] = self._best[found] = found
        return self._best[e]

    def _arrange_part(self, e: sp.Expr) -> sp.Expr:
        """A product with just one sum in it has little to gain, unless it is the whole expression."""
        if e.is_Mul and sum(map(_has_sum, e.args)) == 1:
            return finished(map_operands(e, self._arrange))
        return self._arrange(e)

    def _arrange(self, e: sp.Expr) -> sp.Expr:
        if e.is_Atom:
            return e
        if e not in self._arranged:
            if _is_arithmetic(e):
                inside = merge_powers(map_operands(e, self._arrange_part))
                others = arrangements(self._with_arranged_leaves(e), self._var) if _has_sum(inside) else []
                found = self._with_best_exponents(shortest(finished(inside), *others))
            else:
                found = map_operands(e, self.best)
                if found.is_Pow and not found.exp.is_Integer:
                    found = _best_power(*found.args)
                elif isinstance(found, _ODD) and self._var is not None:
                    found = refine(_facing(found, self._var))
                elif found != e:
                    found = refine(found)
            self._arranged[e] = self._arranged[found] = found
        return self._arranged[e]

    def _with_arranged_leaves(self, e: sp.Expr) -> sp.Expr:
        """The shortest form of a part may hide what it has in common with the others, so the parts stay as they are."""
        return map_operands(e, self._with_arranged_leaves) if _is_arithmetic(e) else self._arrange(e)

    def _with_best_exponents(self, e: sp.Expr) -> sp.Expr:
        """Merging has made new exponents, which no one has tidied yet."""
        if not e.is_Mul:
            return sp.exp(self.best(e.args[0])) if isinstance(e, sp.exp) else e
        return map_operands(e, self._with_best_exponents)


def _best_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    forms = [power(base, exponent), finished(power(factor(base), exponent))]
    if base.is_Mul and exponent.could_extract_minus_sign() and sp.denom(base) != 1 and sign(base) == 1:
        forms.append(power(1 / base, -exponent))
    return shortest(*forms)


def _turned(z: sp.Expr) -> sp.Expr:
    """``-z``, with the sign inside a sum if there is one, where sympy will leave it."""
    inner = next((part for part in sp.Mul.make_args(z) if part.is_Add), None)
    return -z if inner is None else z / inner * -inner


def _facing(odd: sp.Expr, var: sp.Symbol) -> sp.Expr:
    """An odd function of ``x - m`` rather than of ``m - x``."""
    inner = next((part for part in sp.Mul.make_args(odd.args[0]) if part.is_Add), sp.S.Zero)
    moving = [term for term in sp.Add.make_args(inner) if term.has(var)]
    if len(moving) != 1 or not moving[0].could_extract_minus_sign() or sign(inner):
        return odd
    return -odd.func(_turned(odd.args[0]))


def _is_arithmetic(e: sp.Expr) -> bool:
    return bool(e.is_Add or e.is_Mul or (e.is_Pow and e.exp.is_Integer))


def _has_sum(e: sp.Expr) -> bool:
    return any(part.is_Add or (part.is_Pow and part.base.is_Add) for part in sp.Mul.make_args(e))


def _rewritings(e: sp.Expr) -> list[Callable[[sp.Expr], sp.Expr]]:
    """The other ways to write the functions in ``e``, that might let something cancel."""
    parts = list(nodes(e))

    def count(*kinds: type) -> int:
        return sum(isinstance(part, kinds) for part in parts)

    found: list[Callable[[sp.Expr], sp.Expr]] = []
    if sum(part.is_Pow and not part.exp.is_Integer and not part.is_number for part in parts) or count(sp.exp) > 1:
        found.append(split_powers)
    if any(map(is_nested_root, parts)):
        found.append(denest_roots)
    if count(sp.log):
        found.append(split_logarithms)
    if count(*GAMMA_LIKE, sp.polygamma) > 1:
        back = to_factorials if count(sp.factorial) and not count(sp.gamma) else lambda same: same
        found.append(lambda form: back(align_gammas(to_gammas(form))))
    for kind, complement in _COMPLEMENTS:
        if count(kind):
            found.append(_replacer(kind, complement))
    return found


_COMPLEMENTS: list[tuple[type[sp.Function], Callable[..., sp.Expr]]] = [
    (sp.erfc, lambda z: 1 - sp.erf(z)),
    (sp.erf, lambda z: 1 - sp.erfc(z)),
    (sp.erfc, lambda z: 2 - sp.erfc(_turned(z))),
    (sp.lowergamma, lambda a, z: sp.gamma(a) - sp.uppergamma(a, z)),
    (sp.uppergamma, lambda a, z: sp.uppergamma(a, z) if a.is_Integer else sp.gamma(a) - sp.lowergamma(a, z)),
    (IncompleteBeta, lambda z, a, b: 1 - IncompleteBeta(1 - z, b, a)),
]


def _replacer(kind: type[sp.Function], replacement: Callable[..., sp.Expr]) -> Callable[[sp.Expr], sp.Expr]:
    def replaced(e: sp.Expr) -> sp.Expr:
        return replacement(*e.args) if isinstance(e, kind) else map_operands(e, replaced)

    return replaced


def simplify(e: sp.Expr) -> sp.Expr:
    """The shortest form that ``tidy`` and sympy can find within a budget."""
    best = tidy(e)
    if best.is_Atom or size(best) > _LARGEST_TO_REWRITE or best.is_rational_function():
        return best
    dressing = Dressing(best)
    dressed = dressing.on(best)
    found = attempt(lambda: tidy(dressing.off(sparing_logarithms(sp.simplify, dressed))), _SECONDS_TO_SIMPLIFY)
    if found is None or size(found) >= size(best) or (found.has(sp.I, sp.exp_polar) and not best.has(sp.I)):
        return best
    return best if agree(found, best) is False else found
