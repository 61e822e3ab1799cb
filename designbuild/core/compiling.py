"""The one place where a problem's options are turned into mathematics."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.core.columns import Columns
from designbuild.core.compiled import Compiled, Estimand, square_root
from designbuild.core.paper.problem import PAPER_MODELS, PaperProblem
from designbuild.core.rules import EvenUse, NoSuccession, SequenceRule
from designbuild.core.symmetry import Averaging, symmetry_of
from designbuild.core.weights import contrast_basis, weights_for
from designbuild.problem import Problem
from designbuild.problem.models import MODELS, Cells

# With any other option in use, the paper's bounds, proofs and constructions do not apply.
_PAPER_OPTIONS = {"model", "criterion", "lambda0", "no_repeats"}
_WEIGHT_OPTIONS = {"periods", "treatments", "covariance", "rho", "dropout", "subject_variance"}
# The factors' places in `Columns`. The model's own follow.
_DIRECT, _LAGGED, _PERIODS = 0, 1, -1


@lru_cache(maxsize=64)
def compiled(problem: Problem) -> Compiled:
    problem = _simplest(problem)
    columns, rules = _columns(problem), _rules(problem)
    root = square_root(weights_for(problem.errors).matrix).T
    signatures = [*_singled_out(problem), *(rule.signature() for rule in rules)]
    symmetry = symmetry_of(problem.t, [x for x in signatures if x is not None])
    estimand = effects = _treatment_effects(problem, columns, root)
    if problem.criterion == "lambda":
        estimand = _carryover_proportion(problem, columns, root)
    plain = classical(problem)
    return Compiled(
        columns,
        root,
        estimand,
        rules,
        symmetry,
        also_estimable=None if estimand is effects else effects,
        paper=_in_the_papers_terms(problem),
        relaxed=_relaxed(problem),
        tie_break=None if plain == problem else compiled(plain),
    )


def classical(problem: Problem) -> Problem:
    """The same size and weights under the classical model, with no treatment singled out."""
    kept = {name: getattr(problem, name) for name in (*_WEIGHT_OPTIONS, "no_repeats")}
    return Problem(**kept, model="classical")


def paper_neighbours(problem: Problem) -> list[Problem]:
    """Of the same size. A design without repeats suits a model in which a repeat has a cost."""
    carried = classical(problem)
    others = replace(carried, model="none"), replace(carried, no_repeats=True)
    return list(dict.fromkeys([carried, *others]))


def without_carryover(problem: Problem) -> Problem:
    return replace(problem, model="none", criterion="A", lambda0=0.0, placebos=None, tau0=None)


def _simplest(problem: Problem) -> Problem:
    """With one placebo, the periods absorb the missing column: that is the classical model."""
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
    model, placebos = MODELS[problem.model], problem.numbers_of(problem.placebos)

    def factors(sequences: Ints) -> list[Ints]:
        cells = Cells(sequences, problem.t, placebos)
        own = [cells.lagged()] if model.uses_lambda else model.factors(cells)
        return [sequences, *own]

    count = len(factors(np.zeros((1, problem.periods), dtype=int))) - 1
    return Columns(problem.t, problem.periods, factors, (1, *[model.order] * count))


def _rules(problem: Problem) -> tuple[SequenceRule, ...]:
    rules: list[SequenceRule] = []
    if problem.no_repeats:
        rules.append(EvenUse(problem.t, problem.periods))
    if problem.forbid:
        barred = np.zeros((problem.t, problem.t), dtype=bool)
        barred[tuple(zip(*map(problem.numbers_of, problem.forbid), strict=True))] = True
        rules.append(NoSuccession(barred))
    return tuple(rules)


def _singled_out(problem: Problem) -> list[Floats]:
    """Matrices that a relabelling must keep if it is to change no design's value."""
    found = [np.diag([float(label in (problem.placebos or ())) for label in problem.treatments])]
    if problem.tau0 is not None:
        effects = np.subtract(problem.tau0, np.mean(problem.tau0))
        found.append(np.outer(effects, effects))
    contrasts = _contrasts(problem)
    return [*found, contrasts.T @ contrasts]


def _contrasts(problem: Problem) -> Floats:
    """A row for each comparison. Under the criterion A, the value is 2 / their mean variance."""
    if problem.control is None:
        return math.sqrt(2) * contrast_basis(problem.t).T
    [control], unit = problem.numbers_of([problem.control]), np.eye(problem.t)
    return np.delete(unit - unit[control], control, axis=0)


def _direct(problem: Problem, columns: Columns) -> Floats:
    """T + λ₀F."""
    direct = columns.of_factor(_DIRECT)
    return direct + problem.lambda0 * columns.of_factor(_LAGGED) if problem.lambda0 else direct


def _treatment_effects(problem: Problem, columns: Columns, root: Floats) -> Estimand:
    contrasts, direct = _contrasts(problem), _direct(problem, columns)
    # The parameters are turned so that the first span the contrasts, and the rest are nuisance.
    _, lengths, axes = np.linalg.svd(contrasts)
    rank = int((lengths > 1e-9 * lengths[0]).sum())
    kept = direct @ axes[:rank].T / lengths[:rank] * math.sqrt(2 * len(contrasts) / rank)
    nuisance = [direct @ axes[rank:].T, columns.of_factor(_PERIODS)]
    if not MODELS[problem.model].uses_lambda:
        nuisance += map(columns.of_factor, range(1, len(columns.orders)))
    elif problem.tau0 is not None:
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
    """tr(A_d)/(t − 1) of section 3.5: the information on F, after the direct columns."""
    nuisance = [_direct(problem, columns), columns.of_factor(_PERIODS)]
    kept = columns.of_factor(_LAGGED) @ contrast_basis(problem.t)
    return _estimand(problem, columns, root, nuisance, kept, "T")


def _estimand(
    problem: Problem, columns: Columns, root: Floats, parts: list[Floats], kept: Floats, name: str
) -> Estimand:
    """Leaves out the nuisance directions that vanish in every sequence, as the mean does."""
    t, nuisance = problem.t, np.hstack(parts)
    # Between them, and under the relabellings, these hold every succession of three treatments.
    rng = np.random.default_rng(0)
    sample = rng.integers(t, size=(200, 3))[
        np.arange(200)[:, None], rng.integers(3, size=(200, problem.periods))
    ]
    rows = (root @ columns.times(sample, np.eye(columns.size))).reshape(-1, columns.size)
    everything = Averaging(symmetry_of(t, _singled_out(problem)[:1]), columns)(rows.T @ rows)
    levels, vectors = np.linalg.eigh(nuisance.T @ everything @ nuisance)
    nuisance = nuisance @ vectors[:, levels > 1e-13 * everything.trace()]
    return Estimand(np.hstack([nuisance, kept]), nuisance.shape[1], kept.shape[1], name)


def _relaxed(problem: Problem) -> tuple[Compiled, float] | None:
    """A problem that singles out no treatment, and so has a bound at any size."""
    easier, factor = replace(problem, forbid=None, control=None), 1.0
    # Without its nuisance columns a model has more information.
    if problem.tau0 is not None:
        easier = replace(easier, model="proportional-known", tau0=None)
    if problem.placebos:
        easier = replace(easier, model="none", placebos=None)
    if problem.control is not None:
        # By Cauchy–Schwarz, tr(K′KC⁻)·tr C ≥ (Σ singular values of K)².
        contrasts, easier = _contrasts(problem), replace(easier, criterion="T")
        factor = 2 * len(contrasts) * (problem.t - 1) / np.linalg.norm(contrasts, "nuc") ** 2
    return None if easier == problem else (compiled(easier), float(factor))
