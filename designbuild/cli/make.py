"""`designbuild make`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.terminal import progress_line


@click.command()
@click.option("-n", "--n", type=int, required=True, help="The number of subjects.")
@options.problem_options
@options.search_options
@options.prove_option
@options.time_limit_option
@options.output_option("Write the randomised list as .xlsx, .csv, .json or .html.")
@click.option(
    "--catalog",
    metavar="PATH",
    help="Start from this catalog's design; 'shipped' is the package's own.",
)
@options.force_option
@options.seed_option
@options.json_option
def make(outputs: tuple[str, ...], force: bool, as_json: bool, **request: Any) -> None:
    """Build, verify and export an exact design."""
    from designbuild.api import making
    from designbuild.cli.design_report import show_result
    from designbuild.cli.interruption import best_design_shown_on_ctrl_c
    from designbuild.write.export import check_exports

    check_exports(outputs, force)
    with best_design_shown_on_ctrl_c(), progress_line("finding the approximate optimum") as status:
        result = making.make(progress=status.searching, **request)
        status.text = "writing"
        result.save(*outputs, force=force)
    show_result(result, outputs, as_json)
