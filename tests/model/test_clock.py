import time

import pytest

import kermack as km


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the time zone cannot be changed here")
@pytest.mark.parametrize("zone", ["UTC0", "AAA+11", "BBB-1CCC,J60,J300"])
def test_a_span_has_the_same_dates_in_every_time_zone(load, monkeypatch, zone):
    try:
        with monkeypatch.context() as patch:
            patch.setenv("TZ", zone)
            time.tzset()
            run = km.simulate(load("extends: sir\ntime: {start: 2020-02-27, end: 2020-03-02}"))
    finally:
        time.tzset()
    assert run.time.dt.strftime("%d %H").values.tolist() == [
        f"{day:02} 00" for day in (27, 28, 29, 1, 2)
    ]


@pytest.mark.parametrize(("unit", "end"), [("day", 1461), ("week", 1461 / 7), ("year", 4)])
def test_a_date_is_counted_in_the_unit_of_the_model(load, unit, end):
    model = load(f"compartments: {{X: 1}}\ntime: {{unit: {unit}, start: 2020-01-01}}")
    assert km.simulate(model, until="2024-01-01").t[-1] == pytest.approx(end)


@pytest.mark.parametrize(
    ("entry", "at", "match"),
    [
        ("{end: 2020-03-02}", "2020", "not dated"),
        ("{start: 2020-03}", "2020", "year-month-day"),
        ("{start: 2020-01-01, end: 15/11}", "15", "year-month-day"),
        ("{start: 200}", "180", "not after the start"),
        ("{end: 1e300}", "1e300", "at most"),
        ("{step: 0}", "0", "above 0"),
    ],
)
def test_an_impossible_span_is_refused(refused, entry, at, match):
    refused(f"extends: sir\ntime: {entry}", at, match)
