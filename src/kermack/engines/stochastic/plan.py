"""From a request for stochastic runs to the engine that makes them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.engines.failures import check_definitions, refused_runs, report_failures
from kermack.engines.job import Checkpoint, Solution
from kermack.engines.many import Many
from kermack.engines.parts.part import Part, Show
from kermack.engines.preparation import (
    STOCHASTIC,
    Order,
    count_runs,
    job_of,
    read_request,
    seed_of,
)
from kermack.engines.request import Request
from kermack.engines.results import as_dataset
from kermack.engines.segments import check_inputs, check_whole_steps
from kermack.engines.stochastic.duration import Forecast
from kermack.engines.stochastic.faults import warn_of_long_steps
from kermack.engines.stochastic.loop.layout import TRANSMISSION
from kermack.engines.stochastic.network import Network, PersonRate, check_model
from kermack.engines.stochastic.runner import Runner
from kermack.engines.stochastic.start import checked_people, initial_people
from kermack.engines.stochastic.workspace import Engine, Workspace
from kermack.errors import InputError, KermackError, Place
from kermack.kernels.chance.persons import has_total, persons_of
from kermack.kernels.chance.process import process_of
from kermack.kernels.chance.programs import exact_of, leap_kernels
from kermack.kernels.system import System, system_of
from kermack.model.declaration import Declaration
from kermack.model.document import argument
from kermack.model.equations import Equations, events_of
from kermack.model.evaluate import Values, of_run, unpack
from kermack.model.graph import LAST_PHASE, PHASE, TIME, Floats, Node

if TYPE_CHECKING:
    from xarray import Dataset

    from kermack.tables.graphs import Graph


def plan_of(
    model: Declaration,
    request: Request,
    limits: Sequence[str] = (),
    traced: bool = False,
    spared: Any = None,
) -> "Plan":
    """Runs that also note when infection dies out. `spared` nodes start susceptible."""
    order = read_request(model, request)
    if order.method not in STOCHASTIC:
        hint = "Add `--method exact`, or `--method leap` for a large population."
        raise InputError(f"the method '{order.method}' leaves nothing to chance", hint=hint)
    return Plan(model, order, limits, traced, spared)


class Plan(Many):
    def __init__(
        self,
        model: Declaration,
        order: Order,
        limits: Sequence[str] | None = None,
        traced: bool = False,
        spared: Any = None,
    ) -> None:
        request, self.order, self.method = order.request, order, order.method
        self.seed = seed_of(request.seed)
        self.graph = _graph(model, order)
        self.made_from = model, limits, traced, spared
        dt = _step(model, order)
        watched = tuple(argument(limit, "limit") for limit in limits or ())
        equations, events = events_of(
            model,
            request.scenario,
            order.settings.knobs,
            dt if model.clock.map_step else None,
            self.graph is not None,
            watched,
        )
        _refuse_delays(equations)
        job = self.job = job_of(order, equations, dt, has_total if self.graph else None)
        replicates = 1 if order.drawn else count_runs(request.runs, job.runs)
        self.runs, timing = job.runs * replicates, _timing(job.system, events.limits)
        check_inputs(timing, job.times[0], job.times[-1])
        if equations.dt:
            hint = "A difference equation has values at its steps only: change that time, or `dt`."
            check_whole_steps(
                job.times - job.origin, equations.dt, "an output's time since the start", hint
            )
        self.refused = refused_runs(job)
        if self.refused and not order.sweep:
            run, error = min(self.refused.items())
            raise order.blamed(error, run) if order.drawn else error
        if len(self.refused) == job.runs:
            report_failures(self.refused, job.runs)
        sound = np.delete(np.arange(job.runs), list(self.refused))
        values = Values(job.given_for(sound), batch=1)
        people, network, marked = initial_people(job, values), None, limits is not None
        local: tuple[Node, ...] = ()
        if self.graph:
            persons = persons_of(job.system, events, marked)
            network = Network(self.graph, persons, people, request.nodes, spared, traced)
            process, local = persons.process, persons.derived
            people = checked_people(model, people, network.at_random)
            network.to_place(people)
        else:
            process = process_of(job.system, events, marked)
            people = checked_people(model, people, list(people))
        if self.method == "leap":
            kernels = leap_kernels(process)
        else:
            varying = {knob for knob, given in job.given.items() if given.shape[-1] > 1}
            kernels = exact_of(process, local).kernels(Values(of_run(job.given)), varying)
        common = people if job.runs == 1 else None
        self.engine = Engine(job, kernels, timing, self._key(), replicates, dt, network, common)
        self.forecast = Forecast(self.engine)

    def __reduce__(self) -> tuple[Any, ...]:
        (model, *rest), order = self.made_from, self.order.portable()
        request = replace(order.request, seed=self.seed, network=self.graph)
        return Plan, (model, replace(order, request=request), *rest)

    def _key(self) -> tuple[int, int]:
        """A continuation must not draw again what the run before it drew."""
        resumed = [int(self.job.times[:1].view(np.uint64)[0]), 1] if self.job.resume else []
        words = np.random.SeedSequence(self.seed, spawn_key=resumed).generate_state(2, np.uint64)
        key, salt = words.view(np.int64).tolist()
        return key, salt

    def bytes_each(self) -> int:
        network = self.engine.network
        logged = network.graph.size if network and network.traced else 0
        return super().bytes_each() + 5 * TRANSMISSION.itemsize * logged

    def compute(self, span: range, show: Show | None) -> Part:
        self.forecast.finished = span.start
        runner = Runner(self.engine, self.refused, self.forecast, show, bool(self.order.sweep))
        outcome = runner.run(span)
        check_definitions(self.job, Solution(self.job.system, outcome.values, outcome.failures))
        failures = {span[run]: error for run, error in outcome.failures.items()}
        if failures and not self.order.sweep:
            error = failures[run := min(failures)]
            which = f"run {run} of seed" if self.runs > 1 else "seed"
            raise type(error)(f"{error.message} ({which} {self.seed})", error.place, error.hint)
        marks = np.where(np.isfinite(outcome.marks), outcome.marks, np.nan)
        if not self.job.system.equations.model.infected or not marks.size:
            marks = np.column_stack([np.full((len(span), 2), np.nan), marks[:, 2:]])
        logs = [piece for _, log in sorted(outcome.logs.items()) for piece in log]
        arrays = {
            "runs": np.arange(span.start, span.stop),
            "values": outcome.values,
            "marks": marks,
        }
        arrays["log"] = np.concatenate([np.zeros(0, TRANSMISSION), *logs])
        if not self.several and not self.graph and outcome.state is not None:
            arrays["state"] = outcome.state
        return Part(span, arrays, {"coarsest": list(runner.coarsest)}, failures)

    @property
    def several(self) -> bool:
        return bool(self.order.sweep) or self.order.request.runs is not None

    def conclude(self, failures: dict[int, KermackError], facts: list[dict[str, Any]]) -> None:
        super().conclude(failures, facts)
        warn_of_long_steps(self.engine, *max(own["coarsest"] for own in facts))

    def solution(self, part: Part) -> Solution:
        solution = super().solution(part)
        if "state" in part.arrays:
            solution.checkpoint = self._checkpoint(part.arrays["state"])
        return solution

    def dataset(self, solution: Solution, runs: range) -> "Dataset":
        order, rows = self.order, np.arange(runs.start, runs.stop) // self.engine.replicates
        sweep = {name: column[rows] for name, column in (order.sweep or {}).items()}
        given, numbered = order.request.parameters or {}, runs if self.several else None
        result = as_dataset(self.job, solution, given, sweep, numbered, self._attributes())
        return order.labelled(result, runs)

    def _attributes(self) -> dict[str, Any]:
        attributes: dict[str, Any] = {"method": self.method, "seed": self.seed}
        if self.engine.dt:
            attributes["dt"] = self.engine.dt
        if self.order.request.runs is not None:
            attributes["runs"] = int(self.order.request.runs)
        if self.graph:
            attributes["network"] = self.graph.name
        return attributes

    def _checkpoint(self, final: Floats) -> Checkpoint:
        known = unpack(self.engine.kernels.process.nodes, final)
        state = {node: known.get(node, np.zeros(node.shape)) for node in self.job.system.nodes}
        nothing = np.zeros((0, 2)), np.zeros((0, 5, 0))
        return Checkpoint(float(self.job.times[-1]), self.job.origin, state, *nothing)

    def person_rates(self) -> list[PersonRate] | None:
        network, process = self.engine.network, self.engine.kernels.process
        assert network
        start = Workspace(self.engine, range(1), np.zeros(0), np.zeros(0))
        state = start.arrays["initial"][0].copy()
        count = len(network.names)
        state[:count] += np.bincount(network.placed, minlength=count)
        state[network.names.index(network.susceptible)] -= state[:count].sum() - len(network.placed)
        phase = start.segments.phases[0]
        clock = {TIME: self.job.times[0], PHASE: phase, LAST_PHASE: phase}
        leaves = {**of_run(self.job.given), **unpack(process.nodes, state), **clock}
        return network.person_rates(Values(leaves))


def _graph(model: Declaration, order: Order) -> "Graph | None":
    if order.request.network is None:
        return None
    from kermack.tables.graphs import graph

    if order.saved:
        hint = "Run it from the start: the same seed gives the same beginning."
        raise InputError("a saved run does not say which node is in which compartment", hint=hint)
    check_model(model)
    return graph(order.request.network)


def _step(model: Declaration, order: Order) -> float | None:
    if model.clock.map_step and order.method == "exact":
        message = "this model is a difference equation, so it has no events between its steps"
        hint = "Use `--method leap` without a network: rate × dt is then each person's chance."
        raise InputError(message, Place(model.document.place.file), hint)
    return order.dt or model.clock.map_step


def _refuse_delays(equations: Equations) -> None:
    for delay in equations.delays:
        raise InputError(
            "a stochastic run cannot follow a delay: it does not remember who came when",
            delay.text.place,
            "Use `--method ode`, or give the stay with `stages(k, rate)`, which is nearly fixed "
            "for a large k.",
        )


@lru_cache(maxsize=32)
def _timing(system: System, limits: tuple[Node, ...]) -> System:
    return (
        system_of(system.equations, system.outputs | dict(enumerate(limits))) if limits else system
    )
