"""Bands of a figure about thresholds: R along a run, elasticities, pathways and critical values."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from kermack.analysis.critical import Critical
from kermack.analysis.peak import Peak
from kermack.views import runs
from kermack.views.plots import canvas
from kermack.views.plots.canvas import COOL, FAINT, INK, WARM, Section
from kermack.views.plots.subject import Subject
from kermack.views.plots.timeline import Timeline
from kermack.views.text import number

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset

_MOST_BARS = 16
_MOST_WRITTEN = 8
_MOST_TICKS = 24


def course_section(course: "Dataset", peak: Peak | None = None) -> Section:
    """The infected of the host of interest with their peak, above the effective R."""

    def draw(band: SubFigure) -> None:
        timeline, (above, below) = Timeline(course), canvas.panels(band, 2, 1)
        compartments = [name for name, v in course.items() if runs.kind_of(v) == "compartment"]
        label, sick = Subject(course[compartments]).focus(())
        above.plot(timeline.x, sick.values, color=WARM[0], linewidth=1.7, gid="infected")
        told = _mark_peak(above, timeline, runs.elapsed(course).values, peak)
        canvas.heading(above, f"Infected ({label}){told}")
        _plot_r(below, timeline.x, course["r_effective"].values)
        canvas.heading(below, "Effective R along the run")
        for axes in (above, below):
            canvas.from_zero(axes)
            timeline.dress(axes)
        canvas.key_below(band, timeline.key())

    return Section(4.2, draw)


def _mark_peak(axes: Axes, timeline: Timeline, times: Any, peak: Peak | None) -> str:
    if not peak or peak.shape != "peak" or peak.time is None or peak.count is None:
        return ""
    when = f"on {peak.date}" if peak.date else f"at {timeline.unit or 'time'} {peak.time:.4g}"
    count = f"{peak.count:,.0f}".replace(",", "\u2009") if peak.count > 1e3 else f"{peak.count:.4g}"
    if peak.time > times[-1]:
        return f": the peak of {count} comes later, {when}"
    x = np.interp(peak.time, times, timeline.x)
    axes.plot(x, peak.count, "o", color=INK, markersize=4, gid="peak")
    return f": a peak of {count} {when}"


def _plot_r(axes: Axes, x: Any, numbers: Any) -> None:
    finite = np.where(np.isfinite(numbers), numbers, np.nan)
    axes.plot(x, finite, color=COOL[0], linewidth=1.7, gid="r")
    axes.axhline(1, color=INK, linewidth=0.8, linestyle="--")
    axes.update_datalim([(x[0], 1)])
    if np.isnan(finite).all():
        axes.text(0.5, 0.5, "R is infinite or undefined", ha="center", transform=axes.transAxes)


def elasticity_section(elasticities: Mapping[str, float | None]) -> Section:
    """The largest as bars, of those that are not 0."""
    known = {name: value for name, value in elasticities.items() if value and abs(value) >= 5e-4}
    names = sorted(known, key=lambda name: -abs(known[name]))[:_MOST_BARS]

    def draw(band: SubFigure) -> None:
        axes, values = band.subplots(), [known[name] for name in names]
        colours = [WARM[0] if value > 0 else COOL[0] for value in values]
        bars = axes.barh(range(len(names)), values, 0.65, color=colours, gid="elasticity")
        axes.bar_label(bars, [f"{v:+.3g}".replace("-", "−") for v in values], padding=3, fontsize=8)
        axes.set_yticks(range(len(names)), [canvas.literal(name, 24) for name in names])
        reach = 1.15 * max(map(abs, values), default=1)
        axes.set(xlim=(-reach, reach), ylim=(max(len(names), 1) - 0.5, -0.5), xticks=[])
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.spines[:].set_visible(False)
        axes.tick_params(labelsize=9, length=0)
        axes.grid(axis="y", color=FAINT, linewidth=0.6)
        axes.set_axisbelow(True)
        title = "Change in R0, in %, when a parameter rises by 1%"
        canvas.heading(axes, title + f" (the {_MOST_BARS} largest)" * (len(known) > _MOST_BARS))

    return Section(0.6 + 0.24 * max(len(names), 1), draw)


def pathways_section(matrix: "DataFrame") -> Section:
    values, count = matrix.to_numpy(float), len(matrix)

    def draw(band: SubFigure) -> None:
        axes, top = band.subplots(), values.max() or 1
        image = axes.imshow(values, cmap="Oranges", vmin=0, vmax=top, aspect="auto", gid="matrix")
        ticks = range(0, count, -(-count // _MOST_TICKS))
        labels = [canvas.literal(matrix.index[i], 28) for i in ticks]
        crowded = len(labels) * max(map(len, labels)) > 80
        slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
        axes.set_xticks(ticks, labels, **(slant if crowded else {}))
        axes.set_yticks(ticks, labels)
        axes.tick_params(labelsize=8, length=0)
        axes.spines[:].set_visible(False)
        axes.set_xlabel("one case among", fontsize=9)
        axes.set_ylabel("new cases among", fontsize=9)
        if count > _MOST_WRITTEN:
            canvas.colour_bar(band, image, [axes], "new cases per case")
        for (row, column), value in np.ndenumerate(values) if count <= _MOST_WRITTEN else ():
            colour = "white" if value > 0.6 * top else INK
            axes.text(column, row, f"{value:.3g}", ha="center", va="center", color=colour)
        canvas.heading(axes, "Who infects whom, with everyone susceptible")

    return Section(min(1.4 + 0.4 * count, 5.5), draw)


def critical_section(critical: Critical) -> Section:
    name = f"factor on {critical.parameter}" if critical.is_factor else critical.parameter

    def draw(band: SubFigure) -> None:
        (axes,) = canvas.panels(band, 1, 1)
        x, numbers = np.array(critical.values), np.array(critical.r_effective, float)
        key, title = {}, f"No value of {name} in this span brings the effective R to 1"
        if len(x):
            _plot_r(axes, x, numbers)
        now = numbers[x == critical.present]
        if np.isfinite(now).any():
            label = f"now: {number(critical.present)}"
            (key[label],) = axes.plot(critical.present, now[0], "o", color=INK, ms=5, clip_on=False)
        if critical.value is not None:
            label = f"critical: {critical.value:.4g}"
            (key[label],) = axes.plot(critical.value, 1, "D", color=WARM[0], ms=6, gid="critical")
            title = f"The effective R is under 1 with {name} {critical.safe} {critical.value:.4g}"
        canvas.from_zero(axes)
        # R may grow without bound, as when a rate of recovery nears 0.
        axes.set_ylim(top=min(axes.get_ylim()[1], 3 * np.nanmax([1, *now])))
        axes.margins(x=0.01)
        canvas.in_figures(axes.xaxis)
        axes.set_xlabel(canvas.literal(name), fontsize=9)
        axes.set_ylabel("effective R", fontsize=9)
        canvas.heading(axes, title)
        if key:
            canvas.key_beside(axes, key)

    return Section(2.8, draw)
