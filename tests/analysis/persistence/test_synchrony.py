import numpy as np
import pandas as pd
import pytest

import kermack as km
from kermack.analysis.persistence.places import of_grid
from kermack.model.strata import Dimension


def correlated(matrix, periods, seed, memory=0.0):
    """Cases whose square roots are AR(1) series with that correlation between towns."""
    noise = np.random.default_rng(seed).multivariate_normal(np.zeros(len(matrix)), matrix, periods)
    for i in range(1, periods):
        noise[i] = memory * noise[i - 1] + np.sqrt(1 - memory**2) * noise[i]
    return pd.DataFrame((20 + noise) ** 2).add_prefix("t")


def test_pairs_are_pearsons_r_over_the_periods_that_both_report():
    cases = correlated(0.5 + 0.5 * np.eye(5), 80, 0)
    cases = cases.mask(np.random.default_rng(1).random(cases.shape) < 0.2).assign(flat=3.0)
    found, expected = km.persistence(cases), np.sqrt(cases).corr().to_numpy()[:5, :5]
    np.testing.assert_allclose(found.correlations.iloc[:5, :5], expected, atol=1e-10)
    assert found.synchrony.value == pytest.approx(expected[np.triu_indices(5, 1)].mean())
    assert "Synchrony leaves out flat" in " ".join(found.notes)


@pytest.mark.parametrize(("towns", "r"), [(2, 0.6), (12, 0.4), (12, 0.0)])
@pytest.mark.slow
def test_the_interval_holds_a_known_correlation_despite_memory(towns, r):
    matrix = r + (1 - r) * np.eye(towns)
    found = [km.persistence(correlated(matrix, 500, seed, 0.8)).synchrony for seed in range(40)]
    # With a coverage of 95%, fewer than 35 of 40 comes 1.4% of the time.
    assert sum(each.low <= r <= each.high for each in found) >= 35
    assert np.median([each.high - each.low for each in found]) < 0.3


def test_a_correlation_that_falls_with_distance_is_recovered():
    x = np.arange(30.0)
    cases = correlated(np.exp(-np.abs(x[:, None] - x) / 20), 5000, 2)
    places = pd.DataFrame({"town": cases.columns, "x": 3 * x, "y": 4 * x}).sample(
        frac=1, random_state=0
    )
    bands = km.persistence(cases, coordinates=places).by_distance
    np.testing.assert_allclose(bands["correlation"], np.exp(-bands["distance"] / 100), atol=0.04)
    assert (bands["distance"].iloc[0], bands["pairs"].iloc[0], bands["pairs"].sum()) == (5, 29, 435)


def test_degrees_give_distances_along_the_globe(tmp_path):
    places = tmp_path / "places.csv"
    places.write_text("town;Lat;Long\nt0;60,000;-90,000\nt1;60,000;90,000\n")
    found = km.persistence(correlated(np.eye(2), 50, 0), coordinates=places)
    # Over the pole, a sixth of a meridian of 40,030 km.
    assert found.by_distance["distance"].item() == pytest.approx(40_030 / 6, rel=1e-4)


def test_distances_go_round_a_periodic_grid():
    ring = of_grid(Dimension("space", grid=(5,), spacing=2, periodic=True))
    assert ring.distances(np.arange(5))[0].tolist() == [0, 2, 4, 4, 2]
