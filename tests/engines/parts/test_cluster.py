import json
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import distributed
import numpy as np
import pytest
from engines.parts.jobs import AGES, JOBS, chance, same, sweep

import kermack as km
from kermack.cli import main
from kermack.engines.parts import cluster

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def dask(folder, *words):
    with open(folder / "log", "a") as log:
        command = [sys.executable, "-m", "dask", *words, *LOOPBACK]
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def scheduler(folder):
    file, deadline = folder / "scheduler.json", time.monotonic() + 120
    with dask(folder, "scheduler", "--port", "0", "--scheduler-file", file.name) as process:
        while not file.exists() or not file.read_text().rstrip().endswith("}"):
            assert process.poll() is None, (folder / "log").read_text()
            assert time.monotonic() < deadline
            time.sleep(0.1)
        yield json.loads(file.read_text())["address"], process


def worker(folder, address):
    return dask(folder, "worker", address, "--nthreads", "1", "--no-nanny")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """The workers' folder holds none of the job's files."""
    folder = tmp_path_factory.mktemp("cluster")
    with (
        scheduler(folder) as (address, _),
        worker(folder, address),
        worker(folder, address),
        distributed.Client(address, set_as_default=False) as client,
    ):
        client.wait_for_workers(2, timeout=120)
        yield client


def made(client):
    """How many tasks each worker has finished."""
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


@pytest.mark.parametrize("job", JOBS)
def test_a_cluster_gives_the_numbers_of_one_core(client, job):
    expected, before = job(workers=1), sum(made(client).values())
    assert same(job(executor=client), expected)
    assert sum(made(client).values()) - before >= 4


def test_a_command_needs_its_files_on_this_computer_only(client, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ring.csv").write_text("".join(f"{i},{(i + 1) % 50}\n" for i in range(5, 55)))
    line = [
        "run",
        "sir",
        "--set",
        "size=55",
        "--set",
        "I0=2",
        "--network",
        "ring.csv",
        "--runs",
        "40",
        "--seed",
        "1",
        "--json",
    ]
    assert main(line) == 0
    alone = capsys.readouterr().out
    assert main([*line, "--scheduler", client.scheduler.address]) == 0
    assert capsys.readouterr().out == alone


def test_a_fit_s_draws_are_the_same_on_a_cluster(client):
    fit = km.fit("boarding-school")
    assert same(*(km.simulate(fit, runs=300, seed=1, executor=e) for e in (None, client)))
    limits = (
        km.ensemble(fit, runs=300, seed=1, limits=["I > 290"], executor=e) for e in (None, client)
    )
    assert len({repr(found) for found in limits}) == 1


def test_a_worker_s_error_is_that_of_one_core(client):
    model = km.Model(extends="sir", flows={"recovery": "I -> R @ gamma * (1 - R / 20)^3 - 1e-9"})
    errors = []
    for executor in (None, client):
        with pytest.raises(km.ComputationError, match="negative") as caught:
            km.simulate(model, method="exact", runs=20, seed=1, executor=executor)
        errors.append(str(caught.value))
    assert errors[0] == errors[1]


def test_nothing_is_lost_with_a_worker_that_is_killed_midway(client):
    asked = {"method": "exact", "runs": 64, "seed": 1, "parameters": {"size": 2e6}, "step": 20}
    expected, killed = km.simulate("sir", **asked), []
    pids, before = client.run(os.getpid), made(client)

    def kill_once_it_has_worked():
        while not killed:
            busy = client.processing()
            for address, count in made(client).items():
                if count > before[address] + 1 and busy[address] and not killed:
                    os.kill(pids[address], signal.SIGKILL)
                    killed.append(address)

    threading.Thread(target=kill_once_it_has_worked, daemon=True).start()
    found = km.simulate("sir", **asked, executor=client)
    assert len(killed) == 1
    assert killed[0] not in client.nthreads()
    assert same(found, expected)


@pytest.mark.slow
def test_a_scheduler_that_dies_is_an_error(tmp_path, capsys):
    with scheduler(tmp_path) as (address, process):
        threading.Timer(4, process.kill).start()
        with pytest.raises(km.ComputationError, match="cluster could not finish"):
            chance(executor=address)
    assert "Waiting for a worker" in capsys.readouterr().err


def test_the_standard_library_s_executors_serve_too():
    with ThreadPoolExecutor(3) as threads:
        assert same(sweep(executor=threads), sweep())
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        assert same(chance(executor=processes), chance())


def test_a_worker_of_another_version_is_refused():
    with pytest.raises(km.ComputationError, match=r"this computer has 0\.0\.0"):
        cluster.do_part("0.0.0", "job", b"", range(1))


@pytest.mark.parametrize(
    ("executor", "words"),
    [(4, "not an executor"), ("", "not a scheduler's address"), ("nope://127.0.0.1:x", "address")],
)
def test_what_is_no_executor_is_refused(executor, words):
    with pytest.raises(km.InputError, match=words):
        km.simulate(AGES, sweep={"beta": np.ones(3)}, executor=executor)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(km.InputError, match="no scheduler answers"):
            chance(executor=f"tcp://127.0.0.1:{unused.getsockname()[1]}")


def test_without_dask_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(km.InputError, match=r'pip install ".\[dask\]"'):
        chance(executor="tcp://127.0.0.1:1")
