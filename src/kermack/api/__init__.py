"""The public functions. Each command of the `kermack` program wraps one of them."""

import datetime
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kermack.errors import InputError, Place, listing
from kermack.files import check_not_read
from kermack.model.declaration import Declaration, declare
from kermack.model.document import from_python, parse_document, read_source
from kermack.model.equations import equations_of
from kermack.model.evaluate import Values
from kermack.model.inherit import CATALOG, locate
from kermack.model.quantities import ByStratum
from kermack.model.validate import validate

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from xarray import Dataset

    from kermack.analysis.attractors.result import Bifurcation
    from kermack.analysis.result import Analysis
    from kermack.inference.result import Fit

FilePath = str | os.PathLike[str]
Time = float | str | datetime.date


class Model:
    """A checked, immutable model. The keywords are the keys of a model file.

    >>> Model(
    ...     parameters={"beta": 0.3, "gamma": 0.1},
    ...     compartments={"S": 990, "I": 10, "R": 0},
    ...     infected=["I"],
    ...     flows={"infection": "S -> I @ beta * I / N", "recovery": "I -> R @ gamma"},
    ... )
    <Model 'model': S, I, R>
    """

    _declaration: Declaration
    _source = ""
    """The text of its file, if it has one."""

    def __init__(self, **keys: Any) -> None:
        given = {key: value for key, value in keys.items() if value is not None}
        self._adopt(declare(from_python(given, "Model")))

    def _adopt(self, declaration: Declaration) -> None:
        validate(declaration)
        if declaration.parent is not None and declaration.mixing:
            from kermack.analysis.inheritance import warn_of_changed_r0

            warn_of_changed_r0(declaration)
        object.__setattr__(self, "_declaration", declaration)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(
            "a model cannot be changed: give `parameters=` to the function instead"
        )

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a model cannot be changed")

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {listing(self.compartments)}>"

    def __str__(self) -> str:
        from kermack.views.description import describe

        return describe(self._declaration)

    def _repr_latex_(self) -> str:
        from kermack.views.description import latex

        return f"$$\n{latex(self._declaration)}\n$$"

    @property
    def name(self) -> str:
        return self._declaration.name

    @property
    def compartments(self) -> tuple[str, ...]:
        return tuple(map(str, self._declaration.compartments))

    @property
    def scenarios(self) -> tuple[str, ...]:
        return tuple(map(str, self._declaration.file.scenarios))

    @property
    def parameters(self) -> dict[str, Any]:
        """Each parameter's value: a number, or an array along its `by`."""
        model, values, found = self._declaration, Values(), {}
        for name, node in equations_of(model).parameters.items():
            written = model.parameters[name].value
            by = model.written_order(name, node.dims)
            if (
                isinstance(written, ByStratum)
                and written.numbers.is_sparse
                and not written.formulas
            ):
                found[name] = written.numbers.attr.values.copy()
            else:
                array = values[node].transpose([node.dims.index(dim) for dim in by])
                found[name] = array.copy() if by else float(array)
        return found


def is_fit(source: object) -> bool:
    """Whether it is a fit, or a NetCDF file, which can be no model."""
    if not isinstance(source, str | os.PathLike):
        return type(source).__name__ == "Fit"
    path = os.path.expanduser(source)
    if path.lower().endswith(".nc"):
        return True
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        return file.read(4) == b"\x89HDF"


def load(model: FilePath) -> "Model | Fit | Dataset":
    """Read a model file, the catalog's model of that name, a saved fit or a saved run."""
    if isinstance(model, str | os.PathLike) and is_fit(model):
        from kermack.engines.saved import holds_run, open_run
        from kermack.inference.saved.file import read_fit

        path = os.path.expanduser(model)
        return open_run(path) if holds_run(path) else read_fit(path)
    return load_model(model)


def load_model(model: FilePath) -> Model:
    if is_fit(model):
        shown = os.fspath(model) if isinstance(model, str | os.PathLike) else None
        raise InputError(
            "this needs a model, not a fit or a saved run",
            Place(shown) if shown else None,
            "A fit is an input to `run`, `analyze`, `show`, `compare` and `optimize`.\n"
            "Here, give the model, and the estimates with `--set`.",
        )
    if not isinstance(model, str | os.PathLike):
        hint = "Give a Model, the path of a model file, or a catalog name such as 'sir'."
        raise InputError(f"a {type(model).__name__} is not a model", hint=hint)
    path = locate(os.fspath(model))
    shown = path.name if path.parent == CATALOG else str(path)
    return model_of(read_source(path, shown), shown, Path(path))


def model_of(source: str, name: str, path: Path) -> Model:
    """From a file's text. `path` says where it is, or would be if it were saved."""
    loaded = Model.__new__(Model)
    loaded._adopt(declare(parse_document(source, name, path.resolve().parent), path))
    object.__setattr__(loaded, "_source", source)
    return loaded


def declaration_of(model: Model | FilePath) -> Declaration:
    return (model if isinstance(model, Model) else load_model(model))._declaration


def simulate(
    model: "Model | Fit | FilePath",
    *,
    fit: "Fit | FilePath | None" = None,
    parameters: Mapping[str, Any] | None = None,
    scenario: str | None = None,
    until: Time | None = None,
    step: float | None = None,
    method: str | None = None,
    dt: float | None = None,
    sweep: "Mapping[str, Any] | DataFrame | FilePath | None" = None,
    save: Sequence[str] | None = None,
    resume: "Dataset | FilePath | None" = None,
    tolerance: float | None = None,
    workers: int | None = None,
    runs: int | None = None,
    seed: int | None = None,
    network: Any = None,
    nodes: Mapping[str, Any] | None = None,
    executor: Any = None,
    checkpoint: FilePath | None = None,
    out: FilePath | None = None,
) -> "Dataset":
    """Run a model: its compartments, definitions, and each flow's count since the previous output.

    Args:
        model: A model; or a fit, for one run at its estimates.
        fit: A fit, or its file, to apply to the model.
        parameters: Values to use in place of the file's. `"beta[age=old]"` names one stratum.
        scenario: One of the file's `scenarios`.
        until: The end of the run, a number or a date.
        step: The spacing of the outputs. It does not affect their accuracy.
        method: "ode"; "discrete", a difference equation; "exact", chance event by event; or
            "leap", chance in steps, for large populations.
        dt: The step of a difference equation, or of leaps, which by default choose their own.
        sweep: Columns of parameter values; each row is one `run`. A run that fails holds NaN,
            and is listed in a warning and in the attribute `failed`.
        save: The names to keep. By default, all.
        resume: An earlier result, or its `.nc` file, to continue with its parameters and scenario.
        tolerance: The ODE solver's relative error in each step.
        workers: The number of threads for several runs. By default, one for each core.
        runs: The number of stochastic runs; in a sweep, for each row. Under a fit, each run takes
            its own draw of the parameters, whatever the method.
        seed: Fixes their chance and draws. By default one is drawn: the result's attribute `seed`.
        network: A contact network to run on: whatever `graph` takes or returns.
        nodes: The nodes on which a compartment's members start, as in `{"I": ["Ann"]}`.
        executor: Makes the runs elsewhere: a Dask `Client`, the address of its scheduler, or any
            executor of `concurrent.futures`. The numbers are the same.
        checkpoint: A folder that keeps the work as it is done, so that the same call resumes it.
        out: A `.nc` file to write. Many runs go there as they are made, so they need not fit in
            memory, and the same call resumes them.
    """
    from kermack.api.fitted import prepared
    from kermack.engines import simulation
    from kermack.engines.request import Request

    asked = Request(
        parameters=parameters,
        scenario=scenario,
        until=until,
        step=step,
        method=method,
        dt=dt,
        sweep=sweep,
        save=save,
        resume=resume,
        tolerance=tolerance,
        workers=workers,
        runs=runs,
        seed=seed,
        network=network,
        nodes=nodes,
    )
    if not isinstance(out, str | os.PathLike | None):
        raise InputError(f"`out` cannot be a {type(out).__name__}", hint="Give a file's path.")
    path = None if out is None else Path(out).expanduser()
    check_not_read([path], [model, fit, resume])
    return simulation.simulate(*prepared(model, fit, asked), executor, checkpoint, path)


def analyze(
    model: "Model | Fit | FilePath",
    *,
    fit: "Fit | FilePath | None" = None,
    parameters: Mapping[str, Any] | None = None,
    scenario: str | None = None,
    at: Time | None = None,
    critical: Sequence[str] | None = None,
    efficacy: float | None = None,
    severity: "str | Callable[[float], float] | DataFrame | FilePath | None" = None,
    coverage: str | None = None,
    brief: bool = False,
    epidemic: bool = False,
) -> "Analysis":
    """A model's mathematics: its thresholds, its epidemic and its equilibria.

    Args:
        model: A model; or a fit, which adds 95% intervals.
        fit: A fit, or its file, to apply to the model.
        parameters: Values to use in place of the file's.
        scenario: One of the file's `scenarios`.
        at: Hold the rates as they are at this time. By default seasons are followed over their
            cycle, and anything else that changes in time is taken as it is at the start.
        critical: Parameters, for each of which to find the value that makes the effective R 1.
        efficacy: The share of the vaccinated whom a vaccine protects.
        severity: Sets severe cases against vaccine coverage. It is an expression or a function of
            `age` in years, or a table of age bands and their severity.
        coverage: With `severity`, the model's own parameter for coverage. By default newborns are
            vaccinated.
        brief: Give only R0, the effective R, the growth rate, herd immunity and what is asked for.
        epidemic: With `brief`, also give the peak and the final size.
    """
    from kermack.analysis import report
    from kermack.api.fitted import prepared
    from kermack.engines.request import Request

    declared, under = prepared(model, fit, Request(parameters, scenario))
    wishes = at, critical, efficacy, severity, coverage, brief
    asked = report.Request(under.parameters, under.scenario, *wishes, under.fit, epidemic)
    return report.analyze(declared, asked)


def bifurcate(
    model: Model | FilePath,
    vary: Mapping[str, Any],
    *,
    parameters: Mapping[str, Any] | None = None,
    scenario: str | None = None,
    starts: int | None = None,
    until: Time | None = None,
    workers: int | None = None,
) -> "Bifurcation":
    """What a model does in the long run, for each value of one parameter.

    Args:
        vary: The parameter and its values, as in `{"beta": numpy.linspace(0.1, 1, 100)}`.
        parameters: Values to use in place of the file's.
        scenario: One of the file's `scenarios`.
        starts: The number of initial states, of which the first is the file's. By default, 4.
        until: The end of every run. By default, runs that have not settled are made longer.
        workers: The number of threads. By default, one for each core.
    """
    from kermack.analysis.attractors import report

    return report.bifurcate(
        declaration_of(model), vary, parameters, scenario, starts, until, workers
    )


def plot(result: object) -> "Figure":
    """A figure of what any of these functions returns, or a model's flow diagram."""
    from kermack.views.plots import figure_of

    return figure_of(result._declaration if isinstance(result, Model) else result)
