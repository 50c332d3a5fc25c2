from concurrent.futures import ThreadPoolExecutor

import pytest
from engines.parts.jobs import AGES, JOBS, chance, same, sweep

import kermack as km
from kermack.engines.parts.journal import journal_in


@pytest.mark.parametrize("job", JOBS)
def test_an_interrupted_job_does_only_the_rest(job, computed, interrupted, tmp_path, capsys):
    folder = tmp_path / "work"
    with interrupted(after_parts := 2):
        job(checkpoint=folder)
    assert "the same job resumes" in capsys.readouterr().err
    found = job(checkpoint=folder)
    assert computed[after_parts].start == computed[after_parts - 1].stop
    assert "Resuming" in capsys.readouterr().err
    assert same(found, job())
    assert not folder.exists()


def test_a_job_begun_here_ends_on_an_executor(interrupted, tmp_path, capsys):
    with interrupted(3):
        sweep(checkpoint=tmp_path, workers=2)
    with ThreadPoolExecutor(2) as pool:
        assert same(sweep(checkpoint=tmp_path, executor=pool), sweep())
    assert "Resuming" in capsys.readouterr().err
    assert tmp_path.exists()


def test_a_seed_that_was_drawn_is_kept(interrupted, tmp_path, capsys):
    with interrupted(2):
        km.simulate(AGES, method="exact", runs=20, checkpoint=tmp_path)
    found = km.simulate(AGES, method="exact", runs=20, checkpoint=tmp_path)
    assert "Resuming" in capsys.readouterr().err
    assert same(found, km.simulate(AGES, method="exact", runs=20, seed=found.attrs["seed"]))


@pytest.mark.parametrize(
    "change", [{"parameters": {"gamma": 0.11}}, {"until": 59}, {"scenario": "closing"}]
)
def test_another_job_takes_nothing_and_destroys_nothing(change, interrupted, tmp_path, capsys):
    with interrupted(2):
        chance(checkpoint=tmp_path)
    assert same(chance(checkpoint=tmp_path, **change), chance(**change))
    said = capsys.readouterr().err
    assert "another unfinished job" in said
    assert "Resuming" not in said
    assert len(list(tmp_path.glob("*/part-*"))) == 2


def test_a_table_that_has_changed_makes_another_job(interrupted, tmp_path):
    table, told = tmp_path / "betas.csv", {"method": "exact", "runs": 9, "seed": 1}
    table.write_text("beta\n0.3\n0.4\n")
    with interrupted(2):
        km.simulate(AGES, sweep=table, checkpoint=tmp_path, **told)
    table.write_text("beta\n0.9\n0.4\n")
    found = km.simulate(AGES, sweep=table, checkpoint=tmp_path, **told)
    assert same(found, km.simulate(AGES, sweep=table, **told))


@pytest.mark.parametrize("damage", [lambda b: b[:50], lambda b: b[:999] + b"\xff" * 8 + b[1007:]])
def test_a_damaged_part_is_done_again(damage, interrupted, tmp_path):
    with interrupted(3):
        chance(checkpoint=tmp_path)
    (path,) = tmp_path.glob("*/part-1.npz")
    path.write_bytes(damage(path.read_bytes()))
    assert same(chance(checkpoint=tmp_path), chance())


def test_one_job_cannot_run_twice_in_one_folder(tmp_path):
    with (
        journal_in(tmp_path, "job"),
        pytest.raises(km.InputError, match="already running"),
        journal_in(tmp_path, "job"),
    ):
        pass


def test_a_file_is_no_checkpoint(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(km.InputError, match="cannot keep the work"):
        chance(checkpoint=tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"
