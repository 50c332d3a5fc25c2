"""A model's flow diagram: a box for each compartment, and an arrow for each flow."""

import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from kermack.errors import listing
from kermack.model.declaration import Declaration
from kermack.model.syntax import End, Flow
from kermack.views import terms
from kermack.views.notation import plain, plain_selector
from kermack.views.plots.canvas import COOL, DPI, INK, WARM, Page, literal
from kermack.views.plots.placement import families, place
from kermack.views.plots.routing import Box, Sheet

_NAME_POINTS, _LABEL_POINTS = 13, 8
_LINE = 0.14
_MOST_PIXELS = 8000


@dataclass(frozen=True)
class Arrow:
    source: str | None
    target: str | None
    lines: tuple[str, ...]
    """The flow's name, and then its rate."""

    @property
    def size(self) -> complex:
        widest = max(_width(line, _LABEL_POINTS) for line in self.lines)
        return complex(widest, _LINE * len(self.lines))


def diagram(model: Declaration) -> Figure:
    arrows = [
        Arrow(_name(source), _name(flow.route.target), _label(model, flow, source))
        for flow in model.flows.values()
        for source in flow.route.sources or [None]
    ]
    boxes = _boxes(model, arrows)
    figure = Page(dpi=DPI)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    counts = terms.stage_counts(model)
    for name, box in boxes.items():
        stages = f"{plain(counts[name])} stages" if name in counts else ""
        _draw_box(axes, box, name, stages, name in model.infected)
    sheet = Sheet(list(boxes.values()))
    for arrow, path, label in _routed(sheet, boxes, arrows):
        _draw_arrow(axes, arrow, path, label)
    _frame(figure, axes, sheet, model)
    return figure


def _name(end: End | None) -> str | None:
    return str(end.name) if end else None


def _width(text: str, points: float) -> float:
    font = FontProperties(size=points)
    return float(text_to_path.get_text_width_height_descent(text, font, False)[0] / 72)


def _label(model: Declaration, flow: Flow, source: End | None) -> tuple[str, ...]:
    rate = plain(terms.simplified(model, flow.rate)).replace(" / ", "/").replace(" * ", " · ")
    rate += f" per {model.clock.unit}" * (flow.kind in ("total", "inflow"))
    ends = (("from", source), ("into", flow.route.target))
    strata = [
        f"{word} {plain_selector(end.selector)}" for word, end in ends if end and end.selector
    ]
    return flow.name, *textwrap.wrap(rate, 24, max_lines=3, placeholder=" ..."), *strata


def _boxes(model: Declaration, arrows: list[Arrow]) -> dict[str, Box]:
    names = list(map(str, model.compartments))
    links = [(arrow.source, arrow.target) for arrow in arrows if arrow.source and arrow.target]
    widths = {name: max(0.7, _width(literal(name, 24), _NAME_POINTS) + 0.35) for name in names}
    labels = [arrow.size.real for arrow in arrows if arrow.source and arrow.target]
    across = max(widths.values()) + max([0.8, *labels]) + 0.4
    down = 1.85 if len(links) < len(arrows) else 1.45
    boxes, top = {}, 0.0
    for family in families(names, links):
        cells = place(family, links)
        for name, (column, row) in cells.items():
            boxes[name] = Box(complex(column * across, top - row * down), widths[name] + 0.55j)
        top -= down * max(row for _, row in cells.values()) + down + 0.45
    return boxes


def _routed(
    sheet: Sheet, boxes: dict[str, Box], arrows: list[Arrow]
) -> list[tuple[Arrow, Any, Box]]:
    """Short arrows go first and stay straight. Long ones then go round them and their labels."""
    links = [
        (arrow, boxes[arrow.source], boxes[arrow.target])
        for arrow in arrows
        if arrow.source and arrow.target
    ]
    links.sort(key=lambda link: round(abs(link[1].centre - link[2].centre), 6) or np.inf)
    paths = [(arrow, sheet.arrow(source, target)) for arrow, source, target in links]
    routed = [(arrow, path, sheet.label(path, arrow.size)) for arrow, path in paths]
    for arrow in arrows:
        if not (arrow.source and arrow.target):
            box = boxes[arrow.source or arrow.target or ""]
            routed.append((arrow, *sheet.stub(box, arrow.size, arrow.source is None)))
    return routed


def _draw_box(axes: Axes, box: Box, name: str, stages: str, infected: bool) -> None:
    corner, (x, y) = box.centre - box.size / 2, (box.centre.real, box.centre.imag)
    edge, face = (WARM[0], "#fbe3d1") if infected else (COOL[0], "#e0eef7")
    style = "round,pad=0,rounding_size=0.08"
    patch = FancyBboxPatch((corner.real, corner.imag), box.size.real, box.size.imag, style)
    patch.set(facecolor=face, edgecolor=edge, linewidth=1.3, gid=f"compartment {name}")
    axes.add_patch(patch)
    centred: dict[str, Any] = {"ha": "center", "va": "center", "color": INK}
    axes.text(x, y + 0.07 * bool(stages) - 0.01, literal(name, 24), size=_NAME_POINTS, **centred)
    if stages:
        axes.text(x, y - 0.16, literal(stages, 14), size=7, **centred)


def _draw_arrow(axes: Axes, arrow: Arrow, path: Any, label: Box) -> None:
    # The head covers the last stretch, which must be one segment for the line to end beneath it.
    path = np.append(path[abs(path - path[-1]) > 0.12], path[-1])
    line = Path(np.column_stack([path.real, path.imag]))
    head = FancyArrowPatch(path=line, arrowstyle="-|>", mutation_scale=13, color=INK, linewidth=1)
    head.set_snap(False)
    head.set_gid(f"flow {arrow.lines[0]}")
    axes.add_patch(head)
    for i, text in enumerate(arrow.lines):
        y = label.centre.imag + label.size.imag / 2 - _LINE * (i + 0.5)
        written = axes.text(label.centre.real, y, literal(text), ha="center", va="center")
        written.set(size=_LABEL_POINTS, color=INK if i else "#777777")


def _caption(model: Declaration) -> list[str]:
    lines = ["Orange: infected"] if model.infected else []
    if len(model.hosts) > 1:
        hosts = (f"{host}: {listing(names)}" for host, names in model.hosts.items())
        lines[0] += f" ({'; '.join(hosts)})"
    lines += [f"Rates are per member, unless they say per {model.clock.unit}"] * bool(model.flows)
    if dimensions := model.strata.dimensions:
        lines.append(f"By {listing(f'{name} ({dim.size})' for name, dim in dimensions.items())}")
    if moves := model.file.moves:
        lines.append(f"Moves: {listing(f'{name} along {m.along}' for name, m in moves.items())}")
    return lines


def _frame(figure: Figure, axes: Axes, sheet: Sheet, model: Declaration) -> None:
    """Cut the page to the drawing, at a scale of one inch to the unit, and title it."""
    corners = [box.centre + side * box.size / 2 for box in sheet.boxes for side in (-1, 1)]
    points, title = np.append(sheet.ink, corners), literal(model.name, 90)
    middle = (points.real.min() + points.real.max()) / 2
    width = max(np.ptp(points.real), 1.15 * _width(title, 12), 4.5) + 0.6
    caption = textwrap.wrap(". ".join([*_caption(model), ""]), int(15 * width))
    top, bottom = points.imag.max() + 0.75, points.imag.min() - 0.4 - _LINE * len(caption)
    axes.text(middle, top - 0.18, title, ha="center", va="top", size=12, weight="bold", color=INK)
    lines = "\n".join(literal(line, 1000) for line in caption)
    axes.text(middle, bottom + 0.12, lines, ha="center", va="bottom", size=7.5, color="#777777")
    axes.set(xlim=(middle - width / 2, middle + width / 2), ylim=(bottom, top))
    figure.set_size_inches(width, top - bottom)
    figure.set_dpi(min(DPI, _MOST_PIXELS / max(width, top - bottom)))
