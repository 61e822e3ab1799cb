"""What `allocate` and `extend` share: the files to write, and the report on the list."""

from typing import TYPE_CHECKING, Any

import click

from designbuild.cli import options
from designbuild.cli.terminal import progress_line
from designbuild.trial.options import EXPORT_OPTIONS

if TYPE_CHECKING:
    from designbuild.api.allocating import Lists

_FILES = ("long", "blinded", "key", "redcap", "sdtm", "serving", "labels", "matrix")
_FILE_SETTINGS = (*EXPORT_OPTIONS, "force")


def _file(heading: str, flag: str, text: str) -> options.Decorator[Any]:
    return options.option(heading, flag, metavar="FILE", help=text)


_PANELS, _SYSTEMS = "Output for a sensory panel", "Output for REDCap and SDTM"
file_options = options.together(
    options.output_option("Write the open list as .xlsx, .csv, .json or .html."),
    _file(options.OUTPUT, "--long", "Write a CSV with a row for each subject and period."),
    _file(
        options.OUTPUT,
        "--blinded",
        "Write subjects, periods and kit codes for blinded staff, as .xlsx or .csv.",
    ),
    _file(
        options.OUTPUT,
        "--key",
        "Write what is in each kit, in a file that only its owner can read.",
    ),
    options.force_option,
    options.json_option,
    options.details_option,
    _file(_PANELS, "--serving", "Write the kitchen's sheet, as .xlsx, .csv or .html."),
    _file(_PANELS, "--labels", "Write cup labels to print, as .html."),
    _file(_PANELS, "--matrix", "Write a CSV with a row of sample numbers for each subject."),
    _file(
        _SYSTEMS, "--redcap", "Write REDCap's table, and beside it a development table and a key."
    ),
    _file(_SYSTEMS, "--sdtm", "Write a draft of SDTM's TA dataset, and beside it one of TE."),
    options.options_for(_SYSTEMS, EXPORT_OPTIONS),
)


def taken_for_saving(request: dict[str, Any], outputs: tuple[str, ...]) -> dict[str, Any]:
    """Takes the keywords of `save` out of the request, and refuses a bad file before any work."""
    from designbuild.write.atomic import check_targets

    saving = options.given({name: request.pop(name) for name in (*_FILES, *_FILE_SETTINGS)})
    check_targets([*outputs, *filter(None, map(saving.get, _FILES))], saving["force"])
    return saving


def write_and_show(
    lists: Lists,
    outputs: tuple[str, ...],
    saving: dict[str, Any],
    changed: str | None,
    as_json: bool,
    details: bool,
) -> None:
    """`changed` names the change to a list, if there was one, which a file should record."""
    from designbuild.api.presenting import add_warnings
    from designbuild.cli.showing import for_the_command, show_result

    if changed is not None:
        records = [name for name in outputs if name.lower().endswith((".xlsx", ".json"))]
        advice = f"No .xlsx or .json list records this {changed}. Write one with -o for the next."
        add_warnings(lists, [f"Make the next {changed} from {records[0]}." if records else advice])
    with progress_line("writing"):
        written = for_the_command(lists).save(*outputs, **saving)
    show_result(lists, as_json, details, written, "nothing; add -o list.xlsx")
    for warning in lists.to_dict()["warnings"] if as_json else ():
        click.echo(f"Warning: {warning}", err=True)
