"""An analysis in a few sentences, for a reader who is no modeller."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from kermack.analysis.wording.numbers import duration, percent, rounded

if TYPE_CHECKING:
    from kermack.analysis.result import Analysis

Sentences = Iterator[str]


def summary(result: "Analysis") -> tuple[str, ...]:
    parts = (_spread, _epidemic, _immunity, _critical, _long_run, _harm)
    return tuple(sentence for part in parts for sentence in part(result))


def _spread(result: "Analysis") -> Sentences:
    r0, now = result.r0, result.r_effective
    if r0 is not None:
        sentence = f"With nobody immune, each case leads to {rounded(r0)} more on average"
        if now is not None and rounded(now) != rounded(r0):
            sentence += f"; with the protection in this model, to {rounded(now)}"
        yield sentence + "."
    if time := result.doubling_time:
        yield f"A small outbreak grows, doubling every {duration(time, result.time_unit)}."
    elif time := result.halving_time:
        yield f"A small outbreak fades, halving every {duration(time, result.time_unit)}."
    elif result.growth_rate == 0:
        yield "A small outbreak neither grows nor fades."


def _epidemic(result: "Analysis") -> Sentences:
    peak = result.peak
    if peak and peak.shape == "peak" and peak.count is not None and peak.time is not None:
        size = rounded(peak.count) if peak.share is None else percent(peak.share)
        elapsed = duration(peak.time - result._start, result.time_unit, 3)
        when = f"on {peak.date[:10]}" if peak.date else f"after {elapsed}"
        yield f"The epidemic peaks {when}, with {size} infected at once."
    if result.final_size:
        yield f"By its end, {percent(result.final_size)} of the population has been infected."


def _immunity(result: "Analysis") -> Sentences:
    if not (needed := result.herd_immunity):
        return
    sentence = f"Outbreaks cannot start once {percent(needed)} of the population is immune"
    if result.coverage_needed is not None and result.efficacy is not None:
        sentence += (
            f": with this vaccine, that takes a coverage of {percent(result.coverage_needed)}"
        )
    elif result.efficacy is not None:
        sentence += f", which a vaccine that protects {percent(result.efficacy)} cannot achieve"
    yield sentence + "."


def _critical(result: "Analysis") -> Sentences:
    for name, critical in result.critical.items():
        if critical.value is None:
            yield f"No value of {name} was found that tips the balance by itself."
        elif critical.safe:
            value = rounded(critical.value, 4) + " times its present values" * critical.is_factor
            present = f" (it is now {rounded(critical.present, 4)})" * (not critical.is_factor)
            yield f"A small outbreak fades if {name} is {critical.safe} {value}{present}."


def _long_run(result: "Analysis") -> Sentences:
    endemic = [e for e in (*result.equilibria, *result.steady_shares) if e.kind == "endemic"]
    stable, unit = [each for each in endemic if each.stable], result.time_unit
    if len(stable) > 1:
        yield f"The infection can settle at {len(stable)} different levels, depending on its past."
    elif stable:
        (state,) = stable
        sentence = "In the long run the infection stays"
        if any(each.stable and each.kind != "endemic" for each in result.equilibria):
            sentence = "Yet once it is common enough, the infection stays"
        if state.prevalence:
            sentence += f", with {percent(state.prevalence)} infected at any time"
        if state.period and state.damping is not None and state.damping * state.period < 4:
            waves = "after fading waves" if state.damping else "on average, with waves"
            sentence += f", {waves} about {duration(state.period, unit)} apart"
        yield sentence + "."
    elif any(each.period and each.damping and each.damping < 0 for each in endemic):
        yield "The infection does not settle at one level: its waves grow rather than fade."
    if age := result.mean_age_at_infection:
        yield f"It is first caught at the age of {duration(age, unit)} on average."


def _harm(result: "Analysis") -> Sentences:
    if not (harm := result.vaccination_harm):
        return
    if not harm.worst_coverage:
        yield "In the long run, any level of vaccination lowers the number of severe cases."
        return
    yield (
        "Too little vaccination does harm, by delaying infection: at a coverage of "
        f"{percent(harm.worst_coverage)} there are {rounded(harm.worst_ratio)} times as many "
        "severe cases as with none."
    )
    safe = harm.safe_coverage
    yield (
        f"It helps above {percent(safe)}."
        if safe
        else "Even full coverage does not make up for it."
    )
