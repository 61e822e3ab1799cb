"""`designbuild check`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.command import Command
from designbuild.cli.terminal import progress_line
from designbuild.errors import VerificationError
from designbuild.trial.options import CHANGE_OPTIONS

_EXAMPLES = (
    (
        "Rate a design of your own, and see what it loses under other models:",
        "check design.csv --robustness",
    ),
    (
        "Find the power that is left after subject 3 stopped in period 1:",
        "check design.csv --model none --withdrawn 3=1 --delta 1 --sd 1.2",
    ),
)


@click.command(cls=Command, examples=_EXAMPLES)
@click.argument("file")
@options.study_options()
@options.of_the_run("What to rate", "robustness", "as_run")
@options.options_for("What to rate", {"withdrawn": CHANGE_OPTIONS["withdrawn"]})
@options.of_the_run("What to rate", "prove", "time_limit")
@options.output_option("Write the report as .html.")
@options.force_option
@options.json_option
@options.details_option
@options.power_options
@options.reading_options
@options.further_problem_options
def check(
    file: str, outputs: tuple[str, ...], force: bool, as_json: bool, details: bool, **request: Any
) -> None:
    """Rate any design, and verify the claims in a stored one.

    FILE is CSV, TSV, text, .xlsx or JSON, or - for standard input. The problem stored in one of
    designbuild's own files is the default for checking it.
    """
    from designbuild.api import checking
    from designbuild.cli.showing import for_the_command, show_result
    from designbuild.write.export import check_exports

    check_exports(outputs, force, (".html",))
    with progress_line("checking") as status:
        checked = checking.check(
            options.design_source(file), progress=status.searching, **options.given(request)
        )
        for_the_command(checked).save(*outputs, force=force)
    show_result(checked, as_json, details, outputs)
    if checked.contradictions:
        contradictions = checked.to_dict()["contradictions"]
        raise VerificationError("\n- ".join([f"{file} contradicts itself:", *contradictions]))
