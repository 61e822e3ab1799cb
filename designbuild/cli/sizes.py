"""`designbuild sizes`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.command import Command
from designbuild.cli.terminal import progress_line

_EXAMPLES = (
    (
        "Size an AB/BA trial to find a difference of 1, with a within-subject SD of 1.5:",
        "sizes -t A,B --model none --delta 1 --sd 1.5",
    ),
    (
        "Size a replicate bioequivalence study, and write a plan for the protocol:",
        "sizes --sequences TRTR,RTRT --model none --test equivalence --cv 0.3 -o plan.html",
    ),
)


@click.command(cls=Command, examples=_EXAMPLES)
@options.option(
    options.STUDY,
    "-n",
    "--n",
    metavar="RANGE",
    help="Compare these numbers of subjects, such as 12:60, 12:60:6 or 12,18,24. By default it "
    "finds the least that reaches the power.",
)
@options.study_options()
@options.power_options
@options.of_the_run(options.TEST, "power")
@options.output_option(
    "Write the report as .html or .xlsx, its table as .csv, or the plan for make as .json."
)
@options.force_option
@options.json_option
@options.details_option
@options.further_problem_options
@options.of_the_run(options.SEARCH, "symmetry", "effort")
@options.workers_option
def sizes(
    outputs: tuple[str, ...],
    force: bool,
    as_json: bool,
    details: bool,
    workers: int | None,
    **request: Any,
) -> None:
    """Find how many subjects a study needs."""
    from designbuild.api import sizing
    from designbuild.cli.showing import for_the_command, show_result
    from designbuild.write.export import check_exports
    from designbuild.write.sizes_writer import ENDINGS

    check_exports(outputs, force, ENDINGS)
    with progress_line("building a design for each n") as status:
        table = sizing.sizes(progress=status.counting, workers=workers, **options.given(request))
        for_the_command(table).save(*outputs, force=force)
    show_result(table, as_json, details, outputs)
