from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from designbuild.construct.algebra.squares import williams
from designbuild.trial.parts import split
from designbuild.trial.stream import Stream


def spread(part, labels):
    return max(np.ptp([cells.count(x) for x in labels]) for cells in zip(*part, strict=True))


def as_rows(table):
    return [tuple(map(str, row)) for row in np.asarray(table).tolist()]


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.lists(st.integers(1, 5), min_size=1, max_size=4))
def test_the_parts_are_the_rows(seed, sizes):
    rows = as_rows(np.random.default_rng(seed).integers(3, size=(sum(sizes), 3)))
    parts = split(rows, sizes, len(rows), Stream(str(seed), "x"))
    assert list(map(len, parts)) == sizes
    assert Counter(row for part in parts for row in part) == Counter(rows)


@pytest.mark.parametrize(
    ("table", "size"),
    [
        (list(permutations(range(4))), 4),
        (np.tile(williams(7), (3, 1)), 7),
        # Here only the parallel classes are even, and rows of two classes often look compatible.
        ([[(a * k + b) % 11 for k in range(6)] for a in range(1, 11) for b in range(11)], 11),
    ],
)
@pytest.mark.parametrize("seed", "123")
def test_a_hidden_even_split_is_found(table, size, seed):
    rows = as_rows(table)
    parts = split(rows, [size] * (len(rows) // size), len(rows), Stream(seed, "x"))
    assert all(spread(part, {row[0] for row in rows}) == 0 for part in parts)


def test_every_subject_has_every_sequence_equally_often():
    rows = as_rows(list(permutations(range(3))) * 2)
    lists = (split(rows, [3] * 4, 12, Stream(str(seed), "x")) for seed in range(1200))
    seen = Counter((i, row) for parts in lists for i, row in enumerate(r for p in parts for r in p))
    assert len(seen) == 72 and sum((count - 200) ** 2 / 200 for count in seen.values()) < 120
