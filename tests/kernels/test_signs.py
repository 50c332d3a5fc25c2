import pytest

import kermack as km
from kermack.api import declaration_of
from kermack.kernels.signs import guarantors
from kermack.model.equations import equations_of


def losing(rate):
    """X rises from 0 at one a day."""
    flows = {"clock": "-> X @ 1", "loss": f"Y -> @ {rate}"}
    return km.Model(parameters={"a": 1}, compartments={"X": 0, "Y": 1}, flows=flows)


@pytest.mark.parametrize(
    "rate", ["a * X / N", "max(0, a - X)", "exp(-X) + X^a", "where(X > 1, a, 2)"]
)
def test_a_rate_built_from_positive_parts_needs_no_watching(rate):
    assert guarantors(equations_of(declaration_of(losing(rate))).checks) is not None


@pytest.mark.parametrize(
    ("rate", "a"),
    [
        ("a * X + 2", -1),
        ("-1 * X + 2", 0),
        ("min(1, 2 - X)", 0),
        ("where(X > 2, a, 1)", -1),
        ("cos(pi * X / 4)", 0),
        ("(2 - X)^3", 0),
    ],
)
def test_any_other_rate_is_caught_when_it_turns_negative(rate, a):
    with pytest.raises(km.ComputationError, match=r"'loss' is negative.* at day 2\b"):
        km.simulate(losing(rate), parameters={"a": a}, until=3)
