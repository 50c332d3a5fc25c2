"""The SEIR epidemics that every solver is given, and their reference solutions."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

import kermack as km

DAYS = np.arange(366.0)
COMPARTMENTS = ["S", "E", "I", "R"]
ALLOWED_ERROR = 1e-7


def seir_model(size: str, seed: str, force: str = "beta * mix(I / N)", **keys: Any) -> km.Model:
    return km.Model(
        time={"end": 365},
        parameters={"beta": 0.5, "sigma": 0.3, "gamma": 0.2} | keys.pop("parameters", {}),
        compartments={"S": f"{size} - {seed}", "E": 0, "I": seed, "R": 0},
        infected=["E", "I"],
        flows={
            "infection": f"S -> E @ {force}",
            "onset": "E -> I @ sigma",
            "recovery": "I -> R @ gamma",
        },
        **keys,
    )


def age_structure(groups: int) -> tuple[Any, Any]:
    """A million people, and dense reciprocal contacts that favour one's own age."""
    ages = np.arange(groups)
    sizes = 2.0 - ages / groups
    contacts = (0.2 + np.exp(-np.abs(ages[:, None] - ages) / 2)) * sizes
    return 1e6 * sizes / sizes.sum(), contacts / np.abs(np.linalg.eigvals(contacts)).max()


@dataclass(frozen=True)
class Problem:
    rates: Any
    """Beta, sigma and gamma for each run."""
    sizes: Any
    contacts: Any
    seed: float = 10.0

    @property
    def start(self) -> Any:
        """By compartment and group."""
        return np.outer([1, 0, 0, 0], self.sizes) + self.seed * np.array([[-1], [0], [1], [0]])

    @property
    def sweep(self) -> dict[str, Any]:
        return dict(zip(("beta", "sigma", "gamma"), self.rates.T, strict=True))

    def first(self, runs: int) -> "Problem":
        return replace(self, rates=self.rates[:runs])

    def model(self) -> km.Model:
        if len(self.sizes) == 1:
            return seir_model(str(self.sizes[0]), str(self.seed))
        return seir_model(
            "size",
            f"each({self.seed})",
            strata={"age": [f"a{i}" for i in range(len(self.sizes))]},
            parameters={
                "size": {"by": "age", "value": self.sizes},
                "contacts": {"by": ["age", "age"], "value": self.contacts},
            },
            mixing={"age": "contacts"},
        )

    def reference(self) -> Any:
        """By run, time, compartment and group: SciPy's eighth-order method, at 10⁻¹²."""
        parts = np.array_split(self.rates, -(-len(self.rates) // 256))
        return np.concatenate([self._solve_together(part) for part in parts])

    def _solve_together(self, rates: Any) -> Any:
        beta, sigma, gamma = rates.T[..., None]

        def slopes(t: float, y: Any) -> Any:
            s, e, i, _ = y.reshape(4, len(rates), -1)
            new = beta * s * ((i / self.sizes) @ self.contacts.T)
            return np.ravel([-new, new - sigma * e, sigma * e - gamma * i, gamma * i])

        start = np.repeat(self.start, len(rates), axis=0).ravel()
        solution = solve_ivp(slopes, DAYS[[0, -1]], start, "DOP853", DAYS, rtol=1e-12, atol=1e-18)
        return solution.y.reshape(4, len(rates), -1, len(DAYS)).transpose(1, 3, 0, 2)

    def error(self, values: Any, reference: Any) -> float:
        """The largest in any run, time and compartment, as a share of the group's size."""
        expected = reference[: len(values)]
        return float((np.abs(np.reshape(values, expected.shape) - expected) / self.sizes).max())


def random_problem(runs: int, groups: int = 1) -> Problem:
    rates = np.random.default_rng(0).uniform([0.2, 0.1, 0.1], [0.8, 0.5, 0.3], (runs, 3))
    return Problem(rates, *age_structure(groups))
