"""The figures of fits, rankings and forecasts."""

import io
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import kermack as km

pytestmark = pytest.mark.filterwarnings("ignore::kermack.KermackWarning")

DAYS = pd.date_range("2021-01-02", periods=8)
SEEN = np.array([9.0, 11, 10, 14, 10, 9, 6, 11])
DATA = pd.DataFrame({"date": DAYS, "décès $": SEEN})


def marked(figure, gid):
    return figure.findobj(lambda artist: artist.get_gid() == gid)


def texts(figure):
    file = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(file, format="svg")
    return file.getvalue()


def level(mean="m", start="2021-01-01", high=30, **keys):
    """Normal data with an sd of 1, so that a residual is a plain difference."""
    usual = {
        "time": {"start": start},
        "parameters": {"m": {"value": 2, "range": [1, high]}, "r": {"value": 0, "range": [-2, 2]}},
        "compartments": {"X": 1},
        "observe": {"décès $": f"normal(X * ({mean}), 1)"},
        "estimate": ["m", "r"],
    }
    return km.Model(**usual | keys)


def test_residuals_beyond_two_stand_out():
    figure = km.plot(km.fit(level(), DATA))
    (large,), (small,) = marked(figure, "large residual"), marked(figure, "residual")
    assert_array_equal(large.get_xdata(), date2num(DAYS[[3, 6]]))
    assert_allclose(large.get_ydata(), [4, -4], atol=0.01)
    assert len(small.get_xdata()) == 6
    assert {line.get_ydata()[0] for line in marked(figure, "usual residual")} == {-2, 2}
    assert "décès $</text>" in texts(figure)
    assert "NOT CONVERGED" not in texts(figure)


def test_a_fit_that_failed_looks_it():
    shown = texts(km.plot(km.fit(level(high=5), DATA)))
    assert "NOT CONVERGED" in shown
    assert "Warning: m ended at the edge" in shown


def test_profiles_and_surfaces_cut_where_a_straight_lines_theory_says():
    figure = km.plot(km.fit(level("m + r * (t - 4.5)"), DATA, profiles=["m", "m,r"]))
    (curve,), (cut,), (region,) = (marked(figure, g) for g in ("profile", "cut-off", "region"))
    m, fall = curve.get_data()
    assert_allclose(fall, -4 * (m - 10) ** 2, atol=0.02)
    assert cut.get_ydata()[0] == pytest.approx(-stats.chi2.ppf(0.95, 1) / 2)
    t = np.arange(8) - 3.5
    m, r = region.get_paths()[0].vertices.T
    squares = 8 * (m - 10) ** 2 + t @ t * (r - t @ SEEN / (t @ t)) ** 2
    assert_allclose(squares, stats.chi2.ppf(0.95, 2), rtol=0.02)


@pytest.mark.slow
def test_a_ridge_is_one_region_and_a_thin_one_is_flagged():
    fit = km.fit(level("m + r * (t + 90)", high=200), DATA, profiles=["m,r"])
    figure = km.plot(fit)
    assert "Too thin for the grid" in texts(figure)
    grid = [
        (m, r, -9.0 * (m - 4 * r - 10) ** 2) for m in range(6, 15) for r in np.arange(-4, 5) / 4
    ]
    ridge = replace(fit, profiles={"m,r": pd.DataFrame(grid, columns=["m", "r", "loglik"])})
    m, r = marked(km.plot(ridge), "region")[0].get_paths()[0].vertices.T
    assert np.ptp(np.abs(m - 4 * r - 10)) < 1e-9


@pytest.mark.slow
def test_r_is_drawn_with_its_band_and_the_line_at_one():
    fit = km.fit("boarding-school", vary={"beta": [6]}, starts=2)
    figure = km.plot(fit)
    (line,), (band,), (threshold,) = (
        marked(figure, g) for g in ("effective R", "R band", "threshold")
    )
    assert_array_equal(line.get_ydata(), fit.r_effective.value)
    assert band.get_paths()[0].vertices[:, 1].max() == fit.r_effective.high.max()
    assert threshold.get_ydata()[0] == 1


def towns(count):
    """Each has a mean of 10 times its number. The last has a wild value."""
    labels = [f"Saint-Étienne {i}" for i in range(1, count + 1)]
    model = km.Model(
        strata={"ville": labels},
        parameters={"m": {"by": "ville", "value": [50] * count, "range": [1, 900]}},
        compartments={"X": "each(1)"},
        observe={"cas": "normal(m * X, 1)"},
        estimate=["m"],
    )
    rows = [(t, own, 10.0 * i + t - 2) for i, own in enumerate(labels, 1) for t in (1, 2, 3)]
    data = pd.DataFrame(rows, columns=["day", "ville", "cas"])
    data.loc[len(data) - 1, "cas"] += 9
    return model, data


@pytest.mark.slow
def test_of_many_strata_those_that_fit_worst_are_shown():
    figure = km.plot(km.fit(*towns(26), starts=1))
    lines = marked(figure, "data")
    assert len(lines) == 24
    assert lines[-1].axes.get_title("left") == "cas (Saint-Étienne 26)"
    assert list(lines[-1].get_ydata()) == [259, 260, 270]
    assert any("24 of 26 that fit worst" in band.get_suptitle() for band in figure.subfigs)


@pytest.mark.parametrize(("count", "pairs"), [(1, 0), (3, 3), (7, 0)])
@pytest.mark.slow
def test_the_posterior_has_pairs_for_a_few_parameters(count, pairs):
    figure = km.plot(km.fit(*towns(count), method="mcmc", samples=300, starts=1))
    marginals = marked(figure, "marginal")
    assert (len(marginals), len(marked(figure, "pair"))) == (count, pairs)
    shares, edges, _ = marginals[0].get_data()
    law = stats.norm(13 if count == 1 else 10, 3**-0.5)
    assert_allclose(np.cumsum(shares), law.cdf(edges[1:]), atol=0.06)


@pytest.mark.slow
def test_weekday_factors_and_knots_stay_out_of_the_posterior():
    observe = {"décès $": {"as": "normal(m * X, 1)", "weekday": True}}
    data = pd.DataFrame({"date": pd.date_range("2021-01-02", periods=21), "décès $": 10.0})
    options = {"vary": {"m": "smooth:21"}, "method": "mcmc", "samples": 100, "starts": 1}
    fit = km.fit(level(observe=observe), data, **options)
    assert len(fit.estimates) == 8
    assert len(marked(km.plot(fit), "marginal")) == 1
    assert f"Tue {fit.estimates['décès__tuesday'].value:.2f}, Wed" in repr(fit)


def test_a_ranking_draws_models_with_days_and_with_dates_together():
    by_day = pd.DataFrame({"day": range(1, 9), "décès $": SEEN})
    fits = {"trend": km.fit(level("m + r * t", start=0), by_day), "flat": km.fit(level(), DATA)}
    figure = km.plot(km.rank(fits))
    flat, trend = marked(figure, "fit")
    assert_allclose(flat.get_ydata(), 10, atol=0.01)
    assert_array_equal(trend.get_xdata(), date2num(DAYS))
    line = np.polyval(np.polyfit(range(8), SEEN, 1), range(8))
    assert_allclose(trend.get_ydata(), line, atol=0.01)
    gain = np.sum((SEEN - 10) ** 2 - (SEEN - line) ** 2)
    widths = [bar.get_width() for bar in marked(figure, "AIC above the best")]
    assert widths == pytest.approx([0, 2 - gain], abs=0.01)


@pytest.fixture(scope="module")
def forecast():
    return km.forecast(level(), DATA, horizon=2, backtest=(DAYS[3], DAYS[6]), starts=1)


@pytest.mark.slow
def test_the_fan_holds_the_quantiles_of_a_normal_prediction(forecast):
    figure = km.plot(forecast)
    assert_array_equal(marked(figure, "data")[0].get_data(), [date2num(DAYS), SEEN])
    for share in (50, 80, 95):
        x, y = marked(figure, f"{share}%")[0].get_paths()[0].vertices.T
        ends = y[x == date2num(DAYS[-1]) + 2]
        expected = stats.norm.interval(share / 100, 10, np.sqrt(1 + 1 / 8))
        assert_allclose([ends.min(), ends.max()], expected, atol=0.2)


@pytest.mark.slow
def test_a_backtest_marks_its_misses_and_draws_its_scores(forecast):
    figure = km.plot(forecast)
    missed = marked(figure, "missed")[0]
    assert 6 in missed.get_ydata()
    assert 10 not in missed.get_ydata()
    assert len(missed.get_ydata()) == round(4 * (1 - forecast.backtest[0].coverage_90))
    for measure in ("relative_wis", "coverage_50", "coverage_90"):
        (line,) = marked(figure, measure)
        assert list(line.get_ydata()) == [getattr(s, measure) for s in forecast.backtest]


def test_a_far_tail_is_cut_off_and_its_end_stated(forecast):
    table = forecast.table.assign(value=lambda t: t.value.where(t.output_type_id < 0.9, 5000))
    figure = km.plot(replace(forecast, table=table))
    assert marked(figure, "data")[0].axes.get_ylim()[1] < 50
    assert "up to 5\u2009000" in texts(figure)
