import pytest
from analysis.classics import model

import kermack as km


def vertical(passed, immune=0):
    flows = {
        "birth": f"-> S @ (1 - {immune}) * 0.02 * (1 - {passed} * I)",
        "shot": f"-> R @ {immune} * 0.02 * (1 - {passed} * I)",
        "vertical": f"-> I @ 0.02 * {passed} * I",
        "infection": "S -> I @ 0.1 * I",
        "recovery": "I -> R @ 0.02",
        "death": "S, I, R -> @ 0.02",
    }
    start = {"S": 1, "I": 0, "R": 0}
    return km.analyze(model(flows, start, infections=["infection", "vertical"]), brief=True)


def test_infections_at_birth_raise_the_share_that_must_be_immune():
    result = vertical(0.4)
    assert (result.r0, result.herd_immunity) == pytest.approx((2.7, 1 - 0.8 / 2.5))
    assert vertical(0.4, result.herd_immunity).r_effective == pytest.approx(1)


def test_there_is_no_herd_immunity_if_births_alone_keep_the_infection():
    result = vertical(2.5)
    assert result.herd_immunity is None
    assert "immunity does not stop 'vertical'" in " ".join(result.notes)
