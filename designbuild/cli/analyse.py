"""`designbuild analyse`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.command import Command
from designbuild.cli.terminal import progress_line, show_facts, show_json, show_table, show_text
from designbuild.inference.options import DATA_OPTIONS, DECISION_OPTIONS
from designbuild.problem.options import OPTIONS

_DATA = "What to analyse"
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
@options.reading_options
@options.study_options(leaving_out=("model",))
@options.further_problem_options
def analyse(
    data: str, outputs: tuple[str, ...], force: bool, as_json: bool, **request: Any
) -> None:
    """Analyse a finished trial, under the model that it was designed for.

    DATA is a table with a row for each subject and period, or - for standard input. The analysis is
    by least squares with fixed subjects. Mixed models and binary responses are not covered.
    """
    from designbuild.api import analysing
    from designbuild.cli.design_report import show_notes
    from designbuild.report.next_study import next_study
    from designbuild.write.analysis_writer import ENDINGS
    from designbuild.write.export import check_exports

    check_exports(outputs, force, ENDINGS)
    with progress_line("analysing"):
        analysis = analysing.analyse(options.design_source(data), **options.given(request))
        analysis.save(*outputs, force=force)
    if as_json:
        show_json(analysis.to_dict())
        return
    report = analysis._report
    first, *others = report.tables()
    show_text(report.title)
    click.echo()
    show_table([first.header, *first.rows])
    show_notes("Warning", analysis.warnings)
    click.echo()
    show_facts([*report.facts(), ("Read as", report.reading)])
    for table in others:
        click.echo(f"\n{table.title}:")
        show_table([table.header, *table.rows])
    pilot = next_study(report.results)
    click.echo()
    show_text(pilot.advice)
    click.echo(f"  {pilot.command}")
    if outputs:
        click.echo()
        show_facts([("Wrote", ", ".join(outputs))])
