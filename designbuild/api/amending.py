"""How the options of a later step change the problem that a list records."""

from dataclasses import replace
from typing import Any

from designbuild.errors import InputError, marked
from designbuild.problem import Problem
from designbuild.problem.options import OPTIONS
from designbuild.problem.restrictions import RESTRICTIONS
from designbuild.report.command import value_in_words

# Restrictions such as `forbid`, of which a problem may have several.
_REPEATABLE = tuple(name for name in RESTRICTIONS if OPTIONS[name].repeatable)


def with_recorded_rules(asked: Problem, recorded: Problem) -> Problem:
    """Return the problem with every repeatable rule that was recorded, beside those it has."""
    both: dict[str, Any] = {
        name: (*getattr(recorded, name), *(getattr(asked, name) or ()))
        for name in _REPEATABLE
        if getattr(recorded, name) not in (None, getattr(asked, name))
    }
    return replace(asked, **both) if both else asked


def changes(recorded: Problem | None, problem: Problem) -> list[str]:
    """Return a warning for each option that is not as it was recorded, with both of its values."""
    if recorded is None:
        return []
    return [
        f"The recorded {marked(name)} was {value_in_words(name, old)}, and is now "
        f"{value_in_words(name, new)}."
        for name, (old, new) in changed_options(recorded, problem).items()
    ]


def changed_options(recorded: Problem, problem: Problem) -> dict[str, tuple[Any, Any]]:
    old, new = recorded.to_dict(), problem.to_dict()
    return {name: (old[name], new[name]) for name in OPTIONS if old[name] != new[name]}


def on_rules_left_out(recorded: Problem | None, asked: Problem, problem: Problem) -> list[str]:
    """A list that is kept cannot record a rule that its subjects break, unless it is extended.

    To lose a recorded rule in that way is an error, and to lose a new one gets a warning.
    """
    broken = [name for name in RESTRICTIONS if getattr(asked, name) != getattr(problem, name)]
    for name in broken:
        if recorded is not None and getattr(recorded, name) != getattr(problem, name):
            raise InputError(
                f"Some subjects came before the rule `{name}`, and a list that is made from this "
                "file would lose that rule. Give the list's own .xlsx or .json instead."
            )
    return [
        f"The list does not record what you gave for {marked(name)}, since some of its subjects "
        "break that. If it is to hold for further subjects, give it again to extend."
        for name in broken
    ]
