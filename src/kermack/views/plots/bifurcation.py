"""The figure of a bifurcation diagram: attractors against a parameter, and their exponents."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from kermack.analysis.attractors.result import Attractor, Bifurcation
from kermack.views.plots import canvas
from kermack.views.plots.canvas import COOL, INK, WARM, Section

_BY_CYCLES = {1: COOL[0], 2: COOL[1], 3: WARM[1], 4: COOL[2]}
_BY_KIND = {
    "equilibrium": ("steady state", COOL[5]),
    "disease-free": ("dies out", COOL[4]),
    "chaos": ("chaos", WARM[0]),
    "irregular": ("irregular", WARM[4]),
    "unsettled": ("not settled", "#aaaaaa"),
}
_MARKS = {
    "fold": ("fold", "s"),
    "hopf": ("Hopf", "^"),
    "flip": ("flip", "v"),
    "threshold": ("threshold", "D"),
}


def figure(result: Bifurcation) -> Figure:
    def draw(band: SubFigure) -> None:
        diagram, exponents = canvas.panels(band, 2, 1)
        diagram.get_gridspec().set_height_ratios([3, 1])  # type: ignore[union-attr]
        canvas.key_beside(diagram, _diagram(diagram, result))
        _exponents(exponents, result)

    sections = [Section(6.0, draw)]
    drawn = [i for i, point in enumerate(result.points) if point._orbit is not None]
    if drawn and len(result._plane) == 2:
        rows, columns = canvas.grid_shape(len(drawn), 3)
        planes = Section(2.6 * rows + 0.4, lambda band: _planes(band, result, drawn, columns))
        sections = [planes, Section(4.6, draw)]
    return canvas.page(result.name, sections)


def _style(found: Attractor, result: Bifurcation) -> tuple[str, str]:
    """A label for the key, and its colour."""
    if found.kind != "cycle":
        return _BY_KIND[found.kind]
    count = len(next(iter(found.samples.values())))
    if count not in _BY_CYCLES:
        return "longer cycle", WARM[2]
    if not found.cycles:
        return "cycle" if count == 1 else f"cycle of {count} points", _BY_CYCLES[count]
    lengths = {round(p.period / p.cycles, 9) for p in result.points if p.period and p.cycles}
    if len(lengths) > 1:
        return f"{count} × the forcing period", _BY_CYCLES[count]
    return f"{found.period:.4g}-{result.time_unit} cycle", _BY_CYCLES[count]


def _attractors(result: Bifurcation) -> list[tuple[float, Attractor, bool]]:
    """Each with its value, and whether the model's own initial state leads to it."""
    found = [(p.value, one, one is p) for p in result.points for one in (*p.others, p)]
    return [item for item in found if item[1].samples]


def _dots(axes: Axes, result: Bifurcation, dots: list[tuple[float, Attractor, bool, Any]]) -> None:
    groups: dict[tuple[bool, str], list[tuple[float, float]]] = {}
    for value, found, own, heights in dots:
        groups.setdefault((own, _style(found, result)[1]), []).extend((value, y) for y in heights)
    size = float(np.clip(30 / np.sqrt(len(result.points)), 1.5, 5))
    for (own, colour), pairs in sorted(groups.items()):
        x, y = np.reshape(pairs, (-1, 2)).T
        gid, marker, edge = ("own", "o", 0.0) if own else ("others", "x", size / 5)
        axes.plot(x, y, marker, color=colour, ms=size, mew=edge, gid=gid, rasterized=len(x) > 5000)


def _diagram(axes: Axes, result: Bifurcation) -> dict[str, Any]:
    found = _attractors(result)
    names = list(found[0][1].samples) if found else [""]
    name = next((name for name in reversed(result._plane) if name in names), names[0])
    heights = [(*a.samples[name], *(a.range[name] if a.range else ())) for _, a, _ in found]
    _dots(axes, result, [(*item, own) for item, own in zip(found, heights, strict=True)])
    ordered = sorted(found, key=lambda item: (item[1].kind != "cycle", item[1].cycles or 0))
    styles = dict(_style(one, result) for _, one, _ in ordered)
    key = {label: Line2D([], [], ls="", marker="o", color=c) for label, c in styles.items()}
    if not all(own for _, _, own in found):
        key["from other starts"] = Line2D([], [], ls="", marker="x", color=INK)
    ranged = [(value, one) for value, one, _ in found if one.range]
    for value, one in ranged:
        assert one.range
        axes.vlines(
            value, *one.range[name], _style(one, result)[1], lw=1.2, alpha=0.25, gid="range"
        )
    key |= _branches(axes, result, name)
    settled = [h for h, item in zip(heights, found, strict=True) if item[1].kind != "unsettled"]
    _scale(axes, np.array([y for own in settled or heights for y in own]), bool(result.branches))
    forced = any(one.cycles or (one.kind == "chaos" and not one.range) for _, one, _ in found)
    what = ", once in each forcing period" if forced else ", lowest to highest" * bool(ranged)
    canvas.heading(axes, f"{name} in the long run{what}")
    return key


def _scale(axes: Axes, heights: Any, branches: bool) -> None:
    """Logarithmic where troughs would be lost. Zero then keeps a place at the foot."""
    positive = heights[heights > 0]
    if branches or not len(positive) or positive.max() < 100 * positive.min():
        return
    if len(positive) == len(heights):
        axes.set_yscale("log")
    else:
        least = 10 ** np.floor(np.log10(positive.min()))
        axes.set_yscale("symlog", linthresh=least, linscale=1)
        axes.set_ylim(-least / 3, 2 * positive.max())


def _branches(axes: Axes, result: Bifurcation, name: str) -> dict[str, Any]:
    key = {}
    if not all(name in branch.state for branch in result.branches):
        return {}
    for branch in result.branches:
        x, y, stable = map(np.array, (branch.value, branch.state[name], branch.stable))
        ends = [0, *(np.flatnonzero(np.diff(stable)) + 1), len(x)]
        for first, last in zip(ends, ends[1:], strict=False):  # noqa: RUF007
            label, dashes = ("stable", "-") if stable[first] else ("unstable", "--")
            part = slice(first, last + 1)
            (line,) = axes.plot(x[part], y[part], dashes, color=INK, lw=1.1, zorder=1, gid=label)
            key[f"{label} equilibrium"] = line
    for transition in result.transitions:
        label, marker = _MARKS.get(transition.kind, (transition.kind, "o"))
        at = transition.value, transition.state[name]
        (key[label],) = axes.plot(*at, marker, color=WARM[3], mfc="white", ms=7, gid=label)
    return key


def _exponents(axes: Axes, result: Bifurcation) -> None:
    known = [item for item in _attractors(result) if item[1].lyapunov is not None]
    axes.axhline(0, color=INK, lw=0.6)
    _dots(axes, result, [(*item, [item[1].lyapunov]) for item in known])
    canvas.heading(axes, f"Largest Lyapunov exponent, per {result.time_unit}")
    axes.set_xlabel(canvas.literal(result.parameter), fontsize=9)
    canvas.in_figures(axes.xaxis)


def _planes(band: SubFigure, result: Bifurcation, drawn: list[int], columns: int) -> None:
    grid = list(band.subplots(-(-len(drawn) // columns), columns, squeeze=False).flat)
    for spare in grid[len(drawn) :]:
        spare.remove()
    for axes, index in zip(grid, drawn, strict=False):
        point, heights = result.points[index], []
        for found in (*point.others, point):
            assert found._orbit is not None
            resting = found.kind in ("equilibrium", "disease-free")
            x, y = (found._orbit[-1:] if resting else found._orbit).T
            y = y * (found.kind != "disease-free")
            form = "o" if resting or len(x) < 70 else "-" if found is point else "--"
            width = 1.3 if found.kind == "cycle" else 0.4
            axes.plot(x, y, form, color=_style(found, result)[1], lw=width, ms=4, gid="orbit")
            heights.append(y)
        _scale(axes, np.concatenate(heights), False)
        label = _style(point, result)[0]
        canvas.heading(axes, f"{result.parameter} = {point.value:.5g}: {label}", 120 // columns)
        axes.set_xlabel(canvas.literal(result._plane[0]), fontsize=9)
        axes.set_ylabel(canvas.literal(result._plane[1]), fontsize=9)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
        axes.locator_params(axis="x", nbins=4)
        canvas.in_figures(axes.xaxis)
        if axes.get_yscale() == "linear":
            canvas.in_figures(axes.yaxis)
