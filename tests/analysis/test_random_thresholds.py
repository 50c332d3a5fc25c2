"""Thresholds against simulation, in models that nobody wrote by hand.

Set KERMACK_SEEDS to try more of them.
"""

import math
import os

import numpy as np
import pytest
from analysis.random_models import PERIOD, features_of, random_model, scenario_of

import kermack as km
from kermack.analysis.course import course
from kermack.analysis.critical import critical
from kermack.analysis.elasticity import elasticities
from kermack.analysis.pathways import pathways
from kermack.analysis.peak import peaks
from kermack.analysis.question import Question
from kermack.api import declaration_of

SEEDS = range(int(os.environ.get("KERMACK_SEEDS") or 32))
SETTLED, FOLLOWED = 50 * PERIOD, 25 * PERIOD


def ask(keys, **parameters):
    return Question.of(declaration_of(km.Model(**keys)), parameters, scenario_of(keys))


def simulated_growth(keys, **parameters):
    """Let the model settle without the disease, then bring in too few to deplete anyone."""
    step = PERIOD if scenario_of(keys) or "swing" in keys["parameters"] else 10
    model, options = km.Model(**keys), {"scenario": scenario_of(keys), "step": step}
    options["parameters"] = {"seed": 0, **parameters}
    rest = km.simulate(model, until=SETTLED, **options).isel(time=-1)
    by = {"by": "group"} if "strata" in keys else {}
    start = {name: by | {"value": rest[name].values.tolist()} for name in model.compartments}
    seeded = km.Model(**keys | {"compartments": start | {"I": "size * 1e-50"}})
    run = km.simulate(seeded, until=FOLLOWED, **options)
    sick = run.I.values.reshape(len(run.time), -1).sum(axis=1)
    # The last step before the cases are many enough to notice, or too few to hold.
    last = np.logical_and.accumulate((sick > 1e-120) & (sick < 1e-11)).sum() - 1
    return math.log(sick[last] / sick[last - 1]) / step


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_a_small_seed_grows_exactly_when_the_effective_r_exceeds_one(seed):
    keys = random_model(seed)
    question, growth = ask(keys), simulated_growth(keys)
    assert (question.r_effective > 1) == (growth > 0)
    assert question.growth_rate == pytest.approx(growth, abs=2e-5)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_r0_is_the_effective_r_of_the_same_model_with_nobody_protected(seed):
    keys = random_model(seed, without={"seasons"})
    nobody = dict.fromkeys({"immune", "nu", "coverage", "reach"} & set(keys["parameters"]), 0)
    assert ask(keys).r0 == pytest.approx(ask(keys, **nobody).r_effective, rel=1e-6)


@pytest.mark.parametrize("seed", SEEDS[2::8])
@pytest.mark.slow
def test_a_small_seed_neither_grows_nor_shrinks_at_the_critical_value(seed):
    keys = random_model(seed)
    found, _ = critical(ask(keys), "beta")
    assert found.safe == "below"
    assert simulated_growth(keys, beta=found.value) == pytest.approx(0, abs=2e-6)


@pytest.mark.parametrize("seed", SEEDS[3::8])
@pytest.mark.slow
def test_elasticities_foretell_what_setting_a_parameter_does(seed):
    keys = random_model(seed)
    found, _ = elasticities(ask(keys))
    names = np.random.default_rng(seed).permutation([n for n in found if n != "lag"])[:3]
    for name in map(str, names):
        value = km.Model(**keys).parameters[name]
        up, down = (ask(keys, **{name: value * math.exp(h)}).r0 for h in (0.002, -0.002))
        assert found[name] == pytest.approx(math.log(up / down) / 0.004, abs=2e-5)


@pytest.mark.parametrize("seed", SEEDS[2::4])
def test_without_cases_r_along_the_run_ends_at_the_effective_r(seed):
    keys = random_model(seed, without={"seasons", "pulses"})
    question = ask(keys | {"time": keys["time"] | {"end": SETTLED, "step": 100}}, seed=0)
    run, _ = course(question)
    assert float(run.r_effective[-1]) == pytest.approx(question.r_effective, rel=1e-6)
    radius = np.abs(np.linalg.eigvals(pathways(question)[0])).max()
    assert radius == pytest.approx(question.r0_per_generation)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_no_simulated_day_is_above_the_peak_and_its_time_reaches_it(seed):
    keys = random_model(seed, without={"growth"})
    model, found = km.Model(**keys), peaks(ask(keys))[0]
    run = km.simulate(model, scenario=scenario_of(keys), until=SETTLED, step=0.5)
    for name, peak in found.compartments.items():
        level = run[name].values.reshape(len(run.time), -1).sum(axis=1)
        if peak.shape in ("peak", "falls", "recurs"):
            assert level.max() <= peak.count * (1 + 2e-5), features_of(seed)
        if peak.shape in ("plateau", "rising"):
            assert level.max() <= level[-1] * (1 + 2e-5)
        if peak.time:
            then = km.simulate(model, scenario=scenario_of(keys), until=peak.time)[name][-1]
            assert float(then.sum()) == pytest.approx(peak.count, rel=1e-5)
        assert peak.shape != "grows"
