"""The manual's examples run, page by page in an empty folder, and its links lead somewhere.

A YAML block must be a model that runs under each of its scenarios. The `sh` and `python` blocks
run in order, and must neither fail nor warn. Marks follow a block's language on its first line:

    title="flu.yaml"    Saved under that name before anything runs.
    within="sir"        A fragment of YAML, checked as an extension of that model.
    own="cases.csv"     Needs the reader's files. Those in tests/manual are made up, so it may warn.
    data="plague/a.csv" It and the rest of its section need these real data sets, or skip.
    warns="words"       Must give a warning with these words, and may give others.
    skip="the reason"   Not run. The flags of its commands must still exist.
    output              Lines that the block before it prints, in order. `...` is a cut.
"""

import re
import shlex
import shutil
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import typer

import kermack as km
from kermack.api import declaration_of
from kermack.cli import main
from kermack.cli.commands import app

ROOT = Path(__file__).parents[1]
OWN = Path(__file__).parent / "manual"
PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
FENCE = re.compile(r"(?ms)^ *```(\w*)(.*?)\n(.*?)^ *```$")
MARKS = {"title", "within", "own", "data", "warns", "skip", "output"}
PROGRAMS = ("sh", "python")
FIGURE = re.compile(r"(\d[\d,]*\.\d+(?:e-?\d+)?)")


@dataclass(frozen=True)
class Block:
    language: str
    marks: dict
    text: str
    line: int


def read(page):
    return PAGES[page].read_text("utf-8")


def blocks(page):
    text, found, end = read(page), [], 0
    for match in FENCE.finditer(text):
        marks = dict(word.partition("=")[::2] for word in shlex.split(match[2]))
        if found and "data" in found[-1].marks and "\n#" not in text[end : match.start()]:
            marks.setdefault("data", "")
        end = match.end()
        found.append(Block(match[1], marks, match[3], text.count("\n", 0, match.start()) + 1))
    return found


def chosen(page, languages, real=False):
    return [
        block
        for block in blocks(page)
        if block.language in languages
        and "skip" not in block.marks
        and ("data" in block.marks) == real
    ]


def commands(block):
    lines = block.text.replace("\\\n", " ").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


@pytest.fixture
def folder(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in blocks(page):
        if "title" in block.marks:
            with open(block.marks["title"], "x", encoding="utf-8") as file:
                file.write(block.text)
        for name in block.marks.get("own", "").split():
            shutil.copy(OWN / name, tmp_path)
    return tmp_path


def check_model(block):
    path = Path(block.marks.get("title", "untitled.yaml"))
    parent = f"extends: {block.marks['within']}\n" if "within" in block.marks else ""
    path.write_text(parent + block.text, "utf-8")
    model = km.load(path)
    # A model that is meant for a fit takes its end from the data.
    until = 10 if declaration_of(model).clock.end is None else None
    base = km.simulate(model, until=until)
    assert all(np.isfinite(values).all() for values in base.values())
    for scenario in model.scenarios:
        run = km.simulate(model, scenario=scenario, until=until)
        assert any(not np.allclose(run[name], base[name]) for name in model.compartments)


def run_commands(block, capsys):
    printed = ""
    for words in commands(block):
        assert words[0] == "kermack", f"line {block.line}: mark the block `skip`"
        status = main(words[1:])
        answer, remarks = capsys.readouterr()
        assert status == 0, f"{shlex.join(words)}\n{remarks}"
        for warning in re.findall(r"(?m)^warning: (.*)", remarks):
            warnings.warn(f"{shlex.join(words)}: {warning}", km.KermackWarning, stacklevel=1)
        printed += answer
    return printed


def says_the_same(shown, printed):
    """Decimals may differ by 0.2%, as a fit's draws do between processors. All else is equal."""
    ours, theirs = (FIGURE.split(" ".join(line.split())) for line in (shown, printed))
    figures = [[float(x.replace(",", "")) for x in parts[1::2]] for parts in (ours, theirs)]
    return ours[::2] == theirs[::2] and np.allclose(*figures, rtol=2e-3, atol=0)


def check_output(block, printed):
    remaining = iter(printed.splitlines())
    for shown in block.text.splitlines():
        if shown.strip() not in ("", "..."):
            found = any(says_the_same(shown, line) for line in remaining)
            assert found, f"{shown!r} is not in:\n{printed}"


def follow(page, steps, capsys):
    names, printed = {}, ""
    for block in steps:
        expected = block.marks.get("warns")
        with warnings.catch_warnings(record=True) as caught:
            may_warn = expected or "own" in block.marks
            warnings.simplefilter("always" if may_warn else "error", km.KermackWarning)
            if block.language == "yaml":
                check_model(block)
            elif block.language == "sh":
                printed = run_commands(block, capsys)
            elif block.language == "python":
                exec(compile("\n" * block.line + block.text, PAGES[page], "exec"), names)
                assert "run" not in names or names["run"].sizes["time"] > 1
                printed = capsys.readouterr().out
            elif "output" in block.marks:
                check_output(block, printed)
        assert not expected or any(expected in str(each.message) for each in caught), block.line


@pytest.mark.parametrize(
    ("page", "block"),
    [
        pytest.param(page, block, id=f"{page}-{number}")
        for page in PAGES
        for number, block in enumerate(chosen(page, ["yaml"]), 1)
    ],
)
def test_each_model_runs_under_each_of_its_scenarios(page, block, folder, capsys):
    follow(page, [block], capsys)


@pytest.mark.example
@pytest.mark.parametrize("page", [page for page in PAGES if chosen(page, PROGRAMS)])
def test_the_page_can_be_followed(page, folder, capsys):
    follow(page, chosen(page, [*PROGRAMS, "text"]), capsys)


@pytest.mark.example
@pytest.mark.parametrize("page", [page for page in PAGES if chosen(page, PROGRAMS, real=True)])
def test_its_examples_on_real_data_can_be_followed(page, folder, data_folder, capsys):
    steps = chosen(page, [*PROGRAMS, "yaml", "text"], real=True)
    for name in {name for block in steps for name in block.marks["data"].split()}:
        shutil.copy(data_folder / name, folder)
    follow(page, steps, capsys)


@pytest.mark.parametrize("page", PAGES)
def test_no_block_escapes_by_its_language_or_a_misspelt_mark(page):
    for block in blocks(page):
        assert block.language in {*PROGRAMS, "yaml", "csv", "text", "json"}, block.line
        assert set(block.marks) <= MARKS, block.line
        assert block.marks.get("skip") != "", f"line {block.line}: give the reason"


@pytest.mark.parametrize("page", PAGES)
def test_examples_that_are_not_run_still_parse(page):
    program = typer.main.get_command(app)
    for block in (block for block in blocks(page) if "skip" in block.marks):
        if block.language == "python":
            compile(block.text, PAGES[page], "exec")
        for words in commands(block) if block.language == "sh" else []:
            if words[0] == "kermack" and words[1] != "--version":
                program.commands[words[1]].make_context(
                    words[1], words[2 : (*words, ">").index(">")]
                )


def test_a_wrong_figure_or_date_is_not_taken_for_the_output():
    line = "H  347.242  2026-05-08"
    assert says_the_same("  H 347.2   2026-05-08", line)
    assert not says_the_same("H  349.242  2026-05-08", line)
    assert not says_the_same("H  347.242  2026-05-09", line)


@pytest.mark.parametrize(
    ("command", "fault"),
    [
        ("kermack run nothing.yaml", AssertionError),
        ("kermack run sir --method leap --dt 1 --seed 1", km.KermackWarning),
    ],
)
def test_a_command_that_fails_or_warns_is_noticed(command, fault, capsys):
    with pytest.raises(fault):
        follow("README", [Block("sh", {}, command, 1)], capsys)


def prose(path):
    return FENCE.sub("", path.read_text("utf-8"))


def anchors(path):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(path))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    text = re.sub(r"`[^`]*`", "code", prose(PAGES[page]))
    return re.findall(r"\]\((.*?)\)", text) + re.findall(r"(?m)^\[.*\]: (\S+)", text)


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for link in (link for link in links(page) if "://" not in link):
        name, _, anchor = link.partition("#")
        target = PAGES[page].parent / name if name else PAGES[page]
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_links_every_page():
    assert {f"docs/{page}.md" for page in PAGES if page != "README"} <= set(links("README"))


def test_the_python_reference_names_all_that_is_public_and_nothing_else():
    assert set(re.findall(r"\bkm\.(\w+)", read("python"))) == set(km.__all__)
