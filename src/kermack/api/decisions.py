"""`compare`, `sensitivity` and `optimize`: what to do."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from kermack.api import FilePath, Model, Time, declaration_of
from kermack.api.fitted import prepared
from kermack.engines.request import Request
from kermack.errors import warn

if TYPE_CHECKING:
    from kermack.decisions.comparison.result import Comparison
    from kermack.decisions.policy.result import Policy
    from kermack.decisions.sensitivity.result import Sensitivity
    from kermack.inference.result import Fit


def compare(
    model: "Model | Fit | FilePath",
    *,
    scenarios: Sequence[str] | None = None,
    baseline: str | None = None,
    outcomes: Mapping[str, str] | Sequence[str] | None = None,
    fit: "Fit | FilePath | None" = None,
    parameters: Mapping[str, Any] | None = None,
    until: Time | None = None,
    method: str | None = None,
    dt: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
) -> "Comparison":
    """What each scenario changes. The other arguments are those of `simulate`.

    Args:
        scenarios: Those to compare. By default, all.
        baseline: The scenario to set them against. By default none, or that of the fit.
        outcomes: More outcomes than the file's, as in `{"beds": "peak(H)"}`.
        runs: The number of paired runs. By default 200 by chance, or 1,000 draws of a fit.
    """
    from kermack.decisions.comparison import report

    asked = Request(
        parameters, baseline, until, None, method, dt, workers=workers, runs=runs, seed=seed
    )
    return report.compare(*prepared(model, fit, asked), scenarios, outcomes)


def sensitivity(
    model: Model | FilePath,
    of: str,
    *,
    method: str = "sobol",
    vary: Mapping[str, Sequence[float] | None] | Sequence[str] | None = None,
    samples: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    scenario: str | None = None,
    until: Time | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: FilePath | None = None,
) -> "Sensitivity":
    """Which parameters matter to an outcome, over their ranges.

    Args:
        of: The outcome, as in "peak(I)", "final(cumulative(death))" or "r0".
        method: "sobol", shares of the variance; "morris", a cheap screening; or "prcc", partial
            rank correlations.
        vary: The parameters, or a dict of their ranges. By default, all that have a `range`.
        samples: By default 2,048 for Sobol, 100 for Morris and 2,000 for correlations. Of k
            parameters, each takes k + 2 runs, k + 1 runs and one run.
        parameters: Values to hold fixed.
        seed: Chooses the samples.
        executor, checkpoint: As for `simulate`.
    """
    from kermack.decisions.sensitivity import report

    asked = Request(parameters, scenario, until, method=method, workers=workers, seed=seed)
    return report.sensitivity(declaration_of(model), asked, of, vary, samples, executor, checkpoint)


def optimize(
    model: "Model | Fit | FilePath",
    policy: Mapping[str, Any] | None = None,
    *,
    fit: "Fit | FilePath | None" = None,
    parameters: Mapping[str, Any] | None = None,
    scenario: str | None = None,
    until: Time | None = None,
    starts: int = 8,
    points: int | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> "Policy":
    """The best values of the controls, within the limits.

    Args:
        policy: Keys in place of those of the file's `policy`, as in `{"minimize": "peak(I)"}`.
        scenario: One of the file's `scenarios`, on top of which the controls act.
        until: The horizon. By default, the model's end.
        starts: The number of points from which to search.
        points: With two objectives, the number of policies along their trade-off. By default, 9.
        seed: Chooses the starts, and a fit's draws.
    """
    from kermack.decisions.policy import report

    asked = Request(parameters, scenario, until, workers=workers, seed=seed)
    found = report.optimize(*prepared(model, fit, asked), policy, starts, points)
    for warning in found.warnings:
        warn(warning)
    return found
