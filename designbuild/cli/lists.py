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

file_options = options.together(
    options.output_option("Write the open list as .xlsx, .csv, .json or .html."),
    click.option(
        "--long", metavar="FILE", help="Write a CSV with a row for each subject and period."
    ),
    click.option(
        "--blinded", metavar="FILE", help="Write subjects, periods and kit codes, as .xlsx or .csv."
    ),
    click.option(
        "--key", metavar="FILE", help="Write what is in each kit, for its owner alone to read."
    ),
    click.option(
        "--redcap",
        metavar="FILE",
        help="Write REDCap's table, and beside it a development table and a key.",
    ),
    click.option("--sdtm", metavar="FILE", help="Write drafts of SDTM TA, and beside it TE."),
    options.options_for(EXPORT_OPTIONS),
    click.option(
        "--serving", metavar="FILE", help="Write the kitchen's sheet, as .xlsx, .csv or .html."
    ),
    click.option("--labels", metavar="FILE", help="Write cup labels to print, as .html."),
    click.option(
        "--matrix",
        metavar="FILE",
        help="Write a CSV with a row of sample numbers for each subject.",
    ),
    options.force_option,
    options.json_option,
)


def taken_for_saving(request: dict[str, Any], outputs: tuple[str, ...]) -> dict[str, Any]:
    """Takes the keywords of `save` out of the request, and refuses a bad file before any work."""
    from designbuild.write.atomic import check_targets

    saving = options.given({name: request.pop(name) for name in (*_FILES, *_FILE_SETTINGS)})
    check_targets([*outputs, *filter(None, map(saving.get, _FILES))], saving["force"])
    return saving


def show_lists(
    lists: "Lists", outputs: tuple[str, ...], written: list[str], as_json: bool, changed: str | None
) -> None:
    """`changed` names the change to a list, if there was one, which a file should record."""
    from designbuild.cli.design_report import show_notes, show_reading
    from designbuild.report import list_words, words
    from designbuild.report.assumptions import assumptions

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
        facts = [*assumptions(record.problem), *words.verdicts(record)]
    show_facts([("Design", words.size(record)), *facts, *list_words.summary(record.listing)])
    show_notes("Warning", warnings)
    click.echo()
    names = ", ".join(written) or "nothing; add -o list.xlsx"
    show_facts([("Seed", lists.seed), ("Checksum", lists.checksum), ("Wrote", names)])
