"""Reading the plan that `sizes` gives, so that the study need not be stated again."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, BinaryIO

from designbuild.errors import InputError
from designbuild.inference.planned_test import PlannedTest
from designbuild.problem import Problem
from designbuild.problem.options import OPTIONS
from designbuild.read.source import load
from designbuild.record.record import FORMAT
from designbuild.write.atomic import FilePath

if TYPE_CHECKING:
    from designbuild.api.sizing import Sizes

type PlanSource = FilePath | BinaryIO | Mapping[str, Any] | Sizes


@dataclass(frozen=True)
class StudyPlan:
    """`n` is the number to dose, or else the least that reaches the power, if one was found."""

    problem: Problem
    n: int | None
    symmetry: str
    effort: float
    test: PlannedTest | None


def read_plan(source: PlanSource) -> StudyPlan:
    try:
        return _plan_in(_document_of(source))
    except InputError as error:
        raise InputError(f"`plan` cannot be used. {error.message}") from None


def _document_of(source: Any) -> object:
    if not (isinstance(source, str | os.PathLike) or hasattr(source, "read")):
        return source.to_dict() if hasattr(source, "to_dict") else source
    try:
        return json.loads(load(source).content)
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        return None


def _plan_in(document: object) -> StudyPlan:
    if not isinstance(document, Mapping) or not isinstance(document.get("sizes"), list):
        raise InputError("It must be the .json file that sizes writes.")
    if document.get("format") != FORMAT:
        raise InputError(
            f"Its file format is not {FORMAT}. If it is from a later version, upgrade."
        )
    problem = Problem(**{name: document.get(name) for name in OPTIONS})
    # Earlier releases wrote only the test's options, among the other keys.
    stored = document.get("planned_test") or (document if document.get("test") else None)
    test = None if stored is None else PlannedTest.from_dict(stored)
    if test is not None:
        test.hypothesis(problem)  # refuses a test that has been damaged
    n = document.get("n_dosed") or document.get("least_n")
    return StudyPlan(
        problem, n, document.get("symmetry") or "prefer", document.get("effort") or 1.0, test
    )
