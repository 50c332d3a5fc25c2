"""Many runs of a small model, against the peers at the same error."""

from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

import kermack as km
from benchmarks import peers
from benchmarks.measure import Figure, best_times
from benchmarks.problems import ALLOWED_ERROR, COMPARTMENTS, Problem, random_problem

_RUNS = 10_240
_REPEATS = 7


def _simulation(problem: Problem, save: list[str] | None = COMPARTMENTS) -> Any:
    return partial(km.simulate, problem.model(), sweep=problem.sweep, save=save, workers=1)


def _prepare(problem: Problem, tolerance: float) -> Any:
    return partial(_simulation(problem), tolerance=tolerance)


def _arrange(result: Any) -> Any:
    return np.stack([result[name] for name in COMPARTMENTS], axis=2)


def _error(problem: Problem, result: Any, reference: Any) -> float:
    return problem.error(_arrange(result), reference)


def _race(
    problem: Problem, reference: Any, rivals: list[tuple[peers.Tuned, float]]
) -> list[Figure]:
    """Every solver is at its loosest tolerance within the error; kermack at its default too."""
    ours = peers.tune(iter([peers.Variant("kermack", _prepare, _arrange)]), problem, reference)
    default = _simulation(problem)
    entrants = {entrant.name: entrant.work for entrant in (ours, *(peer for peer, _ in rivals))}
    times = best_times(entrants | {"default": default, "all": _simulation(problem, None)}, _REPEATS)
    own, usual, whole = (1e6 * times[name] / ours.runs for name in ("kermack", "default", "all"))
    figures = [
        Figure(f"{ours}, per run", own, "µs"),
        Figure("  at its default tolerance", usual, "µs"),
        Figure(
            "    largest error, as a share of N",
            _error(problem, default(), reference),
            most=ALLOWED_ERROR,
        ),
        Figure("    with the three flows' daily counts too", whole, "µs"),
    ]
    for peer, target in rivals:
        each = 1e6 * times[peer.name] / peer.runs
        figures += [
            Figure(str(peer), each, "µs"),
            Figure("  over kermack", each / own, "×", least=target),
            Figure("  over kermack at its default tolerance", each / usual, "×"),
        ]
    return figures


def seir() -> list[Figure]:
    """10,240 SEIR runs, four compartments on 366 days, one core (odeint: the first 1,024)"""
    problem = random_problem(_RUNS)
    reference = problem.reference()
    rivals = [
        (peers.tune(peers.heyoka_variants(), problem, reference), 5.0),
        (peers.tune(peers.diffrax_variants(problem), problem, reference), 10.0),
        (peers.tune(peers.odeint_variants(), problem.first(1024), reference), 100.0),
    ]
    return _race(problem, reference, rivals)


def ages() -> list[Figure]:
    """1,024 SEIR runs with 16 ages and dense contacts, 366 days, one core"""
    problem = random_problem(1024, groups=16)
    reference = problem.reference()
    return _race(
        problem, reference, [(peers.tune(peers.diffrax_variants(problem), problem, reference), 2.0)]
    )


def extremes() -> list[Figure]:
    """the default tolerance on SEIR runs with extreme rates, each solved alone"""
    corners = np.array(list(product([0.1, 0.3, 1, 3, 10], [0.05, 0.3, 5], [0.02, 0.1, 0.3, 1])))
    figures = []
    for seed in (1e3, 1.0, 1e-4):
        problem = replace(random_problem(1), rates=corners, seed=seed)
        model, errors = problem.model(), []
        for rates, reference in zip(corners, problem.reference(), strict=True):
            sweep = replace(problem, rates=rates[None]).sweep
            errors.append(
                _error(problem, km.simulate(model, sweep=sweep, save=COMPARTMENTS), reference[None])
            )
        what = f"largest error from a seed of {seed / 1e6:.0e} of N"
        figures.append(Figure(what, max(errors), most=ALLOWED_ERROR))
    return figures


def workers() -> list[Figure]:
    """the 10,240 SEIR runs on two cores"""
    one = _simulation(random_problem(_RUNS))
    times = best_times({"one": one, "two": partial(one, workers=2)}, 3 * _REPEATS)
    return [
        Figure("one worker's time over two workers'", times["one"] / times["two"], "×", least=1.6)
    ]
