import math
from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from kermack import InputError
from kermack import formulas as f


def test_peaks_and_final_sizes_of_three_epidemics():
    r0 = [2, 4, 8]
    assert f.peak_size(r0, i0=1e-4) == pytest.approx([0.153476, 0.403451, 0.615082], abs=5e-7)
    assert f.peak_time(r0, 1 / 15, i0=1e-4) == pytest.approx([136.076, 52.267, 24.317], abs=5e-4)
    assert f.final_size(r0, i0=1e-4) == pytest.approx([0.796846, 0.980175, 0.999664], abs=5e-7)


def test_below_the_threshold_a_large_seed_only_falls():
    assert (f.peak_size(0.8, i0=0.6), f.peak_time(0.8, 1 / 15, i0=0.6)) == (0.6, 0)


@pytest.mark.parametrize("r0", [0, 0.8, 0.999, 1, 1.001, 1.1, 3, 18, 500])
@pytest.mark.parametrize(("i0", "immune"), [(1e-12, 0), (1e-4, 0), (0.6, 0), (0.01, 0.6), (1, 0)])
def test_the_closed_forms_follow_the_integrated_epidemic(r0, i0, immune):
    s0, gamma, start = 1 - i0 - immune, 0.2, {"i0": i0, "immune": immune}

    def rates(t, y):
        # ln i, the share removed, and ln(s0/s): all keep their relative accuracy.
        i = math.exp(min(y[0], 1))
        return gamma * np.array([excess(t, y), i, r0 * i])

    def excess(t, y):
        return r0 - 1 - r0 * (i0 + immune) + r0 * s0 * math.expm1(-max(y[2], 0))

    def over(t, y):
        return y[0] - math.log(i0) + 30

    over.terminal = True
    y0, events = [math.log(i0), 0, 0], [excess, over]
    run = solve_ivp(rates, (0, 1e10), y0, "DOP853", events=events, rtol=1e-12, atol=1e-13 * i0)
    when, top = (run.t_events[0][0], run.y_events[0][0]) if excess(0, y0) > 0 else (0, y0)
    end = run.y[:, -1]
    assert f.final_size(r0, **start) == pytest.approx(end[1], rel=1e-8, abs=0)
    assert f.peak_time(r0, gamma, **start) == pytest.approx(when, rel=1e-8)
    assert f.peak_size(r0, **start) == pytest.approx(math.exp(top[0]), rel=1e-8, abs=0)
    after = s0 * math.exp(-top[2]) * -math.expm1(top[2] - end[2])
    assert f.overshoot(r0, **start) == pytest.approx(after, rel=1e-8, abs=0)
    t, (_, removed, fall) = (x[..., run.y[1] < 0.999 * end[1]] for x in (run.t, run.y))
    assert f.time_to_reach(r0, gamma, removed=removed, **start) == pytest.approx(t, rel=1e-7)
    assert f.susceptible_left(r0, removed, **start) == pytest.approx(s0 * np.exp(-fall), rel=1e-8)


@pytest.mark.parametrize("r0", [0.5, 1 - 1e-12, 1, 1 + 2e-16, 1 + 1e-9, 2, 40, 1e6, 1e300])
@pytest.mark.parametrize("i0", [1e-200, 1e-18, 1e-6, 0.6])
def test_the_final_size_has_twelve_exact_digits(r0, i0):
    with localcontext(prec=500):
        size, seed = Decimal(f.final_size(r0, i0=i0)), Decimal(i0)
        below, above = (
            1 - z - (1 - seed) * (-Decimal(r0) * z).exp()
            for z in (size * (1 - Decimal("1e-12")), size * (1 + Decimal("1e-12")))
        )
    assert below > 0 > above


def test_a_vanishing_seed_spreads_only_above_the_threshold():
    assert f.final_size([0, 0.5, 1]).tolist() == [0, 0, 0]
    assert f.final_size(1 + 2**-40) == pytest.approx(2**-39, rel=1e-10, abs=0)
    assert f.final_size(2 * math.log(2)) == pytest.approx(0.5)


def test_a_seed_smaller_by_a_factor_delays_the_peak_by_its_logarithm():
    early, late = f.peak_time(3, 0.1, i0=[1e-20, 1e-250])
    assert late - early == pytest.approx(230 * math.log(10) / 0.2, rel=1e-10)


def test_a_share_beyond_the_final_size_is_never_reached():
    assert f.time_to_reach(2, 1, removed=0.9, i0=1e-4) == math.inf
    assert math.isnan(f.susceptible_left(2, 0.9))


def test_shares_at_the_start_cannot_exceed_the_population():
    with pytest.raises(InputError, match="`i0` and `immune`"):
        f.final_size(2, i0=0.5, immune=0.6)
