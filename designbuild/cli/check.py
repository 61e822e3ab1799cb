"""`designbuild check`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.terminal import progress_line, show_facts, show_json
from designbuild.errors import VerificationError
from designbuild.trial.options import CHANGE_OPTIONS


@click.command()
@click.argument("file")
@options.problem_options
@options.reading_options
@options.power_options
@click.option(
    "--robustness",
    is_flag=True,
    help="Also rate it under other assumptions, and after losing a subject.",
)
@click.option("--as-run", is_flag=True, help="Rate the observed cells alone.")
@options.options_for({"withdrawn": CHANGE_OPTIONS["withdrawn"]})
@options.prove_option
@options.time_limit_option
@options.output_option("Write the report as .html.")
@options.force_option
@options.json_option
def check(file: str, outputs: tuple[str, ...], force: bool, as_json: bool, **request: Any) -> None:
    """Verify and rate any design.

    FILE is CSV, TSV, text, .xlsx or JSON, or - for standard input. The problem stored in one of
    designbuild's own files is the default for checking it.
    """
    from designbuild.api import checking
    from designbuild.cli.design_report import (
        show_design,
        show_notes,
        show_reading,
        show_robustness,
        show_variances,
    )
    from designbuild.write.export import check_exports

    check_exports(outputs, force, (".html",))
    with progress_line("checking") as status:
        checked = checking.check(options.design_source(file), progress=status.searching, **request)
        checked.save(*outputs, force=force)
    if as_json:
        show_json(checked.to_dict())
    else:
        show_reading(checked.reading, checked._preview)
        show_design(checked._record)
        show_variances(checked._record)
        show_robustness(checked._cases)
        if checked._power is not None:
            click.echo()
            show_facts(checked._power.facts())
        show_notes("Finding", checked.findings + checked.warnings)
        show_notes("Stored", checked._assurances())
    if checked.contradictions:
        raise VerificationError(
            "\n- ".join([f"{file} contradicts itself:", *checked.contradictions])
        )
