import numpy as np
import pandas as pd
import pytest

import kermack as km

_ = np.nan


def test_spells_cut_by_an_end_or_a_blank_are_counted_apart():
    series = [0, 0, 0, 1, 0, 0, 0, 0, 2, 0, 0, 5, 0, 0, _, 0, 0, 1, 0, 0, 0, 0, 0, _]
    row = km.persistence(pd.DataFrame({"Huy": series, "Spa": 1})).table.iloc[0]
    assert (row["periods"], row["without_case"]) == (22, 18 / 22)
    assert (row["fade_outs"], row["mean_length"]) == (3, 4)
    assert (row["cut"], row["mean_length_uncut"], row["recolonizations"]) == (2, 4, 2)


def test_independent_periods_give_geometric_spells():
    zero, periods = 0.6, 200_000
    cases = np.random.default_rng(1).random((periods, 1)) > zero
    row = km.persistence(pd.DataFrame(cases * 1, columns=["Huy"]), period=7).table.iloc[0]
    assert row["fade_outs"] == pytest.approx(periods * (1 - zero) * zero**3, rel=0.02)
    assert row["mean_length"] == pytest.approx(3 + zero / (1 - zero), rel=0.02)
    assert row["fade_outs_per_year"] == pytest.approx(row["fade_outs"] / periods * 365.25 / 7)


def poisson_towns(sizes, seed=0, periods=1000):
    """The share of periods without a case is exp(-size / 1000): 1% at 1000 ln 100."""
    names = [f"t{i}" for i in range(len(sizes))]
    cases = np.random.default_rng(seed).poisson(np.array(sizes) / 1000, (periods, len(sizes)))
    return km.persistence(pd.DataFrame(cases, columns=names), sizes=pd.Series(sizes, names))


@pytest.mark.slow
def test_the_critical_size_of_poisson_cases_is_found_and_covered():
    truth = 1000 * np.log(100)
    found = [poisson_towns(np.geomspace(1e3, 2e4, 40), seed).critical_size for seed in range(20)]
    assert np.mean([size.value for size in found]) == pytest.approx(truth, rel=0.03)
    assert sum(size.low <= truth <= size.high for size in found) >= 18
    assert all(size.high < 1.5 * size.low for size in found)


@pytest.mark.parametrize(
    ("sizes", "reason"),
    [([500, 900, 2000], "lies above"), ([9e3, 2e4], "lies below"), ([4e3, 4e3], "two sizes")],
)
def test_sizes_that_do_not_bracket_it_give_none_and_the_reason(sizes, reason):
    found = poisson_towns(sizes)
    assert found.critical_size is None
    assert reason in " ".join(found.notes)


def test_a_final_silence_is_dated_unless_a_town_is_blank():
    cases = pd.DataFrame({"Huy": [1, 0, 2, 0, 0, 0], "Spa": [0, 0, 0, 0, 0, 0]})
    found = km.persistence(cases)
    assert (found.no_case_since, found.without_case_anywhere, found.extinction) == (4, 4 / 6, None)
    found = km.persistence(cases.assign(Spa=[0, 0, 0, 0, _, 0]))
    assert (found.no_case_since, found.without_case_anywhere) == (None, 3 / 5)
