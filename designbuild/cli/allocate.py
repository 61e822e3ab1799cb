"""`designbuild allocate`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.lists import file_options, show_lists, taken_for_saving
from designbuild.cli.terminal import progress_line
from designbuild.trial.options import CHANGE_OPTIONS, LIST_OPTIONS


@click.command()
@click.argument("file")
@click.option(
    "-n", "--n", type=int, help="So many subjects on FILE's sequences, in place of its own."
)
@options.seed_option
@options.options_for(LIST_OPTIONS | {"replace": CHANGE_OPTIONS["replace"]})
@click.option(
    "--keep-list", is_flag=True, help="Keep the list recorded in FILE, to write it in other forms."
)
@file_options
@options.problem_options
@options.reading_options
def allocate(file: str, outputs: tuple[str, ...], as_json: bool, **request: Any) -> None:
    """Turn a design into a trial's randomised lists.

    FILE is any design that check can read, or - for standard input.
    """
    from designbuild.api import allocating

    saving = taken_for_saving(request, outputs)
    with progress_line("randomising") as status:
        lists = allocating.allocate(options.design_source(file), **options.given(request))
        status.text = "writing"
        written = lists.save(*outputs, **saving)
    show_lists(lists, outputs, written, as_json, "replacement" if request["replace"] else None)
