"""The infected part of a model, cut open at its new infections."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from kermack.analysis.disease_free import State
from kermack.analysis.forcing import at_time
from kermack.analysis.hosts import Host, compartments_read
from kermack.errors import InputError
from kermack.model.derivative import differential
from kermack.model.equations import Equations
from kermack.model.evaluate import Values, unpack
from kermack.model.flows import Transfer
from kermack.model.graph import (
    ZERO,
    Node,
    Reads,
    apply,
    array,
    expand,
    given,
    make,
    rebuild,
    substitution,
    walk,
    where,
)
from kermack.model.scope import Delay
from kermack.model.stays import own_delays

# Up to this many unknowns, dense arithmetic is quicker than setting up sparse.
MOST_DENSE = 200


class Transmission:
    """Three sets of unknowns: the infected x, the delayed values d, and the new infections φ."""

    def __init__(
        self, equations: Equations, hosts: list[Host], known: State, moment: float
    ) -> None:
        equations = _unlimited(equations)
        equations = _tie_delays_to_infections(equations, hosts, known | at_time(moment))
        self.equations = equations = _losses_uncut(equations, hosts)
        self.hosts = hosts
        self.infected = [equations.states[name] for name in equations.model.infected]
        self.infections = [t.amount for host in hosts for t in host.transfers(equations)]
        self.first_host = sum(t.amount.size for t in hosts[0].transfers(equations))
        rates = {variable.node: variable.rate for variable in equations.variables}
        self.inputs = [*self.infected, *(d.node for d in equations.delays), *self.infections]
        self.progress = [
            *(rates[node] for node in self.infected),
            *(d.of for d in equations.delays),
        ]
        self.causes = [amount.args[0] for amount in self.infections]
        self.size = sum(node.size for node in self.inputs)

    @cached_property
    def nudges(self) -> list[Node]:
        return [given(("nudge", i), node.dims) for i, node in enumerate(self.inputs)]

    @cached_property
    def changes(self) -> list[Node]:
        """How `progress` and `causes` answer the nudges."""
        change = differential(dict(zip(self.inputs, self.nudges, strict=True)))
        return [expand(change(node), node.dims) for node in (*self.progress, *self.causes)]

    def linearized(self, values: Values) -> tuple[Any, Any]:
        """The matrices from (x, d, φ) to (x', d's present values), and to the next infections."""
        if self.size > MOST_DENSE:
            from kermack.kernels.linear import Linearization

            progress = Linearization(self.progress, self.inputs, values).matrix()
            return progress, Linearization(self.causes, self.inputs, values)
        leaves = {
            n: v[..., None] for n, v in values.known.items() if not n.args and n.op != "array"
        }
        leaves |= unpack(self.nudges, np.eye(self.size))
        matrix = Values(leaves, batch=1).flat(self.changes)
        matrix = np.broadcast_to(matrix, (self.size, self.size))
        split = sum(node.size for node in self.progress)
        return matrix[:split], matrix[split:]


def _losses_uncut(equations: Equations, hosts: list[Host]) -> Equations:
    """A larva that is swallowed starts an infection, but for the larvae it is one more exit."""
    transfers = [t for host in hosts for t in host.transfers(equations) if t.source != t.target]
    variables = []
    for variable in equations.variables:
        name = variable.node.attr
        own = [t.amount for t in transfers if t.source == name and name in equations.model.infected]
        uncut = substitution({amount: amount.args[0] for amount in own})
        variables.append(replace(variable, rate=uncut(variable.rate)) if own else variable)
    return replace(equations, variables=tuple(variables))


def _unlimited(equations: Equations) -> Equations:
    """Take every `total` out of an infected compartment at its word, though there is nobody yet."""
    infected = equations.model.infected
    empty = [s for s in equations.flips if s.attr[0] == "empty" and s.attr[1] in infected]

    def in_full(node: Node, args: tuple[Node, ...]) -> Node:
        # A `total` is cut where `empty × (supply < demand)` holds: keep the other branch.
        if node.op == "where" and node.args[0].op == "mul" and node.args[0].args[0] in empty:
            return expand(args[2], node.dims)
        return rebuild(node, args)

    never = substitution(dict.fromkeys(empty, ZERO), in_full)
    return equations.rewritten(never) if empty else equations


def _tie_delays_to_infections(equations: Equations, hosts: list[Host], known: State) -> Equations:
    """Recognize `delay(beta * S * I / N, ...)` as the infections of a while ago.

    Left as it is, it would pass for the infected multiplying by themselves. A flow is taken for
    earlier infections if, with its delays removed, it is the same multiple of them in any state.
    """
    delays = {delay.node: delay for delay in equations.delays}
    if not delays:
        return equations
    leaves = [*(variable.node for variable in equations.variables), *delays]
    # Short decimals, so that they cancel exactly in a formula.
    random = np.random.default_rng(0)
    trials = [
        {node: np.asarray(random.integers(50, 150, node.shape) / 1000) for node in leaves}
        for _ in range(2)
    ]
    anywhere = substitution({node: array(value, node.dims) for node, value in trials[0].items()})
    infections = [t.amount for host in hosts for t in host.transfers(equations)]
    changes, added = {}, []
    for transfer in equations.transfers:
        own = own_delays(transfer.amount, delays)
        lags = {float(Values(known)[delay.lag]) for delay in own}
        if transfer.source not in equations.model.infected or not own:
            continue
        present = substitution({delay.node: delay.of for delay in own})(transfer.amount)
        for infection in (
            node for node in infections if node.dims == present.dims and len(lags) == 1
        ):
            ratio = apply("share", present, infection)
            one, other = (Values(known | trial)[ratio] for trial in trials)
            if one.any() and np.isfinite(one).all() and np.allclose(one, other, rtol=1e-9, atol=0):
                past = make("delayed", (), infection.dims, ("tied", transfer.amount), Reads.STATE)
                added.append(
                    Delay(past, infection, own[0].lag, expand(ZERO, past.dims), own[0].text)
                )
                earlier = where(apply("eq", own[0].lag, 0), infection, past)
                changes[transfer.amount] = anywhere(ratio) * earlier
                break
        else:
            _refuse_hidden_infections(equations, transfer, own, infections)
    return replace(equations, delays=(*equations.delays, *added)).rewritten(substitution(changes))


def _refuse_hidden_infections(
    equations: Equations, transfer: Transfer, own: list[Delay], infections: list[Node]
) -> None:
    model = equations.model
    fellows = next(set(names) for names in model.hosts.values() if transfer.source in names)
    past = [delay.of for delay in own]
    if transfer.target not in model.infected or set(walk(past)) & set(infections):
        return
    if any(compartments_read(equations, of) & fellows - {transfer.source} for of in past):
        raise InputError(
            f"cannot tell whose earlier infections the flow '{transfer.flow}' moves on",
            model.flows[transfer.flow].rate.place,
            "Write it with the flow that they came by: `total(delay(rate(infection), lag, 0))`.",
        )
