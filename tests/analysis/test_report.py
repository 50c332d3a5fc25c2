import pickle

import pytest
from analysis.classics import sir_with_births

import kermack as km


def test_an_imperfect_vaccine_needs_the_threshold_over_its_efficacy():
    result = km.analyze(sir_with_births(4), efficacy=0.8, brief=True)
    assert (result.herd_immunity, result.coverage_needed) == pytest.approx((0.75, 0.9375))


def test_a_vaccine_that_is_too_weak_has_no_sufficient_coverage():
    result = km.analyze(sir_with_births(4), efficacy=0.7, brief=True)
    assert result.coverage_needed is None
    assert "takes an efficacy of 0.75" in " ".join(result.notes)
    assert "cannot achieve" in " ".join(result.summary)


@pytest.mark.parametrize("efficacy", [0, 80, "0,8"])
def test_an_efficacy_is_a_share(efficacy):
    with pytest.raises(km.InputError):
        km.analyze("sir", efficacy=efficacy)


def test_coverage_without_severity_points_to_critical_values():
    with pytest.raises(km.InputError, match="--critical beta"):
        km.analyze("sir", coverage="beta")


def test_the_text_ends_in_plain_sentences():
    result = km.analyze("sir", parameters={"beta": 0.3, "gamma": 0.1})
    assert result.summary[:2] == (
        "With nobody immune, each case leads to 3 more on average.",
        "A small outbreak grows, doubling every 3.5 days.",
    )
    assert "94% of the population has been infected" in " ".join(result.summary)
    assert " ".join(repr(result).split()).endswith(" ".join(result.summary))


def test_the_sentences_tell_the_first_wave_from_the_settled_state():
    immune = sir_with_births(12, compartments={"S": 0.05, "I": 1e-6, "R": 0.95})
    sentences = km.analyze(immune, brief=True).summary
    assert sentences[1] == "In the population as it is at the start, each case leads to 0.6."
    assert sentences[2].startswith("After a long time without the disease it would be 12")


def test_a_brief_analysis_does_not_show_what_it_skipped_as_missing():
    result = km.analyze("sir", brief=True)
    assert result.r0 == km.analyze("sir").r0
    assert "none" not in repr(result)


def test_an_analysis_can_be_pickled():
    result = km.analyze("seirs", critical=["beta"])
    assert pickle.loads(pickle.dumps(result)) == result
