"""One battery over every discrete constructor and every operation, against masses enumerated in floating point."""

import math
import pickle
from collections import defaultdict
from itertools import permutations, product

import numpy as np
import pytest
from scipy import stats

from appl.interpreter.printer import show
from appl.interpreter.session import Session
from appl.stdlib import PDF, Convolution, PoissonRV, ZipfRV, catalog
from appl.stdlib.laws.law import forget_laws

FORMS = ["PDF", "CDF", "SF", "HF", "CHF", "IDF"]


def table(law, count=200):
    low = int(law.support()[0])
    return {k: float(law.pmf(k)) for k in range(low, low + count) if law.pmf(k) > 1e-22}


def joint(function, *tables):
    result = defaultdict(float)
    for atoms in product(*(each.items() for each in tables)):
        result[function(*(value for value, _ in atoms))] += math.prod(mass for _, mass in atoms)
    return result


def mixed(*shares):
    return {v: sum(w * each.get(v, 0) for w, each in shares) for _, masses in shares for v in masses}


def given(masses, low, high):
    kept = {v: m for v, m in masses.items() if low <= v <= high}
    return {v: m / sum(kept.values()) for v, m in kept.items()}


def drawn(function, masses, n):
    result = defaultdict(float)
    for sample in permutations(masses, n):
        left = [math.fsum(m for v, m in masses.items() if v not in sample[:i]) for i in range(n)]
        result[function(sorted(sample))] += math.prod(masses[v] / rest for v, rest in zip(sample, left, strict=True))
    return result


def birthdays():
    return {k: math.perm(365, k) * k / 365 ** (k + 1) for k in range(1, 366)}


P1, P2, G, H = table(stats.poisson(1)), table(stats.poisson(2)), table(stats.geom(2 / 3)), table(stats.geom(3 / 4))
DIE, B = dict.fromkeys(range(1, 7), 1 / 6), table(stats.binom(4, 1 / 3))
FOUR = {1: 0.1, 2: 0.2, 4: 0.3, 8: 0.4}
NAMES = """P1 := PoissonRV(1): P2 := PoissonRV(2): G := GeometricRV(2/3): H := GeometricRV(3/4):
Die := UniformDiscreteRV(1, 6): B := BinomialRV(4, 1/3):
Four := [[1/10, 2/10, 3/10, 4/10], [1, 2, 4, 8], ["Discrete", "PDF"]]:"""

CONSTRUCTORS = {
    "BenfordRV()": lambda: {k: math.log10(1 + 1 / k) for k in range(1, 10)},
    "BernoulliRV(1/3)": lambda: table(stats.bernoulli(1 / 3)),
    "BinomialRV(7, 2/5)": lambda: table(stats.binom(7, 0.4)),
    "BingoCoverRV(3, 12)": lambda: {k + 8: m for k, m in table(stats.nhypergeom(12, 4, 8)).items()},
    "BirthdayRV()": birthdays,
    "BootstrapRV([3, 1, 3, 7/2])": lambda: {1: 0.25, 3: 0.5, 3.5: 0.25},
    "GeometricRV(2/3)": lambda: G,
    "HypergeometricRV(12, 7, 8)": lambda: table(stats.hypergeom(12, 7, 8)),
    "NegativeBinomialRV(3, 3/5)": lambda: table(stats.nbinom(3, 0.6, loc=3)),
    "NegativeBinomialRV(5/2, 3/5)": lambda: {k + 2.5: m for k, m in table(stats.nbinom(2.5, 0.6)).items()},
    "PoissonRV(2)": lambda: P2,
    "UniformDiscreteRV(-1, 5, 3/2)": lambda: dict.fromkeys([-1, 0.5, 2, 3.5, 5], 0.2),
    "UniformDiscreteRV(1, 5000)": lambda: dict.fromkeys(range(1, 5001), 1 / 5000),
    "ZipfRV(7)": lambda: table(stats.zipf(8), 500),
}
OPERATIONS = {
    "Convolution(P2, G)": lambda: joint(lambda a, b: a + b, P2, G),
    "Convolution(G, H, P1)": lambda: joint(lambda a, b: a + b, joint(lambda a, b: a + b, G, H), P1),
    "Convolution(P1, B)": lambda: joint(lambda a, b: a + b, P1, B),
    "Convolution(P1, BinomialRV(20, 1/2))": lambda: joint(lambda a, b: a + b, P1, table(stats.binom(20, 0.5))),
    "P1 + 2*P2": lambda: joint(lambda a, b: a + 2 * b, P1, P2),
    "2*P1 + 3*P2": lambda: joint(lambda a, b: 2 * a + 3 * b, P1, P2),
    "P1 + BernoulliRV(1/4)/2": lambda: joint(lambda a, b: a + b, P1, {0: 0.75, 0.5: 0.25}),
    "Difference(P1, P2)": lambda: joint(lambda a, b: a - b, P1, P2),
    "Difference(G, H)": lambda: joint(lambda a, b: a - b, G, H),
    "Difference(G, P1)": lambda: joint(lambda a, b: a - b, G, P1),
    "Product(P1, P2)": lambda: joint(lambda a, b: a * b, P1, P2),
    "Product(Die - 3, B)": lambda: joint(lambda a, b: (a - 3) * b, DIE, B),
    "Product(BernoulliRV(1/4), G)": lambda: mixed((0.75, {0: 1}), (0.25, G)),
    "Quotient(P1, G)": lambda: joint(lambda a, b: a / b, P1, G),
    "ConvolutionIID(Four, 3)": lambda: joint(lambda *a: sum(a), FOUR, FOUR, FOUR),
    "ConvolutionIID(G, 2)": lambda: joint(lambda a, b: a + b, G, G),
    "ConvolutionIID(Truncate(P1, 1, infinity), 3)": lambda: joint(lambda *a: sum(a), *[given(P1, 1, 99)] * 3),
    "ProductIID(Four, 3)": lambda: joint(lambda *a: math.prod(a), FOUR, FOUR, FOUR),
    "Maximum(G, H)": lambda: joint(max, G, H),
    "Minimum(G, H)": lambda: joint(min, G, H),
    "Minimum(P2, G)": lambda: joint(min, P2, G),
    "Maximum(P2, B)": lambda: joint(max, P2, B),
    "Minimum(P2, Die)": lambda: joint(min, P2, DIE),
    "Maximum(P1, G/2)": lambda: joint(lambda a, b: max(a, b / 2), P1, G),
    "OrderStat(P1, 3, 2)": lambda: joint(lambda *a: sorted(a)[1], P1, P1, P1),
    "OrderStat(Four, 4, 3)": lambda: joint(lambda *a: sorted(a)[2], *[FOUR] * 4),
    'OrderStat(Die, 3, 2, "wo")': lambda: drawn(lambda s: s[1], DIE, 3),
    'OrderStat(Four, 3, 1, "wo")': lambda: drawn(lambda s: s[0], FOUR, 3),
    'OrderStat(H, 2, 2, "wo")': lambda: drawn(lambda s: s[1], H, 2),
    'OrderStat(P1, 3, 2, "wo")': lambda: drawn(lambda s: s[1], P1, 3),
    "RangeStat(Four, 3)": lambda: joint(lambda *a: max(a) - min(a), *[FOUR] * 3),
    "RangeStat(G, 2)": lambda: joint(lambda a, b: abs(a - b), G, G),
    "RangeStat(P1, 3)": lambda: joint(lambda *a: max(a) - min(a), P1, P1, P1),
    'RangeStat(Four, 2, "wo")': lambda: drawn(lambda s: s[1] - s[0], FOUR, 2),
    'RangeStat(Die, 3, "wo")': lambda: drawn(lambda s: s[2] - s[0], DIE, 3),
    "Mixture([1/4, 3/4], [P1, G])": lambda: mixed((0.25, P1), (0.75, G)),
    "Mixture([1/4, 3/4], [-G, Die])": lambda: mixed((0.25, joint(lambda a: -a, G)), (0.75, DIE)),
    "Truncate(P2, 1/2, 5)": lambda: given(P2, 0.5, 5),
    "Truncate(P2, 2, infinity)": lambda: given(P2, 2, 999),
    "Truncate(Product(P1, P2), 1, 6)": lambda: given(joint(lambda a, b: a * b, P1, P2), 1, 6),
    "3 - P2/2": lambda: joint(lambda a: 3 - a / 2, P2),
    "G^2": lambda: joint(lambda a: a**2, G),
    "1/G": lambda: joint(lambda a: 1 / a, G),
    "abs(P2 - 3)": lambda: joint(lambda a: abs(a - 3), P2),
    "min(P2, 3)": lambda: joint(lambda a: min(a, 3), P2),
    "Transform(P2, x -> floor(x/2))": lambda: joint(lambda a: a // 2, P2),
    "Transform(P2, x -> x mod 3)": lambda: joint(lambda a: a % 3, P2),
    "Transform(P2, x -> (-1)^x)": lambda: joint(lambda a: (-1) ** a, P2),
    "Transform(G, [[x -> x, x -> 2*x], [0, 2, infinity]])": lambda: joint(lambda a: a if a <= 2 else 2 * a, G),
    "Transform(ExponentialRV(1), x -> ceil(x))": lambda: table(stats.geom(1 - math.exp(-1))),
    "Transform(NormalRV(1, 2), floor)": lambda: {
        k: np.diff(stats.norm(1, 2).cdf([k, k + 1]))[0] for k in range(-19, 20)
    },
    "Transform(TriangularRV(0, 1, 3), x -> floor(2*x))": lambda: dict(
        enumerate(np.diff(stats.triang(1 / 3, 0, 3).cdf(np.arange(7) / 2)))
    ),
}
LAWS = CONSTRUCTORS | OPERATIONS


@pytest.fixture
def session():
    session = Session()
    session.evaluate(NAMES)
    return session


def decimals(session, text):
    return [float(value) for value in session.evaluate(f"evalf([{text}])").parts]


def heaviest(masses):
    """Values that are exact in binary, so that they can be typed."""
    exact = [v for v in masses if float(8 * v).is_integer()]
    return sorted(sorted(exact, key=lambda v: -masses[v])[:3])


def typed(value):
    return f"({int(8 * value)}/8)"


def test_the_battery_has_every_constructor():
    declared = {name for name, entry in catalog.entries().items() if entry.topic == "Discrete distributions"}
    assert declared == {call.split("(")[0] for call in CONSTRUCTORS}


@pytest.mark.parametrize("call", LAWS)
def test_forms_and_moments(session, call):
    masses = LAWS[call]()
    session.evaluate(f"X := {call}")
    for x in heaviest(masses):
        below, above = (math.fsum(m for v, m in masses.items() if side * (v - x) >= 0) for side in (-1, 1))
        found = decimals(session, ", ".join(f"{form}(X, {typed(x)})" for form in FORMS[:4]))
        assert found == pytest.approx([masses[x], below, above, masses[x] / above], rel=1e-8)
        assert decimals(session, f"IDF(X, convert({below - masses[x] / 2}, rational))") == [pytest.approx(x)]
    mean = sum(v * m for v, m in masses.items())
    variance = sum((v - mean) ** 2 * m for v, m in masses.items())
    wave = sum(math.cos(v / 2) * m for v, m in masses.items())
    found = decimals(session, "Mean(X), Variance(X), ExpectedValue(X, x -> cos(0.5*x))")
    assert found == pytest.approx([mean, variance, wave], rel=1e-7, abs=1e-12)


@pytest.mark.parametrize("call", [*CONSTRUCTORS, *list(OPERATIONS)[1::3]])
def test_arrays_of_a_law_made_again_from_its_recipe(session, call):
    masses = LAWS[call]()
    stored = pickle.dumps(session.evaluate(call).law.law)
    forget_laws()
    variable = catalog.entries()["Convert"].function(pickle.loads(stored))
    x = np.array(heaviest(masses), dtype=float)
    below = np.array([math.fsum(m for v, m in masses.items() if v <= point) for point in x])
    assert variable.pdf(x) == pytest.approx([masses[point] for point in x], rel=1e-8)
    assert variable.cdf(x + 2.0**-20) == pytest.approx(below, rel=1e-8)
    assert variable.sf(x) == pytest.approx(1 - below, rel=1e-7, abs=1e-12)
    assert variable.ppf(below - [masses[point] / 2 for point in x]) == pytest.approx(x)


@pytest.mark.parametrize("call", [*CONSTRUCTORS, *list(OPERATIONS)[::2]])
def test_each_printed_form_reads_back(session, call):
    masses = LAWS[call]()
    x = heaviest(masses)[-1]
    below = math.fsum(m for v, m in masses.items() if v <= x)
    for form in FORMS[len(call) % 2 :: 2] if call in CONSTRUCTORS else [FORMS[len(call) % 6]]:
        value = session.evaluate(f"{form}({call})")
        with session.active():
            text = show(value)
        found = decimals(session, f"PDF({text}, {typed(x)}), CDF({text}, {typed(x)})")
        assert found == pytest.approx([masses[x], below], rel=1e-7), text


def test_a_sum_on_unequal_steps_has_no_pole_in_its_masses(agrees, mp):
    total = Convolution(ZipfRV(3), 7 * ZipfRV(3))
    for value in (8, 14, 15, 21, 30):
        pairs = [(value - 7 * j, j) for j in range(1, value) if value > 7 * j]
        agrees(PDF(total, value), sum(mp.mpf(i * j) ** -4 for i, j in pairs) / mp.zeta(4) ** 2)


def test_many_neighbouring_points_in_a_far_tail():
    for points in (np.arange(1000, 1400, 7), np.array([900, 901, 1500, 1502])):
        assert PoissonRV(2000).cdf(points) == pytest.approx(stats.poisson.cdf(points, 2000), rel=1e-9, abs=0)
    points = np.arange(2700, 3100, 7)
    assert PoissonRV(2000).sf(points + 0.5) == pytest.approx(stats.poisson.sf(points, 2000), rel=1e-9, abs=0)
