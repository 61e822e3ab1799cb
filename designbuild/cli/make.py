"""`designbuild make`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.terminal import progress_line, show_facts, show_json


@click.command()
@click.option("-n", "--n", type=int, required=True, help="The number of subjects.")
@options.problem_options
@options.search_options
@click.option("--time-limit", type=float, metavar="SECONDS", help="Also stop searching after this.")
@options.output_option("Write the randomised list as .xlsx, .csv or .json.")
@options.force_option
@options.seed_option
@options.json_option
def make(outputs: tuple[str, ...], force: bool, as_json: bool, **request: Any) -> None:
    """Build, verify and export an exact design."""
    from designbuild.api import making
    from designbuild.cli.design_report import show_design, show_notes
    from designbuild.files.export import check_exports

    check_exports(outputs, force)
    with progress_line("finding the approximate optimum") as status:
        result = making.make(progress=status.searching, **request)
        status.text = "writing"
        result.save(*outputs, force=force)
    if as_json:
        show_json(result.to_dict())
        return
    show_design(result._record)
    show_notes("Warning", result.warnings)
    click.echo()
    written = ", ".join(outputs) or "nothing; add -o trial.xlsx for the randomised list"
    show_facts([("Seed", result.seed), ("Checksum", result.checksum), ("Wrote", written)])
