"""Numbers, times and columns for a reader."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from kermack.errors import printable


def number(value: float) -> str:
    """Six figures, with no exponent on a number of people."""
    if math.isnan(value):
        return "none"
    if 1e5 <= abs(value) < 1e12:
        return f"{value:.0f}"
    return f"{value + 0.0:.6g}"


def iso_dates(dates: Any) -> Any:
    """Dates as ISO text, with the time of day only if one of them needs it."""
    dates = np.asarray(dates, "datetime64[s]")
    whole_days = (dates == dates.astype("datetime64[D]")).all()
    return np.datetime_as_string(dates, unit="D" if whole_days else "s")


def counted(count: float, noun: str) -> str:
    return f"1 {noun}" if number(count) == "1" else f"{number(count)} {noun}s"


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 3]}..."


def columns(rows: Sequence[Sequence[str]], indent: str = "  ") -> list[str]:
    """Aligned lines. A row's last cell, which may be long, widens no column."""
    widths: dict[int, int] = {}
    for row in rows:
        filled = max((i for i, cell in enumerate(row) if cell), default=0)
        for i, cell in enumerate(row[:filled]):
            widths[i] = max(widths.get(i, 0), len(cell))
    lines = ("  ".join(cell.ljust(widths.get(i, 0)) for i, cell in enumerate(row)) for row in rows)
    return [printable(indent + line).rstrip() for line in lines]
