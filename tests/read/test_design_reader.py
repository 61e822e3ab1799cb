"""Designs as people keep them. Most of these files hold the six orders of three treatments."""

import io
import zipfile
from collections import Counter
from itertools import permutations

import openpyxl
import pytest

import designbuild
from tests.conftest import refused

ORDERS = ["BCA", "ABC", "CBA", "ACB", "CAB", "BAC"]


def lines(template, orders=ORDERS):
    """A line for each order. The fields are the subject's number, the order, and its letters."""
    return "".join(template.format(*row, i=i, s=row) + "\n" for i, row in enumerate(orders, 1))


def long_lines(template, orders=ORDERS):
    cells = [(k, i, row) for k in (2, 0, 1) for i, row in enumerate(orders, 1)]
    return "".join(template.format(i=i, k=k + 1, x=row[k], s=row) + "\n" for k, i, row in cells)


def across(template, separator=","):
    rows = (separator.join(row[k] for row in ORDERS) for k in range(3))
    return "".join(template.format(k=k, row=row) + "\n" for k, row in enumerate(rows, 1))


def numeric(text):
    return text.translate(str.maketrans("ABC", "123"))


def read(text, **options):
    content = text if isinstance(text, bytes) else text.encode()
    return designbuild.check(io.BytesIO(content), **options)


def sequences(checked):
    return Counter("".join(row) for row in checked.design)


WILLIAMS = {
    "wide": "Subject,Period 1,Period 2,Period 3\n" + lines("00{i},{0},{1},{2}"),
    "no ids": "P1,P2,P3\n" + lines("{0},{1},{2}"),
    "no header": lines("{0} {1} {2}"),
    "no header, ids": lines("{i}\t{0}\t{1}\t{2}"),
    "no header, ids like periods": lines("P{i},{0},{1},{2}"),
    "no header, ids with hashes": lines("#{i},{0},{1},{2}"),
    "no header, sequence too": lines("{i},{0}-{1}-{2},{0},{1},{2}"),
    "unknown titles": "Name,Monday,Tuesday,Friday\n" + lines("n{i},{0},{1},{2}"),
    "unknown titles, no ids": "early,middle,late\n" + lines("{0},{1},{2}"),
    "ordinals": "id;first;second;third\n" + lines("{i};{0};{1};{2}"),
    "roman": "Cow,I,II,III\n" + lines("{i},{0},{1},{2}"),
    "columns out of order": "PERIOD_3,subject,period_1,Period_2\n" + lines("{2},{i},{0},{1}"),
    "extra columns": "Site,Subject,Age,Visit 1,Visit 2,Visit 3,Notes\n"
    + lines("X,{i},4{i},{0},{1},{2},"),
    "responses": "id,trt1,y1,trt2,y2,trt3,y3\n" + lines("{i},{0},1.5,{1},2.5,{2},3.5"),
    "header split at spaces": "Subject Period 1 Period 2 Period 3\n" + lines("{i} {0} {1} {2}"),
    "aligned": "Subject   Period 1   Period 2   Period 3\n"
    + lines("{i}         {0}          {1}          {2}"),
    "printed by R": "     [,1] [,2] [,3]\n" + lines('[{i},] "{0}" "{1}" "{2}"'),
    "write.table": '"V1" "V2" "V3"\n' + lines('"{i}" "{0}" "{1}" "{2}"'),
    "from pandas": ",0,1,2\n" + lines("{i},{0},{1},{2}"),
    "markdown": "| # | P1 | P2 | P3 |\n|---|---|---|---|\n" + lines("| {i} | {0} | {1} | {2} |"),
    "declared separator": "sep=;\nid;p1;p2;p3\n" + lines("{i};{0};{1};{2}"),
    "two header rows": ",Period,,\nSubject,1,2,3\n" + lines("{i},{0},{1},{2}"),
    "numbered sequences": "Sequence,Period 1,Period 2,Period 3\n" + lines("{i},{0},{1},{2}"),
    "numbered sequences, unknown titles": "Sequence,early,middle,late\n" + lines("{i},{0},{1},{2}"),
    "title and footer": "Our pilot study\n\nid,p1,p2,p3\n"
    + lines("{i},{0},{1},{2}")
    + "\nPrinted by the pharmacy\n",
    "title, no header": "Williams design for the pilot\n" + lines("{0} {1} {2}"),
    "comments": "# plan\n" + lines("{0},{1},{2}  # ok") + "#A,A,A\n",
    "strings": lines("{s}"),
    "strings with a title": "Pilot study, final\n" + lines("{s}"),
    "strings with ids": lines("{i}. {0}-{1}-{2}"),
    "strings with spaced dashes": lines("{0} - {1} - {2}"),
    "strings with arrows": "id,order\n" + lines("{i},{0}→{1}→{2}"),
    "strings with semicolons": "subject,sequence\n" + lines("{i},{0};{1};{2}"),
    "strings with quoted commas": "subject,sequence,age\n" + lines('{i},"{0},{1},{2}",30'),
    "strings in one row": " ".join(ORDERS),
    "strings with counts": "Sequence;N\n" + lines("{s};1") + "AAA;0\nTotal;6\n",
    "strings with counts, no header": lines("{s} 1"),
    "wide with counts": "n,p1,p2,p3\n" + lines("1,{0},{1},{2}"),
    "periods in rows": '"","s1","s2","s3","s4","s5","s6"\n' + across('"p{k}",{row}'),
    "periods in rows, notes": '"","s1","s2","s3","s4","s5","s6","Notes"\n'
    + across('"p{k}",{row},ok'),
    "markdown, aligned": "| # | P1 | P2 | P3 |\n|:--|:-:|---|-:|\n"
    + lines("| {i} | {0} | {1} | {2} |"),
    "R's matrix": "     [,1] [,2] [,3]\n" + lines("[{i},]    {0}    {1}    {2}"),
    "blockrand": '"","id","block.id","block.size","treatment"\n' + lines('"{i}",{i},1,6,"{s}"'),
    "sequence numbers too": "subject seqno sequence\n" + lines("{i} {i} {s}"),
    "footnote": "id,p1,p2,p3\n" + lines("{i},{0},{1},{2}") + "* withdrew\n",
    "long, SPSS": "id;period;drug\n" + long_lines("{i};{k},00;{x}"),
    "json records": "[" + lines('{{"id": {i}, "p1": "{0}", "p2": "{1}", "p3": "{2}"}},')[:-2] + "]",
    "ids like a footer": "id,p1,p2,p3\n" + lines("END-00{i},{0},{1},{2}"),
    "a name like a footer": "Name,Order\n" + lines("x{i}x,{s}").replace("x6x", "Sum Lee"),
    "ids of site and number": "id,sequence\n" + lines("1-{i},{s}"),
    "kit numbers": "Subject,Kit N°,P1,P2,P3\n" + lines("{i},7{i},{0},{1},{2}"),
    "long, a dose on the dosing row": "id,period,trt,dose,study day\n"
    + long_lines("{i},{k},{x},100,1")
    + long_lines("{i},{k},{x},0,2"),
    "fenced": "```\n" + lines("{0},{1},{2}") + "```",
    "periods in rows, named": across("Period {k}\t{row}", "\t"),
    "periods in rows, corner": "Period,1,2,3,4,5,6\n" + across("{k},{row}"),
    "long": "trt\tanimal\tperiod\tyield\n" + long_lines("{x}\tC{i}\tP{k}\t2{i}.5"),
    "long, several rows a period": "id,period,treatment,time\n"
    + long_lines("{i},{k},{x},0")
    + long_lines("{i},{k},{x},1"),
    "long, ADaM": "STUDYID,USUBJID,APERIOD,TRTP,TRTSEQP\n" + long_lines("S,S-{i},{k},{x},{s}"),
    "long, sensory": "Judge;Order;Product\n" + long_lines("{i};{k};{x}"),
    "long, coded sequences": "subj,seq,per,tmt\n" + long_lines("{i},{i},{k},{x}"),
    "long, numbered within sequence": "subject,sequence,period,drug\n"
    + long_lines("1,{s},{k},{x}"),
    "long, numbered within site": "site,subject,period,drug\n" + long_lines("{i},1,{k},{x}"),
    "long, merged cells": "Subject,Period,Treatment\n" + lines("{i},1,{0}\n,2,{1}\n,3,{2}"),
    "sequence for each visit": "subject,period,sequence,AUC\n" + long_lines("{i},{k},{s},9"),
    "json": str(ORDERS).replace("'", '"'),
}


@pytest.mark.parametrize("form", WILLIAMS)
def test_each_form_is_read(form):
    checked = read(WILLIAMS[form], model="classical")
    assert sequences(checked) == Counter(ORDERS)
    assert checked.to_dict()["mean_pairwise_variance"] == pytest.approx(5 / 12)
    assert checked.findings == [] and checked.reading


@pytest.mark.parametrize(
    "text",
    [
        lines("{0} {1} {2}"),
        lines("{s}"),
        lines("{i},{0},{1},{2}"),
        "participant,1,2,3\n" + lines("{i},{0},{1},{2}"),
        "Subject,Period X,Period Y,Period Z\n" + lines("{i},{0},{1},{2}"),
        "Subject,Monday,Wednesday,Friday\n" + lines("{i},{0},{1},{2}"),
        "taxon,1,2,3\n" + lines("{i},{0},{1},{2}"),
        "sequence,n,site\n" + lines("{s},1,x"),
        WILLIAMS["periods in rows"],
        WILLIAMS["from pandas"],
        WILLIAMS["printed by R"].replace('"', ""),
    ],
)
def test_numbers_as_labels(text):
    assert sequences(read(numeric(text))) == Counter(map(numeric, ORDERS))


@pytest.mark.parametrize(
    "encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"]
)
def test_an_export_from_excel(encoding):
    body = (
        lines("{i};{0};{1};{2}").replace("A", "Placébo").replace("B", "0,5 mg").replace("C", "1 mg")
    )
    text = f"Plan d'allocation, étude 12;;;\n;;;\nSujet;Période 1;Période 2;Période 3\n{body};;;\n"
    checked = read(text.replace("\n", "\r\n").encode(encoding))
    assert checked.treatments == ("0,5 mg", "1 mg", "Placébo") and checked.pseudo_symmetric


def test_another_code_page_can_be_named():
    checked = read(lines("{0},{1},{2}").replace("A", "Żel").encode("cp1250"), encoding="cp1250")
    assert "Żel" in checked.treatments


def test_counts_add_up_over_repeated_sequences():
    repeats = ["ABB", "ACC", "BAA", "BCC", "CAA", "CBB"]
    text = (
        "sequence,count\n"
        + lines("{0}-{1}-{2},2")
        + lines("{0}-{1}-{2},1", repeats)
        + lines("{0}-{1}-{2},3")
    )
    checked = read(text)
    assert (checked.n, checked.value, checked.status) == (36, 29, "optimal")


def test_joined_labels():
    checked = read("T1T2RR\nT2RT1R\nRT1RT2\nRRT2T1\n", model="classical")
    assert (checked.periods, checked.treatments) == (4, ("R", "T1", "T2"))
    variances = checked.to_dict()["pairwise_variances"]
    assert (variances[1][2], variances[0][1]) == pytest.approx((11 / 20, 33 / 80))
    assert read("TestRefRef\nRefTestTest").treatments == ("Ref", "Test")
    assert read("Low-fat/High-fat\nHigh-fat/Low-fat").treatments == ("High-fat", "Low-fat")
    assert read("lohihi\nhilolo", treatments="lo,hi").design[0] == ("lo", "hi", "hi")


def test_labels_that_look_like_titles_are_data():
    assert read("P1,P2,P3\nP2,P3,P1\nP3,P1,P2\n").n == 3
    assert read("T1 T2\nT2 T1\n").n == 2


def test_a_latin_square_of_numbers_has_no_id_column():
    assert read("1 2 4 3\n2 3 1 4\n3 4 2 1\n4 1 3 2").design.periods == 4


def test_a_dose_that_varies_within_a_drug_is_pointed_out():
    text = "subject,period,drug,dose\n1,1,P,0\n1,2,X,5\n2,1,X,10\n2,2,P,0"
    checked = read(text, treatment_column="drug")
    assert "left aside 'dose'" in checked.reading and "'dose' varies" in checked.findings[0]


def test_dropouts_are_rated_as_planned_and_named():
    orders = ["TRTR", "RTRT", "RTRT", "TRTR", "TRTR", "RTRT"]
    rows = [
        f"{i},{k + 1},{s},{s[k]},9"
        for i, s in enumerate(orders, 1)
        for k in range(2 if i == 4 else 4)
    ]
    checked = read("# Replicate study\nsubject,period,sequence,treatment,AUC\n" + "\n".join(rows))
    assert sequences(checked) == {"TRTR": 3, "RTRT": 3}
    assert checked.findings[0].startswith("Subject 4 lacks periods 3 and 4")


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
        ("Period,Seq 1 (n=4),Seq 2 (n=6)\n1,A,B\n2,B,A", "how many subjects each column"),
        ("Period,S1,S2\n1,A,B\n2,B,A\nTotal subjects,4,5", "line 4 could hold counts"),
        ("Subject,P1,P2\n1-4,A,B\n5-8,B,A", "several subjects a row"),
        ('Sequence,Subject IDs\nTRTR,"1, 4, 5"\nRTRT,"2, 3, 6"', "several subjects a row"),
        ("No.,P1,P2,P3,Sample size\n" + lines("{i},{0},{1},{2},4"), "could hold the counts"),
        ("ID,Sequence,Planned N\n" + lines("{i},{s},4"), "could hold the counts"),
        ("Sequence,n (site 1),n (site 2)\n" + lines("{s},2,2"), "could be the count column"),
        ("Subject,Sequence,,Subject,Sequence\n1,ABC,,3,CAB\n2,BCA,,4,CBA", "one under the other"),
        ("Sequence,n\nABC,4\nBCA,4\nCAB,4\nALL,12", "line 5 seems to be the total"),
        ("Subject,A,B,C\n" + numeric(lines("S{i},{0},{1},{2}")), "seem to be treatments"),
        ("Subject,Low,High\n1,Period 1,Period 2\n2,Period 2,Period 1", "seem to be treatments"),
        ("id,period,drug,dose\n1,1,X,5\n1,2,X,10\n2,1,P,0\n2,2,X,5", "'dose' varies"),
        ("id,sequence,p1,p2\n" + lines("{i},{s},{0},{1}"), "is in sequence BCA, but gets B, C"),
        ("Sequence,No.\nAB,12\nBA,11", "counts or subject numbers"),
        ("Judge,Product A,Product B\n1,1,2\n2,2,1", "seem to be treatments"),
        ("1,1,A,B\n1,2,B,A\n2,3,A,B\n2,4,B,A", "column 1 is unlike"),
        ("AB (n=12)\nBA (n=11)", "count inside a cell"),
        ("A-washout-B\nB-washout-A", "'washout' stands in the same place"),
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
        (numeric("1,2,3\n" + lines("{0},{1},{2}")), "--header", {"header": True}),
        ("sequence,planned\n" + lines("{s},1"), "--count-column", {"count_column": "planned"}),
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


def test_a_row_that_is_commented_out_is_named():
    checked = read(WIDE.replace("006", "#6"))
    assert checked.n == 5 and "left out line 7 as a comment" in checked.reading


def test_labels_are_read_as_the_sheet_shows_them():
    book, shown = openpyxl.Workbook(), {"A": (47, "000"), "B": (0.05, "0%"), "C": (7, r"0\%")}
    for number, order in enumerate(ORDERS, start=1):
        for period, letter in enumerate(order, start=1):
            cell = book.active.cell(number, period)
            cell.value, cell.number_format = shown[letter]
    book.save(stream := io.BytesIO())
    assert set(read(stream.getvalue()).treatments) == {"047", "5%", "7"}


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


ROWS = [
    [None, "Plan"],
    [],
    [None, "ID", 1, 2, 3],
    *([None, i, *row] for i, row in enumerate(ORDERS)),
]


def test_the_one_sheet_with_a_design_is_found():
    checked = read(workbook(Notes=[["See the next sheet"]], Plan=ROWS))
    assert sequences(checked) == Counter(ORDERS) and "'Plan'" in checked.reading


def test_two_sheets_with_designs_need_a_choice():
    content = workbook(Old=ROWS[:-1], New=ROWS)
    with refused(r"Old, New.*--sheet"):
        read(content)
    assert read(content, sheet="new").n == 6


def repacked(content, change):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new:
        old = zipfile.ZipFile(io.BytesIO(content))
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet2" in name else old.read(name))
    return stream.getvalue()


def test_a_wrong_stored_size_drops_no_rows():
    content = repacked(workbook(Plan=ROWS), lambda xml: xml.replace(b":E9", b":E5"))
    assert content != repacked(workbook(Plan=ROWS), bytes) and read(content).n == 6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: xml[: len(xml) // 2], "damaged"),
        (lambda xml: b'<!DOCTYPE x [<!ENTITY e "A">]>' + xml, "damaged"),
        (lambda xml: xml + b" " * 200_000_001, "200 MB"),
    ],
)
def test_damaged_and_oversized_workbooks_are_refused(change, message):
    with refused(message):
        read(repacked(workbook(Plan=ROWS), change))
