"""Turns a problem's options into mathematics: columns, weights, an estimand and a symmetry."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.core.columns import Columns
from designbuild.core.compiled import Compiled, Estimand, square_root
from designbuild.core.paper.paper_problem import PAPER_MODELS, PaperProblem
from designbuild.core.restricting import (
    Given,
    design_rules,
    design_signatures,
    sequence_rules,
    unrestricted,
)
from designbuild.core.symmetry import Averaging, symmetry_of
from designbuild.core.weights import contrast_basis, weights_for
from designbuild.problem import Problem
from designbuild.problem.models import MODELS
from designbuild.problem.options import CLUSTER_OPTIONS
from designbuild.problem.restrictions import on_sequence

# With any other option in use, the paper's bounds, proofs and constructions do not apply.
_PAPER_OPTIONS = {"model", "criterion", "lambda0", "no_repeats", "factors"}
_WEIGHT_OPTIONS = {
    "periods",
    "treatments",
    "covariance",
    "rho",
    "dropout",
    "subject_variance",
    *CLUSTER_OPTIONS,
}
# The factors' places in `Columns`. The model's own follow.
_DIRECT, _LAGGED, _PERIODS = 0, 1, -1


@lru_cache(maxsize=128)
def compiled(problem: Problem, given: Given | None = None) -> Compiled:
    """Compile a problem. If rows are `given`, a design means the subjects to be added to them."""
    problem = _simplest(problem)
    columns, rules = _columns(problem), sequence_rules(problem, given)
    root = square_root(weights_for(problem.errors).matrix).T
    signatures = [*_singled_out(problem), *rules.signatures()]
    signatures += design_signatures(problem, given)
    estimand = effects = _treatment_effects(problem, columns, root)
    if problem.criterion == "lambda":
        estimand = _carryover_proportion(problem, columns, root)
    plain, whole = classical(problem), design_rules(problem, given)
    return Compiled(
        columns,
        root,
        estimand,
        rules,
        symmetry_of(problem.t, signatures),
        also_estimable=None if estimand is effects else effects,
        offset=None if given is None else _offset(problem, columns, given),
        design_rules=whole,
        unrestricted=compiled(unrestricted(problem, given is not None), given) if whole else None,
        paper=None if given else _in_the_papers_terms(problem),
        relaxed=None if whole else _relaxed(problem, given),
        tie_break=None if plain == problem or given else compiled(plain),
    )


def classical(problem: Problem) -> Problem:
    """Return the problem of the same size and errors under the classical model, with no special
    aim.
    """
    names = (*_WEIGHT_OPTIONS, "no_repeats", "sessions", "circular")
    return Problem(**{name: getattr(problem, name) for name in names}, model="classical")


def paper_neighbours(problem: Problem) -> list[Problem]:
    """Return problems of the same size that the paper covers, whose designs may suit this one.

    One of them has no repeats, which suits a model in which a repeat has a cost.
    """
    carried = classical(problem).without("sessions", "circular")
    others = replace(carried, model="none"), replace(carried, no_repeats=True)
    every = dict.fromkeys([unrestricted(problem), carried, *others])
    return [neighbour for neighbour in every if compiled(neighbour).paper is not None]


def without_carryover(problem: Problem) -> Problem:
    """Return the same problem under the model "none"."""
    direct = problem.without("lambda0", "tau0", "effect")
    return replace(direct, model="none", criterion="A", placebos=None)


def _simplest(problem: Problem) -> Problem:
    """Restate a placebo model as a plainer one where the two are the same.

    With one placebo the periods absorb the missing column, which gives the classical model.
    """
    if problem.placebos and len(problem.placebos) in (1, problem.t):
        model = "classical" if len(problem.placebos) == 1 else "none"
        return replace(problem, model=model, placebos=None)
    return problem


def _in_the_papers_terms(problem: Problem) -> PaperProblem | None:
    if problem.model not in PAPER_MODELS or problem.in_use - _PAPER_OPTIONS - _WEIGHT_OPTIONS:
        return None
    return PaperProblem(
        problem.t,
        problem.periods,
        problem.model,
        problem.criterion,
        problem.lambda0,
        problem.errors,
        problem.no_repeats,
    )


def _columns(problem: Problem) -> Columns:
    model = MODELS[problem.model]

    def factors(sequences: Ints) -> list[Ints]:
        cells = problem.cells(sequences)
        own = [cells.lagged()] if model.uses_lambda else model.factors(cells)
        return [sequences, *own]

    count = len(factors(np.zeros((1, problem.periods), dtype=int))) - 1
    return Columns(problem.t, problem.periods, factors, (1, *[model.order] * count))


def _offset(problem: Problem, columns: Columns, given: Given) -> Floats:
    """Return the information in the given rows, divided by the number of subjects to add.

    A subject who stopped early has the weights of just the periods completed.
    """
    total = np.zeros((columns.size, columns.size))
    for (row, completed), count in given.counts.items():
        errors = problem.errors.stopping_after(completed)
        own = columns.times(np.array(problem.numbers_of(row)), np.eye(columns.size))
        total += count * own.T @ weights_for(errors).matrix @ own if completed else 0
    return total / given.added


def _singled_out(problem: Problem) -> list[Floats]:
    """Return the matrices that a relabelling must preserve if it is to change no design's value."""
    found = [np.diag([float(label in (problem.placebos or ())) for label in problem.treatments])]
    if problem.tau0 is not None:
        effects = np.subtract(problem.tau0, np.mean(problem.tau0))
        found.append(np.outer(effects, effects))
    contrasts = _contrasts(problem)
    return [*found, contrasts.T @ contrasts]


def _contrasts(problem: Problem) -> Floats:
    """Return a row for each comparison. Under the criterion A, the value is 2 / their mean
    variance.
    """
    stated = problem.comparisons
    return math.sqrt(2) * contrast_basis(problem.t).T if stated is None else stated


def _period_columns(problem: Problem, columns: Columns) -> Floats:
    """Return the periods' columns; or that of the overall mean, if the model has no periods."""
    periods = columns.of_factor(_PERIODS)
    return periods if MODELS[problem.model].period_effects else periods.sum(axis=1, keepdims=True)


def _effect_columns(problem: Problem, columns: Columns) -> tuple[Floats, list[Floats]]:
    """Return the columns of the effects that are compared, and those of the model's
    other factors.
    """
    model, direct = MODELS[problem.model], _direct(problem, columns)
    count = 1 if model.uses_lambda else len(columns.orders)
    others = [columns.of_factor(index) for index in range(1, count)]
    if problem.effect == "carryover":
        return others[0], [direct, *others[1:]]
    if problem.effect == "total":
        # With τ′ = τ + Aγ for the total effects, Tτ + Fγ = Tτ′ + (F − TA)γ.
        steady = model.steady_levels(problem.t, problem.numbers_of(problem.placebos))
        others = [
            own - direct @ (levels[:, None] == np.arange(own.shape[1]))
            for own, levels in zip(others, steady, strict=True)
        ]
    return direct, others


def _direct(problem: Problem, columns: Columns) -> Floats:
    """Return the direct columns, T + λ₀F."""
    direct = columns.of_factor(_DIRECT)
    return direct + problem.lambda0 * columns.of_factor(_LAGGED) if problem.lambda0 else direct


def _treatment_effects(problem: Problem, columns: Columns, root: Floats) -> Estimand:
    """Return the estimand for comparing the treatments."""
    contrasts, (direct, others) = _contrasts(problem), _effect_columns(problem, columns)
    # The parameters are turned so that the first span the contrasts, and the rest are nuisance.
    _, lengths, axes = np.linalg.svd(contrasts)
    rank = int((lengths > 1e-9 * lengths[0]).sum())
    kept = direct @ axes[:rank].T / lengths[:rank] * math.sqrt(2 * len(contrasts) / rank)
    nuisance = [direct @ axes[rank:].T, _period_columns(problem, columns), *others]
    if problem.tau0 is not None:
        effects = np.subtract(problem.tau0, np.mean(problem.tau0))[:, None]
        nuisance.append(columns.of_factor(_LAGGED) @ effects / np.abs(effects).max())
    criterion = "A" if problem.criterion == "lambda" else problem.criterion
    estimand = _estimand(problem, columns, root, nuisance, kept, criterion)
    if not problem.averages_over_effects:
        return estimand
    # The prior has the points τ₀ = e_i − e_j, as in section 2 of the paper.
    basis, (first, second) = contrast_basis(problem.t), np.triu_indices(problem.t, 1)
    whole = np.hstack([estimand.basis, columns.of_factor(_LAGGED) @ basis])
    return replace(estimand, basis=whole, prior=(basis[first] - basis[second]).T)


def _carryover_proportion(problem: Problem, columns: Columns, root: Floats) -> Estimand:
    """Return the estimand for λ: the information on F after the direct columns (section 3.5)."""
    nuisance = [_direct(problem, columns), columns.of_factor(_PERIODS)]
    kept = columns.of_factor(_LAGGED) @ contrast_basis(problem.t)
    return _estimand(problem, columns, root, nuisance, kept, "T")


def _estimand(
    problem: Problem, columns: Columns, root: Floats, parts: list[Floats], kept: Floats, name: str
) -> Estimand:
    """Make an estimand, and drop the nuisance directions that are zero for every sequence.

    Listing all tᵖ sequences is too slow, so it uses a sample that contains every run of three
    treatments, up to relabelling.

    Parameters
    ----------
    root
        A square root of the weights W.
    parts
        The nuisance columns, in groups.
    kept
        The columns whose information is wanted.
    name
        The criterion.
    """
    t, nuisance = problem.t, np.hstack(parts)
    rng = np.random.default_rng(0)
    triples, picks = rng.integers(t, size=(200, 3)), rng.integers(3, size=(200, problem.periods))
    sample = np.take_along_axis(triples, picks, axis=1)
    rows = (root @ columns.times(sample, np.eye(columns.size))).reshape(-1, columns.size)
    everything = Averaging(symmetry_of(t, _singled_out(problem)[:1]), columns)(rows.T @ rows)
    levels, vectors = np.linalg.eigh(nuisance.T @ everything @ nuisance)
    nuisance = nuisance @ vectors[:, levels > 1e-13 * everything.trace()]
    return Estimand(np.hstack([nuisance, kept]), nuisance.shape[1], kept.shape[1], name)


def _relaxed(problem: Problem, given: Given | None) -> tuple[Compiled, float] | None:
    """Return an easier problem, and the factor that turns its bound into one for this problem.

    The easier problem singles out no treatment, so it has a bound at any size.
    """
    if problem.effect == "carryover":
        return None
    beyond_the_paper = on_sequence(problem).keys() - _PAPER_OPTIONS
    easier, factor = problem.without(*beyond_the_paper, "control", "contrasts", "terms"), 1.0
    if given is not None:
        # The rows that are there give at most as much as the best, if nobody dropped out.
        easier = easier.without("no_repeats", "sequences", "dropout")
        factor = 1 + given.counts.total() / given.added
    # Without its nuisance columns a model has more information.
    if problem.tau0 is not None:
        easier = replace(easier, model="proportional-known", tau0=None)
    beyond = {"placebos", "effect", "sessions", "circular"} & easier.in_use
    if beyond and not problem.lambda0 and problem.criterion != "lambda":
        easier = replace(easier.without(*beyond), model="none", placebos=None)
    if (contrasts := problem.comparisons) is not None:
        # By Cauchy–Schwarz, tr(K′KC⁻)·tr C ≥ (Σ singular values of K)².
        easier = replace(easier, criterion="T")
        factor *= float(
            2 * len(contrasts) * (problem.t - 1) / np.linalg.norm(contrasts, "nuc") ** 2
        )
    return None if easier == problem and not given else (compiled(easier), factor)
