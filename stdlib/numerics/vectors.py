"""The three kinds of vector, and the choice between them."""

from .balls import Balls
from .doubles import ELEMENTARY, Doubles, Hardware
from .pairs import Pairs
from .tier import Tier
from .vector import Array, Vector

__all__ = ["ELEMENTARY", "Array", "Balls", "Doubles", "Hardware", "Pairs", "Vector", "converted", "vector_type"]


def vector_type(tier: Tier) -> type[Vector]:
    return Doubles if tier.doubles else Pairs if tier.hardware else Balls


def converted(values: Vector, kind: type[Vector]) -> Vector:
    return values if isinstance(values, kind) else kind.of_balls(values.balls())
