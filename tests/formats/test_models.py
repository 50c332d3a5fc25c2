import json
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import kermack as km

HERE = Path(__file__).parent


def finals(name):
    model, found = km.load(HERE / name), {}
    for scenario in [None, *model.scenarios]:
        run = km.simulate(model, scenario=scenario).isel(time=-1)
        # A scenario may leave a trigger or a definition as it is, but shows in the compartments.
        names = model.compartments if scenario else run.data_vars
        found |= {f"{scenario or 'baseline'}: {key}": weighted(run[key].values) for key in names}
    return found


def weighted(values):
    """A sum that changes if two strata are swapped."""
    return float(np.ravel(values) @ np.arange(1, np.size(values) + 1))


def outcomes():
    model = km.load(HERE / "towns-1.yaml")
    table = km.compare(model, scenarios=["closure"]).table
    found = {f"{row.scenario}: {row.outcome}": row.value for row in table.itertuples()}
    return found | {"r0": km.analyze(model, brief=True).r0}


def fitted():
    fit = km.fit(HERE / "school-1.yaml", parameters={"size": 1e4}, starts=1)
    totals = fit.observations.groupby("series")["observed"].agg(weighted)
    return {"beta": fit.estimates["beta"].value, "loglik": fit.loglik, **totals}


def policy():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*would rebound")
        table = km.optimize(HERE / "school-1.yaml").table
    return {"steps": len(table), "mean": table["value"].mean()}


MEASURES = {
    "towns": lambda: finals("towns-1.yaml"),
    "heir": lambda: finals("heir-1.yaml"),
    "grid": lambda: finals("grid-1.yaml"),
    "outcomes": outcomes,
    "fit": fitted,
    "policy": policy,
}


@pytest.mark.parametrize("name", MEASURES)
def test_a_model_of_the_first_format_keeps_its_meaning(name):
    stored = json.loads((HERE / "numbers-1.json").read_text("utf-8"))[name]
    found = MEASURES[name]()
    # A search stops sooner than the solver does.
    tolerance = 1e-3 if name in ("fit", "policy") else 1e-5
    assert {key: found[key] for key in stored} == pytest.approx(stored, rel=tolerance)


def test_people_are_shared_out_as_the_tables_say():
    start = km.simulate(HERE / "towns-1.yaml").isel(time=0)
    people = np.outer([0.22, 0.54, 0.24], [21_000, 10_000])
    np.testing.assert_allclose(start["N"].transpose("age", "town"), people)
    np.testing.assert_array_equal(start["I"].transpose("age", "town"), [[10, 0], [10, 0], [0, 0]])


def test_an_heir_replaces_removes_and_keeps_what_it_says():
    def rates(t, y):
        return [-0.6 * y[0] * y[1] / 1e4, (0.6 * y[0] / 1e4 - 0.25 - 0.001 * t) * y[1]]

    theory = solve_ivp(rates, (0, 20), [9950, 50], t_eval=range(21), rtol=1e-10)
    run = km.simulate(HERE / "heir-1.yaml")
    np.testing.assert_allclose([run["S"], run["I"]], theory.y, 1e-6)


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    text = (HERE / "run-1.yaml").read_text("utf-8").replace("format: 1", "format: 2\nnovelty: 1")
    (tmp_path / "later.yaml").write_text(text, "utf-8")
    (tmp_path / "heir.yaml").write_text("extends: later.yaml\n")
    (tmp_path / "pinned.yaml").write_text("format: 1\nextends: later.yaml\n")
    for name in ("later", "heir", "pinned"):
        with pytest.raises(km.InputError, match=r"(?s)later\.yaml.*format 1 only.*Upgrade"):
            km.load(tmp_path / f"{name}.yaml")


def test_no_file_holds_a_path_of_the_machine_that_made_it():
    absolute = re.compile(rb"/(tmp|home|root|work|Users|var|opt)/|[A-Z]:\\\\?Users")
    files = [path for path in HERE.iterdir() if path.suffix in (".nc", ".yaml", ".csv", ".json")]
    assert len(files) > 15
    assert [path.name for path in files if absolute.search(path.read_bytes())] == []
