import textwrap

import pytest

import kermack as km


@pytest.fixture
def write(tmp_path):
    """Save a file beside the model and give its path."""

    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(textwrap.dedent(content).encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def load(write):
    return lambda content: km.load(write("model.yaml", content))


@pytest.fixture
def refused(load):
    """Check that a file is refused with a hint, and with carets under the text `at`."""

    def check(content, at, match):
        with pytest.raises(km.InputError, match=match) as caught:
            load(content)
        place = caught.value.place
        assert place.line
        assert place.text[place.column - 1 :].startswith(at), str(caught.value)
        assert caught.value.hint
        return caught.value

    return check


@pytest.fixture
def value_of():
    """The value of a constant expression, among the other keys of a model."""

    def evaluate(expression, parameters=None, **keys):
        parameters = {**(parameters or {}), "result": expression}
        return km.Model(parameters=parameters, compartments={"X": 0}, **keys).parameters["result"]

    return evaluate


@pytest.fixture
def solve():
    """An independent solution of y' = f(t, y), with time on the last axis."""
    from scipy.integrate import solve_ivp

    def integrate(f, start, times):
        span = times[0], times[-1]
        return solve_ivp(f, span, start, "DOP853", times, rtol=1e-11, atol=1e-12).y

    return integrate
