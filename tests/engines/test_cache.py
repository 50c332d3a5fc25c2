"""The solver's cache under hard use. Each load is in a new process, since bad code may crash it."""

import json
import os
import platform
import random
import struct
import subprocess
import sys

import numpy as np
import pytest

pytestmark = pytest.mark.slow

FACTOR = 0x1234_5678_9ABC
SMALL = """
from kermack.engines.solver import compile_once

def entry_point(factor):
    def line(a, b):
        return a * factor + b
    return line

if __name__ == "__main__":
    import sys
    if limit := sys.argv[2:]:
        import resource
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(*limit),) * 2)
    print(compile_once(entry_point(int(sys.argv[1])))(3, 1))
"""


def start(folder, *arguments):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.Popen(command, cwd=folder, env=environment, **pipes)


def finish(process):
    out, err = process.communicate(timeout=600)
    assert process.returncode == 0, err
    return json.loads(out), err


@pytest.fixture
def load(tmp_path):
    """Checks the answer of a small compiled function, and gives what was announced."""
    (tmp_path / "small.py").write_text(SMALL)

    def load(factor=FACTOR, *limit):
        answer, told = finish(start(tmp_path, "small.py", factor, *limit))
        assert answer == 3 * factor + 1
        return told

    return load


def another_factor(raw):
    """Valid machine code still, which gives a wrong number."""
    assert struct.pack("<q", FACTOR) in raw
    return raw.replace(struct.pack("<q", FACTOR), struct.pack("<q", FACTOR ^ 4))


def a_flipped_byte(raw):
    return raw[: (middle := len(raw) // 2)] + bytes([raw[middle] ^ 0xFF]) + raw[middle + 1 :]


DAMAGES = [
    lambda raw: raw[: len(raw) // 2],
    lambda raw: bytes(len(raw)),
    lambda raw: random.Random(1).randbytes(len(raw)),
    a_flipped_byte,
]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_corrupt_cache_is_compiled_anew_and_mended(load, tmp_path, suffix):
    load()
    # Other processors build a large constant from pieces.
    in_code = [another_factor] * (suffix == "nbc" and platform.machine() in ("x86_64", "AMD64"))
    for damage in in_code + DAMAGES:
        (path,) = tmp_path.rglob(f"*.{suffix}")
        path.write_bytes(damage(path.read_bytes()))
        assert "Compiling the solver" in load()
    assert load() == ""


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on the size of files")
def test_a_disk_that_fills_after_the_index_does_not_bring_back_older_code(load, tmp_path):
    load(7)
    (index,) = tmp_path.rglob("*.nbi")
    room = index.stat().st_size + 500
    index.unlink()
    assert "cannot be kept" in load(11, room)
    assert "Compiling the solver" in load(11)
    assert load(11) == ""


def test_two_models_may_compile_at_once_into_an_empty_cache(tmp_path):
    common = "time: {end: 20}\ncompartments: {S: 99, I: 1}\n"
    (tmp_path / "decay.yaml").write_text(common + "flows: {out: I -> @ 0.1}")
    (tmp_path / "spread.yaml").write_text(common + "flows: {infection: S -> I @ 0.5 * I / N}")
    t = np.arange(21)
    theory = {"decay.yaml": np.exp(-0.1 * t), "spread.yaml": 100 / (1 + 99 * np.exp(-0.5 * t))}
    for first in (True, False):
        runs = {name: start(tmp_path, "-m", "kermack", "run", name, "--json") for name in theory}
        found = {name: finish(process) for name, process in runs.items()}
        for name, (run, _) in found.items():
            np.testing.assert_allclose(run["values"]["I"], theory[name], 1e-6)
        assert any("Compiling the solver" in told for _, told in found.values()) == first
