"""How the options of a later step change the problem that a list records."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from designbuild.errors import flag_of
from designbuild.problem import Problem
from designbuild.problem.options import OPTIONS
from designbuild.problem.restrictions import RESTRICTIONS
from designbuild.report.command import typed_value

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
    old, new = recorded.to_dict(), problem.to_dict()
    return [
        f"The recorded {flag_of(name)} was {_shown(name, old)}, and is now {_shown(name, new)}."
        for name in OPTIONS
        if old[name] != new[name]
    ]


def _shown(name: str, options: Mapping[str, Any]) -> str:
    value = options[name]
    if isinstance(value, bool):
        return "on" if value else "off"
    return "not set" if value is None else typed_value(name, value)
