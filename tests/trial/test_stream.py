from collections import Counter

import pytest

from designbuild.design import Design
from designbuild.trial.allocation import randomise
from designbuild.trial.stream import Stream, checked_seed

WILLIAMS = Design(("A", "B", "C"), ("ABC", "ACB", "BAC", "BCA", "CAB", "CBA"))


def test_pinned_vectors():
    # printf 'designbuild/1\n42\nsubjects\n0' | sha256sum
    assert f"{Stream('42', 'subjects').below(2**64):016x}" == "fd0e2476d85e958a"
    allocation = randomise(WILLIAMS, "42")
    assert (
        " ".join("".join(entry.sequence) for entry in allocation.entries)
        == "BAC ACB CBA BCA ABC CAB"
    )
    assert allocation.checksum == "314fa04cd9ced572a4880372e929fb8659b68d17d913eab376ce7c27d404f2e7"


def test_words_past_the_last_whole_multiple_are_dropped():
    limit = 2**63 + 1
    raw, stream = Stream("1", "x"), Stream("1", "x")
    kept = [word for word in (raw.below(2**64) for _ in range(40)) if word < limit]
    assert 5 < len(kept) < 35
    assert [stream.below(limit) for _ in kept] == kept


def test_every_order_is_equally_likely():
    orders = Counter(tuple(Stream(str(seed), "x").shuffled("abc")) for seed in range(6000))
    chi_square = sum((count - 1000) ** 2 / 1000 for count in orders.values())
    assert len(orders) == 6 and chi_square < 20.5  # the 0.1% point, with 5 degrees of freedom


def test_the_list_does_not_depend_on_how_the_design_was_ordered():
    other = Design(("C", "B", "A"), WILLIAMS.rows[::-1])
    assert randomise(other, "7") == randomise(WILLIAMS, "7")


def test_drawn_seeds_are_long_and_differ():
    seeds = {int(checked_seed(None)) for _ in range(20)}
    assert len(seeds) == 20 and max(seeds).bit_length() > 120


@pytest.mark.parametrize("seed", ["", " ", "a\x00b", 1.5, True])
def test_bad_seeds_are_refused(seed):
    with pytest.raises(ValueError, match="`seed`"):
        checked_seed(seed)
