"""The catalog's pandemic models, against their equations written out for SciPy."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import kermack as km

EVERYTHING = {"lockdown": 0.2, "schools_open": 0.5, "masks": 0.3, "doses": 900, "treated": 0.2}
EVERYTHING |= {"care": 0.5, "beds": 300, "excess_M": 1e-4, "excess_R": -1e-5}
EVERYTHING |= {"arriving_E": 0.01, "arriving_R": 0.2}


def rates(_, y, p):
    S, E, A, M, H, R, _ = y
    N, arrivals = y[:6].sum(), max(p.migration, 0)
    outside = p.schools_open * p.school + (1 - p.lockdown) * (p.work + p.other)
    contacts = p.home + (1 - p.masks * p.mask_efficacy) * outside
    new = (
        contacts
        * S
        / N
        * (p.beta_A * A + p.beta_M * (1 - p.treated * p.treated_beta) * M + p.beta_H * H)
    )
    with_bed = min(H, p.beds)
    deaths = (
        p.fatality
        * (1 - p.care * p.care_efficacy)
        * (with_bed + p.without_bed * (H - with_bed))
        / p.stay
    )
    protected, cured = (
        p.efficacy_S * p.doses * S / N,
        (p.efficacy_E * p.doses / N + p.treated * p.treated_E) * E,
    )
    mild = (p.gamma + p.treated * p.treated_gamma) * M
    admitted = p.gamma * p.severe * M
    changes = [
        p.nu * N + p.xi * R - new - protected + arrivals * (1 - p.arriving_E - p.arriving_R),
        new - p.sigma * E - cured + arrivals * p.arriving_E,
        p.sigma * p.asymptomatic * E - p.gamma * A,
        p.sigma * (1 - p.asymptomatic) * E - mild,
        admitted - H / p.stay,
        p.gamma * A
        + mild
        - admitted
        + H / p.stay
        - deaths
        + protected
        + cured
        - p.xi * R
        + arrivals * p.arriving_R,
    ]
    leaving = p.delta + max(-p.migration, 0) / N + np.array([0, 0, 0, p.excess_M, 0, p.excess_R])
    return [*(changes - leaving * y[:6]), deaths]


@pytest.mark.parametrize("migration", [200, -200])
def test_with_every_measure_at_once_it_follows_its_equations(migration):
    settings = EVERYTHING | {"migration": migration}
    p = SimpleNamespace(**km.load("pandemic").parameters | settings)
    start = [1e6 - 100, 100, 0, 0, 0, 0, 0]
    expected = solve_ivp(
        rates, (0, 300), start, t_eval=range(301), args=(p,), rtol=1e-10, atol=1e-8
    ).y
    run = km.simulate("pandemic", parameters=settings, until=300)
    assert run["H"].max() > 300
    assert np.array([run[name] for name in "SEAMHRD"]) == pytest.approx(expected, abs=0.1)


def test_arrivals_start_an_epidemic_without_a_first_case():
    arriving = {"E0": 0, "migration": 100, "arriving_E": 0.01}
    assert km.simulate("pandemic", parameters=arriving)["infection"].sum() > 5e5
    assert km.simulate("pandemic", parameters={"E0": 0})["infection"].sum() == 0


@pytest.mark.parametrize("name", ["pandemic", "pandemic-ages"])
@pytest.mark.slow
def test_each_measure_saves_lives_and_the_values_are_called_illustrative(name):
    deaths = {key: own["deaths"].averted for key, own in km.compare(name).scenarios.items()}
    assert deaths.pop("baseline") == deaths.pop("no_action") == 0
    assert min(deaths.values()) > 0
    assert "Illustrative" in str(km.load(name))


def test_the_old_first_saves_more_lives_and_workers_first_prevents_more_infections():
    found = km.compare("pandemic-ages", scenarios=["oldest_first"], baseline="workers_first")
    effects = found.scenarios["oldest_first"]
    assert effects["deaths"].averted > 0 > effects["infections"].averted
