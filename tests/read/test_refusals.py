"""Faulty and ambiguous files are refused, with the place or the way out."""

from collections import Counter
from itertools import permutations

import pytest

from tests.conftest import refused
from tests.read.tables import (
    ORDERS,
    WILLIAMS,
    across,
    lines,
    long_lines,
    numeric,
    read,
    sequences,
)

WIDE, LONG = WILLIAMS["wide"], "subject,period,sequence,treatment\n" + long_lines("{i},{k},{s},{x}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WIDE.replace("003,C,B,A", "003,C,B"), "line 4 has treatments for 2 of the 3"),
        (WIDE.replace("003,C,B,A", "003,C,,A"), "line 4 has treatments for 2 of the 3"),
        (WIDE.replace("003,C,B,A", "003,C,B,A,A"), "line 4 has 5 cells"),
        (WIDE.replace("003,C,B,A", "003,C,NA,A"), "line 4 has 'NA'"),
        (WIDE.replace("003,C,B,A", "003,C,b,A"), "Spell a treatment one way"),
        (WIDE.replace("003,C,B,A", '003,"C,B,A'), "line 4 opens a quotation mark"),
        (WIDE.replace("003", "002"), "line 4 has subject 002 again"),
        (WIDE.replace("Period 3", "Period 4"), "a period is missing"),
        (WIDE.replace("Period 3", "Peroid 3"), "'Peroid 3' holds treatments"),
        ("Subjects,P1,P2\n101,A,B\n102,B,A\n105,A,B", "counts or subject numbers"),
        ("1 1 2 2\n2 2 1 1", "subject numbers or a first period"),
        ("1 2 1 1\n2 1 3 2\n3 3 3 1", "subject numbers or a first period"),
        ("Period,Seq 1 (n=4),Seq 2 (n=6)\n1,A,B\n2,B,A", "several subjects"),
        ("Subject,P1,P2\n1-4,A,B\n5-8,B,A", "several subjects"),
        ('Sequence,Subject IDs\nTRTR,"1, 4, 5"\nRTRT,"2, 3, 6"', "several subjects"),
        ("Sequence,n (site 1),n (site 2)\n" + lines("{s},2,2"), "could be the count column"),
        ("Subject,Sequence,,Subject,Sequence\n1,ABC,,3,CAB\n2,BCA,,4,CBA", "one under the other"),
        ("Subject,A,B,C\n" + numeric(lines("S{i},{0},{1},{2}")), "seem to be treatments"),
        ("Subject,Low,High\n1,Period 1,Period 2\n2,Period 2,Period 1", "seem to be treatments"),
        ("id,period,drug,dose\n1,1,X,5\n1,2,X,10\n2,1,P,0\n2,2,X,5", "'dose' varies"),
        ("id,sequence,p1,p2\n" + lines("{i},{s},{0},{1}"), "is in sequence BCA, but gets B, C"),
        ("Sequence,No.\nAB,12\nBA,11", "could hold the counts"),
        ("Judge,Product A,Product B\n1,1,2\n2,2,1", "seem to be treatments"),
        ("1,1,A,B\n1,2,B,A\n2,3,A,B\n2,4,B,A", "column 1 is unlike"),
        ("A-washout-B\nB-washout-A", "everyone has 'washout' in period 2"),
        (WIDE + "007\n", "line 8 has no treatments"),
        (lines("{0},{1},{2}") + "#REF!,A,B\n", "line 7 has '#REF!'"),
        (lines("{s}") + "AB\n", "line 7 has 'AB'"),
        ("sequence,count\nABC,2.5\n", "line 2 has the count '2.5'"),
        ("sequence,count\nABC,100001\n", "limit"),
        (LONG.replace("ABC", "ABB"), "subject 2 is in sequence ABB"),
        (LONG + "2,1,ABC,B\n", "gives subject 2 B in period 1"),
        (WILLIAMS["long"].replace("B\tC1\tP1\t21.5\n", ""), "subject C1 lacks period 1"),
        ("Subject,Period 1,Period 2\n", "no rows"),
        ("sequence,count\n", "no rows"),
        ("# nothing\n", "no design"),
        ('{"design": [[', "JSON is damaged"),
        ('{"design": ' + "[" * 100_000, "JSON is damaged"),
        ('{"format": 2}', "upgrade"),
        ("AB\n" * 100_001, "100,000"),
        ("AB\n" * 300_000, "100,000"),
        (b"x" * 20_000_001, "20 MB"),
        (bytes.fromhex("d0cf11e0a1b11ae1"), "old or password-protected"),
    ],
    ids=lambda value: repr(value[:12]),
)
def test_faulty_files_are_refused_with_the_place(text, message):
    with refused(message):
        read(text)


@pytest.mark.parametrize(
    ("text", "option", "settled"),
    [
        (across("{row}"), "--layout", {"layout": "periods-in-rows"}),
        (long_lines("{i},{k},{x}"), "--layout", {"layout": "long"}),
        (numeric(long_lines("{i},{k},{x}")), "--layout", {"layout": "long"}),
        (lines("1,{s}"), "--count-column", {"count_column": "1"}),
        (
            "visit1,visit2,visit3,trt1,trt2,trt3\n" + lines("x,y,z,{0},{1},{2}"),
            "--period-columns",
            {"period_columns": "4,5,trt3"},
        ),
        (
            "subject,period,drug,product\n" + long_lines("{i},{k},{x},z"),
            "--treatment-column",
            {"treatment_column": "drug"},
        ),
        (
            "ewe,stint,feed\n" + long_lines("e{i},{k},{x}"),
            "--layout",
            {"subject_column": "ewe", "period_column": "stint", "treatment_column": "feed"},
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, option, settled):
    with refused(option):
        read(text)
    assert Counter(map(numeric, sequences(read(text, **settled)).elements())) == Counter(
        map(numeric, ORDERS)
    )


@pytest.mark.parametrize(
    ("labels", "joint"),
    [
        (["Placebo", "1 mg/kg", "3 mg/kg"], "/"),
        (["Drug A", "Drug B", "Placebo"], " "),
        (["T-fed", "T-fast", "R-fast"], "-"),
    ],
)
def test_labels_are_not_cut_at_a_mark_of_their_own(labels, joint):
    rows = list(permutations(labels))
    text = "Subject,Sequence\n" + "".join(f"{i},{joint.join(r)}\n" for i, r in enumerate(rows))
    with refused("pieces of one label"):
        read(text)
    assert sorted(read(text, treatments=labels).design) == sorted(rows)


def test_subjects_that_come_again_in_each_replicate_are_asked_about():
    text = "Rep,Cow,Period,Diet\n" + "".join(long_lines(r + ",{i},{k},{x}") for r in "123")
    with refused(r"--subject-column 1,2\n +gives 18 sub"):
        read(text)
    assert sequences(read(text, subject_column="Rep,Cow")) == Counter(ORDERS * 3)
    once = read(text, subject_column="2")
    assert sequences(once) == Counter(ORDERS) and "54 rows for 18 doses" in once.reading


def test_the_advice_on_replicates_holds_with_sites_and_merged_cells():
    rows = "{},{},1,1,A\n,,1,2,B\n,,2,1,B\n,,2,2,A\n"
    text = "Site,Rep,Cow,Period,Diet\n" + "".join(rows.format(s, r) for s in "NS" for r in "12")
    with refused(r"--subject-column 2,3\n +gives 8 sub"):
        read(text)
    assert sequences(read(text, subject_column="2,3")) == {"AB": 4, "BA": 4}
