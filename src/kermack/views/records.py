"""Results as strict JSON."""

import json
import math
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.engines.memory import check_fits
from kermack.views import runs
from kermack.views.summary import summarize
from kermack.views.text import iso_dates

if TYPE_CHECKING:
    from xarray import Dataset

    from kermack.analysis.attractors.result import Bifurcation
    from kermack.analysis.result import Analysis
    from kermack.analysis.series.result import Cycles
    from kermack.inference.serology.result import Serology

# A number is held as a Python object, in a list, and as text before and after it is joined.
_BYTES_PER_NUMBER = 100


def as_json(record: dict[str, Any]) -> str:
    """ASCII, which reads the same whatever the terminal's encoding; null for NaN and infinity."""
    return json.dumps(_strict(record), allow_nan=False)


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return _nested(np.asarray(value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _nested(values: Any) -> Any:
    if values.dtype.kind not in "fM":
        return values.tolist()
    known = np.isfinite(values)
    if values.dtype.kind == "f" and known.all():
        return values.tolist()
    cells = np.full(values.shape, None, object)
    cells[known] = iso_dates(values[known]) if values.dtype.kind == "M" else values[known]
    return cells.tolist()


def check_json_fits(count: int, hint: str) -> None:
    check_fits(count * _BYTES_PER_NUMBER, f"the JSON of {count:,} values", hint)


def setting_record(result: "Dataset") -> dict[str, Any]:
    """What was run, and at which times."""
    return {
        "name": result.attrs["name"],
        "scenario": result.attrs["scenario"] or None,
        "method": result.attrs["method"],
        "seed": result.attrs.get("seed"),
        "dt": result.attrs.get("dt"),
        "network": result.attrs.get("network"),
        "time_unit": runs.time_unit(result),
        "time": result["time"].values,
        "t": runs.elapsed(result).values,
    }


def run_record(result: "Dataset") -> dict[str, Any]:
    variables = result.data_vars
    count = sum(variable.size for variable in variables.values())
    hint = "Write a `.nc` file with `--out` instead, or save less with `--save I` or `--step 7`."
    check_json_fits(count, hint + runs.SUMMARY_HINT * ("runs" in result.attrs))
    return setting_record(result) | {
        "dimensions": {name: variable.dims for name, variable in variables.items()},
        "labels": {dim: result[dim].values for dim in runs.strata_of(result)},
        "sweep": runs.swept(result),
        "draws": runs.drawn(result),
        "notes": runs.notes(result),
        "failed": runs.attribute(result, "failed", {}),
        "stiff": runs.attribute(result, "stiff", []),
        "summary": summarize(result),
        "values": {name: variable.values for name, variable in variables.items()},
    }


def _public(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    return {name: value for name, value in fields if not name.startswith("_")}


def analysis_record(analysis: "Analysis") -> dict[str, Any]:
    matrix, run = analysis.next_generation, analysis.run
    record = asdict(replace(analysis, next_generation=None, run=None), dict_factory=_public)
    if matrix is not None:
        record["next_generation"] = {"labels": list(matrix.index), "matrix": matrix.to_numpy()}
    if run is not None:
        times = {"time": run["time"].values, "t": runs.elapsed(run).values}
        record["run"] = times | {"r_effective": run["r_effective"].values}
    return record


def bifurcation_record(diagram: "Bifurcation") -> dict[str, Any]:
    record = asdict(diagram, dict_factory=_public)
    # The value leads, though it is not the first field.
    for key in ("points", "branches", "transitions"):
        record[key] = [{"value": each["value"], **each} for each in record[key]]
    return record


def cycles_record(result: "Cycles") -> dict[str, Any]:
    record = _public([field for field in vars(result).items() if field[0] != "table"])
    record["stretches"] = [asdict(stretch) for stretch in result.stretches]
    record["spectrum"] = result.spectrum.to_dict("list")
    for key in ("correlation", "anomalies"):
        if found := record[key]:
            record[key] = {**vars(found), "curve": found.curve.to_dict("list")}
    return record


def serology_record(found: "Serology") -> dict[str, Any]:
    record = asdict(found)
    del record["table"]
    return record | {"force_of_infection": None if found.breaks else record["forces"][0]}
