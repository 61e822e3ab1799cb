"""Verifying a whole catalog."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from contextlib import suppress
from pathlib import Path

from designbuild.catalog.entry import Entry
from designbuild.catalog.store import entries_in
from designbuild.errors import InputError, VerificationError
from designbuild.parallel import finished, local_executor
from designbuild.phrases import listed

# Starting a worker costs about as much as verifying this many entries.
_WORTH_A_WORKER = 25
# Long proofs come in runs, so larger batches could leave one worker with most of them.
_BATCH = 5


def verify_files(
    files: list[Path], workers: int, progress: Callable[[int, int], None] | None
) -> tuple[list[Entry], list[str]]:
    """All entries, and a sentence for each that is false and each file that cannot be read."""
    entries, false = [], []
    for file in files:
        try:
            entries += entries_in(file)
        except InputError as error:
            false.append(str(error))
    starts, done = range(0, len(entries), _BATCH), {}
    workers = max(min(workers, -(-len(entries) // _WORTH_A_WORKER)), 1)
    with local_executor(workers) as executor:
        batches = ((start, entries[start : start + _BATCH]) for start in starts)
        for (start, _), future in finished(executor, _false_among, batches, lambda: 2 * workers):
            done[start] = future.result()
            if progress is not None:
                progress(min(len(done) * _BATCH, len(entries)), len(entries))
    return entries, false + [sentence for start in starts for sentence in done[start]]


def duplicates_among(entries: list[Entry]) -> list[str]:
    """A sentence for each problem, n and symmetry mode that has several entries."""
    alike: dict[Hashable, list[Entry]] = defaultdict(list)
    for entry in entries:
        with suppress(InputError):
            alike[entry.problem, entry["n"], entry["symmetry"]].append(entry)
    return [
        f"{first.name} is for the same problem as {listed(entry.where for entry in others)}."
        for first, *others in alike.values()
        if others
    ]


def _false_among(batch: tuple[int, list[Entry]]) -> list[str]:
    false = []
    for entry in batch[1]:
        try:
            entry.verified()
        except VerificationError as error:
            false.append(str(error))
    return false
