"""Options that several commands share."""

import sys
from collections.abc import Callable, Container, Mapping
from typing import Any, BinaryIO

import click

from designbuild.cli.command import GroupedOption
from designbuild.errors import flag_of, quoted
from designbuild.inference.options import DECISION_OPTIONS, TRUTH_OPTIONS, VARIABILITY_OPTIONS
from designbuild.problem.option import Option
from designbuild.problem.options import GROUPS, OPTIONS
from designbuild.problem.run_options import run_options
from designbuild.read.options import READ_OPTIONS

type Decorator[Function] = Callable[[Function], Function]

# The headings of the help that several commands have.
STUDY, TEST, SEARCH, OUTPUT = "The study", "The test", "The search", "Output"


def number(text: str) -> float:
    """Read an option's number. The help takes its placeholder, NUMBER, from this name."""
    try:
        return float(text)
    except ValueError:
        advice = "Write 0.3 for 30%, with a full stop."
        raise click.BadParameter(f"{text!r} is not a number. {advice}") from None


def together(*options: Decorator[Any]) -> Decorator[Any]:
    def apply[Function](command: Function) -> Function:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def option(heading: str, *names: str, **settings: Any) -> Decorator[Any]:
    """Declare an option as click does, to be listed under this heading."""
    return click.option(*names, cls=GroupedOption, heading=heading, **settings)


def _from_row(heading: str, name: str, row: Option, is_hidden: bool = False) -> Decorator[Any]:
    """Every option is None unless it is given, so that a stored problem's own can show through."""
    flags = [flag_of(name), *filter(None, [row.short_flag])]
    settings: dict[str, Any] = {"help": row.full_help, "default": None, "hidden": is_hidden}
    if row.item == "boolean":
        flags[0] += "" if row.default is False else f"/{flag_of(f'no_{name}')}"
        settings["is_flag"] = True
    elif row.repeatable:
        settings |= {"multiple": True, "callback": lambda _context, _option, given: given or None}
        settings["help"] += " Repeat the option to give several."
        settings["type"] = int if row.item == "integer" else str
    elif row.choices and not row.check:
        settings |= {"type": click.Choice(row.choices, case_sensitive=False), "metavar": "NAME"}
        settings["help"] += f" The choices are {', '.join(row.choices)}."
    elif not row.many:
        settings["type"] = {"integer": int, "number": number}.get(row.item, str)
    if row.example:
        settings["metavar"] = quoted(row.example)
    return option(heading, *flags, name, **settings)


def options_for(
    heading: str, rows: Mapping[str, Option], leaving_out: Container[str] = ()
) -> Decorator[Any]:
    """Declare an option for each of these rows of a table."""
    kept = (name for name in rows if name not in leaving_out)
    return together(*(_from_row(heading, name, rows[name]) for name in kept))


def unlisted(rows: Mapping[str, Option]) -> Decorator[Any]:
    """Declare options that are accepted, but that the help does not list."""
    return together(*(_from_row(OUTPUT, name, row, is_hidden=True) for name, row in rows.items()))


def of_the_run(heading: str, *names: str) -> Decorator[Any]:
    return options_for(heading, run_options(*names))


def given(request: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in request.items() if value is not None}


def study_options(leaving_out: Container[str] = ()) -> Decorator[Any]:
    """The options of a problem that most users need."""
    return options_for(STUDY, {name: OPTIONS[name] for name in GROUPS[STUDY]}, leaving_out)


further_problem_options = together(
    *(
        options_for(heading, {name: OPTIONS[name] for name in names})
        for heading, names in GROUPS.items()
        if heading != STUDY
    )
)
power_options = together(
    options_for("The variability, given in one of these ways", VARIABILITY_OPTIONS),
    options_for(TEST, TRUTH_OPTIONS | DECISION_OPTIONS),
)
reading_options = options_for("How to read FILE", READ_OPTIONS)


def output_option(text: str) -> Decorator[Any]:
    return option(
        OUTPUT,
        "-o",
        "--output",
        "outputs",
        multiple=True,
        metavar="FILE",
        help=f"{text} Repeat the option to write several files.",
    )


def design_source(file: str) -> str | BinaryIO:
    return sys.stdin.buffer if file == "-" else file


workers_option = click.option(
    "--workers", type=int, help="Use this many processes. The default is one for each core."
)
force_option = option(OUTPUT, "--force", is_flag=True, help="Replace files that exist already.")
json_option = option(
    OUTPUT, "--json", "as_json", is_flag=True, help="Print the result as JSON, and nothing else."
)
details_option = option(
    OUTPUT,
    "--details",
    is_flag=True,
    help="Print all that a file would hold, such as how the design was built and its criterion.",
)
