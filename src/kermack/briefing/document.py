"""`report`: one file for the person who decides."""

import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import kermack as km
from kermack.api import FilePath, Model, declaration_of, load_model
from kermack.briefing import anatomy, epidemic, fits, scenarios
from kermack.briefing.blocks import Block, Text, texts
from kermack.briefing.commands import report_command
from kermack.briefing.page import page
from kermack.briefing.words import Words
from kermack.errors import KermackError, gathering_warnings, printable, warn
from kermack.files import check_destination, replacing
from kermack.model.declaration import Declaration
from kermack.model.inherit import catalog

if TYPE_CHECKING:
    from pandas import DataFrame

T = TypeVar("T")
SUFFIXES = (".html", ".htm")
_DRAWS = 200


@dataclass(frozen=True, repr=False)
class Report:
    name: str
    findings: tuple[str, ...]
    warnings: tuple[str, ...]
    command: str
    """The command line that gives it again."""
    html: str

    def save(self, path: FilePath) -> None:
        check_destination(file := Path(os.path.expanduser(path)), SUFFIXES)
        with replacing(file) as draft:
            draft.write_text(self.html, "utf-8")

    def __repr__(self) -> str:
        return "\n".join(map(printable, [self.name, *(f"- {s}" for s in self.findings)]))


def report(
    model: Model | FilePath,
    data: "DataFrame | FilePath | None" = None,
    *,
    language: str = "en",
    parameters: Mapping[str, Any] | None = None,
    scenario: str | None = None,
    estimate: Sequence[str] | None = None,
    observe: Mapping[str, Any] | None = None,
    read: Mapping[str, Any] | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Report:
    """Findings, scenarios, the fit and the model, as one page. Other arguments are those of `fit`.

    Args:
        data: With data, or if the model has its own, it is fitted, and all else follows the fit.
        language: "en" or "fr".
        scenario: The one to describe and to set the others against. By default, none.
    """
    say, loaded = Words(language), model if isinstance(model, Model) else load_model(model)
    declared, given = declaration_of(loaded), dict(parameters or {})
    own_data = declared.file.data is not None and declared.file.data.file is not None
    with gathering_warnings() as told:
        fit = None
        if data is not None or estimate or observe or (own_data and declared.file.estimate):
            asked = {"estimate": estimate, "observe": observe, "read": read, "workers": workers}
            options: dict[str, Any] = {"parameters": given, "scenario": scenario, **asked}
            fit = km.fit(loaded, data, seed=seed, **options)
        sections = _results(loaded, fit, given, scenario, seed, say)
    for message in told:
        warn(message)
    others = [m for m in told if not fit or not any(own in m for own in fit.warnings)]
    source, summary = loaded._source, sections[say("Findings")]
    summary += texts("warning", [*anatomy.cautions(source, say), *others])

    files = [_file_name(declared, source)] + [_data_name(data)] * (data is not None)
    flags = {"scenario": scenario, "language": language, "seed": seed}
    command = report_command(files, given, estimate or (), observe or {}, read or {}, flags)
    sections |= _model(declared, source, fit, given, say)
    sections[say("To reproduce this report")] = _provenance(
        command, seed, data, (files[0], source), say
    )
    findings = tuple(b.text for b in summary if isinstance(b, Text) and b.kind == "finding")
    html = page(declared.name, declared.about, sections, say)
    return Report(declared.name, findings, tuple(told), command, html)


def _results(
    model: Model,
    fit: "km.Fit | None",
    given: dict[str, Any],
    scenario: str | None,
    seed: int,
    say: Words,
) -> dict[str, list[Block]]:
    declared = fit._model if fit else declaration_of(model)
    subject, own = (fit, None) if fit else (model, given)
    run = km.simulate(subject, parameters=own, scenario=scenario)
    sentences = list(fits.findings(fit, say)) if fit else []
    course: list[Block] = [epidemic.course(run, declared, say)]
    compared: list[Block] = []
    if scenario:
        sentences.append(say("The figures are those of the scenario “{name}”.", name=scenario))
        sentences.append(say("Spread and growth are those of the start, before any later change."))
    elif model.scenarios:
        sentences.append(say("The first figures are those without any of the scenarios."))
    if declared.hosts and (
        found := _if_possible(lambda: km.analyze(subject, parameters=own, scenario=scenario))
    ):
        if fit and fit.r0 and not scenario:
            # The same interval as in the table of estimates
            intervals: dict[str, Any] = {**found.intervals, "r0": fit.r0}
            found = replace(found, intervals=intervals)
        sentences += epidemic.findings(found, declared, say)
        course += texts("note", found.notes)
    if not declared.hosts:
        sentences.append(say("The model does not say who is infected, so it has no R0 or peak."))
    if set(model.scenarios) - {scenario or "baseline"}:
        runs = _DRAWS if fit else None
        options: dict[str, Any] = {"parameters": own, "baseline": scenario, "runs": runs}
        if rivals := _if_possible(lambda: km.compare(subject, seed=seed, **options)):
            sentences += scenarios.findings(rivals, declared, say)
            compared = scenarios.blocks(rivals, declared, say)
    return {
        say("Findings"): texts("finding", sentences),
        say("Scenarios"): compared,
        say("Fit to the data"): fits.blocks(fit, say) if fit else [],
        say("Course of the epidemic"): course,
    }


def _if_possible(work: Callable[[], T]) -> T | None:
    """A model that runs still gets its report, which then says what is missing."""
    try:
        return work()
    except KermackError as error:
        warn(f"a part of the report is missing: {error.message}. {error.hint}".strip())
        return None


def _model(
    model: Declaration, source: str, fit: "km.Fit | None", given: dict[str, Any], say: Words
) -> dict[str, list[Block]]:
    estimates = {name: own.value for name, own in fit.estimates.items()} if fit else {}
    fitted = fit._model if fit else model
    return {
        say("Assumptions"): anatomy.assumptions(source, model, say),
        say("Flow diagram"): [anatomy.diagram(model, say)],
        say("Equations"): anatomy.equation_blocks(model),
        say("Parameters"): [anatomy.parameters(fitted, given | estimates, set(estimates), say)]
        * bool(model.parameters),
    }


def _file_name(model: Declaration, source: str) -> str:
    """Without its folder, which would tell the reader about the author's computer."""
    if model.path is None:
        return "model.yaml"
    shipped = catalog().get(model.path.stem)
    return model.path.stem if shipped and shipped.read_text("utf-8") == source else model.path.name


def _data_name(data: Any) -> str:
    return Path(data).name if isinstance(data, str | os.PathLike) else "data.csv"


def _provenance(
    command: str, seed: int, data: Any, file: tuple[str, str], say: Words
) -> list[Block]:
    name, source = file
    made = say(
        "Made by kermack {version}, with the seed {seed}.", version=km.__version__, seed=seed
    )
    parts: list[Block] = [Text("plain", made), Text("code", command)]
    if isinstance(data, str | os.PathLike):
        digest = hashlib.sha256(Path(data).expanduser().read_bytes()).hexdigest()
        parts.append(Text("note", f"SHA-256, {_data_name(data)}: {digest}"))
    if source:
        heading = say("The model's file")
        if name not in catalog():
            heading = say("The model's file, to be saved as {name}", name=name)
        return [*parts, Text("heading", heading), Text("code", source)]
    return [*parts, Text("plain", say("The model was written in Python, and has no file."))]
