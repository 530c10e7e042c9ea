import pytest
import sympy as sp

from appl.stdlib.errors import ApplError, UndecidedError
from appl.stdlib.symbolic.facts import about, additionally, assume, assuming, forget, presume, within
from appl.stdlib.symbolic.order import compare, holds, is_integer, sign, sort_points
from appl.stdlib.symbolic.sampling import samples

a, b, c, k, m, n, p, q, r, x = sp.symbols("a b c k m n p q r x")


def test_assume_replaces_and_additionally_adds():
    assume(a > 1)
    assume(a > 0)
    assert holds(a > 1) is None
    additionally(a < 1)
    assert about(a) == [a > 0, a < 1]
    forget(a)
    assert sign(a) is None


def test_comparing_names_keeps_their_own_bounds():
    assume(a > 0)
    assume(b > a)
    assert sign(b) == 1


def test_presumptions_stay_until_they_are_contradicted():
    presume(a > 0, b > a)
    assume(a < 1)
    assert holds(sp.And(a > 0, a < 1, b > 0))
    presume(b < a)
    assert (sign(a), sign(a - b)) == (1, 1)


@pytest.mark.parametrize("add", [additionally, presume])
def test_contradicting_an_assumption_is_an_error(add):
    assume(a < 0)
    with pytest.raises(ApplError, match="contradict"):
        add(a > 0)
    assert sign(a) == -1


@pytest.mark.parametrize("conditions", [[sp.false], [a > b, b > a], [sp.Or(a > 0, a < -1)]])
def test_impossible_or_unusable_assumptions_are_refused(conditions):
    with pytest.raises(ApplError):
        assume(*conditions)


def test_local_facts_end_with_their_block():
    assume(x > 0)
    with assuming(a > 0), within(x, -a, sp.S.Zero):
        assert (sign(x), sign(x + a)) == (-1, 1)
    assert (sign(x), sign(a)) == (1, None)


@pytest.mark.parametrize(
    "e, expected",
    [
        (b**2 - a**2, 1),
        (k * c - 3, 1),
        (p**2 - p, -1),
        (sp.log(p), -1),
        (1 - p - q, 1),
        (n - r + 1, 1),
        (2 * n - 1, 1),
        (1 - sp.exp(-a), 1),
        (sp.sqrt(b) - sp.sqrt(a), 1),
        (p**a - p**b, 1),
        (m**2 + m + 1, 1),
        (m + sp.sqrt(m**2 + 1), 1),
        (1 + sp.erf(m), 1),
        (sp.sin(sp.pi * p), 1),
        (sp.log(4) - 2 * sp.log(2), 0),
        (sp.exp(sp.pi) - sp.pi**sp.E, 1),
        (sp.Dummy(negative=True) - a, -1),
        (sp.cos(sp.pi * p), None),
        (n - 1, None),
        (a - 1, None),
        (m**2, None),
        (sp.Function("f")(1), None),
    ],
    ids=str,
)
def test_sign(e, expected):
    assume(a > 0, b > a, c > 0, k > 4 / c, p > 0, q > 0, p + q < 1, r > 0, r <= n)
    additionally(sp.Contains(n, sp.S.Integers), sp.Contains(r, sp.S.Integers))
    assert sign(e) == expected


def test_a_closed_bound_is_not_taken_for_an_open_one():
    assume(p >= 0, p <= 1)
    assert (holds(p < 1), holds(p > 0), holds(p**2 <= 1), holds(p > 1)) == (None, None, True, False)


def test_integers():
    assume(sp.Contains(n, sp.S.Integers))
    assert [is_integer(e) for e in (n**2 - 3, n / 2, a)] == [True, False, False]


def test_points_are_sorted_and_merged():
    assume(a > 0, b > a)
    points = [b, sp.oo, (a + b) / 2, a, -sp.oo, sp.S.Zero, (a**2 + a) / (a + 1)]
    assert sort_points(points) == [-sp.oo, 0, a, (a + b) / 2, b, sp.oo]


def test_numbers_are_sorted_however_close():
    tiny = sp.exp(-200)
    points = [sp.sqrt(2) + tiny, sp.atan(7), sp.sqrt(2), sp.log(4), sp.sqrt(2) - tiny, 2 * sp.log(2), sp.erfc(-1)]
    assert sort_points(points) == [sp.log(4), sp.sqrt(2) - tiny, sp.sqrt(2), sp.sqrt(2) + tiny, sp.atan(7), sp.erfc(-1)]


def test_an_open_order_names_the_assumption_that_decides_it():
    with pytest.raises(UndecidedError, match=r"assume\(a\^2 < ln\(b\)\)"):
        compare(a**2, sp.log(b))


def test_samples_satisfy_the_facts():
    conditions = [a > 400, b > a, b < 401, c < 0, k * c > 4, n > 2, sp.Contains(n, sp.S.Integers)]
    assume(*conditions)
    chosen = samples([a, b, c, k, n], 3)
    assert len(chosen) == 3
    assert all(condition.subs(sample) for sample in chosen for condition in conditions)
