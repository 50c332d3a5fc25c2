import pytest

from kermack.model.derivative import differential
from kermack.model.evaluate import FUNCTIONS, Values
from kermack.model.graph import ONE, apply, given

BINARY = ["add", "sub", "mul", "div", "share", "times", "pow", "min", "max", "lt", "le", "eq", "ne"]


@pytest.mark.parametrize("op", sorted(set(FUNCTIONS) - {"digamma"}))
@pytest.mark.parametrize("at", [4e-4, 1.7])
def test_derivatives_agree_with_central_differences(op, at):
    x = given("x")
    arguments = [x, x * x + 0.1, x * 3][: 3 if op == "where" else 1 + (op in BINARY)]
    y, h = apply(op, *arguments), at * 1e-5
    slope = (Values({x: at + h})[y] - Values({x: at - h})[y]) / (2 * h)
    assert Values({x: at})[differential({x: ONE})(y)] == pytest.approx(slope, rel=1e-6, abs=1e-7)
