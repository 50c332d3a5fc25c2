"""A contact network, as the engine reads it."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kermack.errors import InputError, listing, suggest

_MOST_COMPARED = 20_000


@dataclass(frozen=True, eq=False)
class Edges:
    """Compressed rows, without loops or repeats. Each row is sorted."""

    starts: NDArray[np.int64]
    ends: NDArray[np.int32]
    weights: NDArray[np.float64] | None
    """Each above 0. None if all are 1."""


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """Who can infect whom. `kermack.graph` makes one; `reading` says how it read the source."""

    name: str
    labels: Sequence[Any]
    _outward: Edges
    """For each node, those whom it can infect."""
    directed: bool
    _remarks: tuple[str, ...] = ()
    """What was decided in reading the source."""

    @property
    def size(self) -> int:
        return len(self.labels)

    @property
    def edges(self) -> int:
        return len(self._outward.ends) // (1 if self.directed else 2)

    @property
    def reading(self) -> str:
        weights = self._outward.weights
        kind = "directed" if self.directed else "undirected"
        counts = f"{counted(self.size, 'node')}, {counted(self.edges, f'{kind} edge')}"
        weighed = "no weights"
        if weights is not None:
            weighed = f"weights {weights.min():g} to {weights.max():g} (mean {weights.mean():.3g})"
        return "; ".join((f"{self.name}: {counts}, {weighed}", *self._remarks))

    def __repr__(self) -> str:
        return self.reading

    def matrix(self) -> Any:
        """A new SciPy sparse array, in which entry [u, v] is the weight with which u infects v."""
        from scipy.sparse import csr_array

        out = self._outward
        data = np.ones(len(out.ends)) if out.weights is None else out.weights
        return csr_array((data, out.ends, out.starts), shape=(self.size, self.size), copy=True)

    def positions(self, labels: Iterable[Any]) -> NDArray[np.int64]:
        """Where these nodes are in `labels`. A number and its text name the same node."""
        if isinstance(labels, str) or not isinstance(labels, Iterable):
            labels = [labels]
        return np.array([self._position(label) for label in labels], dtype=np.int64)

    def _position(self, label: Any) -> int:
        text = _spelled(label)
        if isinstance(self.labels, range):
            if text.removeprefix("-").isdecimal() and int(text) in self.labels:
                return self.labels.index(int(text))
        else:
            try:
                return self._by_label[label]
            except (KeyError, TypeError):
                if text in self._by_text:
                    return self._by_text[text]
        raise InputError(f"{self.name} has no node '{text}'", hint=self._suggestion(text))

    def _suggestion(self, text: str) -> str:
        if isinstance(self.labels, range):
            return f"The nodes are numbered from {self.labels[0]} to {self.labels[-1]}."
        padded = [known for known in self._by_text if known.lstrip("0") == text.lstrip("0")]
        if padded or self.size <= _MOST_COMPARED:
            return suggest(padded[0] if padded else text, padded or self._by_text, "nodes")
        return f"The nodes are: {listing(self.labels)}."

    @cached_property
    def _by_label(self) -> dict[Any, int]:
        return {label: i for i, label in enumerate(self.labels)}

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return {_spelled(label): i for i, label in enumerate(self.labels)}

    @cached_property
    def _inward(self) -> Edges:
        """For each node, those who can infect it."""
        if not self.directed:
            return self._outward
        from scipy.sparse import csr_array

        out = self._outward
        data = np.ones(len(out.ends), bool) if out.weights is None else out.weights
        back = csr_array((data, out.ends, out.starts), shape=(self.size, self.size)).tocsc()
        weights = None if out.weights is None else back.data
        return Edges(back.indptr.astype(np.int64), back.indices.astype(np.int32), weights)


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def _spelled(label: Any) -> str:
    if isinstance(label, float) and label.is_integer():
        label = int(label)
    return unicodedata.normalize("NFC", str(label).strip())
