import csv
from pathlib import Path

import pytest

import kermack as km

CHAIN = "network sir chain.csv --set I0=1 --set gamma=0 --runs 5 --seed 1"


@pytest.fixture(autouse=True)
def _chain(kermack):
    Path("chain.csv").write_text("de;vers\n=1+1;$x_$\n$x_$;Zoé\n", encoding="utf-8")


def test_json_gives_the_degrees_r0_and_the_seed(kermack):
    found = kermack("network sir regular(500,4) --runs 10 --vaccinate 0.1 --json").json
    assert (found["degrees"]["mean"], found["graph"]["edges"], found["vaccinated"]) == (4, 1000, 50)
    assert found["r0"] == pytest.approx(3 * 0.3 / 0.4)
    assert list(found["vaccination"]) == ["none", "random", "hubs"]
    again = kermack(f"network sir regular(500,4) --runs 10 --seed {found['seed']} --json").json
    assert again["sizes"] == found["sizes"]


def test_infection_follows_the_direction_from_the_named_node(kermack):
    assert kermack(f"{CHAIN} --nodes I=$x_$ --json").json["sizes"] == [3] * 5
    assert kermack(f"{CHAIN} --nodes I=$x_$ --directed --json").json["sizes"] == [2] * 5
    back = f"{CHAIN} --nodes I=Zoé --directed --columns to,from --json"
    assert kermack(back).json["sizes"] == [3] * 5


def test_who_infected_whom_is_saved_and_drawn_with_labels_as_text(kermack):
    outcome = kermack(f"{CHAIN} --nodes I=Zoé --out cases.csv --plot cases.png --vaccinate 0.3")
    assert outcome.status == 0
    assert "chain.csv: 3 nodes, 2 undirected edges" in outcome.out
    rows = list(csv.DictReader(Path("cases.csv").read_text(encoding="utf-8-sig").splitlines()))
    pairs = [(row["infector"], row["node"]) for row in rows]
    assert pairs == [("", "Zoé"), ("Zoé", "$x_$"), ("$x_$", "'=1+1")]
    assert Path("cases.png").stat().st_size > 10_000


def test_a_run_without_cases_is_reported_and_drawn():
    found = km.network("sir", "random(50, 2)", parameters={"I0": 0}, runs=3, seed=1)
    assert (found.attack_rate.value, len(found.table), found.generations) == (0, 0, ())
    assert km.plot(found)._repr_png_()


@pytest.mark.parametrize(
    ("flags", "fault"),
    [
        ("--nodes I=Zoe", "Did you mean 'Zoé'"),
        ("--nodes I", "--nodes I=12,40"),
        ("--read shet=1", "header, decimal, sheet"),
        ("--columns form,to", "Did you mean 'from'"),
        ("--out chain.csv", "files that this command reads"),
    ],
)
def test_a_faulty_flag_is_refused(kermack, flags, fault):
    outcome = kermack(f"{CHAIN} {flags}")
    assert outcome.status == 2
    assert fault in outcome.err
