from kermack.analysis.wording.numbers import duration, percent, rounded


def test_a_number_near_the_threshold_stays_on_its_side():
    assert (rounded(1.0004), rounded(0.99996), rounded(1 + 1e-12)) == ("1.0004", "0.99996", "1")
    assert percent(0.999664) == "99.97%"


def test_large_and_small_numbers_have_no_exponent():
    assert (rounded(1234567), percent(6.7e-6), percent(1e-9)) == (
        "1,230,000",
        "0.00067%",
        "under 0.0001%",
    )


def test_a_duration_takes_the_unit_that_suits_it():
    said = [duration(0.012, "year"), duration(1073, "day"), duration(0.25, "day")]
    assert said == ["4.4 days", "2.9 years", "6 hours"]
