"""`designbuild extend`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.lists import file_options, show_lists, taken_for_saving
from designbuild.cli.terminal import progress_line
from designbuild.trial.options import CHANGE_OPTIONS


@click.command()
@click.argument("file")
@click.option("--add", type=int, required=True, help="The number of subjects to add.")
@options.options_for(CHANGE_OPTIONS, leaving_out=("add", "replace"))
@options.effort_option
@options.time_limit_option
@options.seed_option
@file_options
@options.problem_options
@options.reading_options
def extend(file: str, outputs: tuple[str, ...], as_json: bool, **request: Any) -> None:
    """Add subjects to a trial that is under way.

    FILE is any design that check can read. Its subjects stay as they are, and those who are added
    make the whole as good as it can be.
    """
    from designbuild.api import extending
    from designbuild.cli.interruption import best_design_shown_on_ctrl_c

    saving = taken_for_saving(request, outputs)
    with best_design_shown_on_ctrl_c(), progress_line("reading the trial") as status:
        lists = extending.extend(
            options.design_source(file), progress=status.searching, **options.given(request)
        )
        status.text = "writing"
        written = lists.save(*outputs, **saving)
    show_lists(lists, outputs, written, as_json, "extension")
