import importlib.util
import sys
import time

import numpy as np
import pytest
from engines.examples import sir

import kermack as km
from kermack import progress
from kermack.api import declaration_of
from kermack.engines.blocks import Blocks
from kermack.engines.job import Job
from kermack.engines.solver import compile_once, layout, load_solver
from kermack.kernels.system import system_of
from kermack.model.equations import equations_of


def errors_with_fixed_steps(h, times):
    """Against the logistic curve, with a tolerance so wide that every step is the longest."""
    equations = equations_of(
        declaration_of(sir(parameters={"size": 1, "seed": 0.1, "beta": 1, "gamma": 0}))
    )
    job = Job(system_of(equations, {"I": equations.values["I"]}), {}, times, rtol=1e3)
    out = np.empty((1, len(times), 1))
    blocks = Blocks(job, [0], 1, out)
    blocks.workspaces["longest"] = blocks.workspaces["h"] = h
    assert load_solver()(blocks.address(0), layout.SOLVE) == layout.DONE
    return np.abs(out.ravel() - 1 / (1 + 9 * np.exp(-times)))


def test_halving_the_step_divides_the_error_by_two_to_the_fifth():
    coarse, fine = (errors_with_fixed_steps(h, np.arange(5.0)).max() for h in (1 / 16, 1 / 32))
    assert np.log2(coarse / fine) == pytest.approx(5, abs=0.2)


def test_the_interpolant_has_order_four():
    between = np.linspace(0, 4, 4001)
    coarse, fine = (errors_with_fixed_steps(h, between).max() for h in (1 / 16, 1 / 32))
    # It acts within one step only, where a method of order p has an error in h^(p + 1).
    assert np.log2(coarse / fine) - 1 == pytest.approx(4, abs=0.2)


def test_the_error_follows_the_tolerance():
    for tolerance in (1e-4, 1e-7, 1e-10):
        run = km.simulate(sir(), parameters={"gamma": 0}, tolerance=tolerance)
        error = np.abs(run.I / 1e6 - 1 / (1 + 99_999 * np.exp(-0.3 * run.time))).max()
        assert tolerance / 100 < error < 3 * tolerance


@pytest.fixture
def load(tmp_path, monkeypatch, capsys):
    """Loads a small function as a new process would, and gives what was announced."""
    monkeypatch.setattr("numba.core.config.CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "small.py").write_text("def add(a, b):\n    return a + b\n")

    def load():
        spec = importlib.util.spec_from_file_location("small", tmp_path / "small.py")
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        monkeypatch.setitem(sys.modules, "small", module)
        assert compile_once(module.add)(2, 3) == 5
        return capsys.readouterr().err

    return load


def test_the_solver_is_compiled_once_and_says_so(load):
    assert "Compiling the solver" in load()
    assert load() == ""


@pytest.mark.parametrize("kept", [0, 40])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_replaced(load, tmp_path, suffix, kept):
    load()
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:kept])
    assert "Compiling the solver" in load()
    assert load() == ""


def test_the_solver_works_with_nowhere_to_keep_it(load, tmp_path, monkeypatch):
    for name in ("cache", "__pycache__", "home"):
        (tmp_path / name).touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    assert "NUMBA_CACHE_DIR" in load()


def test_a_one_off_wait_does_not_count_as_slow_progress(monkeypatch, capsys):
    now = time.monotonic()
    with progress.Progress("Work") as line:
        monkeypatch.setattr(time, "monotonic", lambda: now + 30)
        progress.restart_clocks()
        line.show(0.5)
        assert capsys.readouterr().err == ""
        monkeypatch.setattr(time, "monotonic", lambda: now + 40)
        line.show(0.5)
    assert capsys.readouterr().err == "Work: 50%, about 10 s left\n"
