import io

import pytest
from analysis.asking import ask, malaria, sir, two_groups, vaccinated_at_birth
from numpy.testing import assert_allclose

from kermack.analysis.course import course
from kermack.analysis.critical import critical
from kermack.analysis.pathways import pathways
from kermack.analysis.peak import peaks
from kermack.views.plots import canvas, thresholds


def drawn(section):
    figure = canvas.page("", [section])
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    return figure


def parts(figure, gid):
    return figure.findobj(lambda artist: artist.get_gid() == gid)


def test_the_peak_is_marked_where_r_crosses_one():
    question = ask("sir")
    figure = drawn(thresholds.course_section(course(question)[0], peaks(question)[0].host))
    (peak,), (line,) = parts(figure, "peak"), parts(figure, "r")
    day = int(peak.get_xdata()[0])
    assert line.get_ydata()[day] > 1 > line.get_ydata()[day + 1]


def test_a_peak_after_the_end_is_told_and_not_marked():
    question = ask(sir(time={"end": 30}))
    figure = drawn(thresholds.course_section(course(question)[0], peaks(question)[0].host))
    assert not parts(figure, "peak")
    assert "comes later" in figure.axes[0].get_title("left")


def test_only_the_host_of_interest_is_drawn():
    run = course(ask(malaria(time={"end": 50})))[0]
    (line,) = parts(drawn(thresholds.course_section(run)), "infected")
    assert_allclose(line.get_ydata(), run.Ih)


def test_elasticities_come_largest_first_without_the_idle():
    figure = drawn(thresholds.elasticity_section({"$a^$": 1, "b": -2, "c": 0.0, "k": None}))
    assert [bar.get_width() for bar in parts(figure, "elasticity")] == [-2, 1]


def test_the_matrix_is_drawn_with_the_infected_in_rows():
    matrix = pathways(ask(two_groups()))[0]
    (image,) = parts(drawn(thresholds.pathways_section(matrix)), "matrix")
    assert_allclose(image.get_array(), matrix)


@pytest.mark.parametrize(("efficacy", "marks"), [(1, [2 / 3]), (0.5, [])])
def test_a_critical_value_is_marked_if_there_is_one(efficacy, marks):
    found, _ = critical(ask(vaccinated_at_birth(0, efficacy)), "p")
    figure = drawn(thresholds.critical_section(found))
    assert [mark.get_xdata()[0] for mark in parts(figure, "critical")] == pytest.approx(marks)
