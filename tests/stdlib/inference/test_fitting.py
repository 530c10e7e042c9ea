import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import stats

from appl import stdlib as appl
from appl.stdlib import MLE, MLENHPP, MOM, ApplError, KSTest, MLEWeibull
from appl.stdlib.numerics.evaluate import estimate

R = sp.Rational
a, b, c, x = sp.symbols("a b c x")
DATA = [1, 2, 4, 7, 11, 23]


def test_closed_estimates():
    assert MLE(appl.ExponentialRV(a), DATA, [a]) == [R(1, 8)]
    assert MLE(appl.NormalRV(a, b), [-1, -2, -6], [b, a]) == [sp.sqrt(R(14, 3)), -3]
    shape = 1 / (sum(R(1, value) for value in DATA) / 6 - R(1, 8))
    assert MLE(appl.InverseGaussianRV(a, b), DATA, [a, b]) == [shape, 8]
    assert MLE(appl.BetaRV(a, 1), [R(1, 2), R(1, 4)], a) == [2 / sp.log(8)]


def test_discrete_laws_and_estimates_on_an_edge():
    assert MLE(appl.PoissonRV(a), appl.HorseKickFatalities, [a]) == [R(61, 100)]
    assert MLE(appl.PoissonRV(a), list(range(21)), [a]) == [10]
    assert MLE(appl.PoissonRV(a), [0, 0], [a]) == [0]
    assert MLE(appl.BernoulliRV(b), [1, 1, 1], [b]) == [1]


def test_a_whole_parameter():
    data = [3, 4, 5, 4, 6, 2]
    best = max(range(6, 60), key=lambda n: stats.binom(n, 4 / n).logpmf(data).sum())
    assert MLE(appl.BinomialRV(a, b), data, [a, b]) == [best, R(4, best)]


def test_censoring(agrees, mp):
    assert MLE(appl.ExponentialRV(a), appl.MP6, [a], appl.MP6Censor) == [R(9, 359)]
    observed = [t for t, seen in zip(appl.MP6, appl.MP6Censor, strict=True) if seen]

    def profile(k):
        weighted = mp.fsum(t**k * mp.log(t) for t in appl.MP6) / mp.fsum(t**k for t in appl.MP6)
        return 1 / k + mp.fsum(map(mp.log, observed)) / 9 - weighted

    agrees(MLEWeibull(appl.MP6, appl.MP6Censor)[1], mp.findroot(profile, 1), 30)


def test_parameters_in_the_support():
    assert MLE(appl.UniformRV(0, a), DATA, [a]) == [23]
    assert MLE(appl.UniformRV(a, b), DATA, [a, b]) == [1, 23]
    assert MLE(appl.UniformRV(-c, c), [-5, 1, 3], [c]) == [5]
    assert MLE(appl.ParetoRV(a, b), [2, 4, 8], [a, b]) == [2, 1 / sp.log(2)]


def test_maxima_on_kinks():
    assert MLE(appl.LaPlaceRV(a, b), DATA[:5], [a, b]) == [3, 4]
    assert MLE(appl.LaPlaceRV(a, b), DATA, [a, b]) == [R(17, 3), R(11, 2)]
    best = max(DATA, key=lambda mode: stats.triang(mode / 25, scale=25).logpdf(DATA).sum())
    assert MLE(appl.TriangularRV(0, c, 25), DATA, [c]) == [best]


def test_a_maximum_on_a_cusp():
    rate, centre = MLE(appl.ErrorRV(a, R(1, 2), b), DATA, [a, b])
    assert centre == min(DATA, key=lambda d: sum(abs(value - d) ** 0.5 for value in DATA))
    assert estimate(rate) == pytest.approx((12 / sum(abs(value - int(centre)) ** 0.5 for value in DATA)) ** 2)


def test_the_highest_of_several_peaks_is_found():
    data, grid = [-10, 0, 10, 11], np.linspace(-12, 12, 24001)
    best = grid[stats.cauchy.logpdf(np.array(data)[:, None], grid).sum(axis=0).argmax()]
    assert estimate(MLE(appl.CauchyRV(a, 1), data, [a])[0]) == pytest.approx(best, abs=1e-3)
    assert MLE(appl.CauchyRV(a, 1), [-1, 0, 1], [a]) == [0]


@pytest.mark.parametrize("seed", range(4))
def test_gamma_fits_at_any_scale(seed, agrees, mp):
    generator = np.random.default_rng(seed)
    data = [R(f"{value:.4g}") for value in generator.gamma(0.4 * 4**seed, 1000.0 ** (seed - 2), 25)]
    values = [mp.mpf(value.p) / value.q for value in data]
    gap = mp.log(mp.fsum(values) / 25) - mp.fsum(map(mp.log, values)) / 25
    shape = mp.findroot(lambda k: mp.log(k) - mp.digamma(k) - gap, 1 / (2 * gap))
    agrees(MLE(appl.GammaRV(a, b), data, [a, b])[1], shape, 25)


@pytest.mark.parametrize("data", [[1000, 1001, 1002, 1004], [R(k * k, 10**9) for k in range(1, 6)]])
def test_weibull_fits_where_powers_overflow(data, agrees, mp):
    logs = [mp.log(mp.mpf(R(value).p) / R(value).q) for value in data]

    def profile(k):
        return (
            1 / k
            + mp.fsum(logs) / len(logs)
            - mp.fsum(u * mp.exp(k * u) for u in logs) / mp.fsum(mp.exp(k * u) for u in logs)
        )

    agrees(MLEWeibull(data)[1], mp.findroot(profile, 1.2 / np.std(np.array(logs, dtype=float))))


def test_a_parameter_that_is_astronomically_small():
    location, scale = stats.logistic.fit([70, 71, 73, 77])
    rate, factor = MLE(appl.LogisticRV(a, b), [70, 71, 73, 77], [a, b])
    assert (estimate(rate), estimate(-sp.log(factor))) == pytest.approx((1 / scale, location), rel=1e-6)


def test_moments_that_are_integrals():
    growth, initial = (estimate(value) for value in MOM(appl.GompertzRV(a, b), DATA, [b, a]))
    fitted = stats.gompertz(initial / np.log(growth), scale=1 / np.log(growth))
    assert (fitted.mean(), fitted.var()) == pytest.approx((8, 56), rel=1e-5)


def test_an_estimate_is_a_number_that_names_do_not_reach(agrees):
    shape = MLE(appl.WeibullRV(a, b), DATA, [a, b])[1]
    assert not shape.free_symbols
    assert estimate(pickle.loads(pickle.dumps(shape)).subs(b, 3)) == pytest.approx(
        stats.weibull_min.fit(DATA, floc=0)[0], rel=1e-4
    )


def test_symbolic_data():
    data = sp.symbols("x1:4")
    assert MLE(appl.ExponentialRV(a), data, [a]) == [3 / sum(data)]
    assert MLE(appl.UniformRV(0, a), data, [a]) == [sp.Max(*data)]
    shape = MLE(appl.WeibullRV(a, b), data, [a, b])[1].subs(dict(zip(data, (1, 2, 5), strict=True)))
    assert estimate(shape) == pytest.approx(stats.weibull_min.fit([1, 2, 5], floc=0)[0], rel=1e-4)


def test_what_another_law_assumed_of_the_name_does_not_count():
    X = appl.NormalRV(a, 1)
    appl.BernoulliRV(a)
    assert MLE(X, [-4, -2], [a]) == [-3]


def test_a_typed_density():
    X = [[sp.Lambda(x, (a + 1) * x**a)], [0, 1], ["Continuous", "PDF"]]
    assert estimate(MLE(X, [R(1, 20), R(1, 30)], [a])[0]) == pytest.approx(2 / np.log(600) - 1)
    assert MOM(X, [R(1, 2), R(3, 4)], [a]) == [R(2, 3)]


def test_the_power_law_process():
    rate, shape = map(estimate, MLENHPP(appl.WeibullRV(a, b), [1, 3, 4], [a, b], 6))
    assert (shape, rate) == pytest.approx((3 / np.log(18), 3 ** (np.log(18) / 3) / 6))


def test_moments(agrees, mp):
    assert MOM(appl.GammaRV(a, b), [1, 2, 6], [a, b]) == [R(9, 14), R(27, 14)]
    assert MOM(appl.ExponentialRV(a), [0.5, 0.25], [a]) == [R(8, 3)]
    assert MOM(appl.NormalRV(0, b), [1, 7], [b]) == [5]
    shape = mp.findroot(lambda k: mp.gamma(1 + 2 / k) / mp.gamma(1 + 1 / k) ** 2 - mp.mpf(120) / 64, 1)
    agrees(MOM(appl.WeibullRV(a, b), DATA, [a, b])[1], shape, 25)


@pytest.mark.parametrize("seed", range(4))
def test_the_ks_statistic_agrees_with_scipy(seed):
    data = np.random.default_rng(seed).exponential(size=12).round(1)
    ours = KSTest(appl.GammaRV(a, 2), list(data), [sp.Eq(a, 2)])
    assert float(ours) == pytest.approx(stats.kstest(data, stats.gamma(2, scale=0.5).cdf).statistic, rel=1e-9)


def test_the_ks_statistic_of_a_discrete_law_compares_steps():
    assert KSTest(appl.BernoulliRV(R(1, 2)), [0, 0, 0, 1]) == R(1, 4)


def test_the_ks_statistic_of_data_that_doubles_cannot_tell_apart():
    offsets = [2, -1, R(1, 2)]
    ours = KSTest(appl.NormalRV(10**20, 1), [10**20 + offset for offset in offsets])
    assert float(ours) == pytest.approx(stats.kstest(list(map(float, offsets)), stats.norm.cdf).statistic)


def test_the_erlang_table():
    row = appl.MOMErlang(DATA).text.splitlines()[2].split()
    distance = stats.kstest(DATA, stats.gamma(2, scale=4).cdf).statistic
    assert list(map(float, row)) == pytest.approx([2, 0.25, distance], rel=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MLE(appl.ExponentialRV(a), [-1, 2], [a]), "can't take the value -1"),
        (lambda: MLE(appl.PoissonRV(a), [R(1, 2)], [a]), "can't take the value 1/2"),
        (lambda: MLE(appl.ExponentialRV(a), [1], [b]), "not a parameter"),
        (lambda: MLE(appl.ExponentialRV(a), [], [a]), "at least one value"),
        (lambda: MLE(appl.ExponentialRV(a), [1, 2], [a], [1]), "a 1 or a 0"),
        (lambda: MLE(appl.NormalRV(a, b), [1, 1], [a, b]), "no single maximum"),
        (lambda: MLE(appl.LomaxRV(a, b), [1, 2, 3], [a, b]), "no single maximum"),
        # The likelihood is the same all round the half circle through the two values.
        (lambda: MLE(appl.CauchyRV(a, b), [1, 3], [a, b]), "no single maximum"),
        (lambda: MLE(appl.WeibullRV(a, b), [10**400, 10**401], [a, b]), "other units"),
        (lambda: MLE(appl.BinomialRV(a, R(1, 2)), [10**5], [a]), "the limit of 100000"),
        (lambda: MOM(appl.CauchyRV(a, 1), DATA, [a]), "no finite moment"),
        (lambda: MOM(appl.TRV(a), [R(1, 2), R(-1, 2)], [a]), "no values of the parameters"),
        (lambda: MLENHPP(appl.ExponentialRV(a), [7], [a], 6), "at most T"),
        (lambda: KSTest(appl.ExponentialRV(a), DATA), "give a value to a"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ApplError, match=message):
        call()
