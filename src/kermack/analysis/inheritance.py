"""Warning when contacts are added to a model whose transmission rate already counted them."""

from kermack.analysis.hosts import hosts_of
from kermack.analysis.threshold import Threshold
from kermack.errors import KermackError, listing, warn
from kermack.model.declaration import Declaration, declare
from kermack.model.document import plain
from kermack.model.equations import equations_of
from kermack.model.graph import find


def warn_of_changed_r0(model: Declaration) -> None:
    assert model.parent is not None
    inherited = model.parent.get("mixing") or {}
    added = [t for name, t in model.mixing.items() if name not in inherited and t.text != "none"]
    added = [tree for tree in added if tree.text != "uniform"]
    if not added:
        return
    try:
        parent = declare(model.parent)
        if not (kept := _kept_rates(parent, model)):
            return
        before, after = _r0(parent), _r0(model)
    except KermackError:
        # A parent need not be a whole model, nor either of them one that has an R0.
        return
    warn(
        f"{added[0].place}: this file adds `mixing` but keeps the transmission rate "
        f"({listing(kept)}) of the model that it extends, so R0 goes from {before:.4g} to "
        f"{after:.4g}. With contacts in `mixing`, that rate is a risk per contact: give its value."
    )


def _kept_rates(parent: Declaration, model: Declaration) -> list[str]:
    """The parameters of the parent's infections, or their flows, if the child restates none."""
    equations = equations_of(parent)
    transfers = hosts_of(equations)[0].transfers(equations)
    names = [node.attr for node in find((t.amount for t in transfers), "parameter")]
    written = [("parameters", name) for name in names] + [("flows", t.flow) for t in transfers]
    written += [("define", name) for name in parent.definitions if name in equations.read]
    for section, name in written:
        old, new = (_value(m.document[section].get(name)) for m in (parent, model))
        sizes = section == "parameters" and _sets_a_size(parent, name)
        if old is not new and not sizes and (section == "parameters" or plain(old) != plain(new)):
            return []
    return [n for n in names if not _sets_a_size(parent, n)] or [t.flow for t in transfers]


def _value(entry: object) -> object:
    return entry.get("value", entry.get("file")) if isinstance(entry, dict) else entry


def _sets_a_size(model: Declaration, name: str) -> bool:
    initial = (variable.initial for variable in equations_of(model).variables)
    return any(node.attr == name for node in find(initial, "parameter"))


def _r0(model: Declaration) -> float:
    threshold = Threshold(equations_of(model), (), {}, model.clock.start)
    r0 = threshold.at({})[0].reproduction_number()
    return float("nan") if r0 is None else r0
