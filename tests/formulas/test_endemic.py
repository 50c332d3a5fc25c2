import numpy as np
import pytest

from kermack import InputError
from kermack import formulas as f


def test_waves_under_waning_immunity():
    xi = [1 / 365, 1 / 90]
    assert f.endemic_state(2, 1 / 15, xi=xi).i == pytest.approx([0.0197368, 0.0714286], abs=5e-8)
    assert f.oscillation_period(2, 1 / 15, xi=xi) == pytest.approx([474.37, 249.48], abs=0.005)


def test_a_childhood_infection_returns_every_two_years():
    assert f.endemic_state(17, 365 / 13, mu=1 / 50).i == pytest.approx(6.6995e-4, abs=5e-9)
    assert f.oscillation_period(17, 365 / 13, mu=1 / 50) == pytest.approx(2.0988, abs=5e-5)


@pytest.mark.parametrize("r0", [0, 0.5, 1, 1.001, 1.5, 4, 5000])
@pytest.mark.parametrize(("mu", "xi", "p"), [(0.02, 0, 0), (0, 3, 0), (0.02, 0.01, 0.6)])
def test_the_state_is_stable_with_the_period_and_damping_of_its_jacobian(r0, mu, xi, p):
    gamma, given = 2, {"mu": mu, "xi": xi, "coverage": p}

    def rates(y):
        s, i = y
        new = r0 * (gamma + mu) * s * i
        return np.array([mu * (1 - p - s) - new + xi * (1 - s - i), new - (gamma + mu) * i])

    state = f.endemic_state(r0, gamma, **given)
    assert sum(state) == pytest.approx(1)
    assert rates(state[:2]) == pytest.approx([0, 0], abs=1e-14)
    jacobian = [rates(state[:2] + step).imag / 1e-20 for step in 1e-20j * np.eye(2)]
    slowest = max(np.linalg.eigvals(jacobian), key=np.real)
    assert slowest.real <= 1e-14
    period = 2 * np.pi / abs(slowest.imag) if slowest.imag else np.nan
    damping = -1 / slowest.real if state.i else np.nan
    assert f.oscillation_period(r0, gamma, **given) == pytest.approx(period, nan_ok=True)
    assert f.damping_time(r0, gamma, **given) == pytest.approx(damping, nan_ok=True)


def test_nothing_is_endemic_without_new_susceptibles():
    with pytest.raises(InputError, match="`mu` and `xi`"):
        f.endemic_state(2, 0.1)
