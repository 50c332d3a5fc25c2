import json
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from engines.examples import reference, sir, sir_rates
from engines.test_stiff import flicker
from numpy.testing import assert_allclose, assert_array_equal

import kermack as km


@pytest.mark.parametrize("runs", [1, 2, 5, 9, 17, 33, 100])
def test_each_run_of_a_sweep_is_its_own_epidemic(runs):
    betas = np.linspace(0.15, 1, runs)
    result = km.simulate(sir(), sweep={"beta": betas})
    for run in {0, runs // 2, runs - 1}:
        expected = reference(sir_rates(betas[run]), [1e6 - 10, 10, 0], result.time)
        assert_allclose(result.I[run], expected[1], atol=0.1)
        assert_allclose(result.recovery[run, 1:], np.diff(expected[2]), atol=0.1)


@pytest.mark.parametrize("cells", [3, 40, 700])
def test_each_run_keeps_its_own_values_whatever_the_size_of_the_model(cells):
    model = km.Model(
        strata={"place": {"grid": [cells]}},
        parameters={"a": 1, "b": 1},
        compartments={"X": "b + place_x", "Y": 0},
        flows={"loss": "X -> Y @ a"},
        scenarios={"s": [{"from": 1, "scale": {"a": "b"}}]},
    )
    a, b = np.random.default_rng(0).uniform(0.1, 2, (2, 1400 if cells < 100 else 20))
    runs = km.simulate(model, sweep={"a": a, "b": b}, scenario="s", until=2, workers=1)
    assert_allclose(
        runs.X[:, -1].T, (b + np.arange(cells)[:, None]) * np.exp(-a - a * b), rtol=1e-7
    )


def test_the_numbers_do_not_depend_on_the_workers():
    sweep = {"beta": np.random.default_rng(0).uniform(0.1, 2, 3001)}
    one, two = (km.simulate(sir(), sweep=sweep, workers=n) for n in (1, 2))
    assert_array_equal(one.to_dataarray(), two.to_dataarray())


@pytest.mark.parametrize("workers", [1, 2])
def test_failing_stiff_and_refused_runs_leave_their_neighbours_alone(workers):
    model = flicker(flows={"odd": "B -> @ sqrt(1 - size * t / 5e7 * (size > 1e6))"})
    sweep = {"fast": np.ones(70), "seed": np.full(70, 10.0), "size": np.full(70, 1e6)}
    sweep["fast"][3], sweep["seed"][[0, 40]], sweep["size"][41] = 1e7, (-1, np.nan), 2e6
    with pytest.warns(km.KermackWarning, match="3 of 70 runs failed.*: 0, 40, 41"):
        runs = km.simulate(model, sweep=sweep, workers=workers)
    failed = json.loads(runs.failed)
    assert json.loads(runs.stiff) == [3]
    assert "'odd' is not a finite number" in failed["41"]
    assert runs.I[[0, 40]].isnull().all()
    assert runs.I[41, :25].notnull().all()
    assert runs.I[41, 26:].isnull().all()
    expected = reference(sir_rates(), [1e6 - 10, 10, 0], runs.time)[1]
    assert_allclose(runs.I.drop_sel(run=[0, 40, 41]), np.tile(expected, (67, 1)), rtol=1e-6)


def test_a_sweep_in_which_every_run_fails_is_an_error():
    with pytest.raises(km.InputError, match="every run failed"):
        km.simulate(sir(), sweep={"seed": [-1, -2]})


def test_a_result_too_large_for_memory_is_refused_with_its_size():
    with pytest.raises(km.InputError, match=r"(?s)would take 40,000\.\d GB.*--save I"):
        km.simulate(sir(), sweep={"beta": np.full(100_000, 0.3)}, until=1e7)


def test_a_past_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr("kermack.engines.memory.available", lambda: 1e8)
    model = km.Model(
        strata={"place": {"grid": [200_000]}},
        compartments={"X": "each(1)"},
        flows={"back": "-> X @ delay(X, 5, 0)"},
    )
    with pytest.raises(km.InputError, match="the past that the delays read would take"):
        km.simulate(model, until=1)


SPINNING = """
import kermack as km
model = km.Model(parameters={"a": 1}, compartments={"X": 1},
                 flows={"on": "-> X @ a + sin(300 * t)", "off": "X -> @ 1"})
km.simulate(model, until=1)
try:
    km.simulate(model, sweep={"a": range(1, 100_000)}, until=1e4, step=1e4, workers=%d)
except KeyboardInterrupt:
    print("stopped")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.slow
def test_long_work_shows_progress_and_stops_at_ctrl_c(workers):
    with subprocess.Popen(
        [sys.executable, "-c", SPINNING % workers],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        watchdog = threading.Timer(60, process.kill)
        watchdog.start()
        try:
            assert any(line.startswith("Simulating: ") for line in process.stderr)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=20)[0] == "stopped\n"
        finally:
            watchdog.cancel()
            process.kill()
