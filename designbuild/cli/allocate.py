"""`designbuild allocate`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.terminal import progress_line, show_facts, show_json, show_text

_FILES = ("long", "blinded", "key", "redcap", "sdtm")
_FILE_SETTINGS = ("redcap_strata", "redcap_field", "redcap_codes", "study_id", "force")


@click.command()
@click.argument("file")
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
@options.output_option("Write the open list as .xlsx, .csv, .json or .html.")
@click.option("--long", metavar="FILE", help="Write a CSV with a row for each subject and period.")
@click.option(
    "--blinded", metavar="FILE", help="Write subjects, periods and kit codes, as .xlsx or .csv."
)
@click.option(
    "--key", metavar="FILE", help="Write what is in each kit, for its owner alone to read."
)
@click.option(
    "--redcap",
    metavar="FILE",
    help="Write REDCap's table, and beside it a development table and a key.",
)
@click.option(
    "--redcap-stratum",
    "redcap_strata",
    multiple=True,
    metavar="FIELD",
    help="A stratum field, or redcap_data_access_group. Repeatable.",
)
@click.option(
    "--redcap-code",
    "redcap_codes",
    multiple=True,
    metavar="NAME=CODE",
    help="REDCap's raw code for a stratum's value, such as Male=M. Repeatable.",
)
@click.option(
    "--redcap-field",
    metavar="FIELD",
    help="Use REDCap's older layout, with this randomisation field.",
)
@click.option("--sdtm", metavar="FILE", help="Write drafts of SDTM TA, and beside it TE.")
@click.option("--study-id", help="STUDYID, for --sdtm.")
@options.force_option
@options.json_option
@options.problem_options
@options.reading_options
def allocate(file: str, outputs: tuple[str, ...], as_json: bool, **request: Any) -> None:
    """Turn a design into a trial's randomised lists.

    FILE is any design that check can read, or - for standard input.
    """
    from designbuild.api import allocating
    from designbuild.cli.design_report import show_notes
    from designbuild.report import list_words, words
    from designbuild.write.atomic import check_targets

    saving = {name: request.pop(name) for name in (*_FILES, *_FILE_SETTINGS)}
    check_targets([*outputs, *filter(None, map(saving.get, _FILES))], saving["force"])
    with progress_line("randomising") as status:
        lists = allocating.allocate(options.design_source(file), **request)
        status.text = "writing"
        written = lists.save(*outputs, **saving)
    warnings = lists.warnings
    if request["replace"]:
        records = [name for name in outputs if name.lower().endswith((".xlsx", ".json"))]
        warnings.append(
            f"Make the next replacement from {records[0]}."
            if records
            else "No .xlsx or .json list records this replacement. Write one with -o for the next."
        )
    if as_json:
        show_json(lists.to_dict())
        for warning in warnings:
            click.echo(f"Warning: {warning}", err=True)
        return
    record = lists._record
    show_text(lists.reading, "Read as: ")
    click.echo()
    rated = (
        f"{words.percent(record.score)} under the {lists.model} model, criterion {lists.criterion}"
    )
    show_facts(
        [("Design", words.size(record)), ("Efficiency", rated), *list_words.summary(record.listing)]
    )
    show_notes("Warning", warnings)
    click.echo()
    names = ", ".join(written) or "nothing; add -o list.xlsx"
    show_facts([("Seed", lists.seed), ("Checksum", lists.checksum), ("Wrote", names)])
