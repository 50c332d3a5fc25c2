"""`fit` and `forecast`: what data say of a model, and of what comes next."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from kermack.api import FilePath, Model, Time, declaration_of

if TYPE_CHECKING:
    from pandas import DataFrame

    from kermack.inference.forecasts.result import Forecast
    from kermack.inference.result import Fit


def fit(
    model: Model | FilePath,
    data: "DataFrame | FilePath | None" = None,
    *,
    read: Mapping[str, Any] | None = None,
    parameters: Mapping[str, Any] | None = None,
    scenario: str | None = None,
    estimate: Sequence[str] | None = None,
    observe: Mapping[str, Any] | None = None,
    vary: Mapping[str, Sequence[Time] | str] | None = None,
    method: str = "mle",
    samples: int = 2000,
    profiles: Sequence[Sequence[str]] = (),
    starts: int = 8,
    seed: int = 0,
    workers: int | None = None,
) -> "Fit":
    """Estimate parameters from data, with 95% intervals.

    Args:
        data: A table with a column of times and one for each observation. By default, the file's.
        read: How to read it: the keys of the file's `data`, as in `{"where": {"region": "A"}}`.
        parameters: Values to hold fixed, even if the file lists them under `estimate`.
        scenario: One of the file's `scenarios`.
        estimate: The parameters to estimate, in place of the file's list.
        observe: What each column is, as in `{"cases": "poisson(count(infection))"}`, in place of
            the file's `observe`.
        vary: Parameters that change in time: in steps, as in `{"beta": ["2020-03-18"]}`, or along
            a curve, as in `{"beta": "smooth"}`.
        method: "mle", maximum likelihood with profile intervals; or "mcmc", the posterior.
        samples: The effective number of draws that MCMC must reach for each parameter.
        profiles: Parameters whose profile is wanted, pairs of them for a surface, or "all".
        starts: The number of points from which to climb.
        seed: Chooses those points, and any draws.
        workers: The number of threads. The result does not depend on it.
    """
    from kermack.inference import fitting
    from kermack.inference.request import Request

    asked = Request(
        data=data,
        read=read,
        parameters={} if parameters is None else parameters,
        scenario=scenario,
        estimate=estimate,
        observe=observe,
        vary=vary,
        method=method,
        samples=samples,
        starts=starts,
        seed=seed,
        workers=workers,
    )
    return fitting.fit(declaration_of(model), asked, profiles)


def forecast(
    model: Model | FilePath,
    data: "DataFrame | FilePath | None" = None,
    *,
    horizon: int | None = None,
    period: float | None = None,
    window: float | None = None,
    backtest: tuple[Time, Time] | None = None,
    location: str = "all",
    read: Mapping[str, Any] | None = None,
    parameters: Mapping[str, Any] | None = None,
    scenario: str | None = None,
    estimate: Sequence[str] | None = None,
    observe: Mapping[str, Any] | None = None,
    vary: Mapping[str, Sequence[Time] | str] | None = None,
    method: str = "mle",
    starts: int = 4,
    seed: int = 0,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: FilePath | None = None,
) -> "Forecast":
    """Quantiles of the data to come, from a fit. The other arguments are those of `fit`.

    Args:
        horizon: The number of periods to look ahead. By default the file's, or 4.
        period: Their length, in the model's unit. By default the file's, or the data's spacing.
        window: Fit only so long a stretch of the latest data. By default the file's, or all.
        backtest: A first and a last time. A forecast is also made at each period between them,
            from the data known by then, and scored.
        location: The name of the whole population in the table of quantiles.
        executor, checkpoint: For the fits of a backtest, as for the runs of `simulate`.
    """
    from kermack.inference.forecasts import report
    from kermack.inference.forecasts.forecaster import Wishes
    from kermack.inference.request import Request

    fixed = {} if parameters is None else parameters
    asked = Request(data, read, fixed, scenario, estimate, observe, vary, method)
    wishes = Wishes(horizon, period, window, backtest, location)
    asked = replace(asked, starts=starts, seed=seed, workers=workers)
    return report.forecast(declaration_of(model), asked, wishes, executor, checkpoint)
