"""A fit's draws and data in the groups that ArviZ reads."""

import itertools
import math
from typing import TYPE_CHECKING, Any

import numpy as np
from xarray import Dataset

from kermack._version import __version__
from kermack.engines.results import free_name
from kermack.inference import noise
from kermack.inference.result import Fit
from kermack.inference.uncertainty import Draws
from kermack.model.evaluate import Values
from kermack.model.graph import Floats, given
from kermack.model.laws import LAWS
from kermack.model.settings import Knob

if TYPE_CHECKING:
    from pandas import DataFrame

Places = dict[str, tuple[str, int]]
"""For each estimate, its variable and its position among that variable's flattened strata."""

POINTWISE = ("posterior_predictive", "log_likelihood")
_AXES = ("chain", "draw")
_MOST_POINTWISE = 2_000_000


def posterior_of(fit: Fit) -> tuple[Dataset, Places]:
    values, names = fit._uncertainty.values, list(fit.estimates)
    coords: dict[str, Any] = dict(zip(_AXES, map(np.arange, values.shape), strict=False))
    variables: dict[str, Any] = {}
    places: Places = {}
    taken = {*_AXES, *fit._model.strata.dimensions}
    for name, (labels, members) in _by_variable(fit).items():
        axes = {free_name(dim, _AXES): own for dim, own in labels.items()}
        variable = free_name(name.replace("/", "_"), {*taken, *variables})
        block = values[..., [names.index(member) for member in members]]
        shape = (*values.shape[:2], *map(len, axes.values()))
        variables[variable] = ((*_AXES, *axes), block.reshape(shape))
        places |= {member: (variable, i) for i, member in enumerate(members)}
        coords |= axes
    attrs = {
        "inference_library": "kermack",
        "inference_library_version": __version__,
        "approximate": int(fit.method != "mcmc"),
    }
    return Dataset(variables, coords, attrs), places


def _by_variable(fit: Fit) -> dict[str, tuple[dict[str, list[str]], list[str]]]:
    """A parameter that is estimated in every stratum, and in no other way, is one variable."""
    families: dict[str, dict[Any, str]] = {}
    for name in fit.estimates:
        target = Knob(name).target
        stratum = tuple((str(dim), *map(str, labels)) for dim, labels in target.selector)
        families.setdefault(str(target.name), {})[stratum] = name
    found = {}
    for parameter, members in families.items():
        dimensions = fit._model.strata.dimensions
        labels = {dim: list(dimensions[dim].labels) for dim, *_ in next(iter(members))}
        whole = math.prod(map(len, labels.values())) == len(members)
        choices = ([(dim, label) for label in own] for dim, own in labels.items())
        strata = list(itertools.product(*choices)) if whole else []
        if set(strata) == set(members):
            found[parameter] = labels, [members[stratum] for stratum in strata]
        else:
            found |= {name: ({}, [name]) for name in members.values()}
    return found


def draws_in(posterior: Dataset, places: Places, names: list[str]) -> Floats:
    """By chain, draw and parameter."""
    shape = (*(posterior.sizes[axis] for axis in _AXES), -1)
    columns = [posterior[places[n][0]].values.reshape(shape)[..., places[n][1]] for n in names]
    return np.stack(columns, axis=-1).astype(float)


def observed_data(fit: Fit) -> Dataset:
    return _by_series(fit.observations, fit.observations["observed"].to_numpy(float), {})


def _by_series(table: "DataFrame", values: Floats, leading: dict[str, Any]) -> Dataset:
    """The last axis of `values` follows the table's rows."""
    keys = list(table.columns)[1 : list(table.columns).index("time") + 1]
    series = list(dict.fromkeys(table["series"]))
    coords, variables = dict(leading), dict[str, Any]()

    def unused(name: str) -> str:
        return free_name(name.replace("/", "_"), {*_AXES, *coords, *variables})

    for name in series:
        rows, variable = (table["series"] == name).to_numpy(), unused(name)
        variables[variable] = None
        axis = unused(f"{variable}_row")
        coords[axis] = np.arange(rows.sum())
        for key in keys:
            # NetCDF lists a variable's coordinates with spaces between them.
            coords[unused("_".join(f"{variable}_{key}".split()))] = axis, storable(table[key])[rows]
        variables[variable] = (*leading, axis), values[..., rows]
    return Dataset(variables, coords)


def storable(column: Any) -> Any:
    values = column.to_numpy()
    return values if values.dtype.kind in "fiubM" else values.astype(str)


def pointwise(fit: Fit, draws: Draws) -> dict[str, Dataset]:
    """Data drawn from the model, and each value's log-likelihood, for all draws or every n-th."""
    likelihood, (count, length, size) = draws.problem.likelihood, draws.chains.shape
    stride = math.ceil(count * length * len(fit.observations) / _MOST_POINTWISE)
    points = draws.chains[:, ::stride].reshape(-1, size)
    random, drawn, densities = np.random.default_rng([fit.seed, 4]), [], []
    for series, arguments in zip(likelihood.series, likelihood.arguments(points), strict=True):
        law, seen = series.observation.law, series.values[np.isfinite(series.values)]
        leaves = {given(("stored", i)): x for i, x in enumerate([seen[:, None], *arguments])}
        with np.errstate(all="ignore"):
            densities.append(Values(leaves, batch=2)[LAWS[law].log_density(*leaves)])
            drawn.append(noise.drawn(law, random, *arguments))
    leading = {"chain": np.arange(count), "draw": np.arange(0, length, stride)}
    shape = (count, -1, len(fit.observations))
    return {
        group: _by_series(fit.observations, np.concatenate(parts).T.reshape(shape), leading)
        for group, parts in zip(POINTWISE, (drawn, densities), strict=True)
    }
