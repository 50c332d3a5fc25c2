"""What `fit` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from kermack.analysis.result import report

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset

# Half the 95% point of χ² with one degree of freedom.
DROP = 1.920729410347062


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% profile interval. An end is None if the data do not set one in range."""

    value: float
    low: float | None
    high: float | None

    def __str__(self) -> str:
        low, high = ("?" if end is None else f"{end:.6g}" for end in (self.low, self.high))
        return f"{self.value:<11.6g}  {low} to {high}"


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    name: str
    estimates: dict[str, Estimate]
    r0: Estimate | None
    loglik: float
    aic: float
    converged: bool
    """False if the search ran out of steps or ended at the edge of a range."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    """How the data were read and the search went."""
    observations: "DataFrame"
    """A row for each value: series, time, observed, expected, and low and high for 95% of data."""
    run: "Dataset"
    """The model at the estimates. `_curves` holds what it expects of each series."""
    _curves: "DataFrame"

    def __repr__(self) -> str:
        rows = [("", f"{'estimate':<11}  95% interval")]
        rows += [(name, str(estimate)) for name, estimate in self.estimates.items()]
        rows += [("R0", str(self.r0))] if self.r0 and "R0" not in self.estimates else []
        rows += [("log-likelihood", f"{self.loglik:.4f}"), ("AIC", f"{self.aic:.4f}")]
        rows += [("converged", "yes" if self.converged else "NO")]
        return report(self.name, rows, self.notes)
