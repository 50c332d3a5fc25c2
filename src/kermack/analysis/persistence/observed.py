"""The measures of an observed table of cases."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from kermack.analysis.persistence.measures import Survey, Tally
from kermack.analysis.persistence.names import Names, Remarks
from kermack.analysis.persistence.panels import Panel, matching_column, open_table, read_panel
from kermack.analysis.persistence.places import read_places
from kermack.analysis.persistence.request import Request
from kermack.analysis.persistence.result import Persistence
from kermack.analysis.persistence.susceptibles import FEWEST_YEARS, MOST_BLANK, reconstruct
from kermack.analysis.series.timescale import DAYS, UNKNOWN, Timescale, within
from kermack.engines.memory import check_fits
from kermack.errors import InputError, Place, listing, warn
from kermack.model.graph import Floats


@dataclass(frozen=True)
class Reports:
    """Cases at even steps."""

    towns: Names
    cases: Floats
    times: Floats
    scale: Timescale
    period: float | None
    """In days."""
    span: tuple[float, float, float]
    """The first and last times of the whole table, and the days from its start to its end."""

    def only(self, rows: Any) -> "Reports":
        return replace(self, cases=self.cases[rows], times=self.times[rows])


def read_cases(data: Any, asked: Request, notes: list[str], beside_model: bool = False) -> Reports:
    table, towns, column = open_table(data, "cases", asked.read or {}), asked.towns, asked.cases
    if beside_model:
        towns, column = (name and table.find(name) for name in (towns, column))
    reports = _evenly(read_panel(table, "cases", notes, towns, column), asked.period)
    notes += _doubts(reports)
    return _checked(_lengthened(_window(reports, asked), asked.period, notes), notes)


def observed(
    reports: Reports, asked: Request, remarks: Remarks, model_sizes: Panel | None = None
) -> Persistence:
    notes = remarks.notes
    names, cases = reports.towns, reports.cases
    sizes = np.full(len(names), np.nan)
    if panel := model_sizes if asked.sizes is None else _beside("sizes", asked, names, notes):
        sizes = remarks.values(names, panel.towns, _median(panel.values), "sizes")
        if len(panel.values) > 1:
            notes.append(f"A town's size is the median of its {len(panel.values)} values.")
    places = None
    if asked.coordinates is not None:
        places = read_places(asked.coordinates, names, asked.towns, remarks)
    r = _reproduction(reports, sizes, asked, remarks)
    scale = reports.scale
    unit = "period" if scale.unit == UNKNOWN else scale.unit
    tally = Tally(
        Survey(names, places, scale.stamps(reports.times), unit, reports.period), asked.fade_out
    )
    tally.add(cases[None])
    result = tally.result(os.path.basename(names.source), sizes, cases, r, remarks)
    silent = int(np.cumprod((cases == 0).all(axis=1)[::-1]).sum())
    since = scale.stamp(reports.times[-silent]) if silent >= asked.fade_out else None
    return replace(result, no_case_since=since)


def _evenly(panel: Panel, period: float | None) -> Reports:
    """A period that has no row is blank."""
    times, scale, place = panel.times, panel.scale, Place(panel.towns.source)
    if len(panel.values) < 2:
        hint = "Give a row for each period and a column for each town, or `town,date,cases`."
        raise InputError("the table has cases for one period at most", place, hint)
    if times is None:
        times = np.arange(1.0, len(panel.values) + 1)
    gaps = np.diff(times)
    usual = np.quantile(gaps, 0.25, method="lower")
    step = float(gaps[(gaps > 0.7 * usual) & (gaps < 1.5 * usual)].mean())
    steps = np.round(gaps / step)
    if (uneven := (steps < 1) | (np.abs(gaps / step - steps) > 0.3)).any():
        one, other = map(scale.describe, times[uneven.argmax() :][:2])
        raise InputError(
            f"most rows are {scale.length(step)} apart, but not those of {one} and {other}",
            place,
            "Give every town the same periods, all of one length.",
        )
    rows = np.append(0, np.cumsum(steps))
    check_fits(80 * rows[-1] * len(panel.towns), "the periods", "Look for a mistyped time.")
    cases = np.full((int(rows[-1]) + 1, len(panel.towns)), np.nan)
    cases[rows.astype(int)] = panel.values
    days = step * DAYS[scale.unit] if scale.unit in DAYS else period
    span = times[0], times[-1], len(cases) * (days or np.nan)
    times = np.interp(np.arange(len(cases)), rows, times)
    return Reports(panel.towns, cases, times, scale, days, span)


def _doubts(reports: Reports) -> Iterator[str]:
    # New cases fall about as often as they rise; running totals only when they are corrected.
    changes = pd.DataFrame(reports.cases).ffill().diff().to_numpy()
    rises, falls = int((changes > 0).sum()), int((changes < 0).sum())
    if rises >= 10 and falls <= rises / 10:
        doubt = (
            f"The counts look cumulative: {rises:,} of their {rises + falls:,} changes are rises. "
            "If they are, these measures are wrong: give the new cases of each period."
        )
        warn(f"{reports.towns.source}: {doubt}")
        yield doubt
    if repeated := reports.towns.repeated:
        yield (
            f"A name that comes several times is taken as so many towns, numbered as in "
            f"'{repeated[0]}.1': {listing(repeated)}. If they are parts of one place, add them up."
        )
    step = float(np.median(np.diff(reports.times)))
    if reports.scale.unit == UNKNOWN and reports.period and step not in (1, reports.period):
        yield (
            f"The times have no unit, so each row is taken as one period of {reports.period:g} "
            "days. To add rows up, give dates, or name the column `day` or `week`."
        )


def _window(reports: Reports, asked: Request) -> Reports:
    kept = within(reports.times, reports.scale, *asked.window)
    if kept.sum() < 2:
        first, last = map(reports.scale.describe, reports.times[[0, -1]])
        message = "fewer than two periods lie between `--from` and `--to`"
        raise InputError(message, hint=f"The table runs from {first} to {last}.")
    return reports.only(kept)


def _lengthened(reports: Reports, period: float | None, notes: list[str]) -> Reports:
    """Rows added up to a longer period, each dated by its last."""
    if period is None or reports.period is None:
        return reports
    rows = round(period / reports.period)
    if not 1 <= rows <= len(reports.times) / 2 or abs(period / reports.period / rows - 1) > 0.02:
        raise InputError(
            f"{len(reports.times)} rows of {reports.period:.4g} days cannot make periods of "
            f"{period:g} days",
            Place(reports.towns.source),
            "Give a `--period` that is a whole number of rows, or none.",
        )
    count, spare = divmod(len(reports.times), rows)
    if rows > 1:
        notes.append(
            f"Each period adds up {rows} rows." + f" The last {spare} are left out." * (spare > 0)
        )
    cases = np.where(reports.cases < 0, np.nan, reports.cases) if rows > 1 else reports.cases
    cases = cases[: count * rows].reshape(count, rows, -1).sum(axis=1)
    times = reports.times[rows - 1 :: rows]
    return replace(reports, cases=cases, times=times, period=rows * reports.period)


def _checked(reports: Reports, notes: list[str]) -> Reports:
    cases, names = reports.cases, np.array(reports.towns.distinct)
    if (negative := cases < 0).any():
        where = listing(names[negative.any(axis=0)])
        notes.append(f"Negative counts ({negative.sum():,}) are taken as blanks, in {where}.")
        cases = np.where(negative, np.nan, cases)
    if (blank := np.isnan(cases)).all():
        hint = "Write 0 for a period without a case."
        raise InputError("the table has no count of cases", Place(reports.towns.source), hint)
    if blank.any():
        notes.append(
            f"{blank.sum():,} of the {blank.size:,} counts are blank or have no row. They are "
            "unknown, not 0" + ("." if (cases == 0).any() else ": if they mean no case, write 0.")
        )
    return replace(reports, cases=cases)


def _beside(what: str, asked: Request, towns: Names, notes: list[str]) -> Panel:
    table = open_table(getattr(asked, what), what)
    panel = read_panel(table, what, notes, matching_column(table, towns, asked.towns))
    if (negative := (panel.values < 0).any(axis=0)).any():
        message = f"the {what} of '{panel.towns.distinct[negative.argmax()]}' are negative"
        raise InputError(message, Place(panel.towns.source), "Give numbers of people.")
    return panel


def _median(values: Floats) -> Floats:
    return np.asarray(pd.DataFrame(values).median().to_numpy())


def _reproduction(
    reports: Reports, sizes: Floats, asked: Request, remarks: Remarks
) -> Floats | None:
    notes = remarks.notes
    if asked.r0 is None:
        notes.append(
            "Cases alone cannot tell a susceptible town from an immune one: both are 'no case'. "
            "Give `--births` and `--r0` to reconstruct the susceptible."
        )
        return None
    if np.isnan(sizes).all() or reports.period is None:
        hint = "Give `--sizes`, and `--period` if the table has no dates."
        raise InputError("`births` needs the towns' sizes and the period's length", hint=hint)
    year = DAYS["year"] / reports.period
    if len(reports.times) < FEWEST_YEARS * year - 1:
        notes.append(
            f"It takes {FEWEST_YEARS} years of cases to reconstruct the susceptible, so a "
            "susceptible town cannot be told from an immune one."
        )
        return None
    panel = _beside("births", asked, reports.towns, notes)
    yearly = _yearly(panel, reports, notes)
    births = remarks.values(reports.towns, panel.towns, yearly, "births") / year
    r = reconstruct(reports.cases, births, sizes, asked.r0, year)
    notes.append(
        "Susceptible and immune are estimates from births and cases. They assume lifelong "
        "immunity, no vaccination, no migration and a share reported that changes slowly."
    )
    if (lacking := np.isnan(r).all(axis=0)).any():
        notes.append(
            f"That needs births, a size, some cases and at most {MOST_BLANK:.0%} of blanks, so it "
            f"leaves out {listing(np.array(reports.towns.distinct)[lacking])}."
        )
    return r


def _yearly(births: Panel, reports: Reports, notes: list[str]) -> Floats:
    """Births per year, by period and town."""
    rows, (first, last, length) = len(births.values), reports.span
    if births.times is not None and rows > 1:
        step = np.diff(births.scale.days(births.times)).min() / DAYS["year"]
        if births.scale.unit in DAYS and step < 0.9:
            hint = "Give one row for each year, or one number for each town."
            raise InputError("the births are not yearly", Place(births.towns.source), hint)
    if births.times is not None and births.scale.calendar and reports.scale.calendar:
        middles = births.scale.days(births.times + (births.scale.unit == "year") / 2)
        days = reports.scale.days(reports.times)
    elif rows > 1 and abs(rows - length / DAYS["year"]) < 1:
        notes.append(f"The {rows} rows of births are taken as the years from the first period on.")
        middles = (np.arange(rows) + 0.5) * DAYS["year"]
        days = (reports.times - first) / (last - first) * length
    else:
        if rows > 1:
            notes.append("The births cannot be placed in time, so each town has its median.")
        return np.tile(_median(births.values), (len(reports.times), 1))
    columns = [
        np.interp(days, middles[known], values[known]) if known.any() else days * np.nan
        for values, known in zip(births.values.T, ~np.isnan(births.values.T), strict=True)
    ]
    return np.column_stack(columns)
