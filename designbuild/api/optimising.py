"""`optimum`: the approximate optimum with its certificate."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Unpack

import numpy as np

from designbuild.api.options import ProblemOptions, problem_from
from designbuild.core import symmetric
from designbuild.core.approximate import FACE_TOLERANCE, approximate_optimum, classical, shortfalls
from designbuild.core.blocks import blocks_for, exact_traces
from designbuild.core.bounds import best_mixture, equivalent, is_tight
from designbuild.core.certificate import exact_optimum
from designbuild.design import block_name, design_from_table, sequence_separator
from designbuild.errors import NoDesignError
from designbuild.problem import Problem
from designbuild.report.record import FORMAT
from designbuild.verify.existence import require_estimable_size

_MOST_LISTED = 1_000


@dataclass(frozen=True)
class Optimum:
    """The best proportions of subjects for the symmetric blocks.

    Attributes
    ----------
    weights, exact_weights
        P⟨d⟩ by block; as fractions where those are proved optimal, else None.
    value, exact_value
        The criterion value a subject; likewise.
    certificate
        The maximum in the equivalence theorem, which is 1 at the optimum.
    """

    weights: dict[str, float]
    value: float
    certificate: float
    exact_weights: dict[str, Fraction] | None
    exact_value: Fraction | None
    _problem: Problem = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`: also x*, y*, Q and the blocks' c_sij."""
        problem, exact = self._problem, self.exact_weights
        document = {
            "format": FORMAT,
            **problem.to_dict(),
            "weights": self.weights,
            "value": self.value,
            "certificate": self.certificate,
            "exact_weights": {name: str(w) for name, w in exact.items()} if exact else None,
            "exact_value": _text(self.exact_value),
            "bound_tight": is_tight(problem),
        }
        problem = equivalent(problem)
        if not problem.follows_the_paper:
            return document
        plain = problem if problem.model == "none" else classical(problem)
        document |= _minimax(plain, "x_star", "y_star", "Q")
        if problem.criterion == "lambda":
            document |= _minimax(problem, "x0", "y0", "R")
        blocks = blocks_for(problem)
        return document | {
            "block_count": len(blocks.sequences),
            "all_blocks": blocks.complete,
            "blocks": _block_table(problem),
        }


def optimum(**problem: Unpack[ProblemOptions]) -> Optimum:
    """The approximate optimum P⟨d⟩ of Zheng (2013), Theorems 6 to 9 and section 3.5.

    Takes the keyword arguments of `make` that state the problem.
    """
    posed = problem_from(problem)
    require_estimable_size(posed)
    if not equivalent(posed).follows_the_paper:
        return _beyond_the_paper(posed)
    best, exact = approximate_optimum(equivalent(posed)), exact_optimum(equivalent(posed))
    names = [block_name(block.tolist()) for block in best.sequences]
    value = None if exact is None else exact.value
    return Optimum(
        dict(zip(names, map(float, best.weights if exact is None else exact.weights), strict=True)),
        best.value if value is None else float(value),
        best.certificate if exact is None else 1.0,
        None if exact is None else dict(zip(names, exact.weights, strict=True)),
        value,
        posed,
    )


def _beyond_the_paper(problem: Problem) -> Optimum:
    """Where some treatments are singled out, the weights are on sequences instead of blocks."""
    mixture = best_mixture(problem)
    if not mixture.value:
        raise NoDesignError(
            "No approximate optimum was found: with --tau0, --control, --forbid or several "
            "--placebos, it needs the criterion A, D, E or T, at most 12 treatments, and at most "
            "8,000 sequences that between them compare the treatments."
        )
    names = [block_name(block) for block in mixture.sequences.tolist()]
    if not is_tight(problem):
        rows = design_from_table(mixture.sequences, problem.treatments)
        names = list(map(sequence_separator(problem.treatments).join, rows))
    weights = dict(sorted(zip(names, mixture.weights.tolist(), strict=True), key=lambda w: -w[1]))
    return Optimum(
        weights, mixture.value, max(mixture.bound / mixture.value, 1.0), None, None, problem
    )


def _text(fraction: Fraction | None) -> str | None:
    return None if fraction is None else str(fraction)


def _minimax(problem: Problem, x_key: str, y_key: str, set_key: str) -> dict[str, Any]:
    best, exact, order = approximate_optimum(problem), exact_optimum(problem), problem.t - 1
    x = None if exact is None else exact.x
    y = None if exact is None or exact.value is None else exact.value * order
    face = blocks_for(problem).sequences[shortfalls(problem) <= FACE_TOLERANCE]
    return {
        x_key: best.x if x is None else float(x),
        y_key: best.value * order if y is None else float(y),
        f"exact_{x_key}": _text(x),
        f"exact_{y_key}": _text(y),
        set_key: [block_name(block) for block in face.tolist()],
    }


def _block_table(problem: Problem) -> list[dict[str, Any]]:
    """Closest to optimal first."""
    reach = 1 - shortfalls(problem)
    table = []
    for index in np.argsort(-reach.round(10), kind="stable")[:_MOST_LISTED]:
        block = blocks_for(problem).sequences[index]
        traces = exact_traces(problem, block)
        if problem.model == "none":
            traces = symmetric.parabolas(problem, traces)
        row: dict[str, Any] = {"block": block_name(block.tolist())}
        row |= dict(zip(("c11", "c12", "c22"), map(float, traces), strict=True))
        table.append(row | {"sensitivity": float(reach[index]), "exact": list(map(str, traces))})
    return table
