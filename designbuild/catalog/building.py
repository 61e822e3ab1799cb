"""Running a recipe's cells on any executor, and saving each entry as it arrives."""

import hashlib
import math
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from designbuild.catalog.cluster import cluster_executor
from designbuild.catalog.entry import Entry, entry_of
from designbuild.catalog.recipe import Cell
from designbuild.catalog.store import Store, file_name
from designbuild.construct.strategy import construct, good_symmetric
from designbuild.errors import DesignbuildError, InputError, NoDesignError
from designbuild.parallel import finished, local_executor
from designbuild.problem import Problem
from designbuild.record.confirm import confirmed
from designbuild.record.proving import attempted
from designbuild.verify.branching.limit import Limit
from designbuild.version import __version__

OUTCOMES = ("built", "improved", "kept", "impossible", "undecided", "failed")
_MOST_CRASHES = 3
# What a cell may spend on its proof at effort 1: a few seconds.
_PROOF_STEPS = 2_000


def build_cell(job: tuple[Cell, str]) -> Entry | str:
    """Runs on a worker. Gives a verified entry, or "impossible" or "undecided"."""
    cell, version = job
    if version != __version__:
        raise InputError(f"A worker has designbuild {__version__}, not {version}.")
    problem = cell.problem
    for n in cell.sizes:
        try:
            if cell.smallest is not None:
                built = good_symmetric(problem, n, cell.effort, cell.smallest)
            else:
                built = construct(problem, n, cell.symmetry, cell.effort)
        except NoDesignError as error:
            return "impossible" if error.proved else "undecided"
        if built is not None:
            record = confirmed(problem, n, cell.symmetry, built, None)
            if cell.prove:
                record, _ = attempted(
                    record, Limit(steps=_PROOF_STEPS * cell.effort), to_improve=True
                )
            return entry_of(record, cell.symmetry, cell.effort)
    return "undecided"


class Build:
    """One run of a recipe into a store. `outcomes` and `failures` fill as it goes."""

    def __init__(
        self, cells: list[Cell], store: Store, progress: Callable[[int, int], None] | None
    ) -> None:
        self._cells, self._store, self._progress = cells, store, progress
        self.outcomes: dict[Cell, str] = {}
        self.failures: dict[Cell, str] = {}
        self._crashes: Counter[Cell] = Counter()
        # For each cell that has an entry already, that entry's n.
        self._stored_sizes: dict[Cell, int] = {}
        # Cells that ended without a new entry leave no other trace, yet a resumed run must skip
        # them. The journal is only a hint, so it may be torn or lost.
        recipe = hashlib.sha256(repr((cells, __version__)).encode()).hexdigest()[:16]
        self._journal = store.folder / f".catalog.{recipe}"
        self._numbers = {cell: number for number, cell in enumerate(cells)}

    def run(self, workers: int, scheduler: str | None) -> None:
        self._skip_what_is_done()
        while waiting := [cell for cell in self._cells if cell not in self.outcomes]:
            # The death of a local worker breaks its whole pool, so go on with a new one.
            with suppress(BrokenExecutor), _executor(min(workers, len(waiting)), scheduler) as pair:
                jobs = ((cell, __version__) for cell in waiting)
                for (cell, _), future in finished(pair[0], build_cell, jobs, pair[1]):
                    self._collect(cell, future)
        with suppress(OSError):
            self._journal.unlink()

    def _skip_what_is_done(self) -> None:
        noted: set[str] = set()
        with suppress(OSError, ValueError):
            noted = set(self._journal.read_text().splitlines())
        read, named = cache(self._store.read), cache(_file_name)
        for number, cell in enumerate(self._cells):
            try:
                stored = read(named(cell.options, cell.symmetry))
            except InputError as error:
                self._fail(cell, error)
                continue
            found = [stored[n] for n in cell.sizes if n in stored]
            found = [entry for entry in found if entry["efficiency"] >= (cell.smallest or 0)][:1]
            for entry in found:
                self._stored_sizes[cell] = entry["n"]
                final = entry["status"] == "optimal" and cell.smallest is None
                enough = entry["effort"] >= cell.effort and not cell.prove
                if final or enough or f"{number} kept" in noted:
                    self.outcomes[cell] = "kept"
            for outcome in ("impossible", "undecided"):
                if not found and f"{number} {outcome}" in noted:
                    self.outcomes[cell] = outcome

    def _collect(self, cell: Cell, future: Future[Entry | str]) -> None:
        try:
            answer = future.result()
        except CancelledError:
            raise ConnectionError from None
        except BrokenExecutor:
            self._crashes[cell] += 1
            if self._crashes[cell] == _MOST_CRASHES:
                self._fail(cell, InputError(f"Its worker died {_MOST_CRASHES} times."))
            return
        except Exception as error:
            self._fail(cell, error)
            return
        # With `smallest`, a design for more subjects than the stored one is no gain.
        new_size = answer["n"] if isinstance(answer, Entry) else math.inf
        if new_size > self._stored_sizes.get(cell, math.inf):
            answer = "kept"
        if isinstance(answer, Entry):
            answer = self._store.add(_file_name(cell.options, cell.symmetry), answer)
        self.outcomes[cell] = answer
        if answer not in ("built", "improved"):
            with suppress(OSError), self._journal.open("a") as journal:
                journal.write(f"{self._numbers[cell]} {answer}\n")
        if self._progress is not None:
            self._progress(len(self.outcomes), len(self._cells))

    def _fail(self, cell: Cell, error: Exception) -> None:
        self.outcomes[cell] = "failed"
        self.failures[cell] = (
            error.for_command if isinstance(error, DesignbuildError) else repr(error)
        )


def _file_name(options: tuple[tuple[str, Any], ...], symmetry: str) -> str:
    return file_name(Problem(**dict(options)), symmetry)


@contextmanager
def _executor(workers: int, scheduler: str | None) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """With how many jobs to have out at a time: enough that no worker waits for its next."""
    if scheduler is None:
        with local_executor(workers) as executor:
            yield executor, lambda: workers + (workers > 1)
    else:
        with cluster_executor(scheduler) as (executor, threads):
            yield executor, lambda: 2 * threads() + 1
