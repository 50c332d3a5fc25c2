"""A result that has no time axis left, such as the final state or the peaks of a sweep."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from kermack.errors import listing
from kermack.views import runs
from kermack.views.plots import canvas
from kermack.views.plots.canvas import Section
from kermack.views.plots.subject import Subject

if TYPE_CHECKING:
    from xarray import DataArray

_MOST_TICKS = 20


def across(subject: Subject, dim: str) -> Section:
    """A panel for each variable, along the runs or along one dimension."""
    curves = {name: subject.over_strata(name, [dim]) for name in subject.names}
    curves = {name: curve for name, curve in curves.items() if dim in curve[1].dims}
    rows, columns = canvas.grid_shape(len(curves), 3)
    others = [other for other in runs.strata_of(subject.result) if other != dim]

    def draw(band: SubFigure) -> None:
        panels = canvas.panels(band, len(curves), columns)
        for axes, (name, (label, values)) in zip(panels, curves.items(), strict=True):
            _along(axes, values, dim, subject.colours[name])
            canvas.heading(axes, label, 110 // columns)
            canvas.from_zero(axes)
        if others:
            canvas.heading(band, f"Summed over {listing(others)}")

    return Section(2.4 * rows + 0.8, draw)


def _along(axes: Axes, values: "DataArray", dim: str, colour: str) -> None:
    swept = runs.swept(values)
    name, x = next(iter(swept.items())) if swept else (dim, values[dim].values)
    axes.set_xlabel(canvas.literal(name), fontsize=9)
    if x.dtype.kind in "fi":
        axes.plot(x, values.values, "." if dim == "run" else "-", color=colour)
        return
    axes.bar(np.arange(len(x)), values.values, color=colour)
    named = np.arange(0, len(x), -(-len(x) // _MOST_TICKS))
    axes.set_xticks(named, [canvas.literal(label, 16) for label in x[named]], rotation=90)


def side_by_side(subject: Subject) -> Section:
    """One number for each variable."""

    def draw(band: SubFigure) -> None:
        (axes,) = canvas.panels(band, 1, 1)
        heights = [float(subject.result[name]) for name in subject.names]
        colours = [subject.colours[name] for name in subject.names]
        bars = axes.bar(np.arange(len(heights)), heights, color=colours)
        axes.set_xticks(np.arange(len(heights)), [canvas.literal(n, 16) for n in subject.names])
        axes.bar_label(bars, fmt="%.6g", fontsize=8)

    return Section(3.6, draw)
