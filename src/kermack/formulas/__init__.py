"""Closed-form results for well-mixed populations, as plain functions.

Numbers give a float, arrays broadcast, and pandas or xarray objects keep their labels. Sizes are
shares of the population, and all rates and times of one call are in one unit of time.
"""

from kermack.formulas.ages import (
    force_of_infection,
    mean_age_at_infection,
    r0_from_age,
    seroprevalence,
)
from kermack.formulas.diseases import DISEASES
from kermack.formulas.endemic import damping_time, endemic_state, oscillation_period
from kermack.formulas.epidemic import (
    final_size,
    overshoot,
    peak_size,
    peak_time,
    susceptible_left,
    time_to_reach,
)
from kermack.formulas.harm import safe_coverage, severe_cases, worst_coverage
from kermack.formulas.thresholds import (
    doubling_time,
    growth_rate,
    halving_time,
    herd_immunity,
    r0_from_susceptible,
    r0_seir,
    r0_sir,
    r_effective,
    transmission_rate,
)

__all__ = [
    "DISEASES",
    "damping_time",
    "doubling_time",
    "endemic_state",
    "final_size",
    "force_of_infection",
    "growth_rate",
    "halving_time",
    "herd_immunity",
    "mean_age_at_infection",
    "oscillation_period",
    "overshoot",
    "peak_size",
    "peak_time",
    "r0_from_age",
    "r0_from_susceptible",
    "r0_seir",
    "r0_sir",
    "r_effective",
    "safe_coverage",
    "seroprevalence",
    "severe_cases",
    "susceptible_left",
    "time_to_reach",
    "transmission_rate",
    "worst_coverage",
]
