"""What `allocate` and `extend` share: the files to write, and the report on the list."""

from typing import TYPE_CHECKING, Any

import click

from designbuild.cli import options
from designbuild.cli.terminal import show_facts, show_json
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


def show_lists(
    lists: Lists, outputs: tuple[str, ...], written: list[str], as_json: bool, changed: str | None
) -> None:
    """`changed` names the change to a list, if there was one, which a file should record."""
    from designbuild.cli.design_report import show_notes, show_reading
    from designbuild.report import list_words, words
    from designbuild.report.assumptions import assumptions
    from designbuild.report.verdicts import verdicts

    warnings = lists.warnings
    if changed is not None:
        records = [name for name in outputs if name.lower().endswith((".xlsx", ".json"))]
        warnings.append(
            f"Make the next {changed} from {records[0]}."
            if records
            else f"No .xlsx or .json list records this {changed}. Write one with -o for the next."
        )
    if as_json:
        show_json(lists.to_dict())
        for warning in warnings:
            click.echo(f"Warning: {warning}", err=True)
        return
    record = lists._record
    show_reading(lists.reading, lists._preview)
    rated = (
        f"{words.percent(record.score)} under the {lists.model} model, criterion {lists.criterion}"
    )
    facts = [("Efficiency", rated)]
    if record.design.kept:
        facts = [*verdicts(record), *assumptions(record.problem)]
    show_facts([("Design", words.size(record)), *facts, *list_words.summary(record.listing)])
    show_notes("Warning", warnings)
    click.echo()
    names = ", ".join(written) or "nothing; add -o list.xlsx"
    show_facts([("Seed", lists.seed), ("Checksum", lists.checksum), ("Wrote", names)])
