import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import stats

from appl import stdlib as appl
from appl.stdlib import CDF, PDF, ApplError, CredibleSet, Mean, Posterior, Variance
from appl.stdlib.numerics.evaluate import estimate

R = sp.Rational
a, b, p, y = sp.symbols("a b p y")


@pytest.mark.parametrize(
    ("model", "prior", "data", "expected"),
    [
        (lambda: appl.BinomialRV(10, p), lambda: appl.BetaRV(2, 3), [7], "BetaRV(9, 6)"),
        (lambda: appl.GeometricRV(p), lambda: appl.UniformRV(0, 1), [3, 4], "BetaRV(3, 6)"),
        (lambda: appl.PoissonRV(p), lambda: appl.GammaRV(a, b), [y, 2], "GammaRV(a + 2, b + y + 2)"),
        (lambda: appl.NormalRV(p, 1), lambda: appl.NormalRV(0, 1), [1, 2, 5], "NormalRV(2, 1/2)"),
        (lambda: appl.UniformRV(0, p), lambda: appl.ParetoRV(1, 2), [3, 2], "ParetoRV(3, 4)"),
        (lambda: appl.ExponentialRV(1 / p), lambda: appl.InvertedGammaRV(2, 1), [3], "InvertedGammaRV(3, 1/4)"),
    ],
)
def test_a_conjugate_prior_keeps_its_family(model, prior, data, expected):
    assert str(Posterior(model(), prior(), data, p).recipe) == expected


def test_a_prior_in_pieces_stays_exact():
    Q = Posterior(appl.BernoulliRV(p), appl.TriangularRV(0, R(1, 2), 1), [1], p)
    assert (Mean(Q), CDF(Q, R(1, 2))) == (R(7, 12), R(1, 3))


def test_the_data_cut_the_support():
    Q = Posterior(appl.UniformRV(0, p), appl.UniformRV(0, 10), [3, 2], p)
    assert (Q[1], PDF(Q, 5)) == ([3, 10], R(6, 35))


def test_a_posterior_with_no_closed_form(agrees, mp):
    Q = Posterior(appl.CauchyRV(p, 1), appl.NormalRV(0, 3), [1, 2, 5], p)

    def kernel(t):
        return mp.npdf(t, 0, 3) / mp.fprod(1 + (x - t) ** 2 for x in (1, 2, 5))

    cuts = [-mp.inf, 0, 1, 2, 5, mp.inf]
    evidence = mp.quad(kernel, cuts)
    assert not Q.free_symbols
    agrees(Mean(Q), mp.quad(lambda t: t * kernel(t), cuts) / evidence, 15)
    agrees(PDF(pickle.loads(pickle.dumps(Q)), 1), kernel(1) / evidence)
    agrees(CDF(Q, 1), mp.quad(kernel, cuts[:3]) / evidence)


def test_a_narrow_likelihood_far_from_the_prior_does_not_underflow():
    data = (1000 + np.random.default_rng(1).logistic(size=400)).round(2)
    Q = Posterior(appl.LogisticRV(1, sp.exp(-p)), appl.NormalRV(0, 3000), [R(str(x)) for x in data], p)
    grid = np.linspace(999, 1001, 2001)
    logs = stats.logistic.logpdf(data[:, None], grid).sum(axis=0) + stats.norm.logpdf(grid, 0, 3000)
    assert estimate(Mean(Q)) == pytest.approx(np.average(grid, weights=np.exp(logs - logs.max())), rel=1e-9)


def test_discrete_priors():
    coins = [[R(1, 2), R(1, 2)], [R(1, 2), 1], ["Discrete", "PDF"]]
    assert PDF(Posterior(appl.BernoulliRV(p), coins, [1, 1], p), 1) == R(4, 5)
    # The failures that went unseen are Poisson with mean 4.
    Q = Posterior(appl.BinomialRV(a, R(1, 3)), appl.PoissonRV(6), [2], a)
    assert (Mean(Q), Variance(Q)) == (6, 4)


@pytest.mark.parametrize(
    ("end", "datum"), [(lambda n: n**2, 5), (lambda n: R(1) / n, R(2, 5)), (lambda n: R(1) / n, 1)]
)
def test_the_data_cut_an_endless_discrete_prior(end, datum):
    weights = [0.5**n / float(end(n)) if end(n) >= datum else 0 for n in range(1, 60)]
    Q = Posterior(appl.UniformRV(0, end(a)), appl.GeometricRV(R(1, 2)), [datum], a)
    assert list(map(estimate, PDF(Q, [1, 2, 3, 4]))) == pytest.approx(np.array(weights[:4]) / sum(weights))


def test_a_parameter_is_not_allowed_beyond_a_pole(agrees, mp):
    def kernel(t):
        return mp.exp(-2 / (t - 1)) / (t - 1)

    Q = Posterior(appl.ExponentialRV(1 / (p - 1)), appl.UniformRV(0, 3), [2], p)
    agrees(CDF(Q, 2), mp.quad(kernel, [1, 2]) / mp.quad(kernel, [1, 2, 3]))


def test_a_credible_set_has_equal_tails():
    ends = CredibleSet(appl.BetaRV(9, 6), R(1, 20))
    assert list(map(estimate, ends)) == pytest.approx(stats.beta(9, 6).ppf([0.025, 0.975]))


def test_refusals():
    with pytest.raises(ApplError, match="impossible"):
        Posterior(appl.UniformRV(0, p), appl.UniformRV(0, 1), [2], p)
    with pytest.raises(ApplError, match="must be discrete"):
        Posterior(appl.BinomialRV(a, R(1, 2)), appl.UniformRV(0, 9), [2], a)
    with pytest.raises(ApplError, match="impossible"):
        Posterior(appl.UniformRV(0, 1 / a), appl.GeometricRV(R(1, 2)), [2], a)
    with pytest.raises(ApplError, match="one range"):
        Posterior(appl.BinomialRV(a / 2, R(1, 2)), appl.GeometricRV(R(1, 2)), [1], a)
    with pytest.raises(ApplError, match="between 0 and 1"):
        CredibleSet(appl.UniformRV(0, 1), 95)
