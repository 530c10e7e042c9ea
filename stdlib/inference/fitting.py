"""Fitting a law to data."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeAlias

import sympy as sp

from ..catalog import procedure
from ..distributions.continuous_basic import WeibullRV
from ..distributions.family import positive
from ..errors import ApplError
from ..laws.law import Law
from ..numerics.settle import SECONDS, time_limit
from ..numerics.tier import OutOfTime
from ..settings import using
from ..symbolic.facts import assuming, store
from ..symbolic.ondemand import Recipe
from ..symbolic.order import sign
from ..symbolic.values import exact_list, show
from ..variables.variable import Scalar, VariableLike, as_law
from . import likelihood
from .arguments import TOPIC, Data, in_support, names, sample
from .likelihood import Likelihood
from .maximum import Maximiser
from .moments import matched
from .region import region_of

Names: TypeAlias = Sequence[sp.Symbol] | sp.Symbol


@contextmanager
def _in_time() -> Iterator[None]:
    try:
        with time_limit():
            yield
    except OutOfTime:
        raise ApplError(f"no estimate was reached in {SECONDS} s") from None


def _maximised(
    call: Recipe, law: Law, unknowns: tuple[sp.Symbol, ...], values: Sequence[sp.Expr], make: Callable[[], Likelihood]
) -> list[sp.Expr]:
    with _in_time(), region_of(law, unknowns) as region, assuming(*in_support(law, values)):
        solution = Maximiser(call, unknowns).solve(make(), region)
    return [solution[name] for name in unknowns]


@procedure(
    TOPIC,
    [
        ("MLE(NormalRV(mu, sigma), [1, 2, 6], [mu, sigma]);", "[3, sqrt(42)/3]"),
        ("MLE(ExponentialRV(lambda), MP6, [lambda], MP6Censor);", "[9/359]"),
    ],
)
def MLE(X: VariableLike, data: Data, parameters: Names, censor: Data | None = None) -> list[sp.Expr]:
    """The maximum likelihood estimates, in the order of the parameters.

    censor has 1 for each value that was observed, and 0 for each that the variable is only known to reach.
    An estimate is a closed form if the likelihood equations have one, and otherwise an on-demand number.
    """
    law, values = as_law(X, "the first argument"), sample(data)
    unknowns = names(parameters, law)
    flags = [sp.S.One] * len(values) if censor is None else exact_list(censor, "censor")
    if len(flags) != len(values) or not set(flags) <= {0, 1}:
        raise ApplError(f"censor must hold a 1 or a 0 for each of the {len(values)} values")
    observed, censored = ([v for v, flag in zip(values, flags, strict=True) if flag == kind] for kind in (1, 0))
    call = Recipe("MLE", law.recipe, values, unknowns, *([flags] if censored else []))
    return _maximised(call, law, unknowns, values, lambda: likelihood.of_sample(law, observed, censored))


@procedure(TOPIC, [("evalf(MLEWeibull(BallBearing), 5);", "[0.012213, 2.1021]")])
def MLEWeibull(data: Data, censor: Data | None = None) -> list[sp.Expr]:
    """The maximum likelihood estimates [lambda, kappa] of WeibullRV(lambda, kappa). censor is as for MLE."""
    unknowns = [sp.Dummy("lambda"), sp.Dummy("kappa")]
    with using(store, store.get().copy()):
        return MLE(WeibullRV(*unknowns), data, unknowns, censor)


@procedure(TOPIC, [("MLENHPP(ExponentialRV(lambda), [1, 3, 4], [lambda], 6);", "[1/2]")])
def MLENHPP(X: VariableLike, times: Data, parameters: Names, T: Scalar) -> list[sp.Expr]:
    """The maximum likelihood estimates for a Poisson process whose intensity is the hazard of X, seen from 0 to T."""
    law, events, end = as_law(X, "the first argument"), sample(times, "the times"), positive("T", T)
    unknowns = names(parameters, law)
    if law.kind != "Continuous":
        raise ApplError("the variable must be continuous")
    for time in events:
        if sign(time) in (-1, 0) or sign(end - time) == -1:
            raise ApplError(f"each time must be above 0 and at most T = {show(end)}, not {show(time)}")
    call = Recipe("MLENHPP", law.recipe, events, unknowns, end)
    return _maximised(call, law, unknowns, events, lambda: likelihood.of_process(law, events, end))


@procedure(TOPIC, [("MOM(GammaRV(lambda, kappa), [1, 2, 6], [lambda, kappa]);", "[9/14, 27/14]")], rounds=False)
def MOM(X: VariableLike, data: Data, parameters: Names) -> list[sp.Expr]:
    """The estimates by the method of moments, in the order of the parameters.

    They match the lowest moments that depend on the parameters. Decimal data count as exact, as in APPL.
    """
    law, values = as_law(X, "the first argument"), sample(data)
    unknowns = names(parameters, law)
    with _in_time(), region_of(law, unknowns) as region, assuming(*in_support(law, values)):
        solution = matched(Recipe("MOM", law.recipe, values, unknowns), law, values, region)
    return [solution[name] for name in unknowns]
