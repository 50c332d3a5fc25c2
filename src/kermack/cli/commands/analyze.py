"""`kermack analyze`."""

from typing import Annotated

import typer

from kermack.cli.options import Fit, Fitted, Json, Plot, Scenario, Set, Texts, option, single
from kermack.cli.terminal import answer
from kermack.errors import InputError


def analyze(
    model: Fitted,
    fit: Fit = None,
    settings: Set = None,
    scenario: Scenario = None,
    at: Annotated[
        str | None, option("--at", "TIME", "Hold the rates as they are at this time or date.")
    ] = None,
    critical: Annotated[
        Texts,
        option("--critical", "NAMES", "Find the value of each at which the effective R is 1."),
    ] = None,
    efficacy: Annotated[
        Texts, option("--efficacy", "SHARE", "The share that a vaccine protects, as in 0.8.")
    ] = None,
    severity: Annotated[
        Texts,
        option(
            "--severity",
            "CURVE",
            "Set severe cases against vaccine coverage: 'age >= 16 and age < 40', in years, or a "
            "table of age bands.",
        ),
    ] = None,
    coverage: Annotated[
        Texts,
        option("--coverage", "NAME", "With --severity: the model's own parameter for coverage."),
    ] = None,
    brief: Annotated[
        bool, typer.Option("--brief", help="Only R0, the growth rate and what other flags ask for.")
    ] = False,
    epidemic: Annotated[
        bool, typer.Option("--epidemic", help="With --brief, also the peak and the final size.")
    ] = False,
    out: Annotated[
        Texts, option("--out", "FILE", "Save the run with its effective R in a .csv or .nc file.")
    ] = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Find R0, critical values, the peak, the final size and the equilibria."""
    from kermack.analysis import report
    from kermack.cli.assignments import located, read_names, read_set
    from kermack.cli.destinations import Destinations
    from kermack.engines.request import Request
    from kermack.views.records import analysis_record, as_json

    if brief and out and not epidemic:
        raise InputError("`--brief` makes no run for `--out` to save", hint="Remove one.")
    destinations, curve = Destinations.of(out, plot), single(severity, "--severity")
    asked = Request(read_set(settings), single(scenario, "--scenario"))
    declared, asked = destinations.prepare(model, single(fit, "--fit"), asked, [curve])
    wishes = report.Request(
        parameters=asked.parameters,
        scenario=asked.scenario,
        fit=asked.fit,
        at=located(at, "--at"),
        critical=read_names(critical, "--critical"),
        efficacy=located(single(efficacy, "--efficacy"), "--efficacy"),
        severity=located(curve, "--severity"),
        coverage=located(single(coverage, "--coverage"), "--coverage"),
        brief=brief,
        epidemic=epidemic,
    )
    result = report.analyze(declared, wishes)
    destinations.write(result)
    answer(as_json(analysis_record(result)) if json else repr(result))
