"""`designbuild sizes`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.terminal import progress_line, show_facts, show_json, show_table


@click.command()
@click.option(
    "-n",
    "--n",
    metavar="RANGE",
    help="Such as 12:60, 12:60:6 or 12,18,24.  [default: the least that reaches the power]",
)
@options.power_options
@click.option("--power", type=float, help="The power wanted.  [default: 0.8]")
@options.problem_options
@options.search_options
@options.workers_option
@options.output_option("Write the table as .xlsx (with charts), .csv or .json; or a plan as .html.")
@options.force_option
@options.json_option
def sizes(outputs: tuple[str, ...], force: bool, as_json: bool, **request: Any) -> None:
    """Compare numbers of subjects, to choose one."""
    from designbuild.api import sizing
    from designbuild.cli.design_report import show_notes
    from designbuild.write.export import check_exports
    from designbuild.write.sizes_writer import ENDINGS

    check_exports(outputs, force, ENDINGS)
    with progress_line("building a design for each n") as status:
        table = sizing.sizes(progress=status.counting, **request)
        table.save(*outputs, force=force)
    if as_json:
        show_json(table.to_dict())
        return
    show_table(table._table.cells(), left=0)
    click.echo()
    show_facts(table._table.facts() + ([("Wrote", ", ".join(outputs))] if outputs else []))
    show_notes("Warning", table.warnings)
