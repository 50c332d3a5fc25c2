"""An analysis in a few sentences, for a reader who is no modeller."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from kermack.analysis.hosts import unfollowed_exits
from kermack.analysis.question import Question
from kermack.analysis.wording.notes import given_flows, holds_still
from kermack.analysis.wording.numbers import duration, percent, rounded

if TYPE_CHECKING:
    from kermack.analysis.result import Analysis

Sentences = Iterator[str]


def summary(result: "Analysis", question: Question, initial_r: float | None) -> tuple[str, ...]:
    """`initial_r` is the effective R at the start, where it is not that of the settled state."""
    first = (*_spread(result, question, initial_r), *_epidemic(result, question))
    later = (s for part in (_critical, _long_run, _harm) for s in part(result))
    return (*first, *_immunity(result, question), *later)


def _spread(result: "Analysis", question: Question, initial_r: float | None) -> Sentences:
    r0, settled = result.r0, result.r_effective
    if holds_still(question):
        moment = question.equations.model.clock.describe(question.threshold.moment).split(" (")[0]
        yield f"Conditions change over time, so take those of {moment}."
    if r0 == 0 and given_flows(question):
        yield "The force of infection is given, and cases add nothing to it, so R0 is 0."
        return
    if r0 == 0:
        yield "A lone case leads to no other, so R0 is 0."
    elif r0 is not None:
        yield f"With nobody immune, each case leads to {rounded(r0)} more on average."
    outbreak = "A small outbreak"
    if initial_r is not None and settled is not None:
        yield f"In the population as it is at the start, each case leads to {rounded(initial_r)}."
        outbreak = (
            f"After a long time without the disease it would be {rounded(settled)}, and a small "
            "outbreak then"
        )
    elif settled is not None and (r0 is None or rounded(settled) != rounded(r0)):
        yield f"In the population as it is, each case leads to {rounded(settled)}."
    if time := result.doubling_time:
        yield f"{outbreak} grows, doubling every {duration(time, result.time_unit)}."
    elif time := result.halving_time:
        yield f"{outbreak} fades, halving every {duration(time, result.time_unit)}."
    elif result.growth_rate == 0:
        yield f"{outbreak} neither grows nor fades."


def _epidemic(result: "Analysis", question: Question) -> Sentences:
    peak, start = result.peak, question.equations.model.clock.start
    if peak and peak.shape == "peak" and peak.count is not None and peak.time is not None:
        unsure = unfollowed_exits(question.equations, question.threshold.hosts[0])
        size = rounded(peak.count)
        if peak.share is not None and not unsure:
            size = f"{percent(peak.share)} of the starting population"
        elapsed = duration(peak.time - start, result.time_unit, 3)
        when = f"on {peak.date[:10]}" if peak.date else f"after {elapsed}"
        what = "the highest wave" if result.final_size is None else "the epidemic"
        what = f"With all the changes, {what}" if holds_still(question) else what.capitalize()
        yield f"{what} peaks {when}, with {size} infected at once."
    if result.final_size:
        yield f"In the end, {percent(result.final_size)} of the population has been infected."
    elif peak and question.actual.period and question.outbreak.can_return:
        yield "The infection does not burn out: it keeps coming back."


def _immunity(result: "Analysis", question: Question) -> Sentences:
    if not (needed := result.herd_immunity):
        return
    if not question.threshold.hosts[0].susceptible and result.efficacy is None:
        yield f"It cannot take hold once {percent(needed)} of new infections are blocked."
        return
    sentence = f"Outbreaks cannot start once {percent(needed)} of every group is immune"
    if result.coverage_needed is not None and result.efficacy is not None:
        sentence += (
            f": with this vaccine, that takes a coverage of {percent(result.coverage_needed)}"
        )
    elif result.efficacy is not None:
        sentence += (
            f", which a vaccine that protects {percent(result.efficacy)} cannot achieve alone"
        )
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
        amount = "any further vaccination" if harm.on_top else "any level of vaccination"
        yield f"In the long run, {amount} lowers the number of severe cases."
        return
    if harm.on_top:
        yield "Suppose that newborns are vaccinated on top of the present protection."
    which = "Too little" if harm.safe_coverage else "This"
    level = percent if harm.coverage[-1] <= 1 else rounded
    yield (
        f"{which} vaccination does harm, by delaying infection: at a coverage of "
        f"{level(harm.worst_coverage)} there are {rounded(harm.worst_ratio)} times as many "
        "severe cases as with none."
    )
    safe = harm.safe_coverage
    yield (
        f"It helps above {level(safe)}." if safe else "Even full coverage does not make up for it."
    )
