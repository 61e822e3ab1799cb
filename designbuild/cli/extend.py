"""`designbuild extend`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.command import Command
from designbuild.cli.lists import file_options, taken_for_saving, write_and_show
from designbuild.cli.terminal import progress_line
from designbuild.trial.options import CHANGE_OPTIONS

_CHANGE = "The change"
_EXAMPLES = (
    (
        "Add two subjects, after subject 3 stopped in period 1:",
        "extend list.xlsx --add 2 --withdrawn 3=1 -o longer.xlsx",
    ),
)


@click.command(cls=Command, examples=_EXAMPLES)
@click.argument("file")
@options.option(_CHANGE, "--add", type=int, required=True, help=CHANGE_OPTIONS["add"].help)
@options.options_for(_CHANGE, CHANGE_OPTIONS, leaving_out=("add", "replace"))
@options.of_the_run(_CHANGE, "seed")
@file_options
@options.reading_options
@options.study_options()
@options.further_problem_options
@options.of_the_run(options.SEARCH, "effort", "time_limit")
def extend(
    file: str, outputs: tuple[str, ...], as_json: bool, details: bool, **request: Any
) -> None:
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
    write_and_show(lists, outputs, saving, "extension", as_json, details)
