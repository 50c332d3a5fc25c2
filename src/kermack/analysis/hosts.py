"""Which flows are new infections, who is susceptible, and who belongs to each host."""

from dataclasses import dataclass

from kermack.errors import InputError, Place, listing
from kermack.model.equations import Equations
from kermack.model.flows import Transfer
from kermack.model.graph import Node, find, walk
from kermack.model.links import companions, connected
from kermack.model.syntax import End, Selector, as_end, parse_expression


@dataclass(frozen=True)
class Host:
    infected: tuple[str, ...]
    infections: tuple[tuple[str, str | None], ...]
    """Each as its flow and its source."""
    susceptible: tuple[str, ...]
    members: tuple[str, ...]
    """The compartments of its living members. A reservoir, such as water, has none."""
    unprotected: Selector
    """The stratum to which R0 sends everyone, where strata stand for degrees of protection."""

    def transfers(self, equations: Equations) -> list[Transfer]:
        return [t for t in equations.transfers if (t.flow, t.source) in self.infections]


def compartments_read(equations: Equations, root: Node) -> set[str]:
    """Those that an expression reads, now or through a delay."""
    past = {delay.node: delay.of for delay in equations.delays}
    roots = [root]
    for node in roots:
        roots += [past[d] for d in find([node], "delayed") if past[d] not in roots]
    return {node.attr for node in find(roots, "state") if node.attr in equations.states}


def names_its_total(equations: Equations) -> bool:
    """Whether the file says who is alive, by using N or by defining it."""
    return "N" in equations.read or "N" in equations.model.definitions


def unfollowed_exits(equations: Equations, host: Host) -> list[str]:
    """The flows by which only the infected leave a model that may have left out the recovered."""
    nodes = {equations.states[name] for name in host.members}
    totals = (
        set(find([equations.values[n]], "state")) for n in equations.read & set(equations.values)
    )
    after = connected(equations.model, list(host.infected), both_ways=False)
    if names_its_total(equations) or nodes in totals or set(after) - set(host.infected):
        return []
    exits = [t for t in equations.transfers if t.source in host.members and not t.target]
    usual = {t.flow for t in exits if t.source not in host.infected}
    return list(dict.fromkeys(t.flow for t in exits if t.flow not in usual))


def hosts_of(equations: Equations) -> list[Host]:
    """The host of interest comes first."""
    model = equations.model
    place = Place(model.document.place.file)
    if not model.hosts:
        hint = "List them, as in `infected: [E, I]`."
        raise InputError("the model does not say which compartments are infected", place, hint)
    infections = _infections(equations)
    hosts = []
    for infected in model.hosts.values():
        own = [transfer for transfer in infections if transfer.target in infected]
        susceptible = _susceptible(equations, infected, own)
        keys = tuple((transfer.flow, transfer.source) for transfer in own)
        members = _members(equations, infected, susceptible, own)
        hosts.append(
            Host(infected, keys, susceptible, members, _unprotected(equations, susceptible))
        )
    if not hosts[0].infections:
        hint = "Check `infected`, or name the flows that are new infections under `infections`."
        raise InputError(f"no flow infects {listing(hosts[0].infected)}", place, hint)
    return hosts


def _infections(equations: Equations) -> list[Transfer]:
    model = equations.model
    if model.file.infections is not None:
        for name in model.file.infections:
            target = model.flows[name].route.target
            if not target or target.name not in model.infected:
                message = f"the flow '{name}' does not lead to an infected compartment"
                raise InputError(message, name.place, "Remove it, or extend `infected`.")
        return [t for t in equations.transfers if t.flow in model.file.infections]
    entering = [
        t
        for t in equations.transfers
        if t.target in model.infected and t.source not in model.infected
    ]
    found = []
    for transfer in entering:
        (own,) = (names for names in model.hosts.values() if transfer.target in names)
        causes = compartments_read(equations, transfer.amount) & set(model.infected)
        if transfer.source is None and causes and causes <= set(own):
            others = [t.flow for t in entering if t.source]
            raise InputError(
                f"the inflow '{transfer.flow}' depends on the infected: is it a new infection?",
                model.flows[transfer.flow].name.place,
                "If so, as in vertical transmission: `infections: "
                f"[{listing([*others, transfer.flow])}]`.\n"
                f"If not, as in shedding into water: `infections: [{listing(others)}]`.",
            )
        if transfer.source or causes:
            found.append(transfer)
    return found


def _susceptible(
    equations: Equations, infected: tuple[str, ...], infections: list[Transfer]
) -> tuple[str, ...]:
    model = equations.model
    sources = [t.source for t in infections if t.source and t.source not in model.infected]
    linked = connected(model, list(infected))
    named = [str(end.name) for end in _named(equations) if end.name in linked]
    if not named and len(set(sources)) > 1:
        raise InputError(
            f"people are infected from {listing(dict.fromkeys(sources))}: which is fully "
            "susceptible?",
            model.flows[infections[-1].flow].name.place,
            f"If the others are partly protected, add `susceptible: {sources[0]}`: R0 puts "
            "everyone there.\nIf all are, as with two sexes, add "
            f"`susceptible: [{listing(dict.fromkeys(sources))}]`.",
        )
    return tuple(dict.fromkeys(named or sources))


def _named(equations: Equations) -> list[End]:
    names = equations.model.file.susceptible.values()
    return [as_end(parse_expression(name)) for group in names for name in group]


def _unprotected(equations: Equations, susceptible: tuple[str, ...]) -> Selector:
    model = equations.model
    for end in _named(equations):
        if end.name in susceptible:
            if any(picked.sum() > 1 for picked in model.strata.choose(end.selector).values()):
                raise InputError("R0 puts everyone in one stratum", end.name.place, "Name one.")
            return end.selector
    for flow in model.flows.values():
        sources, target = flow.route.sources, flow.route.target
        if sources and target and target.selector and target.name in susceptible:
            dimension = target.selector[0][0]
            if any(end.name == target.name for end in sources):
                raise InputError(
                    f"'{flow.name}' moves the susceptible along {dimension}: who is fully "
                    "susceptible?",
                    flow.name.place,
                    "If some are protected, name the others: `susceptible: "
                    f"{target.name}[{dimension}=...]`.\n"
                    f"If not, as with ages or risk groups, write `susceptible: {target.name}`.",
                )
    return ()


def _members(
    equations: Equations,
    infected: tuple[str, ...],
    susceptible: tuple[str, ...],
    infections: list[Transfer],
) -> tuple[str, ...]:
    """Larvae and the dead are joined to hosts by flows, so the model's own total has the say."""
    if not susceptible:
        return ()
    model, at_risk = equations.model, [*susceptible, *(t.source for t in infections if t.source)]
    linked = connected(model, at_risk)
    core = {*at_risk, *(name for name in infected if name in linked)}
    totals = []
    for name, node in equations.values.items():
        parts = walk([node])
        summed = {part.attr for part in parts if part.op == "state"}
        relied_on = name in equations.read or name == "N"
        if relied_on and core <= summed and all(p.op in ("state", "add", "sum") for p in parts):
            totals.append((name == "N", len(summed), name, summed))
    # Those immune from birth or from the start may have no flow that joins them to the rest.
    strangers = set(connected(model, [name for name in model.infected if name not in linked]))
    apart = [name for name in companions(model, linked) if name not in strangers]
    if not totals:
        return (*connected(model, at_risk, both_ways=False), *apart)
    is_n, _, _, summed = max(totals)
    if is_n and not summed & strangers - set(infected):
        others = [name for name in equations.states if name not in {*linked, *strangers}]
        # An N that nobody wrote or uses must not make hosts of predators, say.
        active = {end for t in equations.transfers for end in (t.source, t.target)}
        apart = [n for n in others if names_its_total(equations) or n in apart or n not in active]
    return tuple(name for name in (*linked, *apart) if name in summed)
