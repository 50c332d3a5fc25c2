from itertools import product

import numpy as np
import pytest
from kernels.graphs import BINARY, LAYOUTS, RATE, SQUARE, STATES, UNARY, random_leaves, run_compiled
from numpy.testing import assert_allclose
from scipy import sparse

from kermack.kernels.constants import Constants
from kermack.kernels.emit import Module
from kermack.kernels.program import compile_program
from kermack.model.evaluate import Values
from kermack.model.graph import Dim, apply, array, given, matvec, state, substitution


def compare(results, states, leaves, varying, lanes):
    values = Values(leaves, batch=1)
    expected = values.flat(results)
    program = compile_program({"f": results}, states, [], varying, lanes)
    found = run_compiled(program, "f", leaves, values.flat(states), len(expected))
    assert_allclose(found, np.broadcast_to(expected, found.shape), rtol=1e-13)


@pytest.mark.parametrize(("lanes", "varying"), [(1, False), (4, False), (4, True), (32, True)])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_compiled_code_agrees_with_numpy(layout, lanes, varying):
    compare(
        LAYOUTS[layout],
        STATES,
        random_leaves(lanes, varying),
        {RATE, SQUARE} if varying else (),
        lanes,
    )


@pytest.mark.parametrize("lanes", [1, 8])
def test_nan_infinity_and_zero_pass_through_every_operation_as_in_numpy(lanes):
    triples = np.array(list(product([np.nan, np.inf, -np.inf, 0, 1, -2.5, 1e-300], repeat=3)))
    a, b, c = states = [state(name, (Dim(0, "case", len(triples)),)) for name in "abc"]
    leaves = {
        node: np.tile(column[:, None], lanes)
        for node, column in zip(states, triples.T, strict=True)
    }
    results = [*(apply(op, a) for op in UNARY), *(apply(op, a, b) for op in BINARY)]
    compare([*results, apply("where", a, b, c)], states, leaves, (), lanes)


@pytest.mark.parametrize("lanes", [1, 4])
@pytest.mark.parametrize("shape", ["crowded", "grid"])
def test_large_sparse_matrices_multiply_as_in_scipy(shape, lanes):
    random, size = np.random.default_rng(3), 700
    matrix = sparse.random_array((size, size), density=0.6, format="csr", rng=random)
    if shape == "grid":
        diagonals = [np.repeat([1.0, 2.0], [350, 349]), 3.0, 4.0]
        matrix = sparse.diags_array(diagonals, offsets=[1, -1, -28], shape=(size, size)).tocsr()
    sex, town, age = Dim(0, "sex", 2), Dim(1, "town", size), Dim(2, "age", 8)
    states = [state("x", (sex, town, age)), state("y", (town,))]
    leaves = {node: random.random((*node.shape, lanes)) for node in states}
    coupling = array(matrix, (town, town.mirror))
    compare([matvec(coupling, node, town) for node in states], states, leaves, (), lanes)


def test_the_code_does_not_grow_with_the_strata():
    def lines(size):
        dim = Dim(0, "town", size)
        x = state("x", (dim,))
        module = Module([x], [], (), 1)
        module.add("f", [x * matvec(given("m", (dim, dim.mirror)), x, dim)])
        return module.source().count("\n")

    assert lines(3) == lines(30_000)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_constants_worked_out_in_advance_agree_with_plain_evaluation(layout):
    leaves = random_leaves(3)
    stand_ins = {node: given(("was", node), node.dims) for node in leaves}
    roots = list(map(substitution(stand_ins), LAYOUTS[layout]))
    values = Constants(roots).given({stand_ins[node]: v for node, v in leaves.items()})
    assert_allclose(values.flat(roots), Values(leaves, batch=1).flat(LAYOUTS[layout]), rtol=1e-15)
