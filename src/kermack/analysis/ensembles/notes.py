"""What must be added to an ensemble's figures for them to be read rightly."""

from collections.abc import Iterator

from kermack.analysis.ensembles.result import Ensemble
from kermack.analysis.wording.numbers import percent
from kermack.engines.draws import Fitted
from kermack.engines.preparation import STOCHASTIC
from kermack.errors import listing
from kermack.model.declaration import Declaration


def notes_on_draws(ensemble: Ensemble, fit: Fitted | None) -> Iterator[str]:
    if fit is None:
        return
    if ensemble.method in STOCHASTIC:
        yield (
            "Each run has its own draw of the parameters, and its own chance from the start: it "
            "need not follow the data, and may die out where the real outbreak did not."
        )
    else:
        yield "Each run has its own draw of the parameters. Chance and noise in data are left out."
    if ensemble.runs > (count := len(next(iter(fit.draws().values())))):
        yield f"The fit has {count:,} draws, so more runs repeat them and say no more about it."


def notes_on(
    ensemble: Ensemble, model: Declaration, came_back: int, untouched: int
) -> Iterator[str]:
    extinction, size, runs = ensemble.extinction, ensemble.final_size, ensemble.runs
    if extinction and (ongoing := runs - extinction.runs):
        yield (
            f"In {ongoing:,} of {runs:,} runs the infection is still there at the end. They count "
            "with their size and peak so far, and their time of extinction is unknown: a later "
            "`--until` follows them further."
        )
    if len(model.hosts) > 1:
        yield f"Extinction means that all of {listing(model.infected)} are empty."
    if untouched:
        yield (
            f"In {untouched:,} runs nobody is ever infected. They count as extinct from the start, "
            "with a size of 0."
        )
    if came_back:
        yield (
            f"In {came_back:,} runs the infection died out and came back. Extinction is that which "
            "lasts to the end, and it may come back after that too."
        )
    if size and size.threshold is not None and not ensemble.major:
        yield "One kind of outbreak was too rare among the first runs to get bands of its own."
    if ensemble.method == "leap":
        yield (
            "Leaps make each stay too long by about half a step, a bias that these ranges leave "
            "out. A shorter `--dt` lessens it, and `--method exact` has none."
        )
    if any("peak" in figures for figures in ensemble.summary.values()):
        yield "A peak is the highest output, so a smaller `--step` sharpens it." + (
            " Limits are watched between outputs too." * bool(ensemble.limits)
        )
    if any(len(variable) == 1 for variable in ensemble.strata.data_vars.values()):
        yield (
            "Each stratum has its mean only: quantiles would take too much memory. To have them, "
            "save less with `--save I` or `--step 7`."
        )
    if ensemble.rank_error:
        yield (
            "The runs were not all held, so a quantile may be off in rank by up to "
            f"{percent(ensemble.rank_error, 2)} of the runs. Means, chances and sizes are exact."
        )
