"""The figure of a comparison: the course of each scenario, and a bar for each of its outcomes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from kermack.decisions.comparison.result import Comparison
from kermack.views.plots import canvas
from kermack.views.plots.canvas import COOL, INK, WARM, Section
from kermack.views.plots.captions import ALARM
from kermack.views.plots.timeline import Timeline

_COLOURS = (INK, COOL[0], WARM[0], COOL[1], WARM[1], COOL[2], COOL[4], *WARM[2:], *COOL[5:])
_MOST_CURVES, _MOST_OUTCOMES = 4, 12


def figure(result: Comparison) -> Figure:
    colours = {name: _COLOURS[i % len(_COLOURS)] for i, name in enumerate(result.scenarios)}
    sections = [_curves(result, colours)] * bool(result._curves) + [_bars(result, colours)]
    runs = f"{result.runs:,} paired runs, with the range of 95%" if result.runs else ""
    return canvas.page(canvas.titled(result.name, runs), sections)


def _curves(result: Comparison, colours: dict[str, str]) -> Section:
    timeline, curves = Timeline.of(result._clock, result._times), list(result._curves.items())
    curves = curves[:_MOST_CURVES]

    def draw(band: SubFigure) -> None:
        key = {}
        for axes, (title, own) in zip(canvas.panels(band, len(curves), 1), curves, strict=True):
            for i, (name, (low, middle, high)) in enumerate(own.items()):
                style = "--" if name == result.baseline or i >= len(_COLOURS) else "-"
                (key[name],) = axes.plot(
                    timeline.x, middle, style, color=colours[name], lw=1.4, zorder=2 + (not i)
                )
                if result.runs:
                    axes.fill_between(timeline.x, low, high, color=colours[name], alpha=0.12, lw=0)
            if title in result._bounds:
                label, bound = result._bounds[title]
                (key[f"limit: {label}"],) = axes.plot(
                    timeline.x, bound, ":", color=ALARM, linewidth=1.4
                )
            canvas.heading(axes, title)
            canvas.from_zero(axes)
            timeline.dress(axes)
        canvas.key_below(band, key)

    return Section(2.0 * len(curves) + 0.7 + 0.2 * (len(colours) // 5), draw)


def _bars(result: Comparison, colours: dict[str, str]) -> Section:
    outcomes = list(result.outcomes)[:_MOST_OUTCOMES]
    rows, columns = canvas.grid_shape(len(outcomes), 3)

    def draw(band: SubFigure) -> None:
        panels = canvas.panels(band, len(outcomes), columns, sharey=True, sharex=False)
        for axes, outcome in zip(panels, outcomes, strict=True):
            _outcome(axes, result, outcome, list(colours.values()))
        panels[0].set_yticks(range(len(colours)), [canvas.literal(name, 28) for name in colours])
        panels[0].set_ylim(len(colours) - 0.4, -0.6)

    return Section(rows * (0.22 * len(colours) + 0.45), draw)


def _outcome(axes: Axes, result: Comparison, outcome: str, colours: list[str]) -> None:
    effects = [own[outcome] for own in result.scenarios.values()]
    origin = result._clock.start if result._kinds[outcome] == "date" else 0
    values, low, high = (
        np.array([getattr(effect, field) for effect in effects], float) - origin
        for field in ("value", "low", "high")
    )
    axes.barh(
        range(len(effects)), np.nan_to_num(values), 0.65, color=colours, alpha=0.8, gid=outcome
    )
    axes.hlines(range(len(effects)), low, high, color=INK, linewidth=1)
    ends = np.fmax(np.fmax(values, high), 0)
    for row, (name, effect) in enumerate(zip(result.scenarios, effects, strict=True)):
        label = result._shown(outcome, effect.value)
        if effect.averted_share is not None and name != result.baseline:
            digits = int(0 < abs(effect.averted_share) < 0.01 or 0.99 < effect.averted_share < 1)
            label += f" ({-effect.averted_share + 0.0:+.{digits}%})".replace("-", "−")
        if result.runs and effect.value is not None and effect.high is None:
            label += ", or never"
        axes.annotate(
            label, (ends[row], row), (3, 0), textcoords="offset points", size=7.5, va="center"
        )
    least = float(np.fmin(np.fmin(values, low), 0).min())
    axes.set(xlim=(least, ends.max() + 0.85 * (ends.max() - least or 1)), xticks=[])
    axes.spines["bottom"].set_visible(False)
    axes.grid(False)
    canvas.heading(axes, outcome, 36)
