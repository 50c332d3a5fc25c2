"""The figure of a series' cycles: the series, its wavelet power, and its lag behind the climate."""

from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from kermack.analysis.series.result import Correlation, Cycles
from kermack.analysis.series.timescale import DAYS, duration
from kermack.analysis.series.wavelet import CONE
from kermack.views.plots import canvas
from kermack.views.plots.canvas import COOL, INK, WARM, Section
from kermack.views.text import shortened

_MOST_COLUMNS = 1500


def figure(result: Cycles) -> Figure:
    sections = [Section(5.8, lambda band: _periods(band, result))]
    if result.correlation:
        sections.append(Section(2.9, lambda band: _lags(band, result)))
    return canvas.page(result.name, sections)


def _positions(times: Any) -> Any:
    if times.dtype.kind == "M":
        return dates.date2num(times)  # type: ignore[no-untyped-call]
    return np.asarray(times, float)


def _periods(band: SubFigure, result: Cycles) -> None:
    grid = band.add_gridspec(2, 2, width_ratios=(4, 1), height_ratios=(1, 1.8))
    top = band.add_subplot(grid[0, 0])
    power = band.add_subplot(grid[1, 0], sharex=top)
    mean = band.add_subplot(grid[1, 1], sharey=power)
    for axes in (top, power, mean):
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)
    long = result._power.index[-1] * DAYS.get(result.time_unit, 0) > 2 * DAYS["year"]
    unit = "year" if long else result.time_unit
    factor = DAYS[result.time_unit] / DAYS["year"] if long else 1.0
    key = _series(top, result) | _power(power, result, factor) | _spectrum(mean, result, factor)
    power.set_ylabel(f"period ({unit}s)", fontsize=9)
    if result.table["time"].dtype.kind == "M":
        locator = dates.AutoDateLocator()  # type: ignore[no-untyped-call]
        power.xaxis.set_major_locator(locator)
        power.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    else:
        power.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:.10g}"))
        power.set_xlabel(f"time ({result.time_unit}s)", fontsize=9)
    corner = band.add_subplot(grid[0, 1])
    corner.axis("off")
    labels = [canvas.literal(label, 24) for label in key]
    corner.legend(key.values(), labels, loc="center", frameon=False, fontsize=8).set_in_layout(
        False
    )


def _series(axes: Axes, result: Cycles) -> dict[str, Any]:
    x = _positions(result.table["time"].to_numpy())
    axes.plot(x, result.table["value"], color=INK, linewidth=1, gid="series")
    axes.tick_params(labelbottom=False)
    canvas.in_figures(axes.yaxis)
    canvas.from_zero(axes)
    canvas.heading(axes, result.column, 80)
    if not result.climate:
        return {}
    behind = axes.twinx()
    (line,) = behind.plot(x, result.table["climate"], color=COOL[1], linewidth=0.8, alpha=0.7)
    behind.axis("off")
    axes.set_zorder(1)
    axes.patch.set_visible(False)
    return {f"{shortened(result.climate, 13)} (rescaled)": line}


def _power(axes: Axes, result: Cycles, factor: float) -> dict[str, Any]:
    power = result._power.iloc[:, :: 1 + result._power.shape[1] // _MOST_COLUMNS]
    x, periods = _positions(power.columns.to_numpy()), power.index.to_numpy() * factor
    amplitude = np.sqrt(power.to_numpy())
    lengths = np.arange(len(result.table)) + 0.5
    edge = np.minimum(lengths, lengths[::-1]) * result.step * factor / CONE
    times = _positions(result.table["time"].to_numpy())
    top = amplitude[periods[:, None] <= np.interp(x, times, edge)].max(initial=0) or 1
    axes.pcolormesh(x, periods, amplitude, cmap="YlOrBr", vmin=0, vmax=top, rasterized=True)
    cone = axes.fill_between(
        times, edge, periods[-1], facecolor="#ffffffb0", edgecolor="#aaaaaa", hatch="//", gid="cone"
    )
    ridge = result.table["period"].to_numpy() * factor
    jumps = np.abs(np.diff(np.log(ridge), prepend=np.nan)) > 0.15
    (line,) = axes.plot(times, np.where(jumps, np.nan, ridge), color=COOL[4], lw=2, gid="ridge")
    axes.set(yscale="log", ylim=(periods[0], periods[-1]), xlim=(times[0], times[-1]))
    axes.yaxis.set_major_locator(LogLocator(10, (1, 2, 5)))
    axes.yaxis.set_minor_locator(NullLocator())
    canvas.in_figures(axes.yaxis)
    canvas.heading(axes, f"Wavelet power of {result._subject}: darker is stronger", 90)
    return ({"period at each time": line} if result.stretches else {}) | {"too near an end": cone}


def _spectrum(axes: Axes, result: Cycles, factor: float) -> dict[str, Any]:
    spectrum = result.spectrum
    periods = spectrum["period"] * factor
    axes.plot(spectrum["power"], periods, color=WARM[0], gid="spectrum")
    (bound,) = axes.plot(spectrum["bound"], periods, "--", color=INK, linewidth=0.8)
    axes.set_xlim(0, 1.25 * spectrum["power"].max() or 1)
    axes.xaxis.set_major_locator(MaxNLocator(2))
    canvas.in_figures(axes.xaxis)
    axes.tick_params(labelleft=False)
    canvas.heading(axes, "Mean power")
    if result.period:
        axes.axhline(result.period * factor, color=INK, linewidth=0.5)
    found = duration(result.period, result.time_unit) if result.period else "none"
    label = f"dominant period:\n{found}"
    if result.strongest_period and not result.period:
        axes.axhline(result.strongest_period * factor, color=INK, linewidth=0.5, linestyle=":")
        label = f"strongest, unconfirmed:\n{duration(result.strongest_period, result.time_unit)}"
    axes.set_xlabel(label, fontsize=9)
    return {"reach of red noise": bound}


def _lags(band: SubFigure, result: Cycles) -> None:
    named = {"Correlation": result.correlation, "Without seasons": result.anomalies}
    shown = {title: found for title, found in named.items() if found}
    panels = canvas.panels(band, len(shown), len(shown), sharey=True)
    for axes, (title, found) in zip(panels, shown.items(), strict=True):
        key = _curve(axes, found)
        lag = duration(found.lag, result.time_unit)
        canvas.heading(axes, f"{title}: r = {found.r:.2f} at {lag}")
        order = f"{canvas.literal(result.column, 18)} after {canvas.literal(result.climate, 18)}"
        axes.set_xlabel(f"lag ({result.time_unit}s); above 0: {order}", fontsize=9)
    canvas.key_below(band, key)


def _curve(axes: Axes, found: Correlation) -> dict[str, Any]:
    lag, r, bound = (found.curve[name] for name in ("lag", "r", "bound"))
    chance = axes.fill_between(lag, -bound, bound, color=INK, alpha=0.1, linewidth=0)
    axes.axvline(0, color=INK, linewidth=0.5)
    axes.plot(lag, r, color=COOL[0], marker="." if len(lag) < 40 else "", gid="correlation")
    (best,) = axes.plot(found.lag, found.r, "o", color=WARM[0], clip_on=False)
    axes.set_ylim(-1, 1)
    return {"best lag": best, "within reach of chance": chance}
