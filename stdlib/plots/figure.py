"""A plot as a value: sampled curves and their options. It loads no library until it is drawn."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from ..numerics.vectors import Array

Extent: TypeAlias = tuple[float, float]

#: Okabe and Ito's colours, which stay distinct to readers who are colour-blind.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f7f7f")


@dataclass(frozen=True)
class Style:
    #: As #rrggbb. None takes the next of the palette.
    color: str | None = None
    dashes: str = "-"
    width: float = 1.7
    marker: str = "o"
    marker_size: float = 5
    #: "line", "point" or "pointline".
    joining: str = "line"
    filled: bool = False
    opacity: float = 1
    legend: str = ""


@dataclass(frozen=True, eq=False)
class Series:
    """What is drawn in one colour. Each array has a row (x, y) for a point, and a row of nan lifts the pen."""

    line: "Array"
    dots: "Array | None" = None
    #: Open circles, at the ends of a jump that the function does not take.
    rings: "Array | None" = None
    #: A faint line across each jump.
    risers: "Array | None" = None
    #: Where to cut a pole off, below and above. An infinite bound cuts nothing.
    cutoff: Extent = (float("-inf"), float("inf"))
    style: Style = Style()
    #: Whether the dots hold all its values, and the line only leads the eye to them.
    is_discrete: bool = False

    def styled(self, **changes: Any) -> "Series":
        return replace(self, style=replace(self.style, **changes))


@dataclass(frozen=True)
class Axis:
    label: str = ""
    view: Extent | None = None
    #: What the axis takes in even where no curve reaches.
    includes: tuple[float, ...] = ()
    log: bool = False
    #: About how many ticks, or their places and texts.
    ticks: int | tuple[tuple[float, str], ...] | None = None
    whole_numbers: bool = False

    def joined(self, other: "Axis") -> "Axis":
        view = self.view or other.view
        if self.view and other.view:
            view = min(self.view[0], other.view[0]), max(self.view[1], other.view[1])
        return Axis(
            self.label or other.label,
            view,
            self.includes + other.includes,
            self.log or other.log,
            other.ticks if self.ticks is None else self.ticks,
            self.whole_numbers and other.whole_numbers,
        )


@dataclass(frozen=True, eq=False, repr=False)
class Figure:
    """A plot. ``p + q`` overlays two, ``Export`` writes one to a file, and a notebook shows it by itself."""

    noun = "a plot"

    series: tuple[Series, ...]
    x: Axis = Axis()
    y: Axis = Axis()
    #: The options that were given for the whole: title, caption, frame, grid, square and size.
    layout: dict[str, Any] = field(default_factory=dict)

    def __add__(self, other: "Figure") -> "Figure":
        if not isinstance(other, Figure):
            return NotImplemented
        series = self.series + other.series
        return Figure(series, self.x.joined(other.x), self.y.joined(other.y), other.layout | self.layout)

    def __repr__(self) -> str:
        return f'PLOT("{len(self.series)} curve{"s" * (len(self.series) != 1)}")'

    def colors(self) -> list[str]:
        """The colour of each series."""
        colors, used = [], 0
        for each in self.series:
            colors.append(each.style.color or PALETTE[used % len(PALETTE)])
            used += each.style.color is None
        return colors

    def draw(self, axes: Any) -> None:
        """Draw on matplotlib axes, for a figure of your own."""
        from .images import draw

        draw(self, axes)

    def show(self) -> None:
        """Open a window, and wait until it is closed."""
        from .images import open_window

        open_window(self)

    def _repr_png_(self) -> bytes:
        from .images import image

        return image(self, "png", dots_per_inch=100)
