"""Figures and tables as files."""

import csv
import io
import math
import os
import re
import shutil
from decimal import Decimal
from pathlib import Path
from typing import Any
from uuid import uuid4

import sympy as sp

from .. import settings
from ..catalog import procedure
from ..errors import ApplError
from ..numerics.evaluate import to_decimals
from ..symbolic.values import describe, exact, is_list, show
from .figure import Figure
from .laws import TOPIC

IMAGE_KINDS = ("png", "svg", "pdf", "eps", "ps", "jpg", "jpeg")
#: What makes a spreadsheet run a cell. It may follow a separator of another locale, which would start a new cell.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=\s*[-=+@＝＋－＠])")


@procedure(TOPIC, [('Export("table.csv", [["p", "quantile"], [1/2, IDF(ExponentialRV(1), 1/2)]]);', "")])
def Export(file: str | os.PathLike[str], content: Any) -> None:
    """Write a plot as .png, .svg, .pdf, .eps or .jpg, or a list of rows as .csv. A file of that name is replaced.

    In a table, numbers are written as decimals, and text that a spreadsheet would run as a formula gets an apostrophe
    before it. A plot written as .csv gives the points of its curves.
    """
    if not isinstance(file, str | os.PathLike):
        raise ApplError(f'the first argument must be a file name such as "plot.png", not {describe(file)}')
    path = Path(os.path.expanduser(file))
    kind = path.suffix.lower().lstrip(".")
    if kind == "csv":
        data = _table(_points(content) if isinstance(content, Figure) else content).encode("utf-8", "replace")
    elif kind not in IMAGE_KINDS:
        raise ApplError(f'the name "{file}" must end in .png, .svg, .pdf, .eps, .jpg or .csv')
    elif isinstance(content, Figure):
        from .images import image

        data = image(content, kind)
    else:
        raise ApplError(f"a .{kind} file needs a plot, not {describe(content)}")
    _replace(path, data)


def _replace(path: Path, data: bytes) -> None:
    """The file is either as it was or complete, even after an interrupt."""
    try:
        target = path.resolve()
        draft = target.with_name(f".{uuid4().hex}.part")
        try:
            draft.write_bytes(data)
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except (OSError, ValueError) as error:
        raise ApplError(f'cannot write "{path}": {getattr(error, "strerror", None) or error}') from None


def write_new_image(figure: Figure, kind: str) -> str:
    """Write a file such as plot-1.png, with the first number that is free, and return its name."""
    from .images import image

    data, number = image(figure, kind), 1
    while True:
        name = f"plot-{number}.{kind}"
        try:
            with open(name, "xb") as file:
                file.write(data)
        except FileExistsError:
            number += 1
        except OSError as error:
            raise ApplError(f'cannot write "{name}": {error.strerror}') from None
        else:
            return name


def _points(figure: Figure) -> list[list[object]]:
    rows: list[list[object]] = [["curve", "x", "y"]]
    for number, series in enumerate(figure.series, 1):
        points = series.dots if series.is_discrete and series.dots is not None else series.line
        # Plots are computed to five digits.
        rows += [
            [series.style.legend or number, float(x), float(f"{y:.5g}")] for x, y in points if math.isfinite(x + y)
        ]
    return rows


def _table(rows: Any) -> str:
    if not is_list(rows):
        raise ApplError(f"a .csv file needs a list of rows, not {describe(rows)}")
    table = [[_cell(value) for value in (row if is_list(row) else [row])] for row in rows]
    waiting = [cell for row in table for cell in row if not isinstance(cell, str)]
    decimals = iter(to_decimals(waiting, settings.digits.get()))
    text = io.StringIO()
    csv.writer(text).writerows([cell if isinstance(cell, str) else next(decimals) for cell in row] for row in table)
    return text.getvalue()


def _cell(value: object) -> str | sp.Expr:
    """The text of a cell, or the exact number that is still to be rounded."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Decimal | float | sp.Float):
        return str(value)
    if not isinstance(value, str):
        number = exact(value, "each cell that is not text")
        if not number.free_symbols:
            # Through Decimal, because Python refuses to write a long int.
            return str(Decimal(number.p)) if number.is_Integer else number
        value = show(number, most=30_000)
    return _FORMULA_START.sub(r"\1'", value)
