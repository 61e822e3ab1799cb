"""Commands to print, in a form that a POSIX shell, cmd.exe and PowerShell all read alike."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from designbuild.design import sequence_separator
from designbuild.errors import POSIX_ONLY, flag_of, quoted
from designbuild.phrases import listed
from designbuild.problem import Problem
from designbuild.problem.options import BY_ORDER, OPTIONS
from designbuild.problem.run_options import RUN_OPTIONS
from designbuild.problem.values import treatment_labels
from designbuild.record.record import Record
from designbuild.report.words import comma_joined

_MATRIX_FILE = "MATRIX_FILE"


def commands(record: Record) -> list[tuple[str, str]]:
    """Each with what it does. Only a recorded design and seed give the same list for certain."""
    problem = record.problem
    options = _problem_words(problem)
    if record.allocation is None:
        # Several options follow the order of the treatments.
        options += ["-t", comma_joined(problem.treatments)] if problem.in_use & BY_ORDER else []
        options += ["--as-run"] if record.design.is_as_run else []
        return [("This rating, where FILE holds the design:", _line("check", "FILE", *options))]
    keep = _line("allocate", "FILE", "--keep-list", "-o", "list.csv")
    found = [("This very list in any other form, where FILE is its .xlsx or .json:", keep)]
    if record.settings:
        line = make_command(problem, record.design.n, record.settings)
        found.append(("A new list for the same request. Its design may be another as good:", line))
    return found


def make_command(problem: Problem, n: int, settings: Mapping[str, object]) -> str:
    """The command that builds a design, where `settings` has its `symmetry` and `effort`."""
    has_default_labels = problem.treatments == treatment_labels(problem.t) and not problem.factors
    labels = str(problem.t) if has_default_labels else comma_joined(problem.treatments)
    size = ["--n", str(n), "-p", str(problem.periods), "-t", labels]
    own = {name: value for name, value in settings.items() if value != RUN_OPTIONS[name].default}
    return _line("make", *size, *_problem_words(problem), *_words(own), "-o", "trial.xlsx")


def allocation_command(problem: Problem, file: str) -> str:
    """The command that randomises the design in a file, and records this problem with it."""
    labels = comma_joined(problem.treatments)
    return _line("allocate", file, "-t", labels, *_problem_words(problem), "-o", "trial.xlsx")


def sizes_command(problem: Problem, test: Mapping[str, object]) -> str:
    """The command that finds the least n for this problem, with these options of a test."""
    words = ["-t", comma_joined(problem.treatments), "-p", str(problem.periods)]
    # The model is named even if it is the default, so that nobody is warned of not choosing one.
    words += ["--model", problem.model] if problem.model == OPTIONS["model"].default else []
    typed = {name: comma_joined(x) if isinstance(x, tuple) else x for name, x in test.items()}
    return _line("sizes", *words, *_problem_words(problem), *_words(typed))


def typed_values(name: str, value: object) -> list[str]:
    """Write an option's value as it would be typed, with an item for each time it is repeated."""
    if name not in OPTIONS:
        return [comma_joined(value) if isinstance(value, list | tuple) else str(value)]
    return [word for word in _words({name: value}) if word != flag_of(name)]


def value_in_words(name: str, value: object) -> str:
    if value is None or isinstance(value, bool):
        return {None: "not set", True: "on", False: "off"}[value]
    values = typed_values(name, value)
    return listed(values, len(values)).replace(_MATRIX_FILE, "a matrix")


def unusual_options(problem: Problem) -> dict[str, Any]:
    """The options that state the problem, leaving out its size and whatever is the default."""
    usual = Problem(treatments=problem.treatments, periods=problem.periods).to_dict()
    usual["criterion"] = replace(problem, criterion=None).criterion  # type: ignore[arg-type]
    return {name: value for name, value in problem.to_dict().items() if value != usual[name]}


def _problem_words(problem: Problem) -> list[str]:
    return list(_words(unusual_options(problem)))


def _words(values: Mapping[str, object]) -> Iterator[str]:
    for name, value in values.items():
        if value is True:
            yield flag_of(name)
        elif isinstance(value, dict):
            yield from (
                x
                for k, levels in value.items()
                for x in (flag_of(name), f"{k}={comma_joined(levels)}")
            )
        elif not isinstance(value, list):
            yield from (flag_of(name), str(value))
        elif OPTIONS[name].repeatable:
            for item in value:
                yield from (flag_of(name), _as_typed(item, OPTIONS[name].item))
        elif OPTIONS[name].item == "sequence":
            separator = sequence_separator(label for row in value for label in row)
            yield from (flag_of(name), comma_joined(map(separator.join, value)))
        else:
            yield from (flag_of(name), comma_joined(value) if OPTIONS[name].many else _MATRIX_FILE)


def _as_typed(item: Any, kind: str) -> str:
    """Write one item of a repeatable option as a user would type it."""
    if kind == "pair":
        return ">".join(item)
    if kind == "placement":
        return "=".join(map(comma_joined, item))
    return item if isinstance(item, str) else comma_joined(item)


def _line(*words: str) -> str:
    note = "  # quoted for a POSIX shell" if any(map(POSIX_ONLY.search, words)) else ""
    return " ".join(["designbuild", *map(quoted, words)]) + note
