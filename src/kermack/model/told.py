"""`read`: the options of a table, given by a caller rather than by a model file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from kermack.model import schema
from kermack.model.clock import Clock
from kermack.model.document import Section, from_python, typed
from kermack.model.sources import read_options
from kermack.model.table_times import times_in
from kermack.tables import Table, read_table
from kermack.tables.hints import Flags, checked_read
from kermack.tables.rows import describe, select

NO_OPTIONS = schema.DataFile.model_construct()
OF_ANY_TABLE = ("decimal", "sheet", "header", "where", "except")
OF_SERIES = (*OF_ANY_TABLE, "dates", "weeks", "start", "step")


def told_by(read: Mapping[str, Any] | None) -> schema.DataFile:
    origin = "--read" if isinstance(read, Flags) else "read"
    keys = from_python(checked_read(read), origin)
    document = Section({typed("compartments", origin): Section(), typed("data", origin): keys})
    document.place = keys.place
    return schema.check_keys(document).data or NO_OPTIONS


def table_as_told(data: Any, read: Mapping[str, Any] | None, keys: tuple[str, ...]) -> Table:
    """For an analysis that has no model, and takes only these `keys`."""
    told = told_by(checked_read(read, keys))
    table = select(read_table(data, **read_options(told)), told.where, told.without)
    table = replace(table, weeks=told.weeks)
    if chosen := describe(told.where, told.without):
        table = replace(table, reading=f"{table.reading}; kept {len(table)} rows with {chosen}")
    if told.start is None and told.step is None:
        return table
    times = times_in(table, told, Clock(), dated=True)
    name, cells = "date" if times.dated else "time", times.values.astype(str)
    if table.find(name):
        told.refuse(["start"], f"cannot go with the column '{name}'")
    if times.period == "week":
        name, cells = "week start", np.datetime_as_string(times.values, "D")
    headings, columns = (name, *table.headings), (tuple(cells.tolist()), *table.cells)
    return replace(table, headings=headings, cells=columns, whole=None)
