"""The figure of a fit: each series of data with its curve, then the compartments behind them."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from kermack.inference.result import Fit
from kermack.views.plots import canvas
from kermack.views.plots.canvas import INK, WARM, Section
from kermack.views.plots.curves import Pen, overview
from kermack.views.plots.subject import Subject
from kermack.views.plots.timeline import Timeline

if TYPE_CHECKING:
    from pandas import DataFrame


def fit_figure(fit: Fit) -> Figure:
    subject = Subject(fit.run)
    timeline = Timeline(subject.result)
    names = list(dict.fromkeys(fit.observations["series"]))
    rows, columns = canvas.grid_shape(len(names), 1 if len(names) <= 3 else 3)

    def draw(band: SubFigure) -> None:
        panels = canvas.panels(band, len(names), columns)
        for axes, name in zip(panels, names, strict=True):
            data, curve = (t[t["series"] == name] for t in (fit.observations, fit._curves))
            key = _series(axes, timeline, data, curve.sort_values("time"))
            canvas.heading(axes, name)
            canvas.from_zero(axes)
            timeline.dress(axes, 9 if columns == 1 else 4)
        canvas.key_beside(panels[columns - 1], key)
        canvas.heading(band, _estimates(fit))

    behind = overview(subject, Pen(subject, timeline), "The fitted model's compartments")
    figure = canvas.page(fit.name, [Section(max(2.1 * rows + 0.6, 3.8), draw), behind])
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
