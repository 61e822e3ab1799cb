"""The bound of any problem, from whichever theory applies to it."""

import math
from dataclasses import replace

from designbuild.core.approximate import approximate_optimum
from designbuild.core.linear_bound import Mixture, linear_optimum
from designbuild.core.sequence_bound import sequence_optimum
from designbuild.problem import Problem


def equivalent(problem: Problem) -> Problem:
    """With one placebo, the periods absorb the missing column: that is the classical model."""
    if len(problem.placebos) == problem.t:
        return replace(problem, model="none", placebos=())
    if len(problem.placebos) == 1:
        return replace(problem, model="classical", placebos=())
    return problem


def is_tight(problem: Problem) -> bool:
    """Whether some approximate design is known to meet the bound."""
    return equivalent(problem).treats_all_alike


def best_mixture(problem: Problem) -> Mixture:
    """Where the problem is too large to weigh its sequences, that of an easier problem."""
    problem = equivalent(problem)
    if problem.follows_the_paper:
        best = approximate_optimum(problem)
        return Mixture(best.sequences, best.weights, best.value, best.bound if best.value else 0.0)
    if problem.treats_all_alike:
        return linear_optimum(replace(problem, criterion="A"))[0]
    easier, factor = _relaxed(problem)
    relaxed = best_mixture(easier)
    mixture = sequence_optimum(problem) or replace(relaxed, value=0.0, bound=math.inf)
    return replace(mixture, bound=min(mixture.bound, factor * relaxed.bound))


def bound_of(problem: Problem) -> float:
    """A subject."""
    return best_mixture(problem).bound


def _relaxed(problem: Problem) -> tuple[Problem, float]:
    """A problem that treats all alike, and whose bound times the factor holds for this one."""
    easier = replace(problem, forbid=(), control=None, tau0=None, placebos=())
    # Without its nuisance columns a model has more information.
    if problem.tau0 is not None:
        easier = replace(easier, model="proportional-known")
    if problem.placebos:
        easier = replace(easier, model="none")
    if problem.control is None:
        return easier, 1.0
    # By Cauchy–Schwarz, tr(LC⁻)·tr C ≥ (tr √L)², and L has the eigenvalues t, 1, …, 1.
    t = problem.t
    return replace(easier, criterion="T"), 2 * (t - 1) ** 2 / (math.sqrt(t) + t - 2) ** 2
