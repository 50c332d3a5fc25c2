"""The share of a population that must be immune for no outbreak to start."""

import numpy as np

from kermack.analysis.question import Answer, Question
from kermack.analysis.spectral import spectral_radius
from kermack.errors import listing


def herd_immunity(question: Question) -> Answer[float]:
    """1 − 1/R0, unless some infections, like those at birth, need no susceptible."""
    from scipy.optimize import brentq

    r0, transmission = question.r0, question.threshold.transmission
    if r0 is None:
        return None, []
    host = transmission.hosts[0]
    transfers = host.transfers(transmission.equations)
    caught = [bool(t.source and t.source not in host.infected) for t in transfers]
    if r0 <= 1 or np.isinf(r0) or all(caught) or not any(caught):
        return 1 - 1 / max(r0, 1), []
    flows = listing(repr(t.flow) for t, needs in zip(transfers, caught, strict=True) if not needs)
    why = f"immunity does not stop {flows}"
    generation = question.naive.samples[0]
    if question.naive.period or (operator := generation.operator(0.0)) is None:
        return None, [f"Herd immunity is not worked out: {why}, and the rates follow a cycle."]
    stopped = np.repeat(caught, [t.amount.size for t in transfers])
    stopped = np.pad(stopped, (0, generation.count - len(stopped)))[:, None]

    def excess(immune: float) -> float:
        spared = 1 - immune * stopped
        return spectral_radius(lambda cases: spared * operator(cases), generation.count) - 1

    if excess(1) >= 0:
        return None, [f"There is no herd immunity: {why}, which is enough to keep the infection."]
    return float(brentq(excess, 0, 1, xtol=1e-12)), [f"Herd immunity exceeds 1 − 1/R0: {why}."]
