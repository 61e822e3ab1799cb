"""What a report says of the planned test, and of any departure from it."""

from collections.abc import Mapping
from typing import Any

from designbuild.errors import InputError, marked
from designbuild.inference.decision import decision_from
from designbuild.inference.planned_test import PlannedTest
from designbuild.inference.precision import family_of, tested_rows
from designbuild.phrases import counted, listed
from designbuild.problem import Problem
from designbuild.problem.comparisons import in_words
from designbuild.report.command import value_in_words
from designbuild.report.power_words import test_in_words
from designbuild.report.words import comparison_name, short_of_all, unit


def plan_facts(planned: PlannedTest, problem: Problem) -> list[tuple[str, str]]:
    aim = planned.aim(problem)
    try:
        test = decision_from(planned.options, aim, planned.is_logged)
    except InputError as error:
        return [("Test", f"the planned test no longer fits this problem. {error.message}")]
    first, *others = tested_rows(aim, test.pair)
    name = comparison_name(in_words(tuple(first.tolist()), aim.treatments), aim, test.is_logged)
    comparison = "each comparison" if others else name
    facts = [("Test", test_in_words(test, comparison, len(family_of(aim)), aim))]
    if planned.n and planned.power:
        size = counted(planned.n, f"evaluable {unit(problem)}")
        facts.append(("Sized for", f"{size}, with {short_of_all(planned.power)} power"))
    if changed := planned.departures_of(problem):
        facts.append(("Changed", f"{listed(map(marked, changed))}, since the study was sized"))
    facts.append(("Kept in", "the list's workbook and JSON; a CSV file cannot record it"))
    return facts


def departures_in_words(departures: Mapping[str, tuple[Any, Any]]) -> list[str]:
    return [f"This departs from the plan, {_change(name, *x)}" for name, x in departures.items()]


def _change(name: str, planned: object, actual: object) -> str:
    if name == "all_pairs":
        return "which compares every pair. Here each treatment is compared with the control."
    return (
        f"in which {marked(name)} is {value_in_words(name, planned)}. "
        f"Here it is {value_in_words(name, actual)}."
    )


def on_too_little_power(planned: PlannedTest, power: float | None) -> list[str]:
    target = planned.target_power
    if target is None or (power or 0) >= target:
        return []
    needed = f" The plan needs n = {planned.n:,}." if planned.n else ""
    has = "allows no test" if power is None else f"has {short_of_all(power)} power"
    return [f"This design {has}, where the plan wants {100 * target:g}%.{needed}"]
