"""Keeping stays of fixed length exact.

A compartment that loses what it gained one lag ago never forgets an error: what should be 0 after
an outbreak stays at the solver's error on its peak, and can start another epidemic. But all its
members have arrived within the last lag. So arrivals are also counted afresh in each lag, which
involves no subtraction, and the compartment takes that count's value at the end of each.
"""

from dataclasses import dataclass

from kermack.model.flows import Transfer
from kermack.model.graph import ZERO, Node, apply, substitution, walk
from kermack.model.scope import Delay

# A larger difference is no error of the solver: the model means some members to stay longer.
_AGREEMENT = 1e-5


@dataclass(frozen=True)
class Stay:
    compartment: str
    exits: tuple[Transfer, ...]
    delays: tuple[Delay, ...]

    @property
    def lag(self) -> Node:
        return self.delays[0].lag


def own_delays(amount: Node, delays: dict[Node, Delay]) -> list[Delay]:
    """Those that an expression reads itself, rather than within another delay."""
    # A delay stands in the graph as a choice between the present, if its lag is 0, and the past.
    choices = walk([amount], lambda node: any(arg in delays for arg in node.args))
    return [delays[arg] for node in choices for arg in node.args if arg in delays]


def fixed_stays(
    transfers: list[Transfer], demands: dict[str, Node], delays: dict[Node, Delay]
) -> list[Stay]:
    """The compartments that are emptied by `total` flows which look one lag back."""
    found: dict[str, list[tuple[Transfer, Delay]]] = {}
    for transfer in transfers:
        if transfer.source and transfer.flow in demands:
            for delay in own_delays(demands[transfer.flow], delays):
                found.setdefault(transfer.source, []).append((transfer, delay))
    return [
        Stay(source, tuple(transfer for transfer, _ in pairs), tuple(delay for _, delay in pairs))
        for source, pairs in found.items()
        if len({delay.lag for _, delay in pairs}) == 1
    ]


def rate_of_entered(
    stay: Stay, members: Node, entered: Node, rate: Node, transfers: tuple[Transfer, ...]
) -> Node:
    """The rate of change of those who came in during the current lag, from that of all members."""
    exits = {transfer.flow for transfer in stay.exits}
    changes = {members: entered}
    for transfer in transfers:
        amount = transfer.amount
        if transfer.source == stay.compartment:
            among = apply("times", amount, apply("share", entered, members))
            amount = ZERO if transfer.flow in exits else among
        changes[transfer.amount] = amount
    return substitution(changes)(rate)


def agrees(members: Node, entered: Node, before: Node) -> Node:
    return apply("le", apply("abs", members - entered), (entered + before) * _AGREEMENT)
