import pytest
from engines.examples import sir
from engines.test_stiff import flicker
from numpy.testing import assert_allclose

import kermack as km

CASES = {
    "plain": sir,
    "dated": lambda: sir(time={"start": "2020-02-01", "end": 100}),
    "plague year": lambda: sir(time={"start": "1665-01-01", "end": 100}),
    "stages": lambda: sir(flows={"recovery": "I -> R @ stages(4, gamma)"}),
    "delay": lambda: sir(flows={"waning": "R -> S @ total(delay(rate(recovery), 30, 0))"}),
    "long delay": lambda: sir(define={"late": "delay(I, 70, 0)"}),
    "trigger": lambda: sir(
        scenarios={"s": [{"when": "I > 2e4", "until": "I < 5e3", "scale": {"beta": 0.1}}]}
    ),
    "pulse": lambda: sir(
        scenarios={"s": [{"from": 0, "every": 25, "move": "S -> R", "fraction": 0.1}]}
    ),
    "cumulative": lambda: sir(define={"ever": "cumulative(infection)"}),
    "total": lambda: sir(flows={"doses": "S -> R @ total(3e4)", "birth": "-> S @ 100"}),
    "discrete": lambda: sir(
        time={"method": "discrete", "dt": 0.5},
        flows={"waning": "-> S @ delay(rate(recovery), 30, 0)"},
    ),
    "stiff": flicker,
    "large": lambda: sir(
        strata={"space": {"grid": [70, 60]}},
        parameters={"size": "each(100)", "seed": "space_x < 5"},
        mixing={"space": "none"},
        moves={"spread": {"along": "space", "diffusion": 0.1}},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_continued_run_equals_the_whole_one(case, tmp_path):
    model = CASES[case]()
    options = {"scenario": next(iter(model.scenarios), None), "parameters": {"gamma": 0.11}}
    whole = km.simulate(model, step=10, **options)
    first = km.simulate(model, until=50, step=10, **options)
    first.to_netcdf(tmp_path / "run.nc", engine="h5netcdf")
    for saved in (first, tmp_path / "run.nc"):
        rest = km.simulate(model, resume=saved, step=10)
        assert (rest.time == whole.time[5:]).all()
        for name, values in rest.items():
            skip = values.kind == "flow"
            assert_allclose(
                values[skip:], whole[name][5 + skip :], rtol=1e-5, atol=1e-6, err_msg=name
            )


def test_a_sweep_can_branch_from_a_saved_run():
    model = CASES["delay"]()
    first = km.simulate(model, until=50)
    runs = km.simulate(model, resume=first, sweep={"beta": [0.1, 0.3]})
    assert_allclose(runs.I[1], km.simulate(model).I[50:], rtol=1e-6)
    assert runs.I[0, 10] < runs.I[1, 10] / 2


def test_a_run_of_another_model_is_refused():
    with pytest.raises(km.InputError, match="differs from this model in 'I'"):
        km.simulate(CASES["stages"](), resume=km.simulate(sir(), until=50))


def test_a_scenario_or_parameter_that_only_the_saved_run_has_is_named_as_its_own():
    with pytest.raises(km.InputError, match=r"saved run differs .* its scenario, 's'"):
        km.simulate(sir(), resume=km.simulate(CASES["pulse"](), scenario="s", until=50))
    with pytest.raises(km.InputError, match=r"saved run differs .* its parameter 'fast'"):
        km.simulate(sir(), resume=km.simulate(flicker(), parameters={"fast": 1}, until=50))


def test_a_result_that_was_cut_short_is_refused():
    with pytest.raises(km.InputError, match="cut short"):
        km.simulate(sir(), resume=km.simulate(sir(), until=50).isel(time=slice(20)))


@pytest.mark.parametrize(
    ("content", "fault"),
    [(None, "no such file"), (b"", "not a saved run"), (b"t,I\n0,1", "not a saved run")],
)
def test_a_file_that_is_no_saved_run_is_refused(tmp_path, content, fault):
    if content is not None:
        (tmp_path / "run.nc").write_bytes(content)
    with pytest.raises(km.InputError, match=fault):
        km.simulate(sir(), resume=tmp_path / "run.nc")
