"""Reading the plan that `sizes` gives, so that the study need not be stated again."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, BinaryIO

from designbuild.errors import InputError
from designbuild.inference.planned_test import PlannedTest, is_edited
from designbuild.problem import Problem
from designbuild.read.source import load
from designbuild.read.stored.claims import stored_problem
from designbuild.record.record import FORMAT
from designbuild.write.atomic import FilePath

if TYPE_CHECKING:
    from designbuild.api.sizing import Sizes

type PlanSource = FilePath | BinaryIO | Mapping[str, Any] | Sizes


@dataclass(frozen=True)
class StudyPlan:
    """`n` is the number to dose, or else the least that reaches the power, if one was found.

    `sizes_compared` is None if that size was searched for.
    """

    problem: Problem
    n: int | None
    symmetry: str
    effort: float
    test: PlannedTest | None
    sizes_compared: list[int] | None


def read_plan(source: PlanSource) -> StudyPlan:
    try:
        return _plan_in(_document_of(source))
    except InputError as error:
        raise InputError(f"`plan` cannot be used. {error.message}") from None


def _document_of(source: Any) -> object:
    if not (isinstance(source, str | os.PathLike) or hasattr(source, "read")):
        return source.to_dict() if hasattr(source, "to_dict") else source
    content = load(source).content
    try:
        return json.loads(content)
    except ValueError, RecursionError:
        return None


def _plan_in(document: object) -> StudyPlan:
    if not isinstance(document, Mapping) or not isinstance(document.get("sizes"), list):
        raise InputError("It must be the .json file that sizes writes.")
    if document.get("format") != FORMAT:
        raise InputError(
            f"Its file format is not {FORMAT}. If it is from a later version, upgrade."
        )
    problem = stored_problem(document)
    test = _test_in(document, problem)
    if test is not None:
        test.hypothesis(problem)  # refuses a test that has been damaged
    n = document.get("n_dosed") or document.get("least_n")
    symmetry, effort = document.get("symmetry") or "prefer", document.get("effort") or 1.0
    # Earlier releases did not say which sizes were asked for, so the table's are taken.
    in_the_table = [row.get("n") for row in document["sizes"] if isinstance(row, Mapping)]
    compared = document.get("n_asked", in_the_table)
    return StudyPlan(
        problem, n, symmetry, effort, test, compared if isinstance(compared, list) else None
    )


def _test_in(document: Mapping[str, Any], problem: Problem) -> PlannedTest | None:
    stored = document.get("planned_test")
    if stored is None:
        # Earlier releases wrote only the test's options, among the other keys.
        return PlannedTest.for_problem(document, problem) if document.get("test") else None
    test = PlannedTest.from_dict(stored)
    if is_edited(stored) or test.departures_of(problem):
        raise InputError("It has been edited since it was sized. Run sizes again.")
    return test
