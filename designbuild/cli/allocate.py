"""`designbuild allocate`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.lists import file_options, show_lists, taken_for_saving
from designbuild.cli.terminal import progress_line


@click.command()
@click.argument("file")
@click.option(
    "-n", "--n", type=int, help="So many subjects on FILE's sequences, in place of its own."
)
@options.seed_option
@click.option(
    "--stratum",
    "strata",
    multiple=True,
    metavar="NAME=SIZE",
    help="A site or other stratum. Repeatable.",
)
@click.option(
    "--block-size", "block_sizes", type=int, multiple=True, help="Repeatable, for mixed sizes."
)
@click.option("--spare", type=int, default=0, help="Extra rows for each stratum.")
@click.option(
    "--replace",
    multiple=True,
    metavar="SUBJECT",
    help="Give this subject's sequence to a new number. Repeatable.",
)
@click.option(
    "--keep-list", is_flag=True, help="Keep the list recorded in FILE, to write it in other forms."
)
@click.option(
    "--subject-prefix",
    default="",
    help="Before each number; with {stratum}, each stratum counts anew.",
)
@click.option("--first-subject", type=int, default=1, show_default=True, help="The first number.")
@click.option(
    "--subject-digits", type=int, default=1, help="Pad numbers with zeros to this length."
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
        lists = allocating.allocate(options.design_source(file), **request)
        status.text = "writing"
        written = lists.save(*outputs, **saving)
    show_lists(lists, outputs, written, as_json, "replacement" if request["replace"] else None)
