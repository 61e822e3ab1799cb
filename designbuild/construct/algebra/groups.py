"""Groups of relabellings of the treatments, for the constructions to use.

To develop a sequence over a group is to take all its relabellings. A few base sequences then give a
design that is balanced in many ways at once.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import takewhile

import numpy as np

from designbuild.arrays import Ints
from designbuild.construct.algebra.fields import Field, field
from designbuild.core.symmetry import Symmetry

# Where treatments are singled out, so many pairs of relabellings are drawn to generate groups.
_DRAWN = 12


@dataclass(frozen=True, eq=False)
class Group:
    """`elements[g, a]` is the treatment that relabelling g puts in the place of a."""

    name: str
    elements: Ints

    @property
    def order(self) -> int:
        return len(self.elements)

    @cached_property
    def point_orbits(self) -> Ints:
        """For each treatment, the number of its orbit."""
        return np.unique(self.elements.min(axis=0), return_inverse=True)[1]

    @cached_property
    def pair_orbits(self) -> Ints:
        """For each ordered pair of treatments, the number of its orbit: t × t."""
        t = self.elements.shape[1]
        images = self.elements.astype(np.int16)
        least = (images[:, :, None] * t + images[:, None, :]).min(axis=0)
        return np.unique(least, return_inverse=True)[1].reshape(t, t)

    @property
    def doubly_transitive(self) -> bool:
        """Whether any ordered pair can go to any other, which makes every orbit pseudo
        symmetric.
        """
        return bool(self.pair_orbits.max() == 1)

    def develop(self, base: Ints) -> Ints:
        """Every relabelling of every base sequence: `order` rows for each."""
        return self.elements[:, base].swapaxes(0, 1).reshape(-1, base.shape[-1])

    def orbit(self, sequence: Ints) -> Ints:
        return np.array(sorted(set(map(tuple, self.elements[:, sequence].tolist()))), np.int8)


@lru_cache
def trivial_group(t: int) -> Group:
    return Group("no group", np.arange(t, dtype=np.int8)[None])


@lru_cache(maxsize=8)
def portfolio(t: int) -> tuple[Group, ...]:
    """The non-trivial groups to try, largest first."""
    distinct: dict[bytes, Group] = {}
    for name, elements in _candidates(t):
        fixed = np.tile(np.arange(elements.shape[1], t), (len(elements), 1))
        if fixed.size:
            name += " with a fixed treatment"
        table = np.hstack([elements, fixed]).astype(np.int8, order="C")
        table = table[np.unique(table.view(f"V{t}").ravel(), return_index=True)[1]]
        if len(table) > 1:
            distinct.setdefault(table.tobytes(), Group(name, table))
    return tuple(sorted(distinct.values(), key=lambda group: -group.order))


def groups_for(symmetry: Symmetry, most: int) -> list[Group]:
    """Groups of up to `most` of the relabellings that a problem allows, largest first."""
    t, largest = symmetry.t, max(symmetry.classes, key=len)
    found = []
    for group in portfolio(len(largest)) if len(largest) > 1 else ():
        elements = np.tile(np.arange(t, dtype=np.int8), (group.order, 1))
        elements[:, largest] = largest[group.elements]
        found.append(Group(group.name, elements))
    if len(symmetry.others) > 1 or sum(len(members) > 1 for members in symmetry.classes) > 1:
        pairs = symmetry.random_relabellings(2 * _DRAWN, np.random.default_rng(0)).reshape(-1, 2, t)
        closures = (_generated(pair[:count], most) for pair in pairs for count in (1, 2))
        # Groups of one order that move the treatments alike are seldom both needed.
        kinds = {(len(x), x.min(axis=0).tobytes()): x for x in closures if len(x) > 1}
        found += [Group(f"a group of order {len(x)}", x) for x in kinds.values()]
    return sorted((g for g in found if g.order <= most), key=lambda group: -group.order)


def _generated(generators: Ints, most: int) -> Ints:
    """Return all products of the generators; or stop early, once there are over `most`."""
    elements = [np.arange(generators.shape[1], dtype=np.int8)]
    seen = {elements[0].tobytes()}
    for element in takewhile(lambda _: len(elements) <= most, elements):
        for product in element[generators]:
            if product.tobytes() not in seen:
                seen.add(product.tobytes())
                elements.append(product)
    return np.array(elements)


def _candidates(t: int) -> Iterator[tuple[str, Ints]]:
    """Yield named groups that move all t treatments, or all but one."""
    for moved in (t, t - 1):
        yield from _cyclic(moved)
        galois = field(moved)
        if galois is not None:
            yield from _affine(galois)
        if moved % 2 == 0 and moved >= 6:
            yield f"the dihedral group of order {moved}", _dihedral(moved // 2)
        for cycles in range(2, moved // 2 + 1):
            if moved % cycles == 0:
                yield from _on_several_cycles(moved // cycles, cycles)
    galois = field(t - 1)
    if galois is not None and field(t) is None:
        yield f"PSL(2,{t - 1})", _projective(galois)


def _cyclic(size: int) -> Iterator[tuple[str, Ints]]:
    """x → ax + b modulo `size`, for the powers a of one multiplier."""
    points = np.arange(size)
    for unit in range(1, max(size, 2)):
        if math.gcd(unit, size) == 1:
            scales = np.array(sorted({pow(unit, power, size) for power in range(size)}))
            name = f"Z{size}" + (f" and the multiplier {unit}" if unit > 1 else "")
            yield (
                name,
                ((scales[:, None, None] * points + points[:, None]) % size).reshape(-1, size),
            )


def _affine(galois: Field) -> Iterator[tuple[str, Ints]]:
    """x → ax + b over GF(q), for a in each subgroup of the non-zero elements."""
    q = len(galois.add)
    for step in range(1, q):
        if (q - 1) % step == 0:
            elements = galois.add[:, galois.multiply[galois.powers[::step]]].reshape(-1, q)
            yield f"an affine group of order {len(elements)} over GF({q})", elements


def _dihedral(size: int) -> Ints:
    """Return the dihedral group of order 2·size, acting on its own elements."""
    flip, turn = np.divmod(np.arange(2 * size), size)
    return (flip[:, None] ^ flip) * size + (turn[:, None] + (1 - 2 * flip[:, None]) * turn) % size


def _on_several_cycles(size: int, cycles: int) -> Iterator[tuple[str, Ints]]:
    """Z_size turning several cycles in step; and with a second factor that permutes the cycles."""
    cycle, place = np.divmod(np.arange(size * cycles), size)
    turned = (place[:, None] + place) % size
    yield f"Z{size} on {cycles} cycles", (cycle * size + turned)[:size]
    if size % cycles == 0:
        yield f"Z{cycles} × Z{size}", (cycle[:, None] + cycle) % cycles * size + turned


def _projective(galois: Field) -> Ints:
    """PSL(2,q) on the q + 1 points of the projective line, the last being infinity."""
    q = len(galois.add)
    squares = galois.multiply[sorted(set(galois.multiply[galois.powers, galois.powers].tolist()))]
    affine = galois.add[:, squares].reshape(-1, q)
    affine = np.column_stack([affine, np.full(len(affine), q)])
    minus_one = int(np.flatnonzero(galois.add[1] == 0)[0])
    inversion = np.concatenate([[q], (galois.multiply[1:] == minus_one).argmax(axis=1), [0]])
    shifts = np.column_stack([galois.add, np.full(q, q)])
    return np.vstack([affine, shifts[:, inversion[affine]].reshape(-1, q + 1)])
