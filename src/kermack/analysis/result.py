"""What `analyze` returns."""

import textwrap
from dataclasses import dataclass

from kermack.errors import printable

_MOST_GROUPS_SHOWN = 20


@dataclass(frozen=True, repr=False)
class Analysis:
    """A value is None where the model has none; `notes` then say why."""

    name: str
    r0: float | None
    """Cases in the host of interest that one of its cases leads to, with everyone susceptible."""
    r0_per_generation: float | None
    r0_formula: str | None
    r_effective: float | None
    """The same as `r0`, in the model's own `disease_free_state`."""
    disease_free_state: str
    """`equilibrium`, `cycle` or `initial state`."""
    growth_rate: float | None
    doubling_time: float | None
    halving_time: float | None
    time_unit: str
    herd_immunity: float | None
    final_size: float | None
    """The share of the host of interest that is ever infected, the first cases included."""
    final_size_by_group: dict[str, dict[str, float | None]]
    """By dimension, then by label."""
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        unit = self.time_unit
        growth = _shown(self.growth_rate, f"{{:.5g}} per {unit}")
        for verb, time in (("double", self.doubling_time), ("halve", self.halving_time)):
            growth += f" (cases {verb} in {time:.4g} {unit}s)" if time else ""
        rows = [("R0", _shown(self.r0) + (f" = {self.r0_formula}" if self.r0_formula else ""))]
        if self.r0_per_generation != self.r0:
            rows.append(("R0 per generation", _shown(self.r0_per_generation)))
        rows += [
            ("Effective R", _shown(self.r_effective)),
            ("Growth rate", growth),
            ("Herd immunity", _shown(self.herd_immunity, "{:.2%}")),
            ("Final size", _percent(self.final_size)),
        ]
        for dimension, sizes in self.final_size_by_group.items():
            known = sorted((size, label) for label, size in sizes.items() if size is not None)
            labels = (
                sizes
                if len(sizes) <= _MOST_GROUPS_SHOWN
                else [k[1] for k in known[:1] + known[-1:]]
            )
            ends = ("", "") if labels is sizes else (" (lowest)", " (highest)")
            rows += [
                (f"  {dimension} {label}", _percent(sizes[label]) + ends[bool(i)])
                for i, label in enumerate(labels)
            ]
        return report(self.name, rows, self.notes)


def report(title: str, rows: list[tuple[str, str]], notes: tuple[str, ...]) -> str:
    width = max(len(label) for label, _ in rows)
    lines = [title, *(f"  {label:{width}}  {value}".rstrip() for label, value in rows)]
    lines += [""] * bool(notes) + [line for note in notes for line in textwrap.wrap(note, 96)]
    return "\n".join(map(printable, lines))


def _shown(value: float | None, form: str = "{:.6g}") -> str:
    return "none" if value is None else form.format(value)


def _percent(share: float | None) -> str:
    return "none" if share is None else f"{100 * share:.4g}%"
