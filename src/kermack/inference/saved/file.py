"""A fit as one NetCDF file. docs/saved-fits.md gives the format, which later releases must read."""

import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray
from pandas import DataFrame
from xarray import Dataset

from kermack._version import __version__
from kermack.engines.netcdf import write_netcdf
from kermack.errors import ComputationError, InputError, KermackError, Place
from kermack.files import check_destination, replacing
from kermack.inference.result import Estimate, Fit
from kermack.inference.saved import posterior
from kermack.inference.saved.models import plain_settings, restored_model, stored_model
from kermack.inference.uncertainty import Draws
from kermack.model.graph import Floats

FIT_FORMAT = 1
_PLAIN = (
    *("name", "method", "scenario", "seed", "converged", "rhat", "ess"),
    *("loglik", "degrees_of_freedom", "aic", "aicc", "bic"),
)
_HOW = "Save one with `kermack fit MODEL --out fit.nc`."


@dataclass(frozen=True, eq=False)
class Stored:
    """The uncertainty of a fit that was read from a file."""

    values: Floats
    over_time: DataFrame | str
    """The effective R, or why there is none."""
    pointwise: dict[str, Dataset]

    @property
    def r_effective(self) -> DataFrame:
        if isinstance(self.over_time, str):
            raise ComputationError(self.over_time)
        return self.over_time


def write_fit(fit: Fit, path: Path) -> None:
    check_destination(path, (".nc",))
    with replacing(path) as draft:
        write_groups(fit, draft)


def write_groups(fit: Fit, path: Path) -> None:
    draws, places = posterior.posterior_of(fit)
    keys, arrays = stored_model(fit._model)
    record = _record(fit) | {"draws": places}
    groups = {"posterior": draws, "observed_data": posterior.observed_data(fit), **_pointwise(fit)}
    tables = {"observations": fit.observations, "curves": fit._curves}
    tables |= {f"profile_{i}": table for i, table in enumerate(fit.profiles.values())}
    try:
        tables["r_effective"] = fit.r_effective
    except KermackError as error:
        record["no_r_effective"] = error.message
    groups |= {name: _from_table(table) for name, table in tables.items()}
    groups |= {"fitted_run": fit.run} | ({"model_arrays": _from_arrays(arrays)} if arrays else {})
    attrs = {"fit_format": FIT_FORMAT, "version": __version__}
    texts = {"fit": json.dumps(record, default=np.generic.item), "model": json.dumps(keys)}
    write_netcdf(path, Dataset(attrs=attrs | texts), groups)


def _record(fit: Fit) -> dict[str, Any]:
    return {key: getattr(fit, key) for key in (*_PLAIN, "warnings", "notes")} | {
        "estimates": {name: asdict(each) for name, each in fit.estimates.items()},
        "r0": fit.r0 and asdict(fit.r0),
        "combinations": {name: asdict(each) for name, each in fit.combinations.items()},
        "profiles": list(fit.profiles),
        "held": plain_settings(fit._model, fit._held),
        "laws": fit._laws,
    }


def _pointwise(fit: Fit) -> dict[str, Dataset]:
    source = fit._uncertainty
    if isinstance(source, Stored):
        return source.pointwise
    if isinstance(source, Draws) and fit.method == "mcmc":
        return posterior.pointwise(fit, source)
    return {}


def _from_table(table: DataFrame) -> Dataset:
    """Columns are numbered, since a heading may be no name for a NetCDF variable."""
    return Dataset(
        {
            f"column_{i}": ("row", posterior.storable(column), {"long_name": str(name)})
            for i, (name, column) in enumerate(table.items())
        }
    )


def _table(group: Dataset) -> DataFrame:
    columns = (group[f"column_{i}"] for i in range(len(group.data_vars)))
    return DataFrame({column.attrs["long_name"]: column.values for column in columns})


def _from_arrays(arrays: Mapping[str, Floats]) -> Dataset:
    axes = {name: [f"{name}-{i}" for i in range(array.ndim)] for name, array in arrays.items()}
    return Dataset({name: (axes[name], array) for name, array in arrays.items()})


def read_fit(path: "str | os.PathLike[str]") -> Fit:
    place = Place(os.fspath(path))
    if not os.path.isfile(path):
        raise InputError("there is no such file", place, _HOW)
    try:
        _check(path, place)
        # Nanoseconds, the default, reach only from 1678 to 2262.
        dates = xarray.coders.CFDatetimeCoder(time_unit="s")
        with xarray.open_datatree(path, engine="h5netcdf", decode_times=dates) as tree:
            groups = {str(name): node.to_dataset().load() for name, node in tree.children.items()}
            return _fit(dict(tree.attrs), groups, place.file)
    except KermackError:
        raise
    except PermissionError:
        raise InputError("this file may not be read", place, "Check its permissions.") from None
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError) as error:
        hint = f"If it was copied, copy it again. {_HOW}"
        raise InputError("this is not a saved fit, or it is damaged", place, hint) from error


def _check(path: "str | os.PathLike[str]", place: Place) -> None:
    with h5py.File(path, "r") as file:
        if "fit_format" not in file.attrs:
            what = "a saved run, not a fit" if "model" in file.attrs else "not a saved fit"
            more = " To continue a run, give it to `--resume`." * ("model" in file.attrs)
            raise InputError(f"this is {what}", place, _HOW + more)
        if (version := int(np.ravel(file.attrs["fit_format"])[0])) > FIT_FORMAT:
            message = f"this fit has format {version}, and this kermack reads up to {FIT_FORMAT}"
            raise InputError(message, place, "Upgrade kermack.")

        def leads_out(name: str, link: Any) -> bool | None:
            # HDF5 lets a file stand for the contents of others.
            if not isinstance(link, h5py.HardLink):
                return True
            item = file[name]
            return (
                isinstance(item, h5py.Dataset) and bool(item.external or item.is_virtual)
            ) or None

        if file.visititems_links(leads_out):
            raise InputError("this fit refers to other files", place, _HOW)


def _fit(attrs: dict[Any, Any], groups: dict[str, Dataset], name: str) -> Fit:
    record = json.loads(attrs["fit"])
    arrays = {str(key): array.values for key, array in groups.get("model_arrays", {}).items()}
    over_time = record.get("no_r_effective") or _table(groups["r_effective"])
    values = posterior.draws_in(groups["posterior"], record["draws"], list(record["estimates"]))
    pointwise = {key: groups[key] for key in posterior.POINTWISE if key in groups}
    return Fit(
        **{key: record[key] for key in _PLAIN},
        warnings=tuple(record["warnings"]),
        notes=tuple(record["notes"]),
        estimates={key: Estimate(**each) for key, each in record["estimates"].items()},
        r0=record["r0"] and Estimate(**record["r0"]),
        combinations={key: Estimate(**each) for key, each in record["combinations"].items()},
        observations=_table(groups["observations"]),
        profiles={key: _table(groups[f"profile_{i}"]) for i, key in enumerate(record["profiles"])},
        run=groups["fitted_run"],
        _curves=_table(groups["curves"]),
        _model=restored_model(json.loads(attrs["model"]), arrays, name),
        _held=record["held"],
        _laws=record["laws"],
        _uncertainty=Stored(values, over_time, pointwise),
    )
