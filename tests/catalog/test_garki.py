import pytest
from catalog.answers import at, close, critical, endemic, r0

import kermack as km

SETTLED = 200 * 365


@pytest.mark.parametrize(
    ("capacity", "expected"),
    [
        (0.1, [0.0017115, 0.18472, 0.20085, 0.028177, 0.40530]),
        (1, [0.0072251, 0.093180, 0.30233, 0.14499, 0.49700]),
        (8, [0.016677, 0.049085, 0.32523, 0.28518, 0.57394]),
    ],
)
def test_equilibria(capacity, expected):
    end = at("garki", 2 * SETTLED, C=capacity)
    assert [end[name] for name in ("h", "y1", "y2", "y3", "z")] == close(expected)


@pytest.mark.slow
def test_analysis_finds_the_equilibrium_and_the_critical_capacity():
    state = endemic(km.analyze("garki")).state
    assert [state[f"x{i}"] for i in (1, 2, 3, 4)] == close([0.027124, 0.0029381, 0.38747, 0.041972])
    assert (critical("garki", "C"), r0("garki")) == close((0.021682, 1 / 0.021682))


def test_daily_steps():
    run = km.simulate("garki", parameters={"C": 8, "W": 1, "step": 1}, dt=1, until=SETTLED)
    assert run.z[-1] == close(0.65983)


def test_the_transient():
    assert [at("garki", day).z for day in (365, 1825)] == close([0.98118, 0.83093])


def test_prevalence_by_age():
    z = km.simulate("garki-ages").z.isel(time=-1).sel(group=["1", "5", "10", "20", "40"])
    assert z.values == close([0.90804, 0.82279, 0.66371, 0.45326, 0.26516])


def test_the_season_keeps_the_mean_capacity():
    run = km.simulate("garki", scenario="seasonal", until=365)
    assert run.capacity[1:].mean() == close(1)
    assert run.capacity.min() == pytest.approx(0.01, rel=1e-3)
