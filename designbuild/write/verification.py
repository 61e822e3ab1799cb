"""The tables of a workbook's Verification sheet. They are read back by title and row name."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from designbuild.problem.restrictions import on_sequence
from designbuild.record.record import Record
from designbuild.report import words
from designbuild.verify.matrices import completely_symmetric

EFFICIENCIES = "Efficiency under each criterion"


class Table(NamedTuple):
    title: str
    note: str
    header: Sequence[str]
    names: Iterable[object]
    rows: Sequence[Sequence[float | str]]


def tables(record: Record) -> Iterator[Table]:
    problem, rating, labels = record.problem, record.rating, record.problem.treatments
    scope = " under the restrictions on a sequence" if on_sequence(problem) else ""
    rivals = "extension of this size" if record.design.kept else "design of this size"
    prior = ", averaged over the prior" if problem.averages_over_effects else ""
    yield Table(
        EFFICIENCIES,
        f"The bound holds for every {rivals}{scope}. The design is judged by {problem.criterion}.",
        ["Criterion", "Value", "Bound", "Efficiency"],
        rating.scores,
        [(score.value, score.bound, words.percent(score)) for score in rating.scores.values()],
    )
    yield Table(
        "Period balance",
        "How many subjects get each treatment in each period.",
        ["Period", *labels],
        range(1, problem.periods + 1),
        rating.period_counts.tolist(),
    )
    yield Table(
        "Carryover balance",
        "How often the row's treatment is followed directly by the column's.",
        ["First \\ next", *labels],
        labels,
        rating.carryover_counts.tolist(),
    )
    yield Table(
        "Pairwise variances",
        f"Of the difference between two treatments, with σ² = 1{prior}.",
        ["Treatment", *labels],
        labels,
        rating.pairwise_variances.tolist(),
    )
    yield Table(
        "Eigenvalues",
        f"Of the information matrix for the treatments{prior}.",
        ["Number", "Eigenvalue"],
        range(1, problem.t),
        rating.eigenvalues[:, None].tolist(),
    )
    for title, matrix in (
        ("C11: direct by direct", rating.matrices.c11),
        ("C12: direct by carryover", rating.matrices.c12),
        ("C22: carryover by carryover", rating.matrices.c22),
    ):
        symmetric = "Completely" if completely_symmetric(matrix) else "Not completely"
        note = f"{symmetric} symmetric, in exact arithmetic."
        yield Table(title, note, ["Treatment", *labels], labels, matrix.astype(float).tolist())
