"""`catalog build`, `verify` and `export`."""

from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from designbuild import validate
from designbuild.catalog.building import OUTCOMES, Build
from designbuild.catalog.checking import duplicates_among, verify_files
from designbuild.catalog.recipe import read_recipe
from designbuild.catalog.store import Store, catalog_files
from designbuild.catalog.tables import WRITERS
from designbuild.errors import InputError, VerificationError
from designbuild.parallel import worker_count
from designbuild.read.source import load
from designbuild.write.atomic import FilePath, Output, check_targets, write_all
from designbuild.write.export import ending

Counting = Callable[[int, int], None]


@dataclass(frozen=True)
class CatalogBuild:
    """`counts` has the number of cells for each outcome; `unbuilt` says why a cell has no entry."""

    folder: str
    counts: dict[str, int]
    unbuilt: list[dict[str, str]]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class CatalogCheck:
    """`false` has a sentence for each entry that fails, naming its file and line; `duplicates` has
    one for each problem and n that is there more than once, which is no fault.
    """

    entries: int
    false: list[str]
    duplicates: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`; `duplicates` only if there are some."""
        return {key: x for key, x in asdict(self).items() if x or key != "duplicates"}


def catalog_build(
    recipe: FilePath,
    folder: FilePath | None = None,
    *,
    effort: float | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Counting | None = None,
) -> CatalogBuild:
    """Build the cells of a recipe that the folder still lacks; by default it is the recipe's name.

    `effort` overrides the recipe's. `workers` and `progress` are as for `sizes`. With `scheduler`,
    the address of a dask scheduler, its workers do the work instead.
    """
    cells = read_recipe(load(recipe), None if effort is None else validate.effort(effort))
    workers, target = (
        worker_count(workers),
        Path(recipe).with_suffix("") if folder is None else Path(folder),
    )
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file. Name a folder for the catalog with -o.")
    build = Build(cells, Store(target), progress)
    build.run(workers, scheduler)
    counts = Counter(build.outcomes.values())
    unbuilt = [
        {"cell": str(cell), "outcome": build.outcomes[cell], "reason": build.failures.get(cell, "")}
        for cell in cells
        if build.outcomes[cell] in ("impossible", "undecided", "failed")
    ]
    return CatalogBuild(str(target), {outcome: counts[outcome] for outcome in OUTCOMES}, unbuilt)


def catalog_verify(
    path: FilePath | None = None, *, workers: int | None = 1, progress: Counting | None = None
) -> CatalogCheck:
    """Recompute every claim of a catalog from its sequences. By default, of the shipped one."""
    entries, false = verify_files(catalog_files(path), worker_count(workers), progress)
    return CatalogCheck(len(entries), false, duplicates_among(entries))


def catalog_export(
    path: FilePath | None,
    *outputs: FilePath,
    force: bool = False,
    workers: int | None = 1,
    progress: Counting | None = None,
) -> int:
    """Verify a catalog and write it as .xlsx, .csv or .html. Returns the number of entries."""
    writers = [WRITERS[ending(output, list(WRITERS))] for output in outputs]
    check_targets(outputs, force)
    entries, false = verify_files(catalog_files(path), worker_count(workers), progress)
    if false:
        raise VerificationError(
            "\n- ".join(["Nothing was exported, since these are false:", *false])
        )
    write_all(
        [Output(o, partial(w, entries)) for o, w in zip(outputs, writers, strict=True)], force
    )
    return len(entries)
