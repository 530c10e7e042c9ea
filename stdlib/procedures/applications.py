"""Laws that answer one applied question each: the leading digits, and the time spent in a queue."""

import sympy as sp

from ..algebra import conditioning, maps, operations
from ..catalog import procedure
from ..distributions.continuous_basic import ErlangRV, ExponentialRV
from ..errors import ApplError
from ..laws.law import X as VALUE
from ..symbolic import polynomials
from ..symbolic.tidy import tidy
from ..symbolic.values import whole_number
from ..variables.variable import RandomVariable, Scalar, VariableLike, as_law
from .algebra import TOPIC

_LONGEST_QUEUE = 500


@procedure(TOPIC, [("CDF(Benford(TriangularRV(0, 1, 2)), 1/3);", "1/3")])
def Benford(X: VariableLike) -> RandomVariable:
    """The fractional part X - floor(X). Pass log10 of a quantity: it obeys Benford's law if the result is uniform."""
    return RandomVariable.of(maps.transform(as_law(X), VALUE - sp.floor(VALUE)))


def _exponential_rate(variable: VariableLike, role: str) -> sp.Expr:
    law = as_law(variable, role)
    if law.kind == "Continuous" and law.ends == (0, sp.oo):
        functions, _ = law.listing("HF")
        if len(functions) == 1 and VALUE not in (rate := functions[0](VALUE)).free_symbols:
            return rate
    raise ApplError(f"{role} must be exponential")


@procedure(TOPIC, [("Mean(Queue(ExponentialRV(1), ExponentialRV(2), 2, 0, 1));", "2/3")])
def Queue(X: VariableLike, Y: VariableLike, n: Scalar, k: Scalar, s: Scalar) -> RandomVariable:
    """The time that customer n spends in an M/M/s queue, in which customers 1 to k are present at time 0.

    X is the exponential time between arrivals, and Y the exponential time of one service.
    """
    arrival, service = _exponential_rate(X, "the time between arrivals"), _exponential_rate(Y, "the service time")
    customer, present = whole_number(n, "n", 1, _LONGEST_QUEUE), whole_number(k, "k")
    servers = whole_number(s, "s", 1)
    ahead = _customers_ahead(arrival, service, customer, present, servers)
    own, waits = ExponentialRV(service).law, dict(enumerate(ahead[servers:], 1))
    waits = {departures: weight for departures, weight in waits.items() if weight != 0}
    at_once = tidy(sp.Add(*ahead[:servers]))
    if servers == 1 or not waits:
        stays = [ErlangRV(service, departures + 1).law for departures in waits]
        return RandomVariable.of(conditioning.mixture([at_once, *waits.values()], [own, *stays]))
    delays = [ErlangRV(servers * service, departures).law for departures in waits]
    delay = conditioning.mixture([weight / (1 - at_once) for weight in waits.values()], delays)
    return RandomVariable.of(conditioning.mixture([at_once, 1 - at_once], [own, operations.combine("add", delay, own)]))


def _customers_ahead(arrival: sp.Expr, service: sp.Expr, customer: int, present: int, servers: int) -> list[sp.Expr]:
    """The probability that a customer finds 0, 1, 2, ... others in the system."""
    collected = polynomials.factor if (arrival / service).free_symbols else lambda same: same
    next_is_arrival = [1 / (1 + min(busy, servers) * service / arrival) for busy in range(customer)]
    first = max(min(present, customer), 1)
    ahead = [sp.S.Zero] * (first - 1) + [sp.S.One]
    for _ in range(first, customer):
        ahead, reached = [sp.S.Zero, *ahead], sp.S.Zero
        for count in reversed(range(len(ahead))):
            reached = collected(reached + ahead[count])
            ahead[count] = collected(reached * next_is_arrival[count])
            reached *= 1 - next_is_arrival[count]
    return ahead
