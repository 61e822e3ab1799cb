"""`designbuild sizes`"""

from typing import TYPE_CHECKING, Any

import click

from designbuild.cli import options
from designbuild.cli.terminal import progress_line, show_facts, show_json, show_table

if TYPE_CHECKING:
    from designbuild.api.sizing import Size


@click.command()
@click.option(
    "-n", "--n", required=True, metavar="RANGE", help="Such as 12:60, 12:60:6 or 12,18,24."
)
@click.option("--delta", type=float, help="The difference between two treatments to detect.")
@click.option("--sd", type=float, help="The within-subject standard deviation.")
@click.option("--alpha", type=float, help="The two-sided level of the test.  [default: 0.05]")
@click.option("--power", type=float, help="The power wanted.  [default: 0.8]")
@options.problem_options
@options.search_options
@options.workers_option
@options.output_option("Write the table as .xlsx (with charts), .csv or .json.")
@options.force_option
@options.json_option
def sizes(outputs: tuple[str, ...], force: bool, as_json: bool, **request: Any) -> None:
    """Compare numbers of subjects, to choose one."""
    from designbuild.api import sizing
    from designbuild.write.export import check_exports
    from designbuild.write.sizes_writer import ENDINGS

    check_exports(outputs, force, ENDINGS)
    with progress_line("building a design for each n") as status:
        table = sizing.sizes(progress=status.counting, **request)
        table.save(*outputs, force=force)
    if as_json:
        show_json(table.to_dict())
        return
    header = ("n", "Efficiency", "Status", "Pseudo symmetric", "Standard error", "df", "Power")
    width = len(header) - (request["delta"] is None)
    show_table([row[:width] for row in (header, *map(_cells, table.rows))], left=0)
    click.echo()
    show_facts(table._facts() + [("Wrote", ", ".join(outputs))] * bool(outputs))


def _cells(row: "Size") -> tuple[object, ...]:
    from designbuild.report.words import short_of_all

    if row.efficiency is None:
        return (row.n, "", row.status, "", "", "", "")
    return (
        row.n,
        "100%" if row.efficiency == 1 and row.status == "optimal" else short_of_all(row.efficiency),
        row.status,
        "yes" if row.pseudo_symmetric else "no",
        "no limit" if row.standard_error is None else f"{row.standard_error:#.4g}",
        row.df,
        "none" if row.power is None else short_of_all(row.power),
    )
