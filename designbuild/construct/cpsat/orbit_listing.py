"""Lists the orbits into which a group splits some blocks, without listing all their sequences."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from designbuild.arrays import Ints
from designbuild.construct.algebra.groups import Group
from designbuild.construct.draft import Draft


@dataclass(frozen=True, eq=False)
class Orbits:
    """One sequence of each orbit, the orbit's size, and the position of its block."""

    group: Group
    sequences: Ints
    sizes: Ints
    blocks: Ints

    def developed(self, copies: Ints) -> Draft:
        """The design with this many copies of each orbit."""
        used = np.flatnonzero(copies)
        rows = np.vstack([self.group.orbit(self.sequences[index]) for index in used])
        return Draft.of(rows, np.repeat(copies[used], self.sizes[used]))


def about_how_many(group: Group, blocks: Ints) -> float:
    """Estimate the number of orbits in these blocks."""
    t = group.elements.shape[1]
    return sum(max(math.perm(t, int(k) + 1) / group.order, 1) for k in blocks.max(axis=1))


def orbits_of(group: Group, blocks: Ints) -> Orbits:
    sequences, sizes, owners = [], [], []
    for position, block in enumerate(blocks):
        labels, fixers = zip(*_labellings(group.elements, (), int(block.max()) + 1), strict=True)
        sequences.append(np.array(labels)[:, block])
        sizes.append(group.order // np.array(fixers))
        owners.append(np.full(len(labels), position))
    return Orbits(group, np.vstack(sequences), np.concatenate(sizes), np.concatenate(owners))


def _labellings(
    fixers: Ints, chosen: tuple[int, ...], length: int
) -> Iterator[tuple[tuple[int, ...], int]]:
    """Yield the least of each orbit of tuples of distinct treatments, with its stabiliser's order.

    Parameters
    ----------
    fixers
        The group's elements that fix every treatment chosen so far.
    chosen, length
        The start of the tuple, and its full length.
    """
    free = [treatment for treatment in range(fixers.shape[1]) if treatment not in chosen]
    if len(chosen) == length or len(fixers) == 1:
        for rest in permutations(free, length - len(chosen)):
            yield (*chosen, *rest), len(fixers)
        return
    for treatment in free:
        images = fixers[:, treatment]
        if images.min() == treatment:
            yield from _labellings(fixers[images == treatment], (*chosen, treatment), length)
