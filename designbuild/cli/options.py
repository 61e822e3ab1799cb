"""Options that several commands share."""

import sys
from collections.abc import Callable, Container, Mapping
from typing import Any, BinaryIO, TypeVar

import click

from designbuild.errors import flag_of, quoted
from designbuild.problem.option import Option
from designbuild.problem.options import OPTIONS, SYMMETRY_MODES
from designbuild.read.options import READ_OPTIONS
from designbuild.trial.hypothesis import POWER_OPTIONS

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator = Callable[[Command], Command]


def together(*options: Decorator[Any]) -> Decorator[Any]:
    def apply(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def _option(name: str, row: Option) -> Decorator[Any]:
    """Every option is None unless it is given, so that a stored problem's own can show through."""
    flags = [flag_of(name), *filter(None, [row.short_flag])]
    settings: dict[str, Any] = {"help": row.help, "default": None}
    if row.item == "boolean":
        flags[0] += "" if row.default is False else f"/{flag_of(f'no_{name}')}"
        settings["is_flag"] = True
    elif row.repeatable:
        settings |= {"multiple": True, "callback": lambda _context, _option, given: given or None}
        settings |= {
            "help": f"{row.help} Repeatable.",
            "type": int if row.item == "integer" else str,
        }
    elif row.choices and not row.check:
        settings["type"] = click.Choice(row.choices, case_sensitive=False)
        settings |= {"metavar": "NAME", "help": f"{row.help} One of {', '.join(row.choices)}."}
    elif not row.many:
        settings["type"] = {"integer": int, "number": float}.get(row.item, str)
    if row.example:
        settings["metavar"] = quoted(row.example)
    return click.option(*flags, name, **settings)


def options_for(rows: Mapping[str, Option], leaving_out: Container[str] = ()) -> Decorator[Any]:
    return together(*(_option(name, row) for name, row in rows.items() if name not in leaving_out))


def given(request: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in request.items() if value is not None}


problem_options = options_for(OPTIONS)
power_options = options_for(POWER_OPTIONS)
reading_options = options_for(READ_OPTIONS)

effort_option = click.option(
    "--effort",
    type=float,
    default=1.0,
    show_default=True,
    help="Scales the search. The same effort gives the same design.",
)
time_limit_option = click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Also stop searching after this."
)
prove_option = click.option(
    "--prove", is_flag=True, help="Go on to settle whether any design of this size is better."
)
search_options = together(
    click.option(
        "--symmetry",
        type=click.Choice(SYMMETRY_MODES, case_sensitive=False),
        default="prefer",
        show_default=True,
        help="Prefer a pseudo symmetric design unless another is over 0.5% more efficient; "
        "require one; or take the highest value.",
    ),
    effort_option,
)


def output_option(text: str) -> Decorator[Any]:
    return click.option(
        "-o", "--output", "outputs", multiple=True, metavar="FILE", help=f"{text} Repeatable."
    )


def design_source(file: str) -> str | BinaryIO:
    return sys.stdin.buffer if file == "-" else file


workers_option = click.option("--workers", type=int, help="Processes to use.  [default: all cores]")
force_option = click.option("--force", is_flag=True, help="Replace files that exist.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON and nothing else.")
seed_option = click.option(
    "--seed", help="Seeds the randomisation of subjects.  [default: drawn from the system]"
)
