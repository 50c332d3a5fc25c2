import numpy as np
import pytest
from kernels.graphs import LAYOUTS, STATES, random_leaves, run_compiled
from numpy.testing import assert_allclose

from kermack.kernels.linear import Linearization
from kermack.kernels.system import System, jacobian_program
from kermack.model.equations import Variable
from kermack.model.evaluate import Values, unpack
from kermack.model.graph import ZERO, add_all, expand, total

LEAVES = random_leaves(1)
POINT = Values(LEAVES, batch=1).flat(STATES)
NUDGES = np.random.default_rng(2).normal(size=(len(POINT), 4))


def central_differences(results):
    up, down = (
        Values(LEAVES | unpack(STATES, POINT + h * NUDGES), batch=1).flat(results)
        for h in (1e-6, -1e-6)
    )
    return (up - down) / 2e-6


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_linearization_matches_central_differences(layout):
    values = Values({node: v[..., 0] for node, v in LEAVES.items()})
    linear, expected = (
        Linearization(LAYOUTS[layout], STATES, values),
        central_differences(LAYOUTS[layout]),
    )
    assert_allclose(linear @ NUDGES, expected, rtol=1e-6, atol=1e-6)
    assert_allclose(linear.matrix() @ NUDGES, expected, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_compiled_jacobian_matches_central_differences(layout):
    mixed = expand(add_all(LAYOUTS[layout]), STATES[0].dims)
    rates = [
        total(mixed, [d for d in mixed.dims if d not in s.dims]) * (s.size / mixed.size)
        for s in STATES
    ]
    variables = tuple(Variable(node, ZERO, rate) for node, rate in zip(STATES, rates, strict=True))
    program = jacobian_program(System(None, (variables, (), (), (), ()), {}, (), {}), 4)
    state = np.vstack([np.tile(POINT, 4), NUDGES])
    found = run_compiled(program, "jacobian", LEAVES, state, len(POINT))
    assert_allclose(found, central_differences(rates), rtol=1e-6, atol=1e-6)
