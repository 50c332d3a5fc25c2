"""The server: its guards, its limits and its answers."""

import json
import re
import socket
import sys

import pytest
from app.serving import Server, serving

from kermack.app import limits
from kermack.app.guard import Guard
from kermack.cli import main
from kermack.model.inherit import catalog

SIR = catalog()["sir"].read_text("utf-8")


@pytest.mark.slow
def test_it_listens_on_loopback(server):
    assert server.address.startswith("http://127.0.0.1:")


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "elsewhere.example"},
        {"Host": "localhost.elsewhere.example"},
        {"Host": "x@localhost"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_foreign_hosts_and_origins_are_refused(server, headers):
    assert server.send("GET", "/api/models", **headers)[0] == 403
    assert server.send("POST", "/api/tasks/describe", {"text": SIR}, **headers)[0] == 403
    assert server.send("GET", "/api/models", Origin=server.address[:-1])[0] == 200


def test_on_every_interface_an_address_is_a_host_but_a_foreign_name_is_not():
    guard = Guard(None, "0.0.0.0", everywhere=True)
    hosts = "192.0.2.7:8765", "[2001:db8::1]", "elsewhere.example"
    assert [guard._is_ours(host) for host in hosts] == [True, True, False]


@pytest.mark.parametrize(
    "template",
    [
        "extends: '{}'",
        "extends: sir\ninputs: {{x: {{file: '{}'}}}}",
        "extends: sir\nstrata: {{age: {{file: '{}'}}}}",
        "extends: sir\nstrata: {{age: [a]}}\nparameters: {{x: {{by: age, file: '{}'}}}}",
        "extends: boarding-school\ndata: '{}'",
        "extends: boarding-school\nobserve: {{in_bed: {{as: poisson(I), data: {{file: '{}'}}}}}}",
    ],
)
@pytest.mark.slow
def test_a_model_reads_nothing_outside_the_folder(server, template):
    for secret in (outside := server.folder.parent / "private.csv", server.folder / ".private.csv"):
        secret.write_text("day,in_bed\n1,SECRET\n")
    if not (link := server.folder / "link.csv").exists():
        link.symlink_to(outside)
    for path in (
        outside,
        "../private.csv",
        "..\\private.csv",
        "../none",
        "link.csv",
        ".private.csv",
    ):
        asked = {"text": template.format(path), "data": {"estimate": ["beta"]}}
        job = server.wait(server.json("POST", "/api/jobs/fit", asked)["job"])
        assert "outside the folder" in job["error"]["message"]
        assert "SECRET" not in json.dumps(job)


def test_only_listed_models_and_static_files_are_served(server):
    (server.folder.parent / "private.yaml").write_text("name: SECRET")
    for path in (
        "/api/model?name=../private.yaml",
        "/../server.py",
        "/%2e%2e/server.py",
        "/sizes.csv",
    ):
        assert server.send("GET", path)[0] == 404
    stored = server.json("POST", "/api/uploads?name=../../x.csv", b"a\n1\n")
    assert stored["name"] == "x.csv"
    assert server.send("POST", "/api/tasks/preview", {"data": {"upload": "../served"}})[0] == 422


@pytest.mark.parametrize(
    ("path", "most"),
    [("/api/uploads?name=x.csv", limits.UPLOAD_BYTES), ("/api/tasks/curves", limits.REQUEST_BYTES)],
)
def test_too_large_a_body_is_refused_before_it_is_sent(server, path, most):
    status, body = server.send("POST", path, **{"Content-Length": str(most + 1)})
    assert status == 413
    assert f"limit of {most // 10**6} MB" in body.decode()


@pytest.mark.skipif(sys.platform != "linux", reason="memory is limited on Linux only")
@pytest.mark.slow
def test_a_run_too_large_for_the_limit_is_refused(server):
    text = "time: {end: 60000}\nstrata: {x: {grid: [100, 100]}}\ncompartments: {A: each(1)}"
    assert re.search("GB|memory", server.task("curves", text=text)["error"]["message"])
    assert server.task("curves", text=SIR)["chart"]


def test_a_share_by_stratum_is_never_added_up(server):
    text = (server.folder / "ages.yaml").read_text() + "define: {share: I / N}"
    series = server.task("curves", text=text, shown=["I", "share"])["chart"]["series"]
    assert [own["name"] for own in series] == ["I", "share [young]", "share [old]"]
    assert series[0]["y"][0] == 10


def test_a_table_edited_on_disk_is_read_again(server):
    text = (server.folder / "ages.yaml").read_text().replace("sizes.csv", "edited.csv")
    for old in (1000, 20000):
        (server.folder / "edited.csv").write_text(f"age,size\nyoung,3000\nold,{old}\n")
        assert server.task("curves", text=text)["chart"]["series"][0]["y"][0] == 2990 + old


def test_an_intervention_is_offered_the_parameters_that_the_run_reads(server):
    text = "extends: sir\nparameters: {R0: {value: 2, range: [1, 5]}, beta: R0 * gamma}"
    assert {own["name"] for own in server.task("describe", text=text)["levers"]} == {
        "beta",
        "gamma",
    }


def test_every_definition_on_offer_can_be_drawn(server):
    text = "extends: pandemic-ages"
    offered = server.task("describe", text=text)["definitions"]
    assert "force" in offered
    assert server.task("curves", text=text, shown=offered)["chart"]["series"]


def test_a_port_that_is_taken_is_explained(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["serve", "--port", str(taken.getsockname()[1])]) == 2
    assert "another `--port`" in capsys.readouterr().err


@pytest.mark.slow
def test_it_serves_from_a_running_event_loop_as_in_a_notebook(tmp_path):
    cell = "import asyncio, kermack\nasync def cell(): kermack.serve(port=0)\n"
    cell += "asyncio.new_event_loop().run_until_complete(cell())"
    with serving(tmp_path, program=("-c", cell)) as address:
        assert Server(address, tmp_path).task("curves", text=SIR)["chart"]
