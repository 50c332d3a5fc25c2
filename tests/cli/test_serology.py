import math
from pathlib import Path

import pandas as pd
import pytest
from scipy.stats import binomtest

# A half, three quarters and seven eighths: the force is ln 2 / 5.
SURVEY = "age,positive,total\n5,40,80\n10,60,80\n15,70,80\n"


def test_serology_answers_in_json_and_saves_its_table_and_figure(kermack):
    Path("s.csv").write_text(SURVEY)
    found = kermack("serology s.csv --life-expectancy 50 --json --out t.csv --plot p.png").json
    assert found["force_of_infection"]["value"] == pytest.approx(math.log(2) / 5)
    assert found["r0"]["value"] == pytest.approx(1 + 10 * math.log(2))
    table = pd.read_csv("t.csv")
    assert table["expected"].tolist() == pytest.approx([0.5, 0.75, 0.875])
    wilson = binomtest(70, 80).proportion_ci(method="wilson")
    assert table.loc[2, ["low", "high"]].tolist() == pytest.approx(list(wilson))
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def test_breaks_may_be_listed_or_repeated(kermack):
    Path("s.csv").write_text(SURVEY)
    assert kermack("serology s.csv --breaks 10 --breaks 5 --json").json["breaks"] == [5, 10]
    assert "age 5 to 10" in kermack("serology s.csv --breaks 5,10").out
    assert kermack("serology s.csv --breaks five").status == 2


def test_the_survey_is_never_overwritten(kermack):
    Path("s.csv").write_text(SURVEY)
    assert kermack("serology s.csv --out s.csv").status == 2
    assert Path("s.csv").read_text() == SURVEY
