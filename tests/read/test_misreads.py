"""Each kind of misreading, in several spellings. Advice is followed, as a user would."""

import csv
import io
import re
import shlex
from collections import Counter
from itertools import permutations
from pathlib import Path

import openpyxl
import pandas
import pyreadstat
import pytest

import designbuild
from tests.conftest import refused
from tests.read.tables import ORDERS, lines, long_lines, numeric, read, workbook

SAMPLES = Path(__file__).parents[1] / "samples"
SQUARE = [("oat", "rye", "corn"), ("rye", "corn", "oat"), ("corn", "oat", "rye")]
WILLIAMS = Counter(map(tuple, ORDERS))
NUMBERED = Counter(map(tuple, map(numeric, ORDERS)))


def rows_of(text, **options):
    return Counter(read(text, **options).design)


@pytest.mark.parametrize("between", [", ", ",", "; ", " ", " - "])
@pytest.mark.parametrize(
    "mark", ["{}: ", "{}. ", "{}) ", "({}) ", "{} ", "{}:", "Order {}: ", "S{} = ", "- ", "* "]
)
def test_an_id_holds_no_treatment(mark, between):
    text = "".join(mark.format(i) + between.join(row) + "\n" for i, row in enumerate(SQUARE, 1))
    assert list(read(text).design) == SQUARE


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("Who: P1, P2\nAnn: A, B\nBo: B, A", ["AB", "BA"]),
        ("1: 1, 2, 3\n2: 2, 3, 1\n3: 3, 1, 2", ["123", "231", "312"]),
        ("1 A, B, A\n2 B, A, B\n3 A, B, A\n4 B, A, B", ["ABA", "BAB"] * 2),
        ("Period 1: A, B, A\nPeriod 2: B, A, B", ["AB", "BA", "AB"]),
        ("Subject 1,1,2\nSubject 2,2,1", ["12", "21"]),
        ("1-1,1,2\n1-2,2,1\n2-1,2,1\n2-2,1,2", ["12", "21", "21", "12"]),
        ("1. Smith,A,B\n2. Jones,B,A", ["AB", "BA"]),
        ("1 1 2 12\n2 2 1 21\n3 2 1 21", ["12", "21", "21"]),
        ("+--+-------+\n|  | P1  P2 |\n+--+-------+\n|s1| A   B |\n|s2| B   A |\n", ["AB", "BA"]),
        ("┌──┬──┐\n│P1│P2│\n├──┼──┤\n│A │B │\n│B │A │\n└──┴──┘", ["AB", "BA"]),
        (
            '```r\nsquare(2)\n```\n##      [,1] [,2]\n## [1,] "A"  "B" \n## [2,] "B"  "A" ',
            ["AB", "BA"],
        ),
        ("#>   id P1 P2\n#> 1  x  A  B\n#> 2  y  B  A", ["AB", "BA"]),
        ("## Pilot\n## final\n## copy\nAB\nBA", ["AB", "BA"]),
        ("id,period,trt,y\n,,,mg/L\n1,1,A,3\n1,2,B,4\n2,1,B,5\n2,2,A,6", ["AB", "BA"]),
        ("id,P1,P2,Weight\n-,-,-,[kg]\n1,A,B,70\n2,B,A,80", ["AB", "BA"]),
        ("Seq,Subject,P1,P2,,\nRT,1,5.1,4.9,,mean,5\nTR,2,6.3,6.6\n,,,,,sd,1", ["RT", "TR"]),
    ],
)
def test_tables_in_other_dress(text, rows):
    assert list(read(text).design) == list(map(tuple, rows))


def test_a_decimal_comma_in_a_list_parts_no_periods():
    assert read("1: Placebo, 0,5 mg\n2: 0,5 mg, Placebo").treatments == ("0,5 mg", "Placebo")


def test_notes_beside_a_sheets_table_are_left_aside():
    rows = [["Sequence", "Subject", "P1", "P2"], ["RT", 1, 51.5, 49, None, "mean", 50.2]]
    rows += [["TR", 2, 61, 64.5, None, "sd", 7.7], ["RT", 3, 44.5, 47.5], ["TR", 4, 55, 52.5]]
    for options in ({}, {"sequence_column": "Sequence"}):
        assert rows_of(workbook(Data=rows), **options) == {("R", "T"): 2, ("T", "R"): 2}


LONG = "subject,period,treatment,sequence\n" + long_lines("{i},{k},{x},{s}")
DOSES = lines("{i},{0},{1},{2}", ORDERS * 2).replace("A", "Placebo").replace("B", "Low dose")
DOSES = "id,P1,P2,P3\n" + DOSES.replace("C", "10 mg")
DOSED = Counter(list(permutations(["Placebo", "Low dose", "10 mg"])) * 2)
# Each with the right reading, which one of the ways out must give.
QUESTIONS = {
    "outside a series": (numeric("V1,V2,V3,Times\n" + lines("{0},{1},{2},2")), NUMBERED + NUMBERED),
    "outside the weekdays": ("Mon,Tue,Wed,Liked\n" + lines("{0},{1},{2},{1}"), WILLIAMS),
    "a lost number": ("id,Period 1,Period 2,Last\n" + lines("{i},{0},{1},{2}"), WILLIAMS),
    "two tasks": ("id,mem_1,mem_2,mem_3,see_1,see_2\n" + lines("{i},{0},{1},{2},A,B"), WILLIAMS),
    "two tasks, dotted": ("a.1,a.2,b.1,b.2,b.3\n" + lines("{1},{0},{0},{1},{2}"), WILLIAMS),
    "a listing": ("Run Period Treatment\n" + numeric(lines("{i} 1 2 3 {0} {1} {2}")), NUMBERED),
    "lettered ids": (
        "".join(f"{i},{','.join(s)}\n" for i, s in zip("ABCDEF", ORDERS, strict=True)),
        WILLIAMS,
    ),
    "a first id lacking": (lines("{i},{0},{1},{2}")[1:], WILLIAMS),
    "a covariate": ("Subject,P1,P2,P3,freq\n" + lines("{i},{0},{1},{2},3"), WILLIAMS),
    "sequences disagree": (LONG.replace("2,3,C,", "2,3,B,"), WILLIAMS),
    "sequences, and a covariate": (
        LONG.replace("2,3,C,", "2,3,B,").replace("\n", ",3\n").replace("ce,3", "ce,freq"),
        WILLIAMS,
    ),
    "a sequence varies": (LONG.replace("2,3,C,ABC", "2,3,C,CBA"), WILLIAMS),
    "a blank period": ("id,seq,P1,P2,P3\n" + lines("{i},{s},{0},{1},{2}")[:-2], WILLIAMS),
    "wider than the limit": (
        "A,B," * 17 + "A,B\n" + "B,A," * 17 + "B,A",
        Counter([("A", "B"), ("B", "A")] * 18),
    ),
    "a rank after the product": ("Judge,Product,Rank\n" + long_lines("{i},{x},{k}"), WILLIAMS),
    "a full stop": (DOSES.replace("Placebo", "Placebo.", 1), DOSED),
    "a dash": (DOSES.replace("Low dose", "Low-dose", 5), DOSED),
    "a padded number": (DOSES.replace("10 mg", "10.0 mg", 6), DOSED),
    "a Cyrillic twin": (DOSES.replace("Placebo", "Рlacebo", 1), DOSED),
}


@pytest.mark.parametrize("kind", QUESTIONS)
def test_every_way_out_gives_what_it_says_and_one_is_right(cli, kind):
    text, right = QUESTIONS[kind]
    Path("f.csv").write_text(text, encoding="utf-8")
    asked, found = cli("allocate f.csv -o list.csv"), []
    assert asked.code == 2 and not Path("list.csv").exists()
    for options, n, periods in re.findall(
        r"\n  (--.*)\n +gives (\d+) subjects?, (\d+) ", asked.err
    ):
        design = cli("check f.csv --json", *shlex.split(options)).json["design"]
        assert (len(design), len(design[0])) == (int(n), int(periods))
        found.append(Counter(map(tuple, design)))
    assert right in found


def test_a_way_out_that_fails_is_not_advised():
    coded = "subject,period,treatment,sequence\n" + long_lines("{i},{k},{x},1")
    with refused("--sequence-column none") as raised:
        read(coded)
    assert "--layout sequences" not in raised.value.for_command


@pytest.mark.parametrize(
    "slip", ["Plcebo", "Placebo*", "Palcebo", "Plac", "Placebo (2)", "placebo,"]
)
def test_a_rare_near_copy_is_questioned(slip):
    with refused("Spell a treatment one way"):
        read(DOSES.replace("Placebo", f'"{slip}"', 1))


@pytest.mark.parametrize("pair", ["Drug A,Drug B", "5 mg,50 mg", "2.5 mg,25 mg", "T1,T2", "+1,-1"])
def test_a_rare_label_that_differs_on_purpose_is_read(pair):
    common, rare = pair.split(",")
    text = "P1,P2\n" + f"{common},Sham\nSham,{common}\n" * 4 + f"{rare},Sham\n"
    assert set(read(text).treatments) == {common, rare, "Sham"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            ",".join(f"D{k // 4}.S{k % 4}" for k in range(32)) + "\n" + ("a,b," * 15 + "b,a\n") * 3,
            "not 32",
        ),
        ("".join(f"Period {k},{'AB'[k % 2]},{'BA'[k % 2]}\n" for k in range(1, 33)), "not 32"),
        ("Sequence,n\nAB,4\nBA,4\nTotal,12", "the total 12, but the counts make 8"),
        ("ABC,BCA,CAB\nBCA,CAB,ABC\nCAB,ABC,BCA", "look like sequences"),
        (numeric(lines("{i}-{0}-{1}-{2}")), "start with ids"),
        (lines("{0} {1} {2}") + "Late entrant A B C", "line 7"),
        ("id,period,light\n1,1,dim\n1,2,lit\n2,1,lit\n2,2,dim", "--treatment-column"),
    ],
)
def test_what_has_no_sure_reading_is_refused(text, message):
    with refused(message):
        read(text)


@pytest.mark.parametrize(
    ("codes", "labels", "finding"),
    [
        (("TR", "RT"), ("Reference", "Test"), "TR gets Reference first"),
        (("LD-P", "P-LD"), ("Placebo", "Low dose"), "LD-P gets Placebo first"),
        (("KL", "LK"), ("K", "M"), "KL gets K first, then M"),
        (("1.23E+15", "2.12E+15"), ("1", "2"), "A spreadsheet has turned the sequence column"),
        (("1,2E+15", "1,2E+15"), ("1", "2"), "A spreadsheet has turned the sequence column"),
        (("01-Feb", "02-Jan"), ("1", "2"), "A spreadsheet has turned the sequence column"),
        (("1/2/2024", "2/1/2024"), ("1", "2"), "A spreadsheet has turned the sequence column"),
        (("BA", "AB"), ("Drug A", "Drug B"), "AB gets Drug B first"),
        (("Gel first", "Tab first"), ("Tab", "Gel"), "Gel first gets Tab first"),
        (("Gel first", "Tab first"), ("Gel", "Tab"), None),
        (("TR", "RT"), ("Test", "Reference"), None),
        (("AB", "BA"), ("Placebo", "Active"), None),
        (("1", "2"), ("2", "1"), None),
    ],
)
def test_the_sequence_column_is_compared_with_the_rows(codes, labels, finding):
    rows = [labels, labels[::-1]] * 2
    doses = (
        f"{i};{k};{codes[i % 2]};{x}\n" for i, r in enumerate(rows) for k, x in enumerate(r, 1)
    )
    checked = read("id;period;sequence;drug\n" + "".join(doses), model="none")
    assert list(checked.design) == rows
    assert finding in checked.findings[0] if finding else checked.findings == []


@pytest.mark.parametrize("titles", ["Session,Rank", "Day,Position", "Visit,Serving order"])
def test_each_session_of_a_panel_is_a_run(titles):
    runs = [(i % 3, i // 3 + 1, order) for i, order in enumerate(ORDERS)]
    body = "".join(f"{j},{s},{k},{x},5\n" for j, s, order in runs for k, x in enumerate(order, 1))
    assert rows_of(f"Panelist,{titles},Product,Sweet\n{body}") == WILLIAMS


def test_a_table_that_is_far_better_on_its_side_is_said_to_be():
    square = ["wxyz", "xyzw", "zwxy", "yzwx"]
    turned = read(",V1,V2,V3,V4\n" + "".join(f"{i},{','.join(r)}\n" for i, r in enumerate(square)))
    assert turned.efficiency < 0.25 and "`layout='periods-in-rows'`" in turned.findings[0]
    assert read("\n".join(map(",".join, zip(*square, strict=True)))).findings == []


DM = pandas.DataFrame(
    {
        "USUBJID": [f"Z9-0{i}" for i in range(1, 6)],
        "ARMCD": ["GT", "SCRNFAIL", "TG", "TG", "GT"],
        "ARM": ["Gel - Tablet", "Screen Failure", "Tablet - Gel", "Tablet - Gel", "Gel - Tablet"],
        "AGE": [40.0, 41, 42, None, 44],
    }
)
ADSL = DM.assign(
    TRT01P=["Gel", "", "Tablet", "Tablet", "Gel"],
    TRT02P=["Tablet", "", "Gel", "Gel", "Tablet"],
    TRT01A=["Gel", "", "Tablet", "Tablet", "Gel"],
    TRT02A=["Tablet", "", "Gel", "", "Tablet"],
)
GEL = {("Gel", "Tablet"): 2, ("Tablet", "Gel"): 2}


@pytest.mark.parametrize(
    "table",
    [
        DM,
        ADSL,
        DM.rename(columns=str.lower),
        DM.replace({"SCRNFAIL": "", "Screen Failure": ""}),
        DM.replace({"SCRNFAIL": "NOTTRT", "Screen Failure": "Not Treated"}),
        DM.replace({"SCRNFAIL": "SF", "Screen Failure": "Screening failure"}),
        DM.assign(ARM=DM.ARM.str.replace(" - ", " followed by ")),
    ],
)
@pytest.mark.parametrize("version", [None, 5, 8])
def test_cdisc_by_its_standard_names(tmp_path, table, version):
    if version is None:
        table.to_csv(tmp_path / "dm", index=False)
    else:
        pyreadstat.write_xport(table, tmp_path / "dm", file_format_version=version)
    checked = designbuild.check(tmp_path / "dm", model="none")
    assert Counter(checked.design) == GEL and "Z9-02" in checked.findings[0]
    assert ("Not treated as planned: Z9-04" in checked.findings[-1]) == (table is ADSL)


def test_a_sas_data_set_is_read_and_a_damaged_one_refused():
    content = (SAMPLES / "dm.sas7bdat").read_bytes()
    assert rows_of(content) == GEL
    with refused("damaged"):
        read(content[:3000])


def test_an_arms_code_and_name_are_compared():
    with refused("Z9-05 has the ARM"):
        read(DM.assign(ARMCD=["GT", "SCRNFAIL", "TG", "TG", "TG"]).to_csv(index=False))


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp932", ["偽薬", "低用量", "高用量"]),
        ("gbk", ["安慰剂", "低剂量", "高剂量"]),
        ("cp1251", ["А", "Б", "В"]),
        ("cp1253", ["εικονικό", "χαμηλή", "υψηλή"]),
        ("cp1250", ["mała", "średnia", "duża"]),
        ("mac_roman", ["Placébo", "faible", "élevée"]),
        ("cp850", ["Placébo", "faible", "élevée"]),
    ],
)
def test_another_code_page_is_asked_for_and_never_guessed(encoding, labels):
    content = "".join(",".join(row) + "\n" for row in permutations(labels)).encode(encoding)
    with refused("--encoding"):
        read(content)
    assert rows_of(content, encoding=encoding) == Counter(permutations(labels))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "xlsx"])
@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("long", [False, True])
def test_samples_saved_in_other_ways(encoding, separator, long):
    rows = list(permutations(["Placébo", "2,5 µg", "Größe 1"]))
    table = [
        ["SUBJECT ", "period_1", "period_2", "period_3"],
        *([i, *r] for i, r in enumerate(rows)),
    ]
    if long:
        table = [["Trt", "Subj No.", "PERIOD"]]
        table += [[x, i, f"{k}.0"] for i, row in enumerate(rows) for k, x in enumerate(row, 1)]
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(table)
    content = workbook(Plan=table) if encoding == "xlsx" else text.getvalue().encode(encoding)
    assert list(read(content).design) == rows


def test_a_workbook_that_another_program_saved_again_keeps_its_labels(tmp_path):
    labels = ("Lot_x0041_", "<r>a</r>", "B")
    designbuild.make(6, treatments=labels).save(tmp_path / "own.xlsx")
    assert designbuild.check(tmp_path / "own.xlsx").treatments == labels
    openpyxl.load_workbook(tmp_path / "own.xlsx").save(tmp_path / "again.xlsx")
    assert designbuild.check(tmp_path / "again.xlsx").contradictions == []
