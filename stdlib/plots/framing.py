"""The part of the plane that a figure shows."""

import numpy as np

from ..numerics.vectors import Array
from .figure import Axis, Extent, Figure, Series

_MARGIN = 0.04


def _marks(series: Series) -> Array:
    """Every point of a series."""
    return np.concatenate([part for part in (series.line, series.dots, series.rings) if part is not None])


def window(figure: Figure) -> tuple[Extent, Extent]:
    across = _extent(figure.x, [_marks(series)[:, 0] for series in figure.series])
    heights = []
    for series in figure.series:
        x, y = _marks(series).T
        heights.append(np.clip(y[(x >= across[0]) & (x <= across[1])], *series.cutoff))
        if series.dots is not None:
            heights.append(series.dots[(series.dots[:, 0] >= across[0]) & (series.dots[:, 0] <= across[1]), 1])
    return across, _extent(figure.y, heights)


def _extent(axis: Axis, coordinates: list[Array]) -> Extent:
    if axis.view and (axis.view[0] > 0 or not axis.log):
        return axis.view
    values = np.concatenate([*coordinates, axis.includes])
    values = values[np.isfinite(values) & (values > 0 if axis.log else True)]
    values = np.log10(values) if axis.log else np.clip(values, -1e306, 1e306)
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    margin = _MARGIN * (high - low) if high - low > 1e-12 * max(abs(low), abs(high)) else abs(low) / 2 or 1
    if not axis.log:
        return low - margin, high + margin
    top = axis.view[1] if axis.view and axis.view[1] > 10**low else 10 ** min(high + margin, 308)
    return 10 ** max(low - margin, -323), top
