"""Taking values apart, and working through their elements."""

import itertools
import math
from collections.abc import Callable
from functools import cmp_to_key
from typing import TYPE_CHECKING

import sympy as sp
from sympy.core.function import AppliedUndef

from ...stdlib.errors import ApplError
from ...stdlib.symbolic import order
from .. import arithmetic, expect, floats, logic
from ..assignment import assign
from ..calls import is_function
from ..indexing import index, stretch
from ..iteration import operands, values_in
from ..kinds import TYPES, has_type, type_name
from ..limits import MAX_ORDER, check_elements
from ..printer import show
from ..registry import builtin
from ..tracing import formula_of
from ..values import (
    INDEXED,
    Compound,
    Formula,
    List,
    Range,
    Relation,
    Set,
    Table,
    Unevaluated,
    Value,
    Values,
    elements_of,
    equation,
    flat,
    is_constant,
    key,
    sequence,
    sort_key,
    unknowns,
)
from ..variables import Variable, is_listing
from .sequences import TOPIC

if TYPE_CHECKING:
    from ..session import Session


@builtin("nops(e)", TOPIC, [("nops([a, b, c]), nops(x + y);", "3, 2")])
def nops(e: Value) -> Value:
    """The number of operands: the elements of a list, the terms of a sum, the arguments of a call."""
    return 3 if isinstance(e, Variable) else len(elements_of(e) if isinstance(e, List) else operands(e))


@builtin("numelems(L)", TOPIC, [("numelems([5, 6]);", "2")])
def numelems(container: Value) -> Value:
    """The number of elements of a list, set, string, table or array."""
    if isinstance(container, Table):
        return math.prod(map(len, container.bounds)) if container.bounds else len(container.entries)
    return len(container if isinstance(container, str) else expect.elements(container, "the argument"))


def head_of(e: Value) -> Value:
    """What ``op(0, e)`` gives: the function of a call, the base of an indexed name, and otherwise the type."""
    if isinstance(e, Unevaluated):
        return e.parts[0]
    if isinstance(e, sp.Symbol) and e in INDEXED:
        return INDEXED[e][0]
    if isinstance(e, sp.Expr) and TYPES["function"](e):
        return sp.Symbol(e.name if isinstance(e, AppliedUndef) else show(e, exact=True).partition("(")[0])
    return type_name(e)


@builtin("op([i, ]e)", TOPIC, [("op(2, [a, b, c]);", "b"), ("op(f(x, y));", "x, y"), ("op(2..3, [a, b, c]);", "b, c")])
def op(session: "Session", first: Value, second: Value | None = None) -> Value:
    """All the operands, or the i-th, or a range of them. A list of positions goes down one level with each."""
    if second is None:
        return first if is_function(first) else sequence(operands(first))
    if isinstance(first, List):
        for position in first.parts:
            second = op(session, position, second)
        return second
    if first == 0:
        return head_of(second)
    if isinstance(second, Variable) and type(first) is int:
        return index(session, second, (first,))
    if isinstance(second, Table):
        pairs = List(tuple(equation(sequence(at), entry) for at, entry in second.entries.values()))
        ranges = [sequence(Range((axis.start, axis.stop - 1)) for axis in second.bounds)] if second.bounds else []
        parts: Values = ((), *ranges, pairs)
    else:
        parts = (sequence(formula_of(second).parameters),) if is_function(second) else operands(second)
    if isinstance(first, Range):
        return sequence(parts[stretch(first, len(parts))])
    return index(session, parts, (expect.integer(first, "the position"),))


def with_operands(session: "Session", e: Value, parts: Values) -> Value:
    """The same kind of value as ``e``, made of other operands."""
    if isinstance(e, List | Set):
        return e.rebuilt(flat(parts))
    if isinstance(e, Range | Relation):
        return e.rebuilt(parts)
    if isinstance(e, sp.Add | sp.Mul):
        return (arithmetic.total if e.is_Add else arithmetic.product)(flat(parts))
    if isinstance(e, sp.Pow):
        return arithmetic.fold("^", parts)
    return session.call(head_of(e), flat(parts)) if TYPES["function"](e) else sequence(parts)


def _has_operands(e: Value) -> bool:
    return (isinstance(e, Compound) and not isinstance(e, Formula)) or (isinstance(e, sp.Expr) and not e.is_Atom)


@builtin("subsop(i = v, ..., e)", TOPIC, [("subsop(2 = z, [a, b, c]), subsop(1 = NULL, [a, b]);", "[a, z, c], [b]")])
def subsop(session: "Session", *arguments: Value) -> Value:
    """The value with its i-th operand replaced."""
    if not arguments:
        raise ApplError("expected subsop(i = v, ..., e), but got no arguments")
    parts = list(operands(arguments[-1]))
    for change in arguments[:-1]:
        place, new = expect.sides(change, "each change")
        first, *deeper = expect.several(place) or (place,)
        old = index(session, tuple(parts), (expect.integer(first, "the position"),))
        position = expect.integer(first, "the position")
        parts[position - (position > 0)] = subsop(session, equation(List(tuple(deeper)), new), old) if deeper else new
    return with_operands(session, arguments[-1], tuple(parts))


def _each(session: "Session", e: Value, function: Callable[[Value], Value]) -> Value:
    if isinstance(e, Table):
        return e.mapped(lambda entry: function(session.resolve(entry)))
    return with_operands(session, e, tuple(function(part) for part in operands(e))) if _has_operands(e) else function(e)


@builtin(
    "map(f, e, ...)", TOPIC, [("map(x -> x^2, [1, 2, 3]);", "[1, 4, 9]"), ("map(diff, [x^2, x^3], x);", "[2*x, 3*x^2]")]
)
def map_(session: "Session", f: Value, e: Value, *extra: Value) -> Value:
    """Apply f to each operand of e, with any further arguments after it."""
    return _each(session, e, lambda part: session.call(f, (part, *extra)))


@builtin("map2(f, first, e, ...)", TOPIC, [("map2(op, 1, [[a, b], [c, d]]);", "[a, c]")])
def map2(session: "Session", f: Value, first: Value, e: Value, *extra: Value) -> Value:
    """As map, with each operand as the second argument of f."""
    return _each(session, e, lambda part: session.call(f, (first, part, *extra)))


@builtin("zip(f, A, B[, filler])", TOPIC, [("zip((x, y) -> x + y, [1, 2], [10, 20]);", "[11, 22]")])
def zip_(session: "Session", f: Value, a: Value, b: Value, filler: Value | None = None) -> Value:
    """Apply f to pairs of elements. It stops with the shorter list, unless a filler is given."""
    lists = expect.elements(a, "the second argument"), expect.elements(b, "the third argument")
    pairs = zip(*lists, strict=False) if filler is None else itertools.zip_longest(*lists, fillvalue=filler)
    return List(flat(session.call(f, pair) for pair in pairs))


@builtin("selectremove(f, e, ...)", TOPIC, [("selectremove(type, [1, a, 2], integer);", "[1, 2], [a]")])
def selectremove(session: "Session", f: Value, e: Value, *extra: Value) -> Values:
    """The results of select and of remove."""
    if isinstance(e, Table):
        e = List(expect.elements(e, "the second argument"))
    if isinstance(e, sp.Pow | Range | Relation):
        expect.refuse("the second argument", "a list, a set, a sum or a product", e)
    tested = [(part, logic.truth(session.call(f, (part, *extra)))) for part in operands(e)]
    return tuple(
        with_operands(session, e, tuple(p for p, passed in tested if passed is side)) for side in (True, False)
    )


@builtin("select(f, e, ...)", TOPIC, [("select(x -> x > 1, [1, 2, 3]);", "[2, 3]")])
def select(session: "Session", f: Value, e: Value, *extra: Value) -> Value:
    """Keep the operands for which f is true."""
    return selectremove(session, f, e, *extra)[0]


@builtin("remove(f, e, ...)", TOPIC, [("remove(has, x + y + x*y, y);", "x")])
def remove(session: "Session", f: Value, e: Value, *extra: Value) -> Value:
    """Drop the operands for which f is true."""
    return selectremove(session, f, e, *extra)[1]


@builtin("andmap(f, e, ...)", TOPIC, [("andmap(type, [1, 2], posint);", "true")])
def andmap(session: "Session", f: Value, e: Value, *extra: Value) -> Value:
    """Whether f is true of every operand."""
    return all(logic.truth(session.call(f, (part, *extra))) for part in values_in(e))


@builtin("ormap(f, e, ...)", TOPIC, [("ormap(x -> x < 0, [1, 2]);", "false")])
def ormap(session: "Session", f: Value, e: Value, *extra: Value) -> Value:
    """Whether f is true of some operand."""
    return any(logic.truth(session.call(f, (part, *extra))) for part in values_in(e))


@builtin(
    "sort(L[, precedes])", TOPIC, [("sort([3, Pi, 1/2]);", "[1/2, 3, Pi]"), ("sort([1, 3, 2], `>`);", "[3, 2, 1]")]
)
def sort(session: "Session", e: Value, precedes: Value | None = None) -> Value:
    """A list in increasing order, or in the order of a function that says whether its first argument comes first."""
    if isinstance(e, Table):
        raise ApplError("an array cannot be sorted: use sort(convert(A, list))")
    if not isinstance(e, List):
        return e
    if precedes is not None and show(precedes) not in ("numeric", "lexorder", "`<`", "`<=`"):

        def after(a: Value, b: Value) -> int:
            # Python asks only whether its first is strictly before its second. Two calls keep ties in place.
            first, second = (logic.truth(session.call(precedes, pair)) for pair in ((a, b), (b, a)))
            return second - first

        return List(tuple(sorted(e.parts, key=cmp_to_key(after))))
    if all(map(is_constant, e.parts)) and not all(TYPES["extended_numeric"](part) for part in e.parts):
        by_size = cmp_to_key(order.compare)
        return List(tuple(sorted(e.parts, key=lambda part: by_size(floats.exactly(part)))))
    return List(tuple(sorted(e.parts, key=sort_key)))


@builtin("member(v, L[, 'position'])", TOPIC, [("member(b, [a, b], 'k'), k;", "true, 2")])
def member(session: "Session", value: Value, container: Value, position: Value | None = None) -> Value:
    """Whether v is in a list or set. The name given as the third argument is assigned its position."""
    wanted = key(value)
    found = next((i for i, part in enumerate(values_in(container), 1) if key(part) == wanted), None)
    if found and position is not None:
        assign(session, expect.name(position, "the third argument"), found)
    return found is not None


def _subvalues(e: Value) -> list[Value]:
    found = [e]
    for value in found:
        if _has_operands(value) or (isinstance(value, sp.Symbol) and value in INDEXED):
            found += operands(value)
        elif isinstance(value, Formula):
            found.append(value.body)
    return found


@builtin("has(e, part)", TOPIC, [("has(sin(x) + 1, x), has(sin(x), {y, cos});", "true, false")])
def has(e: Value, part: Value) -> Value:
    """Whether a part, or any of a list or set of parts, occurs in e. The name of a function counts."""
    wanted = set(map(key, expect.several(part)))
    return any(key(v) in wanted or (TYPES["function"](v) and head_of(v) in wanted) for v in _subvalues(e))


@builtin("indets(e[, type])", TOPIC, [("indets(a*x + exp(y), name);", "{a, x, y}")])
def indets(e: Value, kind: Value | None = None) -> Value:
    """The names and non-constant calls in e, or all its parts of a type."""
    if kind is not None:
        return Set(tuple(v for v in _subvalues(e) if has_type(v, kind)))
    return Set(tuple(v for v in _subvalues(e) if unknowns(v) and (TYPES["name"](v) or TYPES["function"](v))))


def _side(e: Value, position: int) -> Value:
    if not isinstance(e, Relation | Range) or len(e.parts) != 2:
        expect.refuse("the argument", "an equation, an inequality or a range", e)
    return e.parts[position]


@builtin("lhs(e)", TOPIC, [("lhs(a = b);", "a")])
def lhs(e: Value) -> Value:
    """The left side of a relation or range."""
    return _side(e, 0)


@builtin("rhs(e)", TOPIC, [("rhs(1..n);", "n")])
def rhs(e: Value) -> Value:
    """The right side of a relation or range."""
    return _side(e, 1)


@builtin("Reverse(L)", TOPIC, [("ListTools[Reverse]([1, 2, 3]);", "[3, 2, 1]")])
def reverse(items: Value) -> Value:
    """A list or string backwards."""
    return items[::-1] if isinstance(items, str) else List(expect.elements(items, "the argument")[::-1])


@builtin("Flatten(L)", TOPIC, [("Flatten([1, [2, [3]]]);", "[1, 2, 3]")])
def flatten(items: Value) -> List:
    """A list with the lists inside it spliced in. Random variables stay whole."""
    parts = expect.elements(items, "the argument")
    return List(flat(flatten(p).parts if isinstance(p, List) and not is_listing(p) else p for p in parts))


@builtin("PartialSums(L)", TOPIC, [("PartialSums([1, 2, 3]);", "[1, 3, 6]")])
def partial_sums(items: Value) -> Value:
    """The running totals of a list."""
    parts = expect.elements(items, "the argument")
    return List(tuple(itertools.accumulate(parts, lambda a, b: arithmetic.operate("+", a, b))))


def _arrangements(items: Value, size: Value | None, *, ordered: bool) -> Value:
    if type(items) is int:
        items = List(tuple(range(1, expect.integer(items, "the number of items", 0, MAX_ORDER) + 1)))
    pool = expect.elements(items, "the items")
    sizes = (
        [expect.integer(size, "the size", 0)] if size is not None else [len(pool)] if ordered else range(len(pool) + 1)
    )
    check_elements(sum((math.perm if ordered else math.comb)(len(pool), k) * max(k, 1) for k in sizes))
    pick = itertools.permutations if ordered else itertools.combinations
    kind = Set if isinstance(items, Set) and not ordered else List
    return kind(tuple({key(chosen): kind(chosen) for k in sizes for chosen in pick(pool, k)}.values()))


@builtin("choose(L[, k])", TOPIC, [("choose(3, 2);", "[[1, 2], [1, 3], [2, 3]]")])
def choose(items: Value, size: Value | None = None) -> Value:
    """The combinations of a list, or of 1..n, taken k at a time."""
    return _arrangements(items, size, ordered=False)


@builtin("permute(L[, k])", TOPIC, [("permute([a, b]);", "[[a, b], [b, a]]")])
def permute(items: Value, size: Value | None = None) -> Value:
    """The permutations of a list, or of 1..n, taken k at a time."""
    return _arrangements(items, size, ordered=True)
