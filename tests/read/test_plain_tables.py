"""Plain tables are read whatever the design in them looks like."""

from tests.conftest import refused
from tests.read.tables import read


def test_an_unbalanced_table_is_read():
    rows = ["12212", "12212", "21122", "21121", "22111", "21211", "22112"]
    checked = read("\n".join(map(" ".join, rows)))
    assert list(map("".join, checked.design)) == rows


def test_counts_in_the_hundreds_are_not_taken_for_ids():
    with refused("--count-column 2\n +gives 200 subjects"):
        read("Sequence,Planned N\nAB,100\nBA,100")
