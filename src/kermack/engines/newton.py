"""The linear systems in the implicit steps of a large stiff model."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.linalg import splu

from kermack.kernels.linear import Linearization
from kermack.kernels.system import System
from kermack.model.evaluate import Values
from kermack.model.graph import Floats

_FEW_COUPLINGS = 8
_FAST_PER_DAY = 30.0
_MOST_ENTRIES = 2_000_000
_REFINEMENTS = 2


class SparseNewton:
    """Solves (1 − c·J)·x = b for SciPy's BDF.

    Contacts among many strata would fill the factors of that matrix, yet are seldom what is fast.
    They are left out of the factors, and brought back in by iteration.
    """

    def __init__(self, system: System, values_at: Callable[[float, Floats], Values]) -> None:
        self.system, self.values_at = system, values_at
        self.diagonal = np.zeros(0)
        self.left_out: Callable[[Floats], Floats] | None = None

    def jacobian(self, t: float, y: Floats) -> Any:
        system, values = self.system, self.values_at(t, y)
        problem = system.functions["rates"], system.nodes, values
        whole, part = Linearization(*problem), Linearization(*problem, _FEW_COUPLINGS)
        matrix, probe = part.matrix(), np.linspace(0.5, 1, system.size)
        missing = np.abs(whole @ probe - matrix @ probe)
        if missing.max() * system.equations.model.clock.day > _FAST_PER_DAY:
            part = Linearization(*problem, max(_FEW_COUPLINGS, _MOST_ENTRIES / system.size))
            matrix = part.matrix()
        self.left_out = (lambda x: whole @ x - matrix @ x) if part.partial else None
        self.diagonal = matrix.diagonal()
        return matrix.tocsc()

    def factor(self, matrix: Any) -> tuple[Any, float]:
        """SciPy gives 1 − c·J without c, which the largest rate reveals."""
        i = np.abs(self.diagonal).argmax()
        c = (1 - matrix.diagonal()[i]) / self.diagonal[i] if self.diagonal[i] else 0.0
        # Flows make the diagonal dominant, so it can give the pivots, which keeps factors sparse.
        return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01), c

    def solve(self, factored: tuple[Any, float], b: Floats) -> Any:
        factors, c = factored
        x = factors.solve(b)
        if self.left_out:
            for _ in range(_REFINEMENTS):
                x = factors.solve(b + c * self.left_out(x))
        return x
