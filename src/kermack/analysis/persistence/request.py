"""What a caller may ask. `api.persistence` gives the meaning of each field."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from kermack.errors import InputError, listing

_OF_MODELS = (
    "observed", "reporting", "burn_in", "method", "runs", "seed", "parameters", "scenario",
    "until", "dt", "workers",
)  # fmt: skip
_OF_TABLES = ("from", "to", "read", "births", "r0")
_OF_NEW_RUNS = ("method", "runs", "parameters", "scenario", "until", "dt", "workers")
_RANGES = {
    "period": (math.inf, "a number of days above 0, as in 7"),
    "fade_out": (math.inf, "a whole number of periods, from 1"),
    "reporting": (1, "a share above 0 and at most 1, as in 0.5"),
    "r0": (math.inf, "a number above 1"),
}


@dataclass(frozen=True)
class Request:
    observed: Any = None
    sizes: Any = None
    coordinates: Any = None
    births: Any = None
    r0: float | None = None
    towns: str | None = None
    cases: str | None = None
    period: float | None = None
    fade_out: int = 3
    window: tuple[Any, Any] = (None, None)
    """The `from` and `to` of `read`."""
    read: Mapping[str, Any] | None = None
    reporting: float | None = None
    burn_in: Any = None
    method: str | None = None
    runs: int | None = None
    seed: int | None = None
    parameters: Mapping[str, Any] | None = None
    scenario: str | None = None
    until: Any = None
    dt: Any = None
    workers: int | None = None

    def __post_init__(self) -> None:
        for name, (most, wanted) in _RANGES.items():
            value = getattr(self, name)
            if value is None and name != "fade_out":
                continue
            number = float(value) if isinstance(value, Real) else math.nan
            sound = (name == "r0") < number <= most and math.isfinite(number)
            if not sound or (name == "fade_out" and number % 1):
                raise InputError(f"`{name}` cannot be '{value}'", hint=f"Give {wanted}.")
        if (self.births is None) != (self.r0 is None):
            hint = "Give both to reconstruct the susceptible, or neither."
            raise InputError("`births` and `r0` go together", hint=hint)

    def check_for_table(self) -> None:
        hint = "Choose its times with `--from` and `--to`. To simulate, give a model as the source."
        self._refuse(_OF_MODELS, "a table of cases", hint)

    def check_for_model(self, saved: bool) -> None:
        if self.observed is None:
            hint = "Add `--observed TABLE`. A model's own times are `--burn-in` and `--until`."
            self._refuse((*_OF_TABLES, "sizes"), "a model alone", hint)
        if saved:
            self._refuse(_OF_NEW_RUNS, "runs that are already made", "Give the model instead.")

    def _refuse(self, names: tuple[str, ...], source: str, hint: str) -> None:
        values = vars(self) | dict(zip(("from", "to"), self.window, strict=True))
        if given := [f"`{name}`" for name in names if _is_given(values[name])]:
            raise InputError(f"{listing(given)} cannot go with {source}", hint=hint)


def _is_given(value: object) -> bool:
    return value is not None and not (isinstance(value, dict) and not value)
