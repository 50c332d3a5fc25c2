"""The figure of a fit: each series of data with its curve, then the compartments behind them."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from kermack.inference.result import Fit
from kermack.views.plots import canvas
from kermack.views.plots.canvas import INK, WARM, Section
from kermack.views.plots.curves import Pen, Totals
from kermack.views.plots.subject import Subject
from kermack.views.plots.timeline import Timeline

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_STACKED = 3


def fit_figure(fit: Fit) -> Figure:
    subject = Subject(fit.run)
    timeline = Timeline(subject.result)
    totals = Totals(subject, Pen(subject, timeline))
    names, behind = list(dict.fromkeys(fit.observations["series"])), len(totals.groups)

    def draw_data(band: SubFigure, panels: list[Axes], columns: int) -> None:
        for axes, name in zip(panels, names, strict=True):
            data, curve = (t[t["series"] == name] for t in (fit.observations, fit._curves))
            key = _series(axes, timeline, data, curve.sort_values("time"))
            canvas.heading(axes, name, 110 // columns)
            canvas.from_zero(axes)
            timeline.dress(axes, columns)
        canvas.key_beside(panels[columns - 1], key)
        canvas.heading(band, _estimates(fit))

    def draw_compartments(panels: list[Axes]) -> None:
        totals.draw(panels)
        summed = f", summed over {totals.summed_over}" * bool(totals.summed_over)
        canvas.heading(panels[0], f"The fitted model's compartments{summed}")

    def draw_stacked(band: SubFigure) -> None:
        panels = canvas.panels(band, len(names) + behind, 1)
        draw_data(band, panels[: len(names)], 1)
        draw_compartments(panels[len(names) :])

    sections = [Section(max(2.0 * (len(names) + behind), 5.6) + 0.6, draw_stacked)]
    if len(names) > _MOST_STACKED:
        rows, across = canvas.grid_shape(len(names), 3)
        sections = [
            Section(
                1.8 * rows + 0.8,
                lambda b: draw_data(b, canvas.panels(b, len(names), across), across),
            ),
            Section(1.9 * behind + 0.8, lambda b: draw_compartments(canvas.panels(b, behind, 1))),
        ]
    figure = canvas.page(fit.name, sections)
    canvas.key_below(figure, timeline.key())
    return figure


def _series(
    axes: Axes, timeline: Timeline, data: "DataFrame", curve: "DataFrame"
) -> dict[str, Any]:
    x = timeline.positions(curve["time"])
    low, expected, high = (curve[name].to_numpy(float) for name in ("low", "expected", "high"))
    band = axes.fill_between(x, low, high, color=WARM[0], alpha=0.18, linewidth=0)
    (line,) = axes.plot(x, expected, color=WARM[0], linewidth=1.7, gid="fit")
    size = float(np.clip(40 / np.sqrt(len(data)), 1.5, 4.5))
    when, observed = timeline.positions(data["time"]), data["observed"].to_numpy(float)
    (points,) = axes.plot(when, observed, "o", color=INK, markersize=size, gid="data")
    points.set(clip_on=False, in_layout=False)
    return {"data": points, "fit": line, "95% of data": band}


def _estimates(fit: Fit) -> str:
    shown = {"R0": fit.r0, **fit.estimates} if fit.r0 else fit.estimates
    values = ",  ".join(f"{name} = {estimate.value:.4g}" for name, estimate in shown.items())
    return values if fit.converged else f"NOT CONVERGED:  {values}"
