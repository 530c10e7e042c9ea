"""What a negative factor does to the forms of a law."""

from ..laws.continuous import ContinuousLaw
from ..numerics.tier import Tier
from ..numerics.vectors import Array, Vector

MIRRORED = {"PDF": "PDF", "CDF": "SF", "SF": "CDF", "IDF": "ISF", "ISF": "IDF"}


def mirrored_where(negative: Array, law: ContinuousLaw, form: str, x: Vector, tier: Tier) -> Vector:
    """The form at each point, but its mirror image at those that are marked."""
    if form == "PDF" or not negative.any():
        return law.numeric_within(form, x, tier)
    values = x.full(len(x), 0)
    for chosen, name in ((~negative, form), (negative, MIRRORED[form])):
        if chosen.any():
            values[chosen] = law.numeric_within(name, x[chosen], tier)
    return values
