"""`ensemble`: what many runs have in common, by chance or from a fit's draws."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, cast

from kermack.api import FilePath, Model, Time, is_fit

if TYPE_CHECKING:
    from xarray import Dataset

    from kermack.analysis.ensembles.result import Ensemble
    from kermack.inference.result import Fit


def ensemble(
    model: "Model | Fit | FilePath",
    *,
    fit: "Fit | FilePath | None" = None,
    runs: int = 1000,
    method: str | None = None,
    seed: int | None = None,
    limits: Sequence[str] = (),
    parameters: Mapping[str, Any] | None = None,
    scenario: str | None = None,
    until: Time | None = None,
    step: float | None = None,
    dt: float | None = None,
    save: Sequence[str] | None = None,
    resume: "Dataset | FilePath | None" = None,
    network: Any = None,
    nodes: Mapping[str, Any] | None = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: FilePath | None = None,
) -> "Ensemble":
    """Bands, extinction, final sizes and the chance of passing limits, without holding the runs.

    The runs are those that `simulate` gives for the same arguments, whose meaning it explains.

    Args:
        runs: The number of runs.
        method: "exact", the default, or "leap". Under a fit any method, and by default the model's.
        seed: By default one is drawn. The result reports it.
        limits: Conditions to watch for, as in `["I > 100", "sum(H) > beds"]`.
        save: The names that get bands. By default, all.
    """
    from kermack.analysis.ensembles.report import Study
    from kermack.api.fitted import prepared
    from kermack.engines.many import arranged
    from kermack.engines.request import Request

    if method is None and fit is None and not is_fit(model):
        method = "exact"
    request = Request(
        parameters=parameters,
        scenario=scenario,
        until=until,
        step=step,
        method=method,
        dt=dt,
        save=save,
        resume=resume,
        workers=workers,
        runs=runs,
        seed=seed,
        network=network,
        nodes=nodes,
    )
    declared, request = prepared(model, fit, request)
    with arranged(declared, request, executor, checkpoint, limits=limits) as request:
        return cast("Ensemble", Study(declared, request, limits).streamed())
