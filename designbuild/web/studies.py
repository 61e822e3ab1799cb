"""A study as the values of the page's fields, for a plan that is opened or for the next study."""

from collections.abc import Mapping
from typing import Any

from designbuild.api.plans import StudyPlan
from designbuild.errors import InputError
from designbuild.inference.kinds import DIFFERENCE, kind_named
from designbuild.problem import Problem
from designbuild.report.command import typed_values, unusual_options

type Fields = dict[str, str | bool]


def fields_of_plan(plan: StudyPlan) -> Fields:
    if plan.test and plan.test.all_pairs:
        raise InputError(
            "This plan compares every pair in spite of its control, which the page cannot state. "
            "Give it to the command make, or size it again with its test stated."
        )
    test = {**plan.test.options, "power": plan.test.target_power} if plan.test else {}
    fields = fields_of(plan.problem, test | {"symmetry": plan.symmetry, "effort": plan.effort})
    if plan.sizes_compared:
        fields["n"] = ",".join(map(str, plan.sizes_compared))
    return fields


def fields_of(problem: Problem, others: Mapping[str, Any]) -> Fields:
    """A test's usual level and limits are left out, so that they follow a change of test."""
    size = {"treatments": list(problem.treatments), "periods": problem.periods}
    options = (
        size
        | {"model": problem.model}
        | unusual_options(problem)
        | {"test": DIFFERENCE}
        | dict(others)
    )
    kind = kind_named(options["test"])
    usual = {"alpha": kind.usual_level, kind.region_option: kind.usual_region}
    if not options.keys() & {"cv", "published_interval"}:
        del usual[kind.region_option]
    fields: Fields = {}
    for name, value in options.items():
        is_usual = (tuple(value) if isinstance(value, list) else value) == usual.get(name)
        if isinstance(value, bool):
            fields[name] = value
        elif name == "covariance" and isinstance(value, list):
            fields[name] = "; ".join(", ".join(map(str, row)) for row in value)
        elif not is_usual:
            fields[name] = "; ".join(typed_values(name, value))
    return fields
