"""A catalog on disk: a folder with a .jsonl file for each problem, and a line for each n."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from designbuild.catalog.entry import Entry, study_options
from designbuild.errors import InputError
from designbuild.problem import Problem
from designbuild.read.source import load
from designbuild.validate import MAX_FILE_BYTES
from designbuild.write.atomic import (
    FilePath,
    Output,
    remove_scratch,
    write_all,
    write_errors_explained,
)

SHIPPED = "shipped"


def catalog_path(path: FilePath | None) -> Path:
    """None, or "shipped" where no such file exists, is the catalog that comes with the package."""
    if path is not None and (path != SHIPPED or Path(path).exists()):
        return Path(path)
    installed = Path(__file__).with_name(SHIPPED)
    return installed if installed.is_dir() else Path(__file__).parents[2] / "catalogs"


def catalog_files(path: FilePath | None) -> list[Path]:
    root = catalog_path(path)
    files = sorted(root.rglob("*.jsonl")) if root.is_dir() else [root]
    if not files or files[0].suffix != ".jsonl" or not root.exists():
        raise InputError(
            f"There is no catalog at {root}: name a folder that holds .jsonl files, one such file, "
            f"or {SHIPPED!r}."
        )
    return files


def entries_in(file: Path) -> list[Entry]:
    lines = load(file).text()[0].split("\n")
    return [Entry(line, f"{file}, line {i}") for i, line in enumerate(lines, 1) if line.strip()]


def all_entries(path: FilePath | None) -> list[Entry]:
    return [entry for file in catalog_files(path) for entry in entries_in(file)]


def file_name(problem: Problem, symmetry: str) -> str:
    parts = [f"p{problem.periods}", f"t{problem.t}", problem.model, problem.criterion]
    if problem.lambda0:
        parts.append(f"lambda{problem.lambda0!r}")
    if problem.rho is not None:
        parts.append(f"{problem.covariance}_{problem.rho!r}")
    if study := study_options(problem.to_dict()):
        parts.append(hashlib.sha256(study.encode()).hexdigest()[:10])
    if problem.no_repeats:
        parts.append("no-repeats")
    if symmetry != "prefer":
        parts.append(symmetry)
    return "_".join(parts) + ".jsonl"


class Store:
    """Writes whole files under a lock, so that a crash or a second build loses no entry."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        # The system frees this lock when its holder dies, however that happens.
        self._lock = FileLock(folder / ".catalog.lock")
        with write_errors_explained(folder):
            folder.mkdir(parents=True, exist_ok=True)
        with self._locked():
            remove_scratch(folder)

    def read(self, name: str) -> dict[int, Entry]:
        file = self.folder / name
        return {entry["n"]: entry for entry in entries_in(file)} if file.exists() else {}

    def add(self, name: str, entry: Entry) -> str:
        """Says whether the entry was "built" anew, "improved" on one, or the old one "kept"."""
        with self._locked():
            entries = self.read(name)
            old = entries.get(entry["n"])
            if old is not None and not entry.beats(old):
                return "kept"
            entries[entry["n"]] = entry
            content = "".join(entries[n].line + "\n" for n in sorted(entries)).encode()
            if len(content) > MAX_FILE_BYTES:
                raise InputError(
                    f"{name} would pass the limit of {MAX_FILE_BYTES // 10**6} MB. Build the "
                    "remaining n into another folder."
                )
            write_all(
                [Output(self.folder / name, lambda stream: stream.write(content))], force=True
            )
        return "built" if old is None else "improved"

    @contextmanager
    def _locked(self) -> Iterator[None]:
        with write_errors_explained(self.folder), self._lock:
            yield
