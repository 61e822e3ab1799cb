"""Random designs in random dress: read rightly, or refused; never misread, never a traceback."""

import csv
import io
from collections import Counter
from contextlib import suppress

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import designbuild
from designbuild.errors import DesignbuildError, InputError
from designbuild.read.covariance_reader import read_covariance
from designbuild.read.design_reader import read_design
from designbuild.read.source import Source

LABELS = [
    ["A", "B", "C", "D", "E"],
    ["1", "2", "3", "4", "5"],
    ["0", "1", "2", "3", "4"],
    ["P1", "P2", "P3", "P4", "P5"],
    ["T1", "T2", "R", "S", "U"],
    ["Placébo", "0,5 mg", "1 mg", "10 mg", "Drug X"],
    ["Test", "Reference", "Control", "Product", "Dose"],
]


@st.composite
def designs(draw):
    """Near balance, as real designs are: Latin rectangles, perhaps cut short."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    t, p = draw(st.integers(2, 5)), draw(st.integers(2, 5))
    labels, n = draw(st.sampled_from(LABELS)), draw(st.integers(max(t, p + 1), 14))
    squares = [(np.arange(t)[:, None] + np.resize(rng.permutation(t), p)) % t for _ in range(7)]
    return [[labels[x] for x in row] for row in rng.permutation(np.vstack(squares)[:n])]


def laid_out(rows, layout, titled, numbered):
    periods = [f"Period {k + 1}" for k in range(len(rows[0]))]
    if layout == "long":
        cells = [[x, i + 1, 0.5, k + 1] for i, row in enumerate(rows) for k, x in enumerate(row)]
        return [["Treatment", "Subject", "Response", "Period"], *cells[::-1]]
    if layout == "across":
        body = [
            [title, *cells] for title, cells in zip(periods, zip(*rows, strict=True), strict=True)
        ]
        return [["", *range(1, len(rows) + 1)]] * titled + body
    if layout == "strings":
        periods, rows = ["Sequence"], [["-".join(row)] for row in rows]
    header = ["Subject"] * numbered + periods
    return [header] * titled + [[i + 1] * numbered + row for i, row in enumerate(rows)]


def dressed(draw, table):
    case = draw(st.sampled_from([str, str.upper, str.lower]))
    table = [
        [case(c) if str(c).startswith(("Period", "Subject")) else c for c in row] for row in table
    ]
    text = io.StringIO()
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    csv.writer(text, delimiter=draw(st.sampled_from(",;\t ")), quoting=quoting).writerows(table)
    lines = text.getvalue().splitlines()
    for extra in draw(
        st.lists(st.sampled_from(["", "  ", "# checked, twice; really"]), max_size=3)
    ):
        lines.insert(draw(st.integers(0, len(lines))), extra)
    lines[:0] = draw(st.sampled_from([[], ["Allocation for the pilot"], ["Study 12", ""]]))
    ending = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return ending.join(lines).encode(encoding)


@settings(max_examples=800)
@given(
    designs(),
    st.sampled_from(["wide", "long", "across", "strings"]),
    st.booleans(),
    st.booleans(),
    st.data(),
)
def test_a_design_is_never_misread(rows, layout, titled, numbered, data):
    content = dressed(data.draw, laid_out(rows, layout, titled, numbered))
    try:
        found = read_design(Source("file", content), {}, None, None)
    except InputError as error:
        # A one-column file can hide a separator in its cells.
        clear = layout == "long" or (titled and (numbered or layout != "strings"))
        assert not clear, (content, error)
        return
    # Numbers that are labels too, and in no row twice, are just how a Latin square starts.
    square = (
        "periods from column 1" in found.how
        and numbered
        and not any(r[0] in r[1:] for r in found.design)
    )
    assert square or Counter(found.design) == Counter(map(tuple, rows)), (content, found.how)


PIECES = [
    "A",
    "B",
    "1",
    "2",
    "0.5",
    ",",
    ";",
    "\t",
    " ",
    "\n",
    '"',
    "-",
    "#",
    "Period 1",
    "Period 2",
]
PIECES += ["subject", "period", "treatment", "sequence", "count", "role", "[", "]", "é", "²", "\0"]


@settings(max_examples=1000)
@given(
    st.lists(st.sampled_from(PIECES), min_size=1, max_size=40),
    st.sampled_from([None, "wide", "long", "periods-in-rows", "sequences"]),
)
def test_any_text_gives_a_design_or_an_input_error(tmp_path_factory, pieces, layout):
    content = "".join(pieces).encode()
    with suppress(InputError):
        assert read_design(Source("file", content), {"layout": layout}, None, None).design.n > 0
    (path := tmp_path_factory.getbasetemp() / "fuzzed").write_bytes(content)
    with suppress(InputError):
        matrix = read_covariance(path)
        assert all(len(row) == len(matrix) for row in matrix)


@settings(max_examples=200)
@given(st.integers(0, 10**6), st.integers(2, 5), st.data())
def test_a_covariance_matrix_is_read_in_any_dress(tmp_path_factory, seed, size, data):
    root = np.random.default_rng(seed).integers(-9, 9, size=(size, size))
    matrix = ((root @ root.T + np.eye(size)) / data.draw(st.sampled_from([1, 8]))).tolist()
    titles = [[f"Period {k + 1}" for k in range(size)]] * data.draw(st.booleans())
    (path := tmp_path_factory.getbasetemp() / "sigma").write_bytes(
        dressed(data.draw, titles + matrix)
    )
    assert read_covariance(path) == matrix


def test_one_changed_byte_in_our_own_files_is_harmless_or_noticed(tmp_path):
    lists = designbuild.allocate(["ABC", "BCA", "CAB", "ACB", "BAC", "CBA"], block_sizes=3, seed=1)
    rng = np.random.default_rng(0)
    for name in lists.save(tmp_path / "list.json", tmp_path / "list.xlsx"):
        with open(name, "rb") as file:
            sound = file.read()
        for _ in range(250):
            content = bytearray(sound)
            content[rng.integers(len(content))] = rng.choice(list(b'019ABe-"[}, '))
            with suppress(DesignbuildError):
                checked = designbuild.check(io.BytesIO(content))
                assert checked.contradictions or Counter(checked.design) == Counter(lists.design)
