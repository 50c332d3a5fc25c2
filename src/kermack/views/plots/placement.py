"""Where the compartments of a flow diagram go.

As in Sugiyama's layered drawings, a compartment's column is the length of the longest chain of
flows that leads to it, leaving out those that close a loop. Rows are then shuffled until arrows
are short, level and uncrossed.
"""

import itertools
from graphlib import TopologicalSorter

import numpy as np

Link = tuple[str, str]
Cells = dict[str, tuple[int, int]]
"""Each compartment's column and row."""

MOST_COLUMNS = 9
_MOST_SHUFFLED = 40


def families(names: list[str], links: list[Link]) -> list[list[str]]:
    """The sets of compartments that flows join: as a rule, one for each host."""
    family = {name: {name} for name in names}
    for a, b in links:
        joined = family[a] | family[b]
        family.update(dict.fromkeys(joined, joined))
    found = dict.fromkeys(tuple(n for n in names if n in family[name]) for name in names)
    return [list(members) for members in found]


def place(names: list[str], links: list[Link]) -> Cells:
    """The cells of one family, from row 0 down."""
    links = list(dict.fromkeys((a, b) for a, b in links if a in names and a != b))
    onward = _without_loops(names, links)
    column = _columns(names, onward)
    cells: Cells = {}
    for name in names:
        cells[name] = column[name], sum(column[other] == column[name] for other in cells)
    if len(names) <= _MOST_SHUFFLED and onward:
        cells = _untangled(cells, onward)
    return _folded(cells)


def _without_loops(names: list[str], links: list[Link]) -> list[Link]:
    """The links that lead on. Of a loop, one that goes back in the file's order is left out."""
    reaches = {name: {name} for name in names}
    kept = []
    for a, b in sorted(links, key=lambda link: max(0, names.index(link[0]) - names.index(link[1]))):
        if a not in reaches[b]:
            kept.append((a, b))
            for reached in reaches.values():
                reached |= reaches[b] if a in reached else set()
    return kept


def _columns(names: list[str], links: list[Link]) -> dict[str, int]:
    sources = {name: [a for a, b in links if b == name] for name in names}
    column: dict[str, int] = {}
    for name in TopologicalSorter(sources).static_order():
        column[name] = max((column[source] + 1 for source in sources[name]), default=0)
    for name in names:
        if not sources[name]:
            column[name] = min((column[b] - 1 for a, b in links if a == name), default=0)
    return column


def _untangled(cells: Cells, links: list[Link]) -> Cells:
    rows = [row for _, row in cells.values()]
    best = _tangle(cells, links)
    while True:
        before = best
        for name, row in itertools.product(cells, range(-2, max(rows) + 3)):
            for trial in _moves(cells, name, row):
                if (cost := _tangle(trial, links)) < best - 1e-9:
                    cells, best = trial, cost
        if best == before:
            return cells


def _moves(cells: Cells, name: str, row: int) -> list[Cells]:
    """Take a compartment to a row: alone, or with all that follow it in its own."""
    column, old = cells[name]
    swap = {old: row, row: old}
    return [
        {n: (c, swap.get(r, r) if column <= c <= last else r) for n, (c, r) in cells.items()}
        for last in (column, column + 1, len(cells))
    ]


def _tangle(cells: Cells, links: list[Link]) -> float:
    """The cost of straight arrows: their slope, their crossings, and the boxes that they hit."""
    points = np.array([complex(*cell) for cell in cells.values()])
    start, end = (np.array([complex(*cells[link[i]]) for link in links])[:, None] for i in (0, 1))
    along = (points - start) / (end - start)
    hits = (abs(along.real - 0.5) < 0.45) & (abs(along.imag * (end - start)) < 0.4)
    sides = [((tip.T - start) / (end - start)).imag for tip in (start, end)]
    straddles = sides[0] * sides[1] < -1e-9
    slope = abs((end - start).imag)
    crossings = (straddles & straddles.T).sum() / 2
    # A long arrow may slope more cheaply than a short one, and one arc clears a whole row.
    climb = (slope + 0.2 * slope**2) / np.sqrt(abs((end - start).real))
    arcs = np.where(slope[:, 0] == 0, 0.6, 2.5) * hits.any(axis=1)
    return float(climb.sum() + 3 * crossings + arcs.sum() + 0.2 * hits.sum())


def _folded(cells: Cells) -> Cells:
    """A chain too long for the page turns back underneath itself."""
    count = max(column for column, _ in cells.values()) + 1
    width = -(-count // -(-count // MOST_COLUMNS)) if count > MOST_COLUMNS else count
    folded, top = {}, 0
    for turn, first in enumerate(range(0, count, width)):
        band = {name: cell for name, cell in cells.items() if first <= cell[0] < first + width}
        rows = sorted({row for _, row in band.values()})
        for name, (column, row) in band.items():
            offset = column - first
            folded[name] = width - 1 - offset if turn % 2 else offset, top + rows.index(row)
        top += len(rows)
    return folded
