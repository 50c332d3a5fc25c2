"""`network`: a model on a contact network, in theory and by simulation."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from kermack.api import FilePath, Model, Time, declaration_of
from kermack.errors import InputError

if TYPE_CHECKING:
    from kermack.analysis.networks.result import Network


def network(
    model: Model | FilePath,
    network: Any,
    *,
    runs: int = 200,
    seed: int | None = None,
    vaccinate: float | None = None,
    nodes: Mapping[str, Any] | None = None,
    parameters: Mapping[str, Any] | None = None,
    scenario: str | None = None,
    until: Time | None = None,
    workers: int | None = None,
) -> "Network":
    """R0 from the degrees, simulated outbreaks, who infected whom, and whom to vaccinate.

    The runs are those that `simulate` gives for the same arguments, whose meaning it explains.

    Args:
        network: What `kermack.graph` returns, or anything that it reads.
        runs: The number of outbreaks, and of those for each way to vaccinate.
        seed: By default one is drawn. The result reports it.
        vaccinate: A share of the nodes, to compare vaccinating hubs with vaccinating at random.
        nodes: Who starts where, as in `{"I": [12, 40]}`. By default, nodes drawn in each run.
    """
    from kermack.analysis.networks import report
    from kermack.engines.request import Request

    if runs is None:
        raise InputError("`runs` cannot be None", hint="Give the number of outbreaks.")
    request = Request(
        parameters=parameters,
        scenario=scenario,
        until=until,
        workers=workers,
        runs=runs,
        seed=seed,
        network=network,
        nodes=nodes,
    )
    return report.network(declaration_of(model), request, vaccinate)
