"""Assumptions, ordering and tidying of expressions. Knows nothing of random variables.

``numerics`` is imported only inside functions: it imports this package, and loads numpy, which arithmetic does without.
"""

from . import huge_powers  # noqa: F401
