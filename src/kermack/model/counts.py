"""Numbers of people that would be repeated in every stratum without a word."""

from kermack.model.checks import Check
from kermack.model.declaration import Declaration
from kermack.model.document import Text
from kermack.model.graph import Node, apply
from kermack.model.quantities import ByStratum
from kermack.model.syntax import Expr


def added_names(tree: object) -> list[Text]:
    """The names that a sum adds up, leaving out those that it subtracts or multiplies."""
    found, stack = [], [tree] if isinstance(tree, Expr) else []
    while stack:
        part = stack.pop()
        if part.kind == "name":
            found.append(part.word)
        stack += {"+": part.args, "-": part.args[:1]}.get(part.kind, ())
    return found


def replacement_checks(name: Text, new: Node, model: Declaration) -> list[Check]:
    """One number in place of people by stratum, or of `split(10, size)`, may be meant for all."""
    written = model.parameters[name].value
    if isinstance(written, ByStratum):
        flows = [flow.rate for flow in model.flows.values() if flow.kind in ("inflow", "total")]
        if not any(name in added_names(tree) for tree in (*model.compartments.values(), *flows)):
            return []
        what = f"counts people by {written.by[0].name}"
        hint = (
            f"Write `each(x)` for x in every stratum, or change `{name}[{written.by[0].name}=...]`."
        )
    else:
        shared = [part for part in written.parts() if part.calls("split") or part.calls("only")]
        if not shared or not model.strata.dims:
            return []
        what = f"uses `{shared[0].text}`"
        hint = "Make a parameter of the number that is shared out, and change that."
    message = f"one number cannot replace '{name}', which {what}"
    return [Check(apply("ne", new, 0), message, name.place, hint)]
