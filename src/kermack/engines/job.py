"""What the runner is asked for, and what it gives back."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from kermack.errors import KermackError
from kermack.kernels.system import System
from kermack.model.graph import Floats, Node

# At this tolerance an epidemic curve is within 10⁻⁷ of the population throughout.
TOLERANCE = 2e-8


@dataclass(frozen=True)
class Checkpoint:
    """All that a run needs in order to go on from where it ended."""

    time: float
    origin: float
    """When the first run began."""
    state: dict[Node, Floats]
    spans: Floats
    """The start and end of each remembered step."""
    history: Floats
    """Delayed values by step, point within the step, and value."""


@dataclass(frozen=True)
class Job:
    system: System
    given: dict[Node, Floats]
    """Values by stratum and then by run; a last axis of 1 serves every run."""
    times: Floats
    resume: Checkpoint | None = None
    rtol: float = TOLERANCE
    workers: int = 1
    label: str = ""
    """What to call the work in a progress line; without it there is none."""
    smooth_for: float = 0.0
    """No rate has a pulse in time shorter than this, so steps may be as long. Else a day."""
    watch: Callable[[float], None] | None = None
    """Called now and then with the share that is done. It may raise to end the work."""
    by_scipy: bool = False
    """Whether SciPy's solver takes every step, as it does in a stiff run."""
    blocks: tuple[int, Any] | None = None
    """How many runs go side by side, and in what order. By default the runner chooses."""

    @cached_property
    def runs(self) -> int:
        return max((values.shape[-1] for values in self.given.values()), default=1)

    def given_for(self, runs: Any) -> dict[Node, Floats]:
        return {k: v if v.shape[-1] == 1 else v[..., runs] for k, v in self.given.items()}

    @property
    def origin(self) -> float:
        return self.resume.origin if self.resume else float(self.times[0])


@dataclass
class Solution:
    system: System
    values: Floats
    """By run, time and output. A run that failed holds NaN from then on."""
    failures: dict[int, KermackError] = field(default_factory=dict)
    stiff: list[int] = field(default_factory=list)
    checkpoint: Checkpoint | None = None
    """Kept for a single run."""

    def __getitem__(self, key: Hashable) -> Floats:
        """One output by run, time and flattened strata."""
        start = 0
        for name, node in self.system.outputs.items():
            if name == key:
                return self.values[..., start : start + node.size]
            start += node.size
        raise KeyError(key)

    def require_success(self) -> "Solution":
        if self.failures:
            raise self.failures[min(self.failures)]
        return self
