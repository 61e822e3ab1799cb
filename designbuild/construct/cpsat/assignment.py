"""Asks CP-SAT which sequences, if any, make a design of a given kind."""

from dataclasses import dataclass

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.construct.algebra.groups import Group
from designbuild.construct.budget import Budget
from designbuild.construct.cpsat.orbit_listing import Orbits, about_how_many, orbits_of
from designbuild.construct.cpsat.solver import IntegerModel, Verdict
from designbuild.construct.cpsat.symmetry_model import (
    LARGEST_WEIGHT,
    divisibility_model,
    small_pair_weights,
    symmetry_model,
)
from designbuild.construct.cpsat.theorem4 import theorem4_model
from designbuild.construct.draft import Draft
from designbuild.core import rational
from designbuild.core.paper import symmetric
from designbuild.core.paper.blocks import blocks_for, exact_traces
from designbuild.core.paper.optimum import approximate_optimum
from designbuild.core.paper.paper_problem import PaperProblem
from designbuild.core.paper.rounding import Rounding, nearby_classes

_MOST_ORBITS = 3_000
_MOST_TERMS = 250_000
_CUT_SCALE = 10**6
_CLOSE = 1 + 1e-5


@dataclass(frozen=True, eq=False)
class Outcome:
    """CP-SAT's answer.

    "Impossible" speaks only of the blocks and the group that were asked about.
    """

    verdict: Verdict
    draft: Draft | None = None


def fits(problem: PaperProblem, group: Group, blocks: Ints) -> bool:
    """Whether the model is small enough to be worth building."""
    orbits = about_how_many(group, blocks)
    rows = len(small_pair_weights(problem.covariance)[0]) * problem.periods**2
    return orbits <= _MOST_ORBITS and orbits * min(rows, 4 * problem.t**2) <= _MOST_TERMS


def assign(
    problem: PaperProblem, rounding: Rounding, group: Group, budget: Budget
) -> Outcome | None:
    """A pseudo symmetric design with the value of these counts. None if the model is too large.

    Subjects may move between classes on the optimal face, so long as the traces add up the same.
    """
    classes, n = nearby_classes(problem), int(rounding.counts.sum())
    used = np.flatnonzero(rounding.counts).tolist()
    widened = sorted({*used, *(i for i, entry in enumerate(classes) if entry.on_face)})
    for chosen in (widened, used):
        blocks = np.vstack([classes[index].blocks for index in chosen])
        if fits(problem, group, blocks):
            break
    else:
        return None
    orbits = orbits_of(group, blocks)
    owner = np.repeat(chosen, [len(classes[index].blocks) for index in chosen])[orbits.blocks]
    traces = np.array([exact_traces(problem, entry.blocks[0]) for entry in classes])
    conserved = np.array([rational.primitive(column - column[used[0]]) for column in traces.T])
    if np.abs(conserved).max() > LARGEST_WEIGHT:
        conserved = np.eye(len(classes), dtype=int)
    rows = conserved.astype(np.int64)[:, owner] * orbits.sizes
    totals = conserved.astype(np.int64) @ rounding.counts
    divisors = np.maximum(np.gcd.reduce(rows, axis=1), 1)
    if (totals % divisors).any() or n % np.gcd.reduce(orbits.sizes):
        return Outcome("impossible")
    model = symmetry_model(problem.covariance, n, orbits)
    for row, total in zip(rows, totals, strict=True):
        model.add_equal(row, total)
    return _solved(model, orbits, budget)


def assign_theorem4(
    problem: PaperProblem, kernels: list[Ints], n: int, group: Group, budget: Budget
) -> Outcome | None:
    """Look for a design that solves Theorem 4's equations.

    None means that the model is too large.
    """
    blocks = np.vstack([entry.blocks for entry in nearby_classes(problem) if entry.on_face])
    if not fits(problem, group, blocks):
        return None
    orbits = orbits_of(group, blocks)
    return _solved(theorem4_model(kernels, n, orbits), orbits, budget)


def best_over_all_blocks(
    problem: PaperProblem, n: int, group: Group, floor: float, budget: Budget
) -> Outcome | None:
    """The best estimable pseudo symmetric design above `floor`, with the block counts left free.

    The value is concave in the traces, so its tangents bound it. Each solution adds its own.
    """
    blocks = blocks_for(problem)
    if not blocks.complete or len(blocks.sequences) > _MOST_ORBITS:
        return None
    if not fits(problem, group, blocks.sequences):
        return None
    orbits, optimum = orbits_of(group, blocks.sequences), approximate_optimum(problem)
    traces, scale = blocks.traces[orbits.blocks], _CUT_SCALE / optimum.value
    cuts = [_tangent(problem, optimum.traces, traces) * orbits.sizes]
    outcome = Outcome("undecided")
    while not budget.over:
        model = symmetry_model(problem.covariance, n, orbits)
        _require_estimable(model, problem, orbits.sequences)
        model.maximise_least(np.ceil(np.array(cuts) * scale).astype(np.int64), int(floor * scale))
        answer = model.solve(budget, as_proof=floor == 0 and group.order == 1)
        if answer.verdict != "found":
            return outcome if outcome.draft else Outcome(answer.verdict)
        totals = (answer.values * orbits.sizes) @ traces
        value = float(symmetric.value_of(problem, totals))
        if value > floor:
            outcome, floor = Outcome("found", orbits.developed(answer.values)), value
        # At a value of about 0 there is no tangent.
        if value < 1e-9 * optimum.value or (np.array(cuts) @ answer.values).min() <= floor * _CLOSE:
            break
        cuts.append(_tangent(problem, totals, traces) * orbits.sizes)
    return outcome


def counts_cannot_divide(problem: PaperProblem, n: int, budget: Budget) -> bool:
    """True only if no estimable block counts spread evenly over the pairs of treatments."""
    blocks = blocks_for(problem).sequences
    if len(blocks) > _MOST_ORBITS:
        return False
    model = divisibility_model(problem.covariance, n, problem.t, blocks)
    _require_estimable(model, problem, blocks)
    return model.solve(budget, as_proof=True).verdict == "impossible"


def _require_estimable(model: IntegerModel, problem: PaperProblem, sequences: Ints) -> None:
    """A pseudo symmetric design fails only if all its q_s vanish at one x.

    That is x = 0 for sequences of a single treatment and x = 2 for AB and BA, whatever Σ is.
    With random subjects, even those sequences give information.
    """
    if problem.covariance.subject_variance is not None:
        return
    varied = (sequences != sequences[:, :1]).any(axis=1)
    model.add_at_least(varied.astype(np.int64), 1)
    if problem.t == problem.periods == 2 and problem.model != "none":
        model.add_at_least((~varied).astype(np.int64), 1)


def _tangent(problem: PaperProblem, design: Floats, traces: Floats) -> Floats:
    """Return the tangent to the value at a design's traces, as a number for each block's traces."""
    reach = symmetric.sensitivity(problem, design, symmetric.vertex(problem, design), traces)
    # The cap keeps the solver's sums in range; it can cost a good design but rules none out.
    cap = 1000 * approximate_optimum(problem).value
    return np.clip(reach * symmetric.value_of(problem, design), 0, cap)


def _solved(model: IntegerModel, orbits: Orbits, budget: Budget) -> Outcome:
    answer = model.solve(budget)
    if answer.verdict != "found":
        return Outcome(answer.verdict)
    return Outcome("found", orbits.developed(answer.values))
