import math

import numpy as np
import pytest
from analysis.asking import ask, malaria, sir, towns, two_groups, vaccinated_at_birth
from numpy.testing import assert_allclose

import kermack as km
from kermack.analysis.pathways import pathways


def test_infections_that_start_alike_are_one_kind():
    assert pathways(ask("seir"))[0].to_dict() == {"E": {"E": pytest.approx(3)}}
    assert pathways(ask(vaccinated_at_birth(0.5, 0.5)))[0].to_dict() == {
        "I": {"I": pytest.approx(3)}
    }


def test_rows_are_the_infected_and_columns_their_infectors():
    matrix, _ = pathways(ask(two_groups()))
    assert list(matrix.index) == list(matrix.columns) == ["age=young", "age=old"]
    assert_allclose(matrix, 0.2 * np.array([[10, 8 / 4], [2 * 4, 5]]))


def test_people_infect_mosquitoes_and_mosquitoes_people():
    matrix, _ = pathways(ask(malaria()))
    assert matrix.loc["mosquito", "human"] == pytest.approx(0.5 * 0.15 / 0.01)
    assert matrix.loc["human", "mosquito"] == pytest.approx(0.15 / math.e / 0.1)
    assert not np.diag(matrix).any()


def test_a_case_belongs_to_the_stratum_in_which_it_arrives():
    model = km.Model(
        strata={"place": ["home", "ward"]},
        parameters={"gamma": {"by": "place", "value": [0.5, 0.1]}},
        compartments={"S": "each(100)", "I": 0},
        infected=["I"],
        flows={"infection": "S -> I[place=ward] @ 0.2 * sum(I) / sum(N)", "cure": "I -> @ gamma"},
    )
    assert pathways(ask(model))[0].to_dict() == {"place=ward": {"place=ward": pytest.approx(2)}}


@pytest.mark.parametrize("count", [70, 300])
def test_many_towns_are_summed_up_and_keep_the_radius(count):
    question = ask(towns(count))
    matrix, notes = pathways(question)
    assert_allclose(matrix, question.r0 / (5 + math.sqrt(13)) * np.array([[2, 2], [2, 8]]), 1e-6)
    assert "summed over town" in notes[0]


def test_too_many_strata_and_seasons_have_none():
    assert pathways(ask(towns(300, ages=1)))[0] is None
    seasonal = sir(flows={"infection": "S -> I @ beta * (1 + 0.5 * cos(t)) * I / N"})
    matrix, notes = pathways(ask(seasonal))
    assert matrix is None
    assert "--at" in notes[0]
    assert_allclose(pathways(ask(seasonal, at=0))[0], [[4.5]])
