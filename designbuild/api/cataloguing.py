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
        return asdict(self) | {"warnings": []}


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
        told = {key: x for key, x in asdict(self).items() if x or key != "duplicates"}
        return told | {"warnings": []}


def catalog_build(
    recipe: FilePath,
    folder: FilePath | None = None,
    *,
    effort: float | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Counting | None = None,
) -> CatalogBuild:
    """Build the designs that a recipe names and its catalog still lacks.

    Parameters
    ----------
    recipe
        A TOML file that names the problems and sizes, as docs/catalogs.md describes.
    folder
        Where the catalog is kept. The default is the recipe's name without its ending.
    effort
        Search with this effort, in place of the recipe's.
    workers
        The number of processes, or None for all cores. With more than one, a script must guard its
        work with `if __name__ == "__main__"`.
    scheduler
        The address of a dask scheduler, whose workers then do the work.
    progress
        Called with how many designs are done, and of how many.

    Examples
    --------
    >>> import designbuild, pathlib
    >>> _ = pathlib.Path("mine.toml").write_text("n = [6, 9]")
    >>> designbuild.catalog_build("mine.toml").counts["built"]
    2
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
    """Recompute every claim of a catalog from its sequences.

    Parameters
    ----------
    path
        A catalog's folder, or one of its files. The default is the shipped catalog.
    workers, progress
        As for `catalog_build`.

    Examples
    --------
    >>> import designbuild, pathlib
    >>> _ = pathlib.Path("mine.toml").write_text("n = [6, 9]")
    >>> designbuild.catalog_verify(designbuild.catalog_build("mine.toml").folder)
    CatalogCheck(entries=2, false=[], duplicates=[])
    """
    entries, false = verify_files(catalog_files(path), worker_count(workers), progress)
    return CatalogCheck(len(entries), false, duplicates_among(entries))


def catalog_export(
    path: FilePath | None,
    *outputs: FilePath,
    force: bool = False,
    workers: int | None = 1,
    progress: Counting | None = None,
) -> int:
    """Verify a catalog, write it for people to browse, and return its number of entries.

    Parameters
    ----------
    path
        A catalog's folder, or one of its files. None stands for the shipped catalog.
    *outputs
        The files to write, each ending in .xlsx, .csv or .html.
    force
        Whether to replace files that exist already.
    workers, progress
        As for `catalog_build`.

    Examples
    --------
    >>> import designbuild, pathlib
    >>> _ = pathlib.Path("mine.toml").write_text("n = [6, 9]")
    >>> designbuild.catalog_export(designbuild.catalog_build("mine.toml").folder, "mine.html")
    2
    """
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
