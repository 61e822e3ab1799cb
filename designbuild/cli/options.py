"""Options that several commands share."""

import sys
from collections.abc import Callable
from typing import Any, BinaryIO, TypeVar

import click

from designbuild.files.layouts.reading import LAYOUTS
from designbuild.models import MODELS
from designbuild.problem import CRITERIA, SYMMETRY_MODES

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator = Callable[[Command], Command]


def together(*options: Decorator[Any]) -> Decorator[Any]:
    def apply(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


study_options = together(
    click.option(
        "--placebos", metavar="LABELS", help="For --model placebo.  [default: the first treatment]"
    ),
    click.option(
        "--dropout", metavar="A1,...,AP", help="The chances of completing exactly 1 to p periods."
    ),
    click.option(
        "--subject-variance", type=float, help="Random subjects: their variance over the errors'."
    ),
    click.option("--tau0", metavar="EFFECTS", help="Known treatment effects, such as 0,1,-1."),
    click.option(
        "--control", metavar="LABEL", help="Optimise the comparisons with this treatment."
    ),
    click.option(
        "--forbid",
        multiple=True,
        callback=lambda _context, _option, pairs: pairs or None,
        metavar="A>B",
        help="A may never be followed directly by B; put it in quotes. Repeatable.",
    ),
)

problem_options = together(
    click.option(
        "-t",
        "--treatments",
        metavar="COUNT|LABELS",
        help='A count, or labels: "Placebo,5 mg,10 mg".  [default: the periods, else 3]',
    ),
    click.option(
        "-p", "--periods", type=int, help="Periods a subject.  [default: the treatments, else 3]"
    ),
    click.option(
        "--model",
        type=click.Choice(list(MODELS), case_sensitive=False),
        metavar="MODEL",
        help=f"How treatments carry over: {', '.join(MODELS)}.  [default: proportional]",
    ),
    click.option(
        "--criterion",
        type=click.Choice(CRITERIA, case_sensitive=False),
        metavar=f"[{'|'.join(CRITERIA)}]",
        help="What to optimise.  [default: E for proportional, else A]",
    ),
    click.option("--lambda0", type=float, help="The guessed carryover proportion.  [default: 0]"),
    click.option(
        "--covariance",
        metavar="[identity|ar1|ma1|FILE]",
        help="Of one subject's errors.  [default: identity]",
    ),
    click.option("--rho", type=float, help="The correlation of adjacent periods, for ar1 and ma1."),
    click.option(
        "--no-repeats",
        is_flag=True,
        default=None,
        help="Nobody gets a treatment twice; or, with more periods, unevenly.",
    ),
    study_options,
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
    click.option(
        "--effort",
        type=float,
        default=1.0,
        show_default=True,
        help="Scales the search. The same effort gives the same design.",
    ),
)

reading_options = together(
    click.option(
        "--layout",
        type=click.Choice(LAYOUTS),
        help="How the file is laid out.  [default: detected]",
    ),
    click.option("--sheet", help="A workbook's sheet, by name or number."),
    click.option("--encoding", help="Of a text file, such as cp1250.  [default: detected]"),
    click.option(
        "--header/--no-header", default=None, help="Whether the table's first row holds titles."
    ),
    *(
        click.option(
            f"--{role}-column",
            metavar="COLUMN",
            help=f"The {role} column: its title, number or none.",
        )
        for role in ("subject", "period", "treatment", "sequence", "count")
    ),
    click.option(
        "--period-columns",
        metavar="COLUMNS",
        help="In a wide table: the periods, with commas between.",
    ),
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
