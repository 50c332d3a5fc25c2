"""The phase plane with its equilibria, and severe cases against vaccine coverage."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from kermack.analysis.ages.harm import Harm
from kermack.analysis.result import Analysis
from kermack.model.clock import DAYS
from kermack.model.graph import Floats
from kermack.views.plots import canvas
from kermack.views.plots.canvas import COOL, INK, WARM, Section

_ARROWS = 5


def plane_section(result: Analysis) -> Section:
    def draw(band: SubFigure) -> None:
        (axes,) = canvas.panels(band, 1, 1)
        key = _trajectory(axes, result) | _equilibria(axes, result)
        across, up = (canvas.literal(" + ".join(names)) for names in result._plane)
        axes.set_xlabel(across, fontsize=9)
        axes.set_ylabel(up, fontsize=9)
        canvas.in_figures(axes.xaxis)
        canvas.heading(axes, "Phase plane")
        canvas.key_beside(axes, key)

    return Section(3.4, draw)


def _trajectory(axes: Axes, result: Analysis) -> dict[str, Any]:
    if result.run is None:
        return {}
    x, y = (np.sum([result.run[name] for name in names], axis=0) for names in result._plane)
    (line,) = axes.plot(x, y, color=COOL[0], linewidth=1.3, gid="trajectory")
    (start,) = axes.plot(x[:1], y[:1], "s", color=COOL[0], markersize=5)
    _arrows(axes, x, y)
    return {"the model's run": line, "its start": start}


def _arrows(axes: Axes, x: Floats, y: Floats) -> None:
    """Spread evenly along the drawn line, however slowly time passes on it."""
    steps = np.hypot(*(np.diff(values) / (np.ptp(values) or 1) for values in (x, y)))
    if not steps.sum() > 0:
        return
    marks = (np.arange(_ARROWS) + 0.5) / _ARROWS * steps.sum()
    style = {"arrowstyle": "-|>", "color": COOL[0], "shrinkA": 0, "shrinkB": 0, "linewidth": 0}
    for i in np.unique(np.searchsorted(np.cumsum(steps), marks)):
        tip = ((x[i] + x[i + 1]) / 2, (y[i] + y[i + 1]) / 2)
        axes.annotate("", tip, (x[i], y[i]), arrowprops=style, size=14)


def _equilibria(axes: Axes, result: Analysis) -> dict[str, Any]:
    key, drawn = {}, axes.dataLim.frozen()
    for each in result.equilibria:
        if all(name in each.state for names in result._plane for name in names):
            x, y = (sum(np.sum(each.state[name]) for name in names) for names in result._plane)
            colour = WARM[0] if each.kind == "endemic" else INK
            fill = colour if each.stable else "white"
            label = f"{each.kind}, {'stable' if each.stable else 'unstable'}"
            # A far disease-free state would squeeze the spiral into a line.
            far = abs(x - drawn.x1) > 3 * drawn.width > 0 and each.kind != "endemic"
            if far and not each.stable and len(result.equilibria) > 1:
                label, x, y = f"{label}: at {x:.4g}", np.nan, np.nan
            (point,) = axes.plot(x, y, "o", color=colour, markerfacecolor=fill, markersize=7)
            point.set(gid="equilibrium", zorder=4)
            key[label] = point
    return key


def harm_section(harm: Harm, unit: str) -> Section:
    def draw(band: SubFigure) -> None:
        cases, ages = canvas.panels(band, 2, 2)
        coverage, severe = np.array(harm.coverage), np.array(harm.severe)
        cases.fill_between(coverage, 1, np.maximum(severe, 1), color=WARM[0], alpha=0.18, lw=0)
        cases.axhline(1, color=INK, linewidth=0.6)
        key = {
            "severe cases": cases.plot(coverage, severe, color=WARM[0], gid="severe")[0],
            "all cases": cases.plot(coverage, harm.cases, color=COOL[0])[0],
        }
        if harm.worst_coverage:
            (point,) = cases.plot(harm.worst_coverage, harm.worst_ratio, "o", color=WARM[0])
            key[f"worst coverage: {harm.worst_coverage:.3g}"] = point
        if harm.safe_coverage:
            (point,) = cases.plot(harm.safe_coverage, 1, "D", color=COOL[1])
            key[f"helps above {harm.safe_coverage:.3g}"] = point
        years = np.array(harm.mean_age, float) * DAYS[unit] / DAYS["year"]
        ages.plot(coverage, years, color=INK)
        canvas.heading(cases, "Cases, as a ratio to no vaccination")
        canvas.heading(ages, "Mean age at infection (years)")
        for axes in (cases, ages):
            axes.set_xlabel("coverage", fontsize=9)
            axes.set_xlim(0, coverage[-1])
            canvas.from_zero(axes)
        canvas.key_below(band, key)

    return Section(3.3, draw)
