import random

import pytest

from kermack.model.document import typed
from kermack.model.syntax import parse_expression, parse_number
from kermack.views.notation import Latex, latex_text, plain


def tree(text):
    return parse_expression(typed(text, "test"))


def bracketed_arithmetic(choose, depth):
    if not depth:
        return str(choose([2, 3, 5, 7]))
    left, right = (bracketed_arithmetic(choose, choose(range(depth))) for _ in range(2))
    forms = ["-{0}", "{0} ^ 2", "{} + {}", "{} - {}", "{} * {}", "{} / ({} ^ 2 + 1)"]
    forms += ["{0} / (3 * 7)", "{0} / (3 / 7)"]
    return f"({choose(forms).format(left, right)})"


def test_plain_text_keeps_the_value_of_any_arithmetic():
    choose = random.Random(0).choice
    for _ in range(500):
        text = bracketed_arithmetic(choose, 4)
        shown = plain(tree(text))
        assert parse_number(typed(shown, "")) == pytest.approx(parse_number(typed(text, ""))), shown


@pytest.mark.parametrize(
    "text",
    [
        "a - (b - c)",
        "(a^b)^c",
        "(-a)^2",
        "-a^2",
        "a * (t > 3)",
        "(a < b) < c",
        "(a > 1 or b > 1) and c > 1",
        "(S + I)[age=[young, old], town='Ath (BE)']",
        "only(x, age=0-4)",
    ],
)
def test_plain_text_keeps_the_brackets_that_matter(text):
    assert plain(tree(text)) == text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("beta * I / N", r"\frac{\beta \, I}{N}"),
        ("a - (b + c)", r"a - \left(b + c\right)"),
        ("a * -b", r"a \, \left(-b\right)"),
        ("(a / b)^(c + 1)", r"\left(\frac{a}{b}\right)^{c + 1}"),
        ("2 * 3 * (1 / 2)", r"2 \cdot 3 \cdot \frac{1}{2}"),
        ("2.5e-3^2", r"\left(2.5 \times 10^{-3}\right)^{2}"),
        ("a * (t >= 3)", r"a \, \left[t \ge 3\right]"),
        ("R0 + lambda_h + Gamma", r"R_{0} + \lambda_{\text{h}} + \Gamma"),
        ("λ * band_width", r"{\lambda} \cdot \textit{band}{\_}\textit{width}"),
        ("guéris", r"\textit{guéris}"),
        ("I[age=65+]", r"{I}_{\text{age} = \text{65+}}"),
        ("sum(I, age) * q", r"\left(\sum_{\text{age}} I\right) \, q"),
    ],
)
def test_latex_reads_as_on_paper(text, expected):
    assert Latex([])(tree(text)) == expected


@pytest.mark.parametrize("names", [("I0", "I_0"), ("beta", "β")])
def test_two_names_never_share_a_symbol(names):
    one, other = (Latex(names)(tree(name)).strip("{}") for name in names)
    assert one != other


def test_a_label_cannot_become_a_latex_command():
    assert latex_text(r"\input{5%$") == r"{\backslash}\text{input}{\{}\text{5}{\%}{\$}"
