"""How far a survey lies from the fitted curve."""

from collections.abc import Sequence

import numpy as np

from kermack.inference.serology.survey import Survey
from kermack.tables.numbers import Floats

POOR = 0.05
"""A fit is called poor below this p-value."""


def pools(counts: Floats, least: Sequence[float]) -> list[int]:
    """Where runs of rows start, so that each run adds up to `least` in every column."""
    starts, sums = [0], np.zeros(counts.shape[1])
    for after, row in enumerate(counts, 1):
        sums += row
        if (sums >= least).all():
            starts.append(after)
            sums[:] = 0
    # What is left at the end joins the last full run.
    return starts[:-1] or [0]


def goodness(survey: Survey, expected: Floats, forces: int) -> tuple[float, int, float | None]:
    """The deviance, its degrees of freedom and its p-value, over classes of neighbouring ages."""
    from scipy.special import chdtrc, rel_entr

    total = survey.total
    seen, fitted = (np.column_stack([x, total - x]) for x in (survey.positive, expected * total))
    # The chi-squared law needs about 5 of each outcome in a class, and hundreds of tiny classes
    # would drown a trend in noise.
    size = total.sum() / 50 if len(total) > 100 else 0
    starts = pools(np.column_stack([fitted, total]), [5, 5, size])
    seen, fitted = (np.add.reduceat(counts, starts) for counts in (seen, fitted))
    deviance, freedom = max(2 * float(rel_entr(seen, fitted).sum()), 0), len(starts) - forces
    return deviance, max(freedom, 0), float(chdtrc(freedom, deviance)) if freedom > 0 else None


def share_interval(positive: Floats, total: Floats) -> tuple[Floats, Floats]:
    """Wilson's 95% interval."""
    share, spread = positive / total, 1.959963984540054**2 / total
    half = np.sqrt(spread * share * (1 - share) + spread**2 / 4)
    low, high = ((share + spread / 2 + side * half) / (1 + spread) for side in (-1, 1))
    return np.clip(low, 0, share), np.clip(high, share, 1)
