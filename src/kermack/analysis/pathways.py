"""Who infects whom: the next-generation matrix, with labels.

Kinds of infection are merged by adding their rows and averaging their columns. The average is
weighted by the mix of cases in an outbreak, the leading eigenvector, which keeps the radius.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.analysis.question import Answer, Question
from kermack.analysis.spectral import leading_vector
from kermack.errors import listing
from kermack.model.graph import Dims

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_ROWS = 120
_MOST_AT_ONCE = 1_000_000


def pathways(question: Question) -> "Answer[DataFrame]":
    from pandas import DataFrame, Index

    if question.naive.period:
        return None, [
            "Who infects whom changes over the cycle: choose a time with `--at` to see it."
        ]
    generation, strata = question.naive.samples[0], question.equations.model.strata
    operator = generation.operator(0.0)
    if operator is None:
        return None, ["There is no matrix of who infects whom, since R0 is infinite."]
    kinds = _kinds(question)
    kept = strata.dims
    while kept and len(set(kinds.values())) * math.prod(dim.size for dim in kept) > _MOST_ROWS:
        kept = kept[1:]
    merged = listing(dim.name for dim in strata.dims if dim not in kept)
    labels, groups = _groups(question, kinds, kept)
    if merged and len(labels) == 1:
        return None, [f"Who infects whom is left out: there are too many strata of {merged}."]
    # Kinds that an outbreak does not reach count by how often they occur at all, or else equally.
    mixes = leading_vector(operator, generation.guess), operator(np.ones((len(groups), 1)))[:, 0]
    weights = sum(w * mix / (mix.max() or 1) for w, mix in zip((1, 1e-13), mixes, strict=True))
    weights = np.abs(weights) + 1e-30
    weights /= np.bincount(groups, weights)[groups]
    blocks = np.array_split(np.arange(len(labels)), len(groups) * len(labels) // _MOST_AT_ONCE + 1)
    columns = [
        np.bincount(groups, caused)
        for block in blocks
        if len(block)
        for caused in operator(weights[:, None] * (groups[:, None] == block)).T
    ]
    matrix, radius = np.column_stack(columns).clip(0), question.r0_per_generation or 0.0
    if not math.isclose(
        np.abs(np.linalg.eigvals(matrix)).max(), radius, rel_tol=1e-5, abs_tol=1e-9
    ):
        return None, ["Who infects whom is left out: its kinds of infection cannot be merged."]
    notes = [f"Who infects whom is summed over {merged}, with cases spread as in an outbreak."]
    frame = DataFrame(matrix, Index(labels, name="infected"), Index(labels, name="infector"))
    return frame, notes * bool(merged)


def _kinds(question: Question) -> dict[tuple[str, str | None], str]:
    """For each flow of infections and its source, the host and state that it leads to."""
    equations, hosts = question.threshold.transmission.equations, question.threshold.hosts
    kinds = {}
    for name, host in zip(equations.model.hosts, hosts, strict=True):
        transfers = host.transfers(equations)
        several = len({transfer.target for transfer in transfers}) > 1
        for t in transfers:
            words = [name] * (len(hosts) > 1) + [str(t.target)] * (several or len(hosts) == 1)
            kinds[t.flow, t.source] = " ".join(words)
    return kinds


def _groups(
    question: Question, kinds: dict[tuple[str, str | None], str], kept: Dims
) -> tuple[list[str], Any]:
    """The labels, and which one goes with each row of the full matrix."""
    equations = question.threshold.transmission.equations
    strata, names = equations.model.strata, list(dict.fromkeys(kinds.values()))
    dims = strata.declared(kept)
    size, rows = math.prod(dim.size for dim in dims), []
    for transfer in (t for host in question.threshold.hosts for t in host.transfers(equations)):
        target, amount = equations.model.flows[transfer.flow].route.target, transfer.amount
        assert target
        # A case belongs to the stratum in which it arrives.
        places = dict(zip(amount.dims, np.indices(amount.shape), strict=True))
        places |= {dim: picked.argmax() for dim, picked in strata.choose(target.selector).items()}
        row = np.full(amount.shape, names.index(kinds[transfer.flow, transfer.source]))
        for dim in dims:
            row = row * dim.size + places[dim]
        rows.append(np.ravel(row))
    found, groups = np.unique(np.concatenate(rows), return_inverse=True)
    parts = ([names[i // size]] * (len(names) > 1 or not dims) for i in found)
    return [
        ", ".join(filter(None, [*part, strata.describe(dims, int(i % size))]))
        for part, i in zip(parts, found, strict=True)
    ], groups
