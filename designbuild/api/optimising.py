"""`optimum`: the approximate optimum with its certificate."""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from designbuild.api.options import problem_from
from designbuild.api.result import Reported
from designbuild.core.approximate import approximate
from designbuild.core.bounds import bound_of, is_tight
from designbuild.core.compiling import compiled
from designbuild.core.paper import symmetric
from designbuild.core.paper.blocks import blocks_for, exact_traces
from designbuild.core.paper.certificate import exact_optimum
from designbuild.core.paper.optimum import FACE_TOLERANCE, approximate_optimum, shortfalls
from designbuild.core.paper.paper_problem import PaperProblem
from designbuild.core.restricting import ignored_by_bound, unrestricted
from designbuild.design import block_name, design_from_table, sequence_separator
from designbuild.errors import NoDesignError
from designbuild.problem import Problem
from designbuild.problem.keywords import explained
from designbuild.problem.options import ProblemOptions
from designbuild.record.record import FORMAT
from designbuild.report.document import Document
from designbuild.report.optimum_document import optimum_document, optimum_warnings
from designbuild.verify.existence import require_estimable_size

if TYPE_CHECKING:
    import pandas

_MOST_LISTED = 1_000
# The interior point method leaves every weight above 0; those below this are taken for 0.
_LEAST_WEIGHT = 1e-6


@dataclass(frozen=True)
class Optimum(Reported):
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

    def to_frame(self) -> "pandas.DataFrame":
        """A pandas table with a row for each block or sequence, and its share of the subjects."""
        import pandas  # slow to load

        return pandas.DataFrame(self.weights.items(), columns=["name", "weight"])

    def _document(self) -> Document:
        return optimum_document(self._problem, self.to_dict())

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
            "warnings": optimum_warnings(self.weights),
            "bound_tight": is_tight(problem),
            "bound_ignores": ignored_by_bound(problem),
            "weights_on": "blocks"
            if compiled(unrestricted(problem)).symmetry.is_full
            else "sequences",
        }
        if (paper := compiled(unrestricted(problem)).paper) is None:
            return document
        plain = paper if paper.model == "none" else paper.classical
        document |= _minimax(plain, "x_star", "y_star", "Q")
        if paper.criterion == "lambda":
            document |= _minimax(paper, "x0", "y0", "R")
        blocks = blocks_for(paper)
        return document | {
            "block_count": len(blocks.sequences),
            "all_blocks": blocks.complete,
            "blocks": _block_table(paper),
        }


@explained(ProblemOptions)
def optimum(*, problem: Problem | None = None, **options: Unpack[ProblemOptions]) -> Optimum:
    """The approximate optimum P⟨d⟩ of Zheng (2013), Theorems 6 to 9 and section 3.5.

    It is the bound of `make`, and so ignores the rules on a whole design; `to_dict` names them.

    Parameters
    ----------
    problem
        A Problem to start from. The keywords below override it.
    **options

    Returns
    -------
    Optimum

    Examples
    --------
    >>> import designbuild
    >>> designbuild.optimum(treatments=3).exact_weights
    {'122': Fraction(1, 6), '123': Fraction(5, 6)}
    """
    posed = problem_from(options, problem)
    require_estimable_size(posed)
    if (paper := compiled(unrestricted(posed)).paper) is None:
        return _beyond_the_paper(posed)
    best, exact = approximate_optimum(paper), exact_optimum(paper)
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
    posed = compiled(unrestricted(problem))
    best, bound = approximate(posed), bound_of(posed)
    if best is None or not bound.is_tight:
        raise NoDesignError(
            "No approximate optimum was found: it takes over a million sequences, or more than "
            "can be told apart by rounding errors. `make` may still give a design."
        )
    used = best.weights > _LEAST_WEIGHT
    sequences, shares = best.sequences[used], best.weights[used] / best.weights[used].sum()
    if posed.symmetry.is_full:
        weights = dict(zip(map(block_name, sequences.tolist()), shares.tolist(), strict=True))
    else:
        weights, joint = defaultdict(float), sequence_separator(problem.treatments)
        for sequence, share in zip(sequences, shares.tolist(), strict=True):
            orbit = posed.symmetry.orbit(sequence, _MOST_LISTED * 100)
            for row in design_from_table(orbit, problem.treatments):
                weights[joint.join(row)] += share / len(orbit)
    ranked = dict(sorted(weights.items(), key=lambda pair: -round(pair[1], 12)))
    return Optimum(ranked, best.value, max(bound.upper / best.value, 1.0), None, None, problem)


def _text(fraction: Fraction | None) -> str | None:
    return None if fraction is None else str(fraction)


def _minimax(problem: PaperProblem, x_key: str, y_key: str, set_key: str) -> dict[str, Any]:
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


def _block_table(problem: PaperProblem) -> list[dict[str, Any]]:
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
