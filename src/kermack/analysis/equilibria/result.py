"""Equilibria as users get them."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Equilibrium:
    kind: str
    """`disease-free` or `endemic`."""
    state: dict[str, Any]
    """Each compartment's members: a number, or nested lists in the order of `strata`."""
    stable: bool
    prevalence: float | None
    """The infected share of the host of interest."""
    period: float | None
    """That of the oscillations around it, if there are any."""
    damping: float | None
    """The rate at which they die out. It is negative if they grow."""


@dataclass(frozen=True)
class Branch:
    """A curve of equilibria, point by point. `value` turns back at a fold."""

    kind: str
    """`disease-free` or `endemic`; empty for a model without `infected`."""
    value: tuple[float, ...]
    state: dict[str, tuple[float, ...]]
    """Each compartment's members, over all strata."""
    stable: tuple[bool, ...]


@dataclass(frozen=True)
class Transition:
    """A value of the parameter at which equilibria change in number or in stability."""

    kind: str
    """`fold`, `hopf`, `flip` or `threshold`."""
    value: float
    state: dict[str, float]
