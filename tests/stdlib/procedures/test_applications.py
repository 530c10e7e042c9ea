import itertools

import numpy as np
import pytest
import sympy as sp

from appl.stdlib import (
    CDF,
    PDF,
    ApplError,
    Determinant,
    ExponentialRV,
    Mean,
    Moment,
    NormalRV,
    Queue,
    UniformDiscreteRV,
    UniformRV,
    Variance,
)

R = sp.Rational


def test_a_determinant_takes_the_right_entries():
    M = [[UniformRV(0, 2), UniformRV(2, 4)], [UniformRV(4, 6), UniformRV(6, 8)]]
    assert Mean(Determinant(M)) == 1 * 7 - 3 * 5


def test_entries_are_independent_copies():
    bit = UniformDiscreteRV(0, 1)
    assert CDF(Determinant([[bit, bit], [bit, bit]]), -1) == R(3, 16)


def test_larger_determinants():
    X, Z = UniformRV(0, 1), NormalRV(0, 1)
    assert Mean(Determinant([[X, X, X], [0, X, X], [0, 1, X]])) == R(1, 2) * (R(1, 4) - R(1, 2))
    # For normal entries the second and fourth moments are n! and n!*(n + 2)!/2.
    normal = Determinant([[Z] * 3] * 3)
    assert (Variance(normal), Moment(normal, 4)) == (6, 360)
    with pytest.raises(ApplError, match="share variables"):
        Determinant([[X] * 3] * 3)
    with pytest.raises(ApplError, match="square"):
        Determinant([[X, X]])


def test_a_determinant_with_few_outcomes_is_listed():
    X = UniformDiscreteRV(-1, 1)
    law = Determinant([[X, X, X], [X, X, X], [X, X, 2]])
    matrices = np.array([(*entries, 2) for entries in itertools.product((-1, 0, 1), repeat=8)]).reshape(-1, 3, 3)
    values, counts = np.unique(np.linalg.det(matrices).round().astype(int), return_counts=True)
    assert PDF(law, list(values)) == [R(count, 3**8) for count in counts]
    with pytest.raises(ApplError, match="can't be listed"):
        Determinant([[UniformDiscreteRV(1, 6)] * 3] * 3)


def test_the_second_customer_waits_if_the_first_is_still_there():
    arrival, service = sp.symbols("arrival service")
    mean = Mean(Queue(ExponentialRV(arrival), ExponentialRV(service), 2, 0, 1))
    assert sp.cancel(mean - (1 + arrival / (arrival + service)) / service) == 0


@pytest.mark.parametrize(("n", "k", "s"), [(6, 0, 1), (7, 3, 2), (3, 5, 2), (9, 4, 3)])
def test_a_queue_agrees_with_simulation(n, k, s):
    generator, runs = np.random.default_rng(n), 100_000
    arrival, free = np.zeros(runs), np.zeros((s, runs))
    for customer in range(1, n + 1):
        arrival += generator.exponential(1 / 2, runs) * (customer > k)
        free.sort(axis=0)
        free[0] = np.maximum(free[0], arrival) + generator.exponential(1, runs)
    T = Queue(ExponentialRV(2), ExponentialRV(1), n, k, s)
    assert T.cdf(2.0) == pytest.approx((free[0] - arrival <= 2).mean(), abs=0.006)


def test_a_queue_needs_exponential_times():
    with pytest.raises(ApplError, match="must be exponential"):
        Queue(UniformRV(0, 1), ExponentialRV(1), 2, 0, 1)
