"""Finds the relabellings of the treatments that leave a problem as it is.

Such relabellings change no design's value, so one sequence can stand for its whole orbit.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice, permutations

import numpy as np

from designbuild.arrays import Bools, Floats, Ints
from designbuild.core.columns import Columns

# Past this many classes, their own permutations are too many to try.
_MOST_PERMUTED_CLASSES = 8


@dataclass(frozen=True, eq=False)
class Symmetry:
    """A group of relabellings.

    Attributes
    ----------
    classes
        Sets of treatments, within each of which any permutation is allowed.
    others
        Relabellings that move whole classes, as reversing a dose trend does. The first is the
        identity.
    """

    t: int
    classes: tuple[Ints, ...]
    others: Ints

    @property
    def is_full(self) -> bool:
        return len(self.classes) == 1

    def random_relabellings(self, count: int, rng: np.random.Generator) -> Ints:
        within = np.empty((count, self.t), dtype=np.int8)
        for members in self.classes:
            within[:, members] = rng.permuted(np.tile(members, (count, 1)), axis=1)
        others = self.others[rng.integers(len(self.others), size=count)]
        return np.take_along_axis(others, within, axis=1) if len(self.others) > 1 else within

    def relabelled(self, sequences: Ints, rng: np.random.Generator) -> Ints:
        """Return each sequence under a random relabelling of its own."""
        return np.take_along_axis(self.random_relabellings(len(sequences), rng), sequences, axis=1)

    def representatives(
        self, periods: int, allows: Callable[[Ints], Bools], most: int
    ) -> Ints | None:
        """One allowed sequence of each orbit of the classes; None if there are over `most`.

        In each, a class's treatments make their first appearances in order.
        """
        before = np.full(self.t, -1)
        for members in self.classes:
            before[members[1:]] = members[:-1]
        sequences = np.zeros((1, 0), dtype=np.int8)
        # The last column stands before the first treatment of every class.
        used = np.arange(self.t + 1)[None] == self.t
        for _ in range(periods):
            row, then = np.nonzero(used[:, before])
            if len(row) > 8 * most:
                return None
            sequences = np.column_stack([sequences[row], then.astype(np.int8)])
            fit = allows(sequences)
            sequences, used = sequences[fit], used[row[fit]]
            used[np.arange(len(used)), then[fit]] = True
            if len(sequences) > most:
                return None
        return sequences

    def orbit_sizes(self, sequences: Ints) -> Floats:
        """Return the number of sequences in each one's orbit, under the classes alone."""
        used = np.zeros((len(sequences), self.t), dtype=bool)
        np.put_along_axis(used, sequences, True, axis=1)
        # A class of c treatments has c(c − 1)…(c − k + 1) ways to fill k places.
        ways = (np.cumprod([1.0, *range(len(members), 0, -1)]) for members in self.classes)
        counts = (used[:, members].sum(axis=1) for members in self.classes)
        return np.prod([way[count] for way, count in zip(ways, counts, strict=True)], axis=0)

    def orbit(self, sequence: Ints, most: int) -> Ints:
        """Return the different relabellings of a sequence; or only some, if there are
        over `most`.
        """
        found, generators = (
            {tuple(sequence.tolist()): None},
            [g.tolist() for g in self.generators()],
        )
        queue = list(found)
        for member in islice(queue, most):
            images = dict.fromkeys(tuple(g[label] for label in member) for g in generators)
            queue.extend(image for image in images if image not in found)
            found |= images
        return np.array(queue)

    def generators(self) -> list[Ints]:
        """Return a few relabellings whose products make up the whole group."""
        found = list(self.others[1:])
        for members in (members for members in self.classes if len(members) > 1):
            for images in (np.roll(members, 1), np.concatenate([members[1::-1], members[2:]])):
                found.append(np.arange(self.t))
                found[-1][members] = images
        return found


class Averaging:
    """Averages matrices over the model's columns, such as M_s, under every relabelling in a
    symmetry.
    """

    def __init__(self, symmetry: Symmetry, columns: Columns) -> None:
        size = columns.size
        moves = [columns.permuted(relabelling.astype(int)) for relabelling in symmetry.generators()]
        images = [(move[:, None] * size + move).ravel() for move in moves]
        # Each entry takes the least number in its orbit, which spreads until nothing changes.
        orbit, before = np.arange(size * size), None
        while not np.array_equal(orbit, before):  # type: ignore[arg-type]
            before = orbit
            orbit = np.min([orbit, *(orbit[image] for image in images)], axis=0)
            orbit = orbit[orbit]
        self._order = np.argsort(orbit, kind="stable")
        _, self._starts, ranks, self._sizes = np.unique(orbit[self._order], True, True, True)
        self._orbit = ranks[np.argsort(self._order)]

    def __call__(self, matrices: Floats) -> Floats:
        flat = matrices.reshape(-1, len(self._orbit))
        means = np.add.reduceat(flat[:, self._order], self._starts, axis=1) / self._sizes
        return means[:, self._orbit].reshape(matrices.shape)


def symmetry_of(t: int, signatures: Sequence[Floats]) -> Symmetry:
    """Return the group of the relabellings that preserve each of these t × t matrices."""
    stack = np.array([x / (np.abs(x).max() or 1) for x in signatures]).reshape(-1, t, t).round(13)
    # Equal numbers for the pairs of treatments that look alike in every signature.
    codes: dict[tuple[float, ...], int] = {}
    colours = np.array(
        [codes.setdefault(tuple(x), len(codes)) for x in stack.reshape(-1, t * t).T.tolist()]
    ).reshape(t, t)

    def keeps(relabellings: Ints) -> Bools:
        moved = colours[relabellings[..., :, None], relabellings[..., None, :]]
        return (moved == colours).all(axis=(-2, -1))

    classes: list[list[int]] = []
    for treatment in range(t):
        swaps = np.tile(np.arange(t), (len(classes), 1))
        for swap, members in zip(swaps, classes, strict=True):
            swap[[members[0], treatment]] = treatment, members[0]
        fitting = np.flatnonzero(keeps(swaps))
        if not len(fitting):
            classes.append([])
        classes[fitting[0] if len(fitting) else -1].append(treatment)
    others = _moving_classes(classes, colours) if len(classes) <= _MOST_PERMUTED_CLASSES else None
    others = np.arange(t)[None] if others is None else others[keeps(others)]
    return Symmetry(t, tuple(map(np.array, classes)), others.astype(np.int8))


def _moving_classes(classes: list[list[int]], colours: Ints) -> Ints:
    """Return every relabelling that takes each class, in order, to one of the same size and
    colours.
    """
    kinds = np.array([hash((len(c), *sorted(colours[c[0]].tolist()))) for c in classes])
    orders = np.array(list(permutations(range(len(classes)))))
    orders = orders[(kinds[orders] == kinds).all(axis=1)]
    moved = np.empty((len(orders), len(colours)), dtype=int)
    moved[:, np.concatenate(classes)] = [
        [x for k in order for x in classes[k]] for order in orders.tolist()
    ]
    return moved
