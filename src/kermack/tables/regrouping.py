"""From the age bands of a file to those of a model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kermack.errors import InputError, Place, listing
from kermack.tables.bands import Band, parse_band
from kermack.tables.numbers import Floats
from kermack.tables.table import Table
from kermack.tables.text import fold

_MOST_BANDS = 30


@dataclass(frozen=True)
class Pyramid:
    bands: list[Band]
    people: Floats
    place: Place

    def between(self, start: float, end: float) -> float:
        """How many people have these ages. No band of the pyramid is ever cut."""
        starts, ends = {b.start for b in self.bands}, {b.end for b in self.bands} | {math.inf}
        if start not in starts or end not in ends:
            edge = (
                f"ends just before age {end:g}" if start in starts else f"starts at age {start:g}"
            )
            raise InputError(
                f"the weights have no band that {edge}",
                self.place,
                f"Their bands are: {listing((b.label for b in sorted(self.bands)), 20)}.\n"
                "Give a pyramid that has this boundary, such as one in single years.",
            )
        return float(self.people[[start <= b.start < end for b in self.bands]].sum())

    def shares(self, whole: Band, parts: Sequence[Band]) -> Floats:
        """The share of the people of `whole` in each of `parts`."""
        spans = [(max(whole.start, part.start), min(whole.end, part.end)) for part in parts]
        people = np.array([self.between(*span) if span[0] < span[1] else 0.0 for span in spans])
        if not people.any():
            hint = "Merge this band with its neighbour, or give another pyramid."
            raise InputError(f"the weights count nobody aged {whole.label}", self.place, hint)
        people /= people.sum()
        return people


def bands_in(table: Table, name: str) -> list[str]:
    """The age labels of a table, in a column or in its header; none if it has none."""
    best: tuple[tuple[bool, ...], list[str]] = ((), [])
    for heading, cells in (*zip(table.headings, table.cells, strict=True), ("", table.headings)):
        distinct = [cell for cell in dict.fromkeys(cells) if cell]
        bands = [band for cell in distinct if (band := parse_band(cell))]
        if len(bands) < 2 or 2 * len(bands) < len(distinct):
            continue
        ranged = any(not band.label.isdigit() for band in bands)
        named = bool({"age", "ages", "years", "ans", fold(name)} & set(fold(heading).split()))
        starts = {band.start for band in bands}
        years = starts == set(range(len(starts)))
        rank = (ranged and named, ranged, named and years, named, years)
        # A short run of 0, 1, 2 may number wider bands, so it needs the name of age.
        if (ranged or named or (years and len(starts) > _MOST_BANDS)) and rank > best[0]:
            best = rank, [band.label for band in bands]
    return best[1]


def check_cover(theirs: list[Band], ours: list[Band], name: str, place: Place) -> None:
    """Both must span the same ages, or people would be lost or made up."""
    (first, last), (our_first, our_last) = ((min(b), max(b)) for b in (theirs, ours))
    # An open band takes whatever a file has at the top, such as single years up to 120.
    same_end = last.end == our_last.end or our_last.start < last.end < our_last.end == math.inf
    if first.start != our_first.start or not same_end:
        raise InputError(
            f"the file's ages run from '{first.label}' to '{last.label}', "
            f"but those of '{name}' from '{our_first.label}' to '{our_last.label}'",
            place,
            "Make both cover the same ages. An open last band is written as in 75+.",
        )


def sum_matrix(
    theirs: list[Band], ours: list[Band], pyramid: Pyramid | None, place: Place
) -> Floats:
    """[i, j] is the share of the file's band j that goes to our band i."""
    matrix = np.zeros((len(ours), len(theirs)))
    for j, band in enumerate(theirs):
        met = [i for i, our in enumerate(ours) if our.start < band.end and band.start < our.end]
        if len(met) == 1:
            matrix[met, j] = 1
        elif pyramid:
            matrix[:, j] = pyramid.shares(band, ours)
        else:
            raise InputError(
                f"the file's band '{band.label}' lies across the model's bands "
                + listing(ours[i].label for i in met),
                place,
                "Add `weights:` with a finer pyramid to split it, or use the file's boundaries.",
            )
    return matrix


def mean_matrix(theirs: list[Band], ours: list[Band], pyramid: Pyramid) -> Floats:
    """[i, j] is the share of our band i that comes from the file's band j."""
    return np.array([pyramid.shares(band, theirs) for band in ours])
