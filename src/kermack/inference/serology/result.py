"""What `serology` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from kermack.analysis.result import report
from kermack.inference.result import Estimate
from kermack.inference.serology.goodness import POOR

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, repr=False, eq=False)
class Serology:
    """Ages are in years and forces per year. A value is None where `notes` say why."""

    name: str
    breaks: tuple[float, ...]
    forces: tuple[Estimate, ...]
    """The force of infection up to the first break, between each two, and after the last."""
    mean_age_at_infection: Estimate | None
    r0: Estimate | None
    life_expectancy: float | None
    survival: str
    loglik: float
    aic: float
    deviance: float
    degrees_of_freedom: int
    p_value: float | None
    """The chance of so large a deviance if the model were right."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    table: "DataFrame"
    """By age: age_from, age_to, positive, total, observed with low and high, and expected."""

    @property
    def force_of_infection(self) -> Estimate | None:
        """The constant force; None if there are `breaks`."""
        return None if self.breaks else self.forces[0]

    @property
    def _verdict(self) -> str:
        if self.p_value is None:
            return "not tested"
        chance = "p < 0.0001" if self.p_value < 1e-4 else f"p = {self.p_value:.2g}"
        deviance = f"deviance {self.deviance:.1f} on {self.degrees_of_freedom} degrees of freedom"
        return f"{'POOR' if self.p_value < POOR else 'adequate'}: {deviance}, {chance}"

    def __repr__(self) -> str:
        ends = [*(f" to {end:g}" for end in self.breaks), " on"]
        ages = [f"  age {a:g}{b}" for a, b in zip((0, *self.breaks), ends, strict=True)]
        rows = [("", f"{'estimate':<11}  95% interval")]
        rows += [("Force of infection per year", str(self.force_of_infection or ""))]
        rows += zip(ages, map(str, self.forces), strict=True) if self.breaks else []
        rows += [
            ("Mean age at infection", str(self.mean_age_at_infection or "none")),
            (f"R0 ({self.survival} survival)" if self.r0 else "R0", str(self.r0 or "none")),
            ("Fit", self._verdict),
            ("AIC", f"{self.aic:.2f}"),
        ]
        return report(self.name, rows, self.notes)
