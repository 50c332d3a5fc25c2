"""What forces of infection imply in a stationary population with a given life expectancy."""

from dataclasses import dataclass

import numpy as np

from kermack.tables.numbers import Floats

SURVIVALS = {
    "exponential": "people die at the same rate at every age",
    "fixed": "everyone lives equally long",
}


@dataclass(frozen=True)
class Population:
    edges: Floats
    life_expectancy: float
    survival: str

    def r0(self, force: Floats) -> float:
        """One over the share susceptible: a life's length over the years spent susceptible."""
        return self.life_expectancy / float(self._susceptible(force)[0].sum())

    def mean_age(self, force: Floats) -> float:
        """The mean age at infection of those who are infected before they die."""
        years, moment = self._susceptible(force)
        return float(force @ moment / (force @ years))

    def _susceptible(self, force: Floats) -> tuple[Floats, Floats]:
        """In each piece, the integrals of the share alive and susceptible, and of age times it."""
        from scipy.special import gammainc

        fixed = self.survival == "fixed"
        edges = np.minimum(self.edges, self.life_expectancy) if fixed else self.edges
        rate = np.maximum(force + (0 if fixed else 1 / self.life_expectancy), 1e-30)
        loss = rate * np.diff(edges)
        entering = np.exp(-np.append(0, np.cumsum(loss[:-1])))
        years = entering * -np.expm1(-loss) / rate
        return years, edges[:-1] * years + entering * gammainc(2, loss) / rate**2
