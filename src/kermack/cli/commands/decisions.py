"""`kermack compare`, `kermack sensitivity` and `kermack optimize`."""

from typing import Annotated, Any

from kermack.cli.options import (
    Checkpoint,
    Fit,
    Fitted,
    Json,
    Model,
    Plot,
    Scenario,
    Scheduler,
    Set,
    Texts,
    Workers,
    option,
    single,
)
from kermack.cli.terminal import answer
from kermack.errors import InputError

Until = Annotated[str | None, option("--until", "TIME", "The end of the runs: a number or a date.")]
Table = Annotated[Texts, option("--out", "FILE", "Save the table (.csv).")]


def compare(
    model: Fitted,
    scenarios: Annotated[
        Texts, option("--scenario", "NAMES", "Compare only these. By default, all. Repeatable.")
    ] = None,
    baseline: Annotated[
        Texts, option("--baseline", "NAME", "The scenario to set them against. By default, none.")
    ] = None,
    outcomes: Annotated[
        Texts,
        option(
            "--outcome", "OUTCOME", "A further outcome: 'peak(H)' or 'beds=peak(H)'. Repeatable."
        ),
    ] = None,
    fit: Fit = None,
    settings: Set = None,
    until: Until = None,
    method: Annotated[
        str | None, option("--method", "NAME", "ode; discrete; or by chance, exact or leap.")
    ] = None,
    dt: Annotated[
        str | None, option("--dt", "TIME", "The step of a difference equation, or of leaps.")
    ] = None,
    runs: Annotated[
        int | None,
        option("--runs", "N", "Paired runs. By default 200 by chance, or 1000 of a fit."),
    ] = None,
    seed: Annotated[int | None, option("--seed", "N", "Gives the same runs again.")] = None,
    workers: Workers = None,
    out: Table = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Set every scenario against the baseline: what happens, and what is averted."""
    from kermack.cli.assignments import located, read_names, read_outcomes, read_set
    from kermack.cli.destinations import Destinations
    from kermack.decisions.comparison import report
    from kermack.engines.request import Request
    from kermack.views.decisions import comparison_record
    from kermack.views.records import as_json

    destinations = Destinations.of(out, plot, (".csv",))
    asked = Request(
        parameters=read_set(settings),
        scenario=single(baseline, "--baseline"),
        until=located(until, "--until"),
        method=method,
        dt=located(dt, "--dt"),
        workers=workers,
        runs=runs,
        seed=seed,
    )
    loaded, request = destinations.prepare(model, single(fit, "--fit"), asked)
    chosen = read_names(scenarios, "--scenario")
    result = report.compare(loaded, request, chosen, read_outcomes(outcomes))
    destinations.write(result)
    answer(as_json(comparison_record(result)) if json else repr(result))


def sensitivity(
    model: Model,
    of: Annotated[
        Texts, option("--of", "OUTCOME", "As in 'peak(I)', 'final(cumulative(death))' or r0.")
    ] = None,
    method: Annotated[
        str,
        option("--method", "NAME", "sobol (the default), morris, or prcc for rank correlations."),
    ] = "sobol",
    vary: Annotated[
        Texts,
        option(
            "--vary",
            "NAMES",
            "As in beta,gamma or beta=0.2:0.5. By default, all with a range. Repeatable.",
        ),
    ] = None,
    samples: Annotated[
        int | None, option("--samples", "N", "By default 2048, 100 and 2000, by method.")
    ] = None,
    settings: Set = None,
    scenario: Scenario = None,
    until: Until = None,
    seed: Annotated[int, option("--seed", "N", "Chooses the samples. By default, 0.")] = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    checkpoint: Checkpoint = None,
    out: Table = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Find which parameters matter to an outcome, over their ranges."""
    from kermack.api import decisions
    from kermack.cli.assignments import located, read_ranges, read_set
    from kermack.cli.destinations import Destinations
    from kermack.views.decisions import sensitivity_record
    from kermack.views.records import as_json

    if (outcome := single(of, "--of")) is None:
        hint = "Add `--of 'peak(I)'`, `--of 'final(cumulative(death))'` or `--of r0`."
        raise InputError("nothing says which outcome to study", hint=hint)
    destinations = Destinations.of(out, plot, (".csv",))
    result = decisions.sensitivity(
        destinations.load(model),
        located(outcome, "--of"),
        method=method,
        vary=read_ranges(vary),
        samples=samples,
        parameters=read_set(settings),
        scenario=single(scenario, "--scenario"),
        until=located(until, "--until"),
        seed=seed,
        workers=workers,
        executor=scheduler,
        checkpoint=checkpoint,
    )
    destinations.write(result)
    answer(as_json(sensitivity_record(result)) if json else repr(result))


def optimize(
    model: Fitted,
    minimize: Annotated[
        Texts,
        option("--minimize", "OUTCOME", "In place of the file's. Give two for their trade-off."),
    ] = None,
    maximize: Annotated[Texts, option("--maximize", "OUTCOME", "As --minimize.")] = None,
    limits: Annotated[
        Texts,
        option("--subject-to", "CONDITION", "A further limit, as in 'H <= beds'. Repeatable."),
    ] = None,
    fit: Fit = None,
    probability: Annotated[
        str | None, option("--probability", "P", "Hold each limit in this share of a fit's draws.")
    ] = None,
    settings: Set = None,
    scenario: Scenario = None,
    until: Until = None,
    starts: Annotated[int, option("--starts", "N", "Starting points. By default, 8.")] = 8,
    points: Annotated[
        int | None, option("--points", "N", "Policies along a trade-off. By default, 9.")
    ] = None,
    seed: Annotated[
        int, option("--seed", "N", "Chooses the starts and the draws. By default, 0.")
    ] = 0,
    workers: Workers = None,
    out: Annotated[
        Texts,
        option(
            "--out",
            "FILE",
            "Save a model with the policy as a scenario (.yaml), or its table (.csv).",
        ),
    ] = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Find the best policy within limits, such as the number of beds."""
    from kermack.cli.assignments import located, read_set
    from kermack.cli.destinations import Destinations
    from kermack.decisions.policy import report
    from kermack.engines.request import Request
    from kermack.views.decisions import policy_record
    from kermack.views.records import as_json

    destinations = Destinations.of(out, plot, (".yaml", ".yml", ".csv"))
    base, horizon = single(scenario, "--scenario"), located(until, "--until")
    asked = Request(read_set(settings), base, horizon, workers=workers, seed=seed)
    loaded, request = destinations.prepare(model, single(fit, "--fit"), asked)
    own = loaded.file.policy
    keys: dict[str, Any] = {}
    if minimize:
        keys["minimize"] = [located(objective, "--minimize") for objective in minimize]
    if maximize:
        keys["maximize"] = [located(objective, "--maximize") for objective in maximize]
    if limits:
        keys["subject_to"] = [
            *(own.subject_to if own else ()),
            *(located(x, "--subject-to") for x in limits),
        ]
    if probability is not None:
        keys["probability"] = located(probability, "--probability")
    objectives = [*(minimize or ()), *(maximize or ())] or (
        own.minimize + own.maximize if own else ()
    )
    if len(objectives) > 1 and destinations.out and destinations.out.suffix.lower() != ".csv":
        hint = "Save it as .csv. For one policy, make one objective a limit, with `--subject-to`."
        raise InputError("a trade-off is not one scenario", hint=hint)
    result = report.optimize(loaded, request, keys, starts, points)
    destinations.write(result)
    answer(as_json(policy_record(result)) if json else repr(result))
