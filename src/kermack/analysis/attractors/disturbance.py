"""The equations with a small disturbance beside them, whose growth gives the Lyapunov exponent.

The disturbance obeys the linearized equations, and is brought back to size at regular times
(Benettin, Galgani, Giorgilli & Strelcyn 1980). That is a jump like any other, so that a run of
centuries never leaves the compiled solver.
"""

import math
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from kermack.analysis.attractors.feedback import Feedback
from kermack.kernels.system import tangent_of
from kermack.model.derivative import differential
from kermack.model.equations import Equations, Variable
from kermack.model.graph import (
    COMPARISONS,
    LAST_PHASE,
    PHASE,
    ZERO,
    Node,
    Reads,
    add_all,
    apply,
    array,
    expand,
    given,
    make,
    piecewise,
    state,
    total,
    walk,
    where,
)
from kermack.model.scenario import Schedule

RESCALING = given("the time between two rescalings")
LEAK = given("the rate at which a disturbance spreads to every variable")
"""Too slow to matter. A part that should be 0 would be rounding, on which the solver stalls."""
_LOG_GAIN = state(("log gain", ""), ())
_SWITCHING = state(("switching", ""), ())
# A compartment below this share of the population may be emptying for good, and a disturbance
# measured against it would seem never to fade.
_SMALLEST_SHARE = 1e-7


def disturbed(equations: Equations, feedback: Feedback) -> tuple[Equations, dict[Hashable, Node]]:
    """The longer equations, and outputs: the disturbance's log size, `relative` and `absolute`.

    Neither exists where the linearization is unknown.
    """
    variables = [v for v in equations.variables if v.node in feedback.followed]
    if not variables or (feedback.scalable and equations.delays):
        return equations, {}
    nudges = {v.node: tangent_of(v.node, "perturbation") for v in variables}
    delays = [delay for delay in equations.delays if delay.node in feedback.followed]
    pasts = {delay.node: tangent_of(delay.node, "perturbation") for delay in delays}
    gains = {d.lag: make("delayed", (), (), ("log gain", d.lag), Reads.STATE) for d in delays}
    seeds = nudges | {
        d.node: pasts[d.node] * apply("exp", gains[d.lag] - _LOG_GAIN) for d in delays
    }
    for population in feedback.populations:
        seeds = population.balanced(seeds)
    change = differential(seeds)
    rates = {v.node: change(v.rate) for v in equations.variables}
    if feedback.scalable:
        dt = equations.dt
        ahead = {v.node: v.node + v.rate * dt if dt else v.node for v in equations.variables}
        rates = _without_growth(feedback, rates, ahead)
    moved = {v.node: equations.jump.get(v.node, v.node) for v in equations.variables}
    jumps = {node: change(after) for node, after in moved.items()}
    if feedback.scalable and equations.jump:
        jumps = _without_growth(feedback, jumps, moved)

    people = add_all(total(v.node) for v in equations.variables if v.node in feedback.read)
    sizes = {node: total(apply("abs", nudge)) for node, nudge in nudges.items()}
    absolute = apply("share", add_all(sizes.values()), people)
    relative = add_all(
        apply("share", size, total(node) + people * _SMALLEST_SHARE) for node, size in sizes.items()
    )
    epoch = Schedule(RESCALING + equations.model.clock.start, RESCALING)
    due = piecewise(epoch.passed(PHASE) - epoch.passed(LAST_PHASE))
    gain = where(due * apply("lt", 0, absolute) * apply("lt", 0, people), absolute, 1)

    rates = {node: rates[node] + node * (absolute * LEAK) for node in nudges}
    for population in feedback.populations:
        if population.slack in nudges:
            for changes in (rates, jumps):
                changes[population.slack] *= 1 - population.place
    extra = [
        Variable(nudges[v.node], first, expand(rates[v.node], v.node.dims))
        for v, first in zip(variables, _first_nudges(equations, variables), strict=True)
    ]
    jump = {nudge: expand(jumps[node] / gain, node.dims) for node, nudge in nudges.items()}
    remembered = [
        replace(d, node=pasts[d.node], of=expand(change(d.of), d.node.dims), before=d.before * 0)
        for d in delays
    ]
    remembered += [
        replace(delays[0], node=past, of=_LOG_GAIN, lag=lag, before=ZERO)
        for lag, past in gains.items()
    ]
    longer = replace(
        equations,
        variables=(*equations.variables, *extra, Variable(_LOG_GAIN, ZERO, ZERO)),
        delays=(*equations.delays, *remembered),
        jump=equations.jump | jump | {_LOG_GAIN: _LOG_GAIN + apply("log", gain)},
        epochs=(*equations.epochs, epoch),
    )
    measures = {"relative": relative, "absolute": absolute}
    logs: dict[Hashable, Node] = {k: _LOG_GAIN + apply("log", v) for k, v in measures.items()}
    return _counting_switches(longer, equations, feedback, logs)


def _without_growth(
    feedback: Feedback, changes: dict[Node, Node], members: dict[Node, Node]
) -> dict[Node, Node]:
    """Take out the part of a change that only makes everyone more numerous."""
    (population,) = feedback.populations
    growth = apply("share", population.sum(changes), population.sum(members))
    return changes | {node: changes[node] - members[node] * growth for node in population.members}


def _first_nudges(equations: Equations, variables: list[Variable]) -> list[Node]:
    """Uneven, so that they break any symmetry between strata."""
    random = np.random.default_rng(0)
    people = add_all(total(v.initial) for v in equations.variables if v.role == "compartment")
    return [
        array(random.uniform(0.2, 1, v.node.shape), v.node.dims) * (v.initial + people * 1e-6)
        if v.node.dims
        else (v.initial + people * 1e-6) * random.uniform(0.2, 1)
        for v in variables
    ]


def _counting_switches(
    longer: Equations, equations: Equations, feedback: Feedback, outputs: dict[Hashable, Node]
) -> tuple[Equations, dict[Hashable, Node]]:
    """A disturbance also shifts the time at which a threshold is crossed, which is not followed.

    The output `switching` grows at a whole-number rate as long as no threshold is crossed.
    """
    empties = [switch for switch in equations.flips if switch.attr[0] == "empty"]
    nodes = walk(v.rate for v in equations.variables if v.node in feedback.read)
    own = {arg for node in nodes if set(node.args) & set(empties) for arg in node.args}
    tests = [n for n in nodes if n.op in COMPARISONS and n.reads & Reads.STATE and n not in own]
    tests = [] if equations.dt else tests
    if not tests and not equations.flips:
        return longer, outputs
    rate = add_all(total(test) * (i + 1) for i, test in enumerate(tests))
    rate += add_all(map(total, empties)) * math.sqrt(2)
    flips = add_all(map(total, equations.flips.values())) * math.sqrt(3)
    counting = replace(
        longer,
        variables=(*longer.variables, Variable(_SWITCHING, ZERO, rate)),
        react=longer.react | ({_SWITCHING: _SWITCHING + flips} if equations.flips else {}),
    )
    return counting, outputs | {"switching": _SWITCHING}
