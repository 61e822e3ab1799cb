"""The last step of every command that has a report: write its files, and print it."""

from collections.abc import Iterable

from designbuild.api.presenting import document_of, worded_for
from designbuild.api.result import Reported
from designbuild.cli.terminal import show_json
from designbuild.cli.terminal_renderer import show_document
from designbuild.errors import as_flag


def for_the_command[Kind: Reported](result: Kind) -> Kind:
    """Have the result's files name options as flags."""
    return worded_for(result, as_flag)


def show_result(
    result: Reported, as_json: bool, details: bool, written: Iterable[str], if_none: str = ""
) -> None:
    """`if_none` is what to say if no file was written."""
    if as_json:
        show_json(result.to_dict())
        return
    names = ", ".join(written) or if_none
    show_document(document_of(result), details, [("Wrote", names)] if names else [])
