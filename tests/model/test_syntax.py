import math

import pytest

import kermack as km


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("8 / 4 / 2 - 1 - 1", -1),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2 ** -1 * 4", 2),
        ("1_000 + .5 + 1e-1", 1000.6),
        ("2 × 3 − 1", 5),
        ("3 > 2 > 1", 1),
        ("1 < 3 < 2", 0),
        ("(2 <= 2) + (2 >= 3) + (2 == 2) + (2 != 2)", 2),
        ("1 or 1 and 0", 1),
        ("5000/12/30", 5000 / 360),
        ("1/2/4", 0.125),
        ("exp(1) + expm1(1) + log(2) + sqrt(9)", 2 * math.e + 2 + math.log(2)),
        ("exprel(0) + exprel(1)", math.e),
        ("sin(pi / 2) + cos(π) + abs(-3)", 3),
        ("min(3, 1, 2) + max(3, 4)", 5),
        ("where(0, 1 / 0, 2)", 2),
    ],
)
def test_expressions_mean_what_they_do_on_paper(value_of, expression, value):
    assert value_of(expression) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("flow", "at", "match"),
    [
        ("S -> I", "S", "no rate"),
        ("S I @ 1", "S", "arrow"),
        ("-> @ 1", "->", "no compartment"),
        ("S -> I, R @ 1", "R", "one destination"),
        ("S -> S @ 1", "S @", "twice"),
        ("S + I -> R @ 1", "S + I", "not a name"),
        ("S -> I @ 0,5", ",5", "with a point"),
        ("S -> I @ 1 000", "000", "without spaces"),
        ("S -> I @ 2 beta", "beta", "operator is missing"),
        ("S -> I @ beta(1 - 0.5)", "beta", "To multiply"),
        ("S -> I @ 5%", "%", "0.05"),
        ("S -> I @ (1 + 2", "", "missing"),
        ("S -> I @ exp(1, 2)", "exp", "wrong arguments"),
        ("S -> I @ 2 * total(1)", "total", "whole rate"),
        ("S, I -> R @ total(1)", "total", "several sources"),
        ("S -> I @ 2000/12/30", "2000", "date or a division"),
        ("S -> I @ " + "(" * 50 + "1" + ")" * 50, "(", "nested"),
        ("S -> I @ " + "1 + " * 300 + "1", "1", "at most 400"),
        ("S -> I @ " + "(0 < " * 19 + "1" + " < 2)" * 19, ")", "at most 400"),
    ],
    ids=lambda value: value[:24],
)
def test_a_faulty_flow_is_pointed_at(refused, flow, at, match):
    refused(f"extends: sir\nflows:\n  extra: {flow}", at, match)


@pytest.mark.parametrize(
    "text",
    ["open({path!r}, 'w')", "__import__('os').mkdir({path!r})", "(1).real", "[1 for x in y]"],
)
def test_python_is_not_part_of_the_language(value_of, tmp_path, text):
    with pytest.raises(km.InputError):
        value_of(text.format(path=str(tmp_path / "made")))
    assert not list(tmp_path.iterdir())
