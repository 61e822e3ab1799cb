"""`designbuild allocate`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.command import Command
from designbuild.cli.lists import file_options, taken_for_saving, write_and_show
from designbuild.cli.terminal import progress_line
from designbuild.trial.options import CHANGE_OPTIONS, LIST_OPTIONS

_LIST = "The list"
_EXAMPLES = (
    (
        "Randomise in blocks of 6, with kit codes for the site and their key for the pharmacy:",
        "allocate design.csv --block-size 6 -o list.xlsx --blinded kits.xlsx --key key.xlsx",
    ),
    (
        "Replace subject 7, and leave everyone else as they are:",
        "allocate list.xlsx --replace 7 -o list2.xlsx --blinded kits2.xlsx --key key2.xlsx",
    ),
)


@click.command(cls=Command, examples=_EXAMPLES)
@click.argument("file")
@options.options_for(_LIST, LIST_OPTIONS | {"replace": CHANGE_OPTIONS["replace"]})
@options.option(
    _LIST,
    "--keep-list",
    is_flag=True,
    help="Keep the list that FILE records, to write it in other forms.",
)
@options.option(
    _LIST,
    "-n",
    "--n",
    type=int,
    help="Put this many subjects on FILE's sequences, in place of its own.",
)
@options.of_the_run(_LIST, "seed")
@file_options
@options.reading_options
@options.study_options()
@options.further_problem_options
def allocate(
    file: str, outputs: tuple[str, ...], as_json: bool, details: bool, **request: Any
) -> None:
    """Turn a design into a trial's randomised lists.

    FILE is any design that check can read, or - for standard input.
    """
    from designbuild.api import allocating

    saving = taken_for_saving(request, outputs)
    with progress_line("randomising"):
        lists = allocating.allocate(options.design_source(file), **options.given(request))
    changed = "replacement" if request["replace"] else None
    write_and_show(lists, outputs, saving, changed, as_json, details)
