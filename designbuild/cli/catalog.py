"""`designbuild catalog build`, `verify`, `find` and `export`"""

from typing import Any

import click

from designbuild.cli import options
from designbuild.cli.command import Command
from designbuild.cli.terminal import progress_line, show_json, show_table, show_text
from designbuild.errors import DesignbuildError, InputError, VerificationError

_MOST_SHOWN = 10
_FILTERS = "Filters"
_path_argument = click.argument("path", required=False)


@click.group()
def catalog() -> None:
    """Build, verify, search and export catalogs of designs.

    PATH is a catalog's folder or one of its files; by default, the catalog that comes with
    designbuild.
    """


@catalog.command(
    cls=Command, examples=[("Fill the folder mine from a recipe:", "catalog build mine.toml")]
)
@click.argument("recipe")
@options.option(
    options.OUTPUT,
    "-o",
    "--output",
    "folder",
    metavar="FOLDER",
    help="Keep the catalog in this folder. The default is the recipe's name.",
)
@click.option("--effort", type=float, help="Search with this effort, in place of the recipe's.")
@options.workers_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of this dask scheduler.")
@options.json_option
def build(as_json: bool, **request: Any) -> None:
    """Build what a RECIPE.toml names and the catalog still lacks."""
    from designbuild.api.cataloguing import catalog_build

    if request["scheduler"] is not None and request["workers"] is not None:
        raise InputError(
            "With --scheduler the cluster's own workers are used: leave out --workers."
        )
    with progress_line("waiting for the first design") as status:
        built = catalog_build(progress=status.counting, **request)
    if as_json:
        show_json(built.to_dict())
    else:
        counts = ", ".join(
            f"{count:,} {outcome}" for outcome, count in built.counts.items() if count
        )
        show_text(f"{built.folder}: {counts}.")
        for outcome in ("impossible", "undecided"):
            cells = [entry["cell"] for entry in built.unbuilt if entry["outcome"] == outcome]
            for cell in cells[:_MOST_SHOWN]:
                click.echo(f"  {outcome}: {cell}")
            if len(cells) > _MOST_SHOWN:
                click.echo(f"  and {len(cells) - _MOST_SHOWN:,} more; --json lists them all")
    failed = [f"{entry['cell']}: {entry['reason']}" for entry in built.unbuilt if entry["reason"]]
    if failed:
        raise DesignbuildError("\n- ".join(["These cells failed; the others are saved:", *failed]))


@catalog.command(cls=Command, examples=[("Verify the folder mine:", "catalog verify mine")])
@_path_argument
@options.workers_option
@options.json_option
def verify(as_json: bool, **request: Any) -> None:
    """Recompute every claim from the sequences."""
    from designbuild.api.cataloguing import catalog_verify

    with progress_line("verifying") as status:
        checked = catalog_verify(progress=status.counting, **request)
    if as_json:
        show_json(checked.to_dict())
    else:
        click.echo(f"Checked {checked.entries} entries: {len(checked.false)} false.")
        for text in checked.duplicates:
            show_text(text, "Duplicate: ")
    if checked.false:
        raise VerificationError("\n- ".join(["These are false:", *checked.false]))


@catalog.command(
    cls=Command,
    examples=[
        ("List the designs of 4 treatments in 3 periods:", "catalog find -t 4 -p 3 --n 12:24"),
        ("Randomise subjects to one of them:", "catalog find -t 4 -p 3 --n 22 -o found.xlsx"),
    ],
)
@_path_argument
@options.option(
    _FILTERS,
    "-n",
    "--n",
    metavar="RANGE",
    help="Match these numbers of subjects, such as 24, 12:24 or 12,18.",
)
@options.option(
    _FILTERS, "-p", "--periods", metavar="RANGE", help="Match these numbers of periods."
)
@options.option(
    _FILTERS,
    "-t",
    "--treatments",
    metavar="RANGE|LABELS",
    help="Match these numbers of treatments. Or give labels, which the design then takes.",
)
@options.option(
    _FILTERS,
    "--min-efficiency",
    type=float,
    help="Match designs that are at least this efficient, such as 0.99.",
)
@options.option(
    _FILTERS,
    "--pseudo-symmetric/--not-pseudo-symmetric",
    default=None,
    help="Match only designs that are fully balanced, or only those that are not.",
)
@options.option(
    _FILTERS,
    "--optimal",
    is_flag=True,
    default=None,
    help="Match only designs that are proved optimal.",
)
@options.study_options(leaving_out=("periods", "treatments"))
@options.output_option("Write the one match as make would, as .xlsx, .csv, .json or .html.")
@options.of_the_run(options.OUTPUT, "seed")
@options.force_option
@options.json_option
@options.details_option
@options.further_problem_options
def find(
    outputs: tuple[str, ...],
    force: bool,
    seed: str | None,
    as_json: bool,
    details: bool,
    **filters: Any,
) -> None:
    """List the designs that match, or write one out."""
    from designbuild.api.finding import catalog_find
    from designbuild.cli.showing import for_the_command, show_result
    from designbuild.write.export import check_exports

    check_exports(outputs, force)
    found = catalog_find(**filters)
    if outputs:
        result = found.design(seed)
        for_the_command(result).save(*outputs, force=force)
        show_result(result, as_json, details, outputs)
    elif as_json:
        show_json(found.to_dict())
    else:
        if found.entries:
            header = ("Problem", "p", "t", "n", "Efficiency", "Status", "Pseudo symmetric")
            show_table([header, *map(_cells, found.entries)])
        click.echo(f"{len(found.entries)} found, with their claims as stored.")


def _cells(entry: dict[str, Any]) -> tuple[object, ...]:
    from designbuild.catalog.entry import study_options
    from designbuild.report.words import short_of_all

    problem = [entry["model"], entry["criterion"], "no repeats" if entry["no_repeats"] else ""]
    if entry["lambda0"]:
        problem.append(f"lambda0 {entry['lambda0']:g}")
    if entry["rho"] is not None:
        problem.append(f"{entry['covariance']} {entry['rho']}")
    return (
        ", ".join(filter(None, [*problem, study_options(entry)])),
        entry["periods"],
        len(entry["treatments"]),
        entry["n"],
        "100%" if entry.get("proof") == "bound" else short_of_all(entry["efficiency"]),
        entry["status"],
        "yes" if entry["pseudo_symmetric"] else "no",
    )


@catalog.command(
    cls=Command,
    examples=[("Write the folder mine as a web page:", "catalog export mine -o mine.html")],
)
@_path_argument
@options.output_option("Write the catalog as .xlsx, .csv or .html.")
@options.force_option
@options.workers_option
def export(path: str | None, outputs: tuple[str, ...], **request: Any) -> None:
    """Verify a catalog, and write it as a workbook, CSV or web page."""
    from designbuild.api.cataloguing import catalog_export

    if not outputs:
        raise InputError("Name a file to write, such as -o catalog.html.")
    with progress_line("verifying") as status:
        count = catalog_export(path, *outputs, progress=status.counting, **request)
    show_text(f"Wrote {count} verified entries to {', '.join(outputs)}.")
