"""`designbuild analyse`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.command import Command
from designbuild.cli.terminal import progress_line
from designbuild.inference.options import DATA_OPTIONS, DECISION_OPTIONS
from designbuild.problem.options import AIM_OF_AN_ANALYSIS, CARRYOVER_IN_AN_ANALYSIS, OPTIONS
from designbuild.read.options import OF_WIDE_TABLES, READ_OPTIONS

_DATA = "What to analyse"
_LISTED = ("model", *AIM_OF_AN_ANALYSIS, *CARRYOVER_IN_AN_ANALYSIS)
_EXAMPLES = (
    (
        "Unblind a trial's data from its list, and analyse it under the list's model:",
        "analyse data.csv --response AUC --list list.xlsx -o results.html",
    ),
    (
        "Test for bioequivalence:",
        "analyse be.csv --response AUC --log --model none --test equivalence",
    ),
)


@click.command(cls=Command, examples=_EXAMPLES)
@click.argument("data")
@options.options_for(_DATA, DATA_OPTIONS)
@options.option(
    _DATA,
    "--list",
    metavar="FILE",
    help="Take the treatments and the model from this list of ours. This unblinds the data.",
)
@options.option(
    _DATA,
    "--model",
    type=click.Choice(OPTIONS["model"].choices, case_sensitive=False),
    metavar="NAME",
    help="Name the carryover model of the protocol, such as none, classical or proportional. There "
    "is no default, but a list supplies it.",
)
@options.options_for(options.TEST, DECISION_OPTIONS)
@options.output_option("Write the report as .html (with plots), .xlsx, .csv or .json.")
@options.force_option
@options.json_option
@options.details_option
@options.options_for("How to read DATA", READ_OPTIONS, leaving_out=OF_WIDE_TABLES)
@options.options_for("What to compare", {name: OPTIONS[name] for name in AIM_OF_AN_ANALYSIS})
@options.options_for(
    "What carries over", {name: OPTIONS[name] for name in CARRYOVER_IN_AN_ANALYSIS}
)
@options.unlisted({name: READ_OPTIONS[name] for name in OF_WIDE_TABLES})
@options.unlisted({name: OPTIONS[name] for name in OPTIONS if name not in _LISTED})
def analyse(
    data: str, outputs: tuple[str, ...], force: bool, as_json: bool, details: bool, **request: Any
) -> None:
    """Analyse a finished trial, under the model that it was designed for.

    DATA is a table with a row for each subject and period, or - for standard input. The analysis is
    by least squares with fixed subjects. Mixed models and binary responses are not covered.
    """
    from designbuild.api import analysing
    from designbuild.cli.showing import for_the_command, show_result
    from designbuild.write.analysis_writer import ENDINGS
    from designbuild.write.export import check_exports

    check_exports(outputs, force, ENDINGS)
    with progress_line("analysing"):
        analysis = analysing.analyse(options.design_source(data), **options.given(request))
        for_the_command(analysis).save(*outputs, force=force)
    show_result(analysis, as_json, details, outputs)
