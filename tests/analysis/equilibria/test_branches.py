import numpy as np
import pytest
from analysis import classics
from scipy.optimize import fsolve

from kermack.analysis.equilibria.branches import branches_of
from kermack.api import declaration_of


def follow(model, name, low, high):
    branches, transitions, notes = branches_of(
        declaration_of(model), None, None, name, np.array([low, high])
    )
    assert not notes
    return branches, transitions


def test_the_worms_two_equilibria_merge_in_a_fold():
    branches, (fold,) = follow(classics.worms(), "R0", 1, 4)
    (branch,) = (each for each in branches if each.kind == "endemic")
    assert (fold.kind, fold.value) == ("fold", pytest.approx(1.5212, abs=5e-5))
    assert (branch.value[0], min(branch.value), branch.value[-1]) == pytest.approx(
        (4, fold.value, 4)
    )
    for burden, stable in zip(branch.state["M"], branch.stable, strict=True):
        assert burden == fold.state["M"] or stable == (burden > fold.state["M"])


def test_a_backward_bifurcation_has_its_fold_and_its_threshold():
    _, (fold, threshold) = follow(classics.leaky_vaccine(), "beta", 1, 10)
    leak, phi, theta = 0.1, 0.3, 0.01
    assert (threshold.kind, threshold.value) == ("threshold", pytest.approx(0.31 / 0.04, rel=1e-7))
    # Where the quadratic for the prevalence has a double root.
    double = (leak - theta - leak * phi + 2 * np.sqrt(leak * (1 - leak) * phi)) / leak
    assert (fold.kind, fold.value) == ("fold", pytest.approx(double, rel=1e-7))


def test_a_branch_follows_the_closed_form_down_to_the_threshold():
    (free, sick), (threshold,) = follow(classics.sir_with_births(), "beta", 0, 600)
    leaving = 365 / 13 + 0.02
    beta = np.array(sick.value)
    assert (threshold.value, beta.min(), beta.max()) == pytest.approx((leaving, leaving, 600))
    assert sick.state["I"] == pytest.approx(0.02 * (1 / leaving - 1 / beta), rel=1e-7, abs=1e-14)
    assert all(sick.stable)
    assert list(free.stable) == [value <= threshold.value for value in free.value]


def test_a_long_fixed_immunity_starts_oscillations():
    _, (hopf,) = follow(classics.fixed_immunity(), "lag", 1, 20)

    def characteristic(unknowns):
        root, lag = 1j * unknowns[0], unknowns[1]
        value = root + 2 / (1 + lag) * (1 + (1 - np.exp(-root * lag)) / root)
        return value.real, value.imag

    assert (hopf.kind, hopf.value) == ("hopf", pytest.approx(fsolve(characteristic, (0.8, 5))[1]))


@pytest.mark.slow
def test_a_population_that_follows_the_parameter_is_followed_from_zero():
    branches, (threshold,) = follow(classics.macdonald(), "m", 0, 1)
    assert threshold.value == pytest.approx(0.1 * 0.01 * np.e / (0.3 * 0.5) ** 2)
    for branch in branches:
        mosquitoes = np.sum([branch.state[name] for name in ("Sv", "Ev", "Iv")], axis=0)
        assert mosquitoes == pytest.approx(1000 * np.array(branch.value), rel=1e-6)


def test_strains_change_places_where_their_r0_are_equal():
    branches, transitions = follow(classics.two_strains(), "first", 0, 4)
    assert len(branches) == 3
    assert [each.value for each in transitions] == pytest.approx([1, 2])


def test_the_logistic_map_flips_at_three():
    flows = {"infection": "S -> I @ r * I", "cure": "I -> S @ 1"}
    time = {"method": "discrete", "dt": 1, "end": 5}
    logistic = classics.model(flows, {"S": 0.6, "I": 0.4}, parameters={"r": 2}, time=time)
    _, (flip,) = follow(logistic, "r", 1.5, 3.5)
    assert (flip.kind, flip.value) == ("flip", pytest.approx(3))


def test_a_second_group_passing_its_own_threshold_is_no_transition():
    groups = classics.model(
        {"infection": "S -> I @ beta * I / N + 0.01 * sum(I) / sum(N)", "cure": "I -> S @ cure"},
        {"S": "each(99)", "I": "each(1)"},
        strata={"group": ["core", "other"]},
        parameters={"beta": {"by": "group", "value": [2, 1]}, "cure": 1},
    )
    _, (threshold,) = follow(groups, "cure", 0.5, 3)
    assert threshold.value == pytest.approx(np.linalg.eigvalsh(np.diag([2, 1]) + 0.005).max())
