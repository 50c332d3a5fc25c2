"""From a request for a simulation to its result."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from kermack.engines.failures import check_definitions
from kermack.engines.many import Many, arranged
from kermack.engines.netcdf import write_netcdf
from kermack.engines.preparation import (
    STOCHASTIC,
    Order,
    check_memory,
    deterministic_job,
    read_request,
)
from kermack.engines.repeated import Repeated
from kermack.engines.request import Request
from kermack.engines.results import as_dataset
from kermack.engines.runner import solve
from kermack.engines.saved import open_run
from kermack.files import check_destination, replacing
from kermack.model.declaration import Declaration

if TYPE_CHECKING:
    from xarray import Dataset


def simulate(
    model: Declaration,
    request: Request,
    executor: Any = None,
    checkpoint: Any = None,
    out: Path | None = None,
) -> "Dataset":
    """Many runs go to `out` as they are made."""
    if out:
        check_destination(out, (".nc",))
    streamed = out if request.sweep is not None or request.runs is not None else None
    with arranged(model, request, executor, checkpoint, streamed) as request:
        order = read_request(model, request)
        many = many_of(model, order)
        if many and streamed:
            with many.written(streamed):
                pass
            return open_run(streamed)
        result = many.whole().result if many else _once(model, order)
    if out:
        with replacing(out) as draft:
            write_netcdf(draft, result)
    return result


def many_of(model: Declaration, order: Order) -> Many | None:
    if order.method in STOCHASTIC:
        from kermack.engines.stochastic.plan import Plan

        return Plan(model, order)
    return Repeated(model, order) if order.sweep or order.drawn else None


def _once(model: Declaration, order: Order) -> "Dataset":
    job = deterministic_job(model, order)
    check_memory(job.system, 1, len(job.times))
    check_definitions(job, solution := solve(job))
    solution.require_success()
    result = as_dataset(job, solution, order.request.parameters or {}, None, None)
    return order.labelled(result, range(1))
