"""`designbuild make`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.command import Command
from designbuild.cli.terminal import progress_line

_EXAMPLES = (
    ("Make the design that was sized:", "make --plan plan.json -o planned.xlsx"),
    (
        "Compare a placebo and two doses, with nobody getting a treatment twice:",
        "make --n 36 -t Placebo,Low,High --no-repeats -o trial.xlsx",
    ),
    (
        "Make the usual AB/BA trial, in which a washout rules out carryover:",
        "make --n 24 -t A,B --model none -o ab.xlsx",
    ),
    (
        "Counterbalance four conditions:",
        "make --n 24 -t 4 --no-repeats --balanced-periods -o orders.csv",
    ),
)


@click.command(cls=Command, examples=_EXAMPLES)
@options.option(
    options.STUDY, "-n", "--n", type=int, help="Give the number of subjects, unless a plan has it."
)
@options.option(
    options.STUDY,
    "--plan",
    metavar="FILE",
    help="Make the design that sizes wrote to this .json file, and record its test in the list.",
)
@options.study_options()
@options.output_option("Write the randomised list as .xlsx, .csv, .json or .html.")
@options.of_the_run(options.OUTPUT, "seed")
@options.force_option
@options.json_option
@options.details_option
@options.further_problem_options
@options.of_the_run(options.SEARCH, "symmetry", "effort", "prove", "time_limit")
@options.option(
    options.SEARCH,
    "--catalog",
    metavar="PATH",
    help="Start the search from this catalog's design. Say shipped for the package's own catalog.",
)
def make(
    outputs: tuple[str, ...], force: bool, as_json: bool, details: bool, **request: Any
) -> None:
    """Make the best design for n subjects, and randomise them to it."""
    from designbuild.api import making
    from designbuild.cli.interruption import best_design_shown_on_ctrl_c
    from designbuild.cli.showing import for_the_command, show_result
    from designbuild.write.export import check_exports

    check_exports(outputs, force)
    with best_design_shown_on_ctrl_c(), progress_line("finding the approximate optimum") as status:
        result = making.make(progress=status.searching, **options.given(request))
        status.text = "writing"
        for_the_command(result).save(*outputs, force=force)
    show_result(
        result, as_json, details, outputs, "nothing; add -o trial.xlsx for the randomised list"
    )
