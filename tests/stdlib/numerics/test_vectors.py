import operator

import numpy as np
import pytest

from appl.stdlib.numerics.tier import DOUBLES, Tier, working_precision
from appl.stdlib.numerics.vectors import ELEMENTARY, Balls, Doubles, Pairs

OPERATIONS = {
    **{op.__name__: op for op in (operator.add, operator.sub, operator.mul, operator.truediv)},
    "power": lambda a, b: abs(a) ** b,
    "cube": lambda a, b: a**3,
    **{name: lambda a, b, name=name: abs(a).apply(name) for name in ELEMENTARY},
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_doubles_enclose_the_result_at_any_point_of_their_operands(name):
    rng = np.random.default_rng(1)
    mids = rng.normal(size=(2, 300)) * 10.0 ** rng.uniform(-3, 1.3, size=(2, 300))
    radii = np.abs(mids) * 10.0 ** rng.uniform(-17, -2, size=(2, 300))
    with DOUBLES.active():
        result = OPERATIONS[name](*map(Doubles, mids, radii))
        with working_precision(300):
            shifts = radii * rng.choice([-0.999, 0.999], size=(2, 300))
            true = OPERATIONS[name](*(Balls.exact(m) + s for m, s in zip(mids, shifts, strict=True)))
            assert all(ball.contains(value) for ball, value in zip(result.balls(), true.balls(), strict=True))


def _pairs(rng, least, most, count=400):
    with working_precision(300):
        balls = Balls.exact(rng.normal(size=count) * 10.0 ** rng.uniform(least, most, size=count)) / 3
        return Pairs.of_balls(balls.balls()).midpoints()


def _assert_encloses(result, true, bits):
    """Where the result is in the range of doubles, it holds the true value and has that many bits."""
    with working_precision(2000):
        inside = np.abs(true.log_size()) < 800
        result, true = result[inside], true[inside]
        misses = Balls.exact(result.mid) + result.low - true
        assert inside.any() and (misses.log_size() <= result.log_error()).all()
        assert np.median(result.accuracy()) > bits


@pytest.mark.parametrize("name", [*OPERATIONS, "negative exp", "negative expm1", "negative sinh", "negative asinh"])
@pytest.mark.parametrize("sizes", [(-3, 1.3), (-25, -3), (1, 2.7)])
def test_pairs_enclose_the_result_and_keep_25_digits(name, sizes):
    operation = OPERATIONS.get(name) or (lambda a, b: (-abs(a)).apply(name.split()[1]))
    rng = np.random.default_rng(2)
    with Tier.beyond_doubles(60).active():
        operands = [_pairs(rng, *sizes), _pairs(rng, *sizes)]
        result = operation(*operands)
        with working_precision(2000):
            true = operation(*(Balls.exact(pair.mid) + pair.low for pair in operands))
        _assert_encloses(result, true, 83)


def test_sums_of_pairs_enclose_the_exact_sums():
    rng = np.random.default_rng(3)
    with Tier.beyond_doubles(60).active():
        terms, groups = _pairs(rng, -20, 3, 3000), rng.integers(5, size=3000)
        for add in (lambda vector: vector.sum_by(groups, 5), lambda vector: vector.running_sum()):
            with working_precision(2000):
                true = add(Balls.exact(terms.mid) + terms.low)
            _assert_encloses(add(terms), true, 83)


def test_pairs_order_by_their_low_parts_and_keep_infinities():
    with Tier.beyond_doubles(60).active():
        near_one = Pairs.exact([1, 1, 1]) + np.array([1e-25, -1e-25, 0])
        assert list(np.argsort(near_one.keys())) == [1, 2, 0]
        assert list((near_one - 1).signs()) == [1, -1, 0]
        far = Pairs.exact([np.inf, -np.inf])
        assert list(((far + 1) * 2 / 3).floats()) == [np.inf, -np.inf]
        assert list(far.exp().floats()) == [np.inf, 0]


def test_sizes_beyond_doubles_are_still_ordered():
    with DOUBLES.active():
        sizes = Balls.exact([-1e6, 0, 1e6]).exp().log_size()
    assert sizes == pytest.approx(np.array([-1e6, 0, 1e6]) / np.log(2))
