import numpy as np
import pytest
from engines.stochastic.evidence import assert_law, assert_mean
from numba import njit
from scipy import stats

from kermack.engines.stochastic.loop import draws


@njit
def _draw(law, a, b, c, stream, out):
    draws.seed(stream, 1, 12345, 678, 0)
    for i in range(len(out)):
        if law == 0:
            out[i] = draws.binomial(stream, a, b)
        elif law == 1:
            out[i] = draws.poisson(stream, a)
        elif law == 2:
            out[i] = draws.hypergeometric(stream, a, b, c)
        else:
            draws.seed(stream, 1, 12345, 678, i)
            out[i] = draws.uniform(stream)


def sample(law, a=0, b=0, c=0, count=1_000_000):
    stream, out = np.zeros(4, np.uint64), np.empty(count)
    number = ["binomial", "poisson", "hypergeometric", "first"].index(law)
    _draw(number, float(a), float(b), float(c), stream.ctypes.data, out)
    return out


@njit
def _fill(stream, uniforms, exponentials):
    draws.seed(stream, 1, 12345, 678, 0)
    for i in range(len(uniforms)):
        draws.fill(stream, uniforms[i].ctypes.data, exponentials[i].ctypes.data, uniforms.shape[1])


def filled(blocks, size):
    stream, both = np.zeros(4, np.uint64), np.empty((2, blocks, size))
    _fill(stream.ctypes.data, *both)
    return both.reshape(2, -1)


def assert_follows(values, law):
    edges = np.unique(law.ppf([1e-4, 1e-3, *np.linspace(0.01, 0.99, 99), 0.999, 0.9999]))
    assert_law(np.searchsorted(edges, values), np.diff([0, *law.cdf(edges), 1]))


@pytest.mark.parametrize("n", [0, 1, 301, 700, 8e9])
@pytest.mark.parametrize("p", [0, 1e-9, 0.1, 0.5, 1])
def test_binomial_draws_have_the_right_mean_and_variance(n, p):
    values = sample("binomial", n, p)
    assert ((values >= 0) & (values <= n) & (values % 1 == 0)).all()
    assert_mean(values, n * p)
    assert_mean((values - n * p) ** 2, n * p * (1 - p))


@pytest.mark.parametrize(
    ("n", "p"),
    [(3, 0.3), (19, 0.5), (20, 0.5), (50, 0.79), (101, 0.1), (999, 0.01), (5000, 0.97), (8e9, 0.3)],
)
def test_binomial_draws_follow_their_law_on_both_sides_of_the_change_of_method(n, p):
    assert_follows(sample("binomial", n, p, count=4_000_000), stats.binom(int(n), p))


@pytest.mark.parametrize("mean", [0.02, 3, 9.99, 10.01, 47, 1e4, 1e9])
def test_poisson_draws_follow_their_law(mean):
    assert_follows(sample("poisson", mean, count=4_000_000), stats.poisson(mean))


@pytest.mark.parametrize(("good", "bad", "k"), [(3, 4, 5), (1, 50, 20), (900, 2000, 400)])
def test_draws_without_replacement_are_hypergeometric(good, bad, k):
    values = sample("hypergeometric", good, bad, k, count=300_000)
    assert_law(values, stats.hypergeom(good + bad, good, k).pmf(np.arange(good + 1)))


@pytest.mark.slow
def test_waiting_times_are_exponential_into_the_tail():
    values = filled(20_000, 500)[1]
    assert_follows(values, stats.expon())
    assert_mean(values[values > 8] - 8, 1)


@pytest.mark.parametrize("size", [8, 512])
def test_an_events_choice_and_wait_are_independent_of_each_other_and_of_the_next(size):
    choices, waits = filled(2**21 // size, size)
    tenths = (10 * np.array([choices, np.exp(-waits)])).astype(int)
    for own in tenths.T, *tenths.reshape(2, -1, 2):
        assert_law(own @ [10, 1], np.full(100, 0.01))


def test_the_series_for_the_logarithm_is_as_exact_as_numpys():
    log = njit(lambda x: np.array([draws._log(one) for one in x]))
    x = np.concatenate([np.geomspace(2.0**-52, 1, 10_000), 1 - np.geomspace(2.0**-52, 0.5, 1000)])
    np.testing.assert_allclose(log(x), np.log(x), rtol=1e-15)


def test_the_streams_of_consecutive_runs_are_independent():
    pairs = (sample("first") * 10).astype(int).reshape(-1, 2)
    assert_law(pairs @ [10, 1], np.full(100, 0.01))
