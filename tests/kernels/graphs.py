"""Expressions that use every operation and layout, and a way to run their compiled code."""

import ctypes

import numpy as np
from scipy import sparse

from kermack.engines.blocks import aligned
from kermack.kernels.program import bind
from kermack.model.evaluate import Values
from kermack.model.graph import (
    TIME,
    Dim,
    apply,
    array,
    expand,
    given,
    matvec,
    state,
    total,
    transpose,
)

TOWN, AGE, SEX = Dim(0, "town", 37), Dim(1, "age", 6), Dim(2, "sex", 2)
X, Y = state("x", (TOWN, AGE, SEX)), state("y", (TOWN,))
Z, W = state("z", (AGE,)), state("w", ())
STATES = [X, Y, Z, W]
RATE, SQUARE = given("rate", (AGE,)), given("square", (AGE, AGE.mirror))
UNARY = ("neg", "abs", "exp", "expm1", "exprel", "log", "sqrt", "sin", "cos", "floor")
BINARY = ("add", "sub", "mul", "div", "share", "times", "pow", "min", "max", "lt", "le", "eq", "ne")
_KERNEL = ctypes.CFUNCTYPE(None, ctypes.c_double, ctypes.c_int64, *[ctypes.c_void_p] * 5)


def _layouts():
    random = np.random.default_rng(0)

    def dense(*dims):
        return array(random.random([dim.size for dim in dims]), dims)

    def scattered(dim, share):
        entries = random.random((dim.size, dim.size))
        return array(sparse.csr_array(entries * (entries < share)), (dim, dim.mirror))

    def banded(dim):
        bands = sparse.diags_array(
            [2.0, 1.0, 3.0], offsets=[-1, 2, dim.size - 1], shape=(dim.size,) * 2
        )
        return array(bands.tocsr(), (dim, dim.mirror))

    varying = SQUARE * Z * transpose(Z * W, AGE)
    return {
        "broadcasts": [
            X * Y + Z * RATE / W,
            Y * Z,
            expand(W, X.dims),
            X,
            RATE * TIME,
            dense(TOWN, SEX) * Z,
        ],
        "sums": [
            total(X),
            *(total(X, [d]) * W for d in X.dims),
            total(X, [TOWN, SEX]),
            total(W * RATE),
            Y / total(Y),
        ],
        "dense": [matvec(dense(d, d.mirror), v, d) for d in X.dims for v in (X, Y, Z)],
        "sparse": [
            matvec(scattered(d, p), v, d)
            for d in (TOWN, AGE)
            for p in (0, 0.1, 0.8)
            for v in (X, Y)
        ],
        "banded": [matvec(banded(d), v, d) for d in (TOWN, AGE) for v in (X, Y, RATE * TIME)],
        "given matrix": [matvec(SQUARE, v, AGE) for v in (X, Z, dense(AGE) * TIME)],
        "matrix by stratum": [
            matvec(dense(TOWN, AGE, AGE.mirror), X, AGE),
            matvec(dense(AGE, AGE.mirror, SEX), Z, AGE),
        ],
        "matrix of the state": [
            matvec(varying, X, AGE),
            matvec(transpose(varying, AGE), Z, AGE),
            total(varying, [AGE.mirror]),
        ],
        "chained": [
            X * matvec(scattered(TOWN, 0.2), matvec(SQUARE, X / total(X, [SEX]), AGE), TOWN)
        ],
        "unary": [apply(op, Z * W) for op in UNARY],
        "binary": [*(apply(op, Y, Z) for op in BINARY), apply("where", apply("lt", Y, 1), Z, W)],
    }


LAYOUTS = _layouts()


def random_leaves(lanes, varying=True):
    """Values by stratum and lane."""
    random = np.random.default_rng(1)
    widths = dict.fromkeys(STATES, lanes) | dict.fromkeys((RATE, SQUARE), lanes if varying else 1)
    leaves = {node: random.uniform(0.5, 1.5, (*node.shape, n)) for node, n in widths.items()}
    return leaves | {TIME: np.array([0.7])}


def run_compiled(program, name, leaves, state, size):
    constants = Values({n: v for n, v in leaves.items() if n.op == "given"}, batch=1)
    binding = bind(program, constants, (np.zeros(1), np.zeros(1)), 1)
    out, scratch = np.full((size, program.lanes), -7.0), aligned(program.scratch)
    scratch[:] = np.nan
    arrays = (np.ascontiguousarray(state), np.zeros(1), out, scratch, binding.tables)
    _KERNEL(program.addresses[name])(0.7, 0, *(a.ctypes.data for a in arrays))
    return out
