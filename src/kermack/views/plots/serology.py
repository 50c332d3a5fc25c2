"""The figure of a serological survey: the share positive by age, then the force behind it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import PercentFormatter

from kermack.inference.serology.catalytic import exposure
from kermack.inference.serology.goodness import pools, share_interval
from kermack.inference.serology.result import Serology
from kermack.views.plots import canvas
from kermack.views.plots.canvas import COOL, INK, WARM, Section

_MOST_POINTS = 50


def figure(result: Serology) -> Figure:
    oldest = 1.02 * float(result.table["age_to"].max())

    def draw(band: SubFigure) -> None:
        panels = canvas.panels(band, 1 + bool(result.breaks), 1)
        _shares(panels[0], result, oldest)
        if result.breaks:
            _forces(panels[1], result, oldest)
        panels[-1].set(xlim=(0, oldest), xlabel="Age (years)")
        shown = {
            "Force of infection per year": result.force_of_infection,
            f"R0 ({result.survival} survival)": result.r0,
        }
        values = [f"{name} = {found.value:.3g}" for name, found in shown.items() if found]
        canvas.heading(band, ",  ".join(values))

    return canvas.page(result.name, [Section(6.4 if result.breaks else 4.6, draw)])


def _shares(axes: Axes, result: Serology, oldest: float) -> None:
    table = result.table
    start, end, positive, total = (
        table[name].to_numpy(float) for name in ("age_from", "age_to", "positive", "total")
    )
    # Points that stand for a person or two would all lie at 0% and 100%.
    least = total.sum() / _MOST_POINTS if len(table) > _MOST_POINTS else 0
    starts = pools(total[:, None], [least])
    years, positive, total = (
        np.add.reduceat(x, starts) for x in (total * (start + end) / 2, positive, total)
    )
    share, (low, high) = positive / total, share_interval(positive, total)
    errors = [share - low, high - share]
    points = axes.errorbar(years / total, share, errors, fmt="o", color=INK, ms=3.5, elinewidth=0.7)
    points[0].set(gid="data", clip_on=False, in_layout=False)
    ages = np.union1d(np.linspace(0, oldest, 400), result.breaks)
    hazard = exposure(ages, np.array([0, *result.breaks, np.inf])) @ [
        f.value for f in result.forces
    ]
    (line,) = axes.plot(ages, -np.expm1(-hazard), color=WARM[0], linewidth=1.7, gid="fit")
    axes.set_ylim(0, min(1.02, 1.06 * axes.dataLim.y1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    pooled = ", ages pooled" * bool(least)
    canvas.heading(axes, f"Share with antibodies{pooled}.  Fit {result._verdict}")
    canvas.key_beside(axes, {"data, 95% interval": points, "fit": line})


def _forces(axes: Axes, result: Serology, oldest: float) -> None:
    edges = [0, *result.breaks, oldest]
    value, low, high = np.array([(f.value, f.low, f.high) for f in result.forces], float).T
    top = 1.1 * np.nanmax([value, high])
    ends = np.nan_to_num(high, nan=top)
    band = axes.stairs(
        ends, edges, baseline=np.nan_to_num(low), fill=True, color=COOL[0], alpha=0.18
    )
    line = axes.stairs(value, edges, baseline=None, color=COOL[0], linewidth=1.7, gid="force")
    line.set(clip_on=False, in_layout=False, zorder=3)
    axes.set_ylim(0, top)
    canvas.heading(axes, "Force of infection per year")
    canvas.key_beside(axes, {"estimate": line, "95% interval": band})
