"""What can still be compared, where a design or its sequences do not estimate all that is asked."""

from itertools import combinations

import numpy as np

from designbuild.arrays import Floats
from designbuild.errors import marked
from designbuild.problem import Problem
from designbuild.problem.comparisons import in_words, of_term
from designbuild.verify.information import Information

# Past this many pairs, only enough are named for the others to follow from them.
_MOST_PAIRS = 10


def estimable_pairs(problem: Problem, information: Information) -> list[tuple[int, int]]:
    """The pairs of treatments whose difference is estimable, by their numbers."""
    variances = information.pairwise_variances()
    return [pair for pair in combinations(range(problem.t), 2) if np.isfinite(variances[pair])]


def what_can_be_estimated(problem: Problem, information: Information) -> str:
    """Name the comparisons that can be estimated, and the options that ask for those alone.

    The result is two sentences, each after a space; or it is empty, if nothing can be estimated.
    """
    if problem.terms and problem.factors:
        rows = {term: of_term(term, problem.factors).astype(float) for term in problem.terms}
        names = [term for term in rows if information.estimates(rows[term])]
        options = [marked("terms", ",".join(names))]
    else:
        contrasts = _estimable_contrasts(problem, information)
        names = [in_words(tuple(row.tolist()), problem.treatments) for row in contrasts]
        options = [
            marked("contrasts", _as_typed(*both)) for both in zip(names, contrasts, strict=True)
        ]
    if not names:
        return ""
    in_place = " in place of `control`" if problem.control else ""
    return (
        f" These can be estimated: {'; '.join(names)}. To ask for those alone, say "
        f"{' '.join(options)}{in_place}."
    )


def _estimable_contrasts(problem: Problem, information: Information) -> list[Floats]:
    if problem.comparisons is not None:
        return [row for row in problem.comparisons if information.estimates(row[None])]
    pairs, unit = estimable_pairs(problem, information), np.eye(problem.t)
    if len(pairs) > _MOST_PAIRS:
        seconds = {second for _, second in pairs}
        pairs = [pair for pair in pairs if pair[0] not in seconds]
    return [unit[first] - unit[second] for first, second in pairs]


def _as_typed(name: str, row: Floats) -> str:
    """A name has rounded coefficients, which may no longer add up to 0."""
    return name if (row == row.round()).all() else ",".join(map(repr, row.tolist()))
