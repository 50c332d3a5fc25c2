"""What a caller may ask of a simulation. `api.simulate` gives the meaning of each field."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from kermack.engines.draws import Fitted
from kermack.engines.parts.spread import HERE, Spread
from kermack.model.graph import Floats


@dataclass(frozen=True)
class Request:
    parameters: Mapping[str, Any] | None = None
    scenario: str | None = None
    until: Any = None
    step: Any = None
    method: str | None = None
    dt: Any = None
    sweep: Any = None
    save: Sequence[str] | str | None = None
    resume: Any = None
    tolerance: float | None = None
    workers: int | None = None
    runs: int | None = None
    seed: int | None = None
    network: Any = None
    nodes: Mapping[str, Any] | None = None
    fit: Fitted | None = None
    times: Floats | None = None
    """The output times, in place of `until` and `step`."""
    spread: Spread = HERE
