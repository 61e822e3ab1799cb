"""What a file does not show is never taken in silence: we ask, or say what was assumed."""

import json
from collections import Counter

import numpy
import pytest

from tests.conftest import refused
from tests.read.tables import ORDERS, lines, long_lines, numeric, read, sequences, workbook

WIDE = "Subject,P1,P2,P3\n" + lines("{i},{0},{1},{2}")
# A Williams square both as it stands and on its side, and one that is so only as it stands.
BOTH_WAYS, ONE_WAY = ["BCAD", "ABDC", "CDBA", "DACB"], ["CADB", "BDAC", "DCBA", "ABCD"]


def findings(text, **options):
    return " ".join(read(text, **options).findings)


def with_last_column(title, cells):
    rows = zip(WIDE.splitlines(), [title, *cells], strict=True)
    return "\n".join(f"{row},{cell}" for row, cell in rows)


@pytest.mark.parametrize(
    ("text", "assumed"),
    [
        (with_last_column("Status", ["OK", "OK", "VOID", "OK", "OK", "OK"]), "in spite of 'VOID'"),
        (with_last_column("Huom", ["", "vaihdettu", "", "", "", ""]), "line 3 can be read like"),
        (WIDE.replace("P1,P2,P3", "Hypoxia,Heat,Cold"), "are periods, though those titles"),
        (with_last_column("Ordem", [*ORDERS[:5], "ABC"]), "'Ordem' differs in line 7"),
        (
            "id,period,trt,Ordem\n" + long_lines("{i},{k},{x},{s}").replace("CBA", "ABC"),
            "'Ordem' differs in line 4",
        ),
        ("Sequence,Share\nABB,0.375\nBAA,0.375\nABA,0.25", "'Share' may tell of more"),
        ("id,period,trt\n" + long_lines("{i},{k},{x}").replace(",3,", ",4,"), "follow one another"),
        ("id,Period,Drug,N\n1,1,A,8\n1,2,B,8\n2,1,B,8\n2,2,A,8", "'N' holds"),
        (
            "Judge,Day,Position,Product\n" + long_lines("{i},1,{k},{x}\n{i},2,{k},{x}"),
            "each 'Day' is a run",
        ),
    ],
)
def test_what_was_assumed_is_said(text, assumed):
    found = [x for x in read(text, model="none").findings if x.startswith("It was assumed")]
    assert assumed in " ".join(found)


@pytest.mark.parametrize(
    "heads", ["1st,2nd,3rd", "1ère dose,2ème dose,3ème dose", "Mon,Wed,Fri", "Step 1,Step 2,Step 3"]
)
def test_titles_that_rise_need_no_assumption(heads):
    assert read(WIDE.replace("P1,P2,P3", heads)).findings == []


def test_a_list_of_sequences_names_the_sheet_that_may_assign_them():
    plan = [["Group", "P1", "P2"], [1, "A", "B"], [2, "B", "A"]]
    book = workbook(Plan=plan, People=[["Subject", "Group"], [1, 1], [2, 1], [3, 2]])
    assert "the sheet 'People' may tell of more" in findings(book, model="none")


@pytest.mark.parametrize(("corner", "rows"), [("", BOTH_WAYS), ("Jakso", ONE_WAY)])
def test_a_good_square_is_no_evidence_where_its_rows_may_be_periods(corner, rows):
    body = "".join(f"{k},{','.join(row)}\n" for k, row in enumerate(rows, 1))
    found = read(f"{corner},L1,L2,L3,L4\n{body}")
    assert found.efficiency > 0.99 and "`layout='periods-in-rows'`" in found.findings[0]


def test_the_first_word_of_a_split_corner_names_the_rows():
    body = ",1,2,3\n" + lines("{i},{0},{1},{2}")
    assert sequences(read("Cow \\ Period" + body)) == Counter(ORDERS)
    with refused("--layout periods-in-rows\n"):
        read("Period \\ Cow" + body)
    assert read(numeric("Period \\ x" + body), layout="periods-in-rows").n == 3


def test_titles_that_speak_for_both_layouts_are_asked_about():
    with refused("--layout wide\n"):
        read("Judge,Animal 1,Animal 2,Animal 3\n" + lines("{i},{0},{1},{2}"))


@pytest.mark.parametrize("body", ["n,7,5\n{}", "{}\nn,7,5"])
def test_counts_above_or_below_periods_in_rows(body):
    text = ",Group 1,Group 2\n" + body.format("Period 1,A,B\nPeriod 2,B,A")
    assert sequences(read(text)) == {"AB": 7, "BA": 5}


def test_a_form_of_keys_and_values_is_no_design():
    with refused("."):
        read("Subjects,36\nModel,classical\nTreatment 1,A\nTreatment 2,B\nSeed,8\nSessions,1")


@pytest.mark.parametrize(
    ("text", "option", "options"),
    [
        ("Group,P1,P2\nI (n=9),A,B\nII (n=9),B,A", "--count-column none", {"count_column": "none"}),
        (WIDE + "Mean,B,B,B", "--subject-column 1", {"subject_column": "1"}),
        (WIDE + "6,B,A,C", "--subject-column none", {"subject_column": "none"}),
        ("id,Tea,Cola\n1,1,2\n2,2,1", "--period-columns", {"period_columns": "Tea,Cola"}),
        ("Period,A,B\n1,1 3,2 4\n2,2 4,1 3", "--treatments", {"treatments": ["1 3", "2 4"]}),
    ],
)
def test_a_doubted_reading_can_be_insisted_on(text, option, options):
    with refused(option):
        read(text)
    assert read(text, **options).n > 1


@pytest.mark.parametrize(
    ("text", "way"),
    [
        (
            "Patient,Dosed,Medication\n" + long_lines("{i},2024-0{k}-1{i},{x}"),
            "--period-column 2 --treatment-column 3\n +gives 6 subjects, 3 periods",
        ),
        (
            "sub,seq,per,trt\n" + long_lines("{i},{s},{k},{x}", ORDERS * 2),
            "--subject-column 1\n +gives 12 subjects",
        ),
        (
            "Sequence,Period,Treatment,N\n1,1,A,8\n1,2,B,8\n2,1,B,9\n2,2,A,9",
            "--count-column 4\n +gives 17 subjects",
        ),
        (
            "Cow,Period,Fat,Salt\n"
            + "".join(
                f"{cow},{k + 1},{('lo,no', 'lo,yes', 'hi,no', 'hi,yes')[(cow + k) % 4]}\n"
                for cow in range(4)
                for k in range(4)
            ),
            "--treatment-column 3,4\n +gives 4 subjects, 4 periods and 4 treatments",
        ),
    ],
)
def test_the_first_way_out_for_long_data_is_the_right_one(text, way):
    with refused(f":\n  [^\n]*{way}"):
        read(text)


def test_a_way_that_makes_treatments_of_scores_is_not_advised():
    with refused("'Score B' could hold counts") as raised:
        read("ID,First,Score A,Score B\n1,A,50,36\n2,B,24,25\n3,B,44,42\n4,A,21,37")
    assert "gives" not in raised.value.for_command


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines("{{'{0}'}} {{'{1}'}} {{'{2}'}}"), "brackets or quotation marks"),
        (json.dumps([{"id": 1, "order": ["A", "B"]}, {"id": 2, "order": ["B", None]}]), "'NA'"),
        (WIDE.replace("6,B,A,C", '6,B,A,""""'), "line 7 has '\"'"),
        ("id,seq,period,trt\n1,AB,1,A\n1,AB,2,B\n2,AB,1,B", "subject 2 is in sequence AB"),
        ("id,P1,P2\n" + "".join(f"{k},x{k},x{k + 1}\n" for k in range(200)), "201 treatments"),
    ],
)
def test_cells_that_cannot_be_dosed(text, message):
    with refused(message):
        read(text)


@pytest.mark.parametrize(
    ("text", "finding"),
    [
        ("P1,P2,P3\nA,B,C\nA,C,B\nA,A,B", "Everyone starts on A"),
    ],
)
def test_labels_that_are_given_oddly(text, finding):
    assert finding in findings(text)


@pytest.mark.parametrize(
    "text",
    [
        "> library(x)\n> williams(3)\n  [,1] [,2] [,3]\n" + lines("[{i},] {0} {1} {2}") + ">",
        "id,condition,hand\n" + lines("u{i},{0};{1};{2},left"),
        "#> # A tibble: 6 × 4\n#>   id p1    p2    p3\n#>   <int> <chr> <chr> <chr>\n"
        + lines("#> {i}     {i} {0}     {1}     {2}"),
        "Out[3]:\n" + repr(numpy.array([[*map(int, numeric(x))] for x in ORDERS])),
        str(numpy.array([*map(list, ORDERS)])),
        str([*map(list, ORDERS)]),
        "┏━┳━┳━┓\n┃P1┃P2┃P3┃\n┣━╋━╋━┫\n" + lines("┃{0}┃{1}┃{2}┃") + "┗━┻━┻━┛",
        "==== ==== ====\nP1   P2   P3\n==== ==== ====\n" + lines("{0}    {1}    {2}") + "==== ====",
        lines("被试{i}：{0}，{1}，{2}"),
        lines("#{i} {0}, {1}, {2}"),
        lines("{i}.- {0}, {1}, {2}"),
        "Subject,Period,Treatment,y\nid,no.,code,kg\n" + long_lines("{i},{k},{x},7"),
        "P1,P2,P3\nmg/kg,mg/kg,mg/kg\n" + numeric(lines("{0},{1},{2}")),
        "Subject,Visit,Trial,Condition\n" + long_lines("{i},1,{k},{x}"),
        workbook(
            S=[["id", "P1", "P2", "P3"]]
            + [[k, *x] + ["late"] * (k == 2) for k, x in enumerate(ORDERS)]
        ),
        workbook(S=[["id", "Sequence"]] + [[k, x, None, "n", k] for k, x in enumerate(ORDERS)]),
        "subject,sequence,period,TRTMT\n" + long_lines("{i},{s},{k},{x}"),
        "   Tier 1  Tier 2  Tier 3  Tier 4  Tier 5  Tier 6\n"
        + "".join(f"{k + 1}. Periode  {'  '.join(x[k] for x in ORDERS)}\n" for k in range(3)),
    ],
    ids=lambda text: repr(text[:10]),
)
def test_more_forms_of_the_six_orders(text):
    assert Counter(map(numeric, sequences(read(text)))) == Counter(map(numeric, ORDERS))


@pytest.mark.parametrize(("page", "label"), [("cp1250", "Střední"), ("cp1254", "Sıcak")])
def test_a_guessed_code_page_is_named_where_another_would_spell_a_label_otherwise(page, label):
    content = WIDE.replace("A", label).encode(page)
    assert f"and not {label!r}" in read(content).findings[0]
    assert read(content, encoding=page).findings == []
    assert read(WIDE.replace("A", "Placébo").encode("cp1252")).findings == []


def test_advice_on_spellings_mends_them_all():
    with refused(":\n  --treatments A,B,C\n"):
        read(WIDE.replace("1,B", "1,b").replace("2,A", "2,a"))


def test_a_doubled_series_is_offered_in_its_parts():
    with refused("--period-columns 2,3,4\n(.*\n)+  --period-columns 5,6\n"):
        read("id,P1,P2,P3,P1,P2\n" + lines("{i},{0},{1},{2},{1},{0}"))


def test_two_tasks_are_not_offered_as_long_data():
    rows = (f"k{k},{','.join(numeric(x))},{k % 2 + 1},{2 - k % 2}" for k, x in enumerate(ORDERS))
    with refused(":\n  --period-columns 2,3,4\n") as raised:
        read("\n".join(["id,a_1,a_2,a_3,b_1,b_2", *rows]))
    assert "--layout long" not in raised.value.for_command


def test_a_reading_that_the_limit_rules_out_is_still_told_of():
    with refused("with 36 periods each, or periods. The limit is 30 periods"):
        read("A,B," * 17 + "A,B\n" + "B,A," * 17 + "B,A")


@pytest.mark.parametrize(
    "text",
    [
        "Period,Cow 1,Cow 2,Cow 3\n1,A,,B\n2,B,,A",
        "period  1  2\ncow\n1211  A  B\n1584  B  A\n1957  B  A",
        "Cow  1  2  3\nPeriod\n1  A  B  C\n2  B  C  A\n3  C  A  B",
    ],
)
def test_an_empty_column_or_a_lone_title_is_not_passed_over(text):
    with refused("has no treatments"):
        read(text)


@pytest.mark.parametrize(
    ("text", "options", "rows"),
    [
        ("period,Ann,Bob,Per,Cy\n1,A,B,A,B\n2,B,A,B,A", {}, "A B|B A|A B|B A"),
        ("week,P01,P02\n1,R,T\n2,T,R\n3,T,R", {}, "R T T|T R R"),
        ("S1,S2\nB,A\nA,B\nA,B", {}, "B A A|A B B"),
        (
            "period,S1,S2\n1,A,B\n2,B,A\n3,A,A",
            {"layout": "periods-in-rows", "period_columns": "1,2"},
            "A B|B A",
        ),
        ("1,TBC,TBD\n2,TBD,TBC", {}, "TBC TBD|TBD TBC"),
        ("id,order\n1,A(5mg)-B(9mg)\n2,B(9mg)-A(5mg)", {}, "A(5mg) B(9mg)|B(9mg) A(5mg)"),
        ("id,P1,P2\n1,80/20,70/30\n2,70/30,80/20", {}, "80/20 70/30|70/30 80/20"),
        ("药：高 药：低\n药：低 药：高", {}, "药：高 药：低|药：低 药：高"),
        ("<a> <b>\n<b> <a>", {}, "<a> <b>|<b> <a>"),
    ],
)
def test_what_only_looks_like_a_fault_is_read(text, options, rows):
    assert list(read(text, **options).design) == [tuple(row.split()) for row in rows.split("|")]


@pytest.mark.parametrize(
    "text",
    [
        "2,2,1,1\n1,1,2,2\n1,2,1,2\n2,2,1,1\n2,1,1,2",
        with_last_column("role", [""] * 5 + ["added"]),
    ],
)
def test_what_our_own_lists_hold_needs_no_assumption(text):
    assert "assumed" not in findings(text)


@pytest.mark.parametrize("options", [{}, {"layout": "periods-in-rows", "as_run": True}])
def test_periods_in_rows_without_a_subject(options):
    with refused("no column for a subject"):
        read("period,date\n1,x\n2,y", **options)


def test_times_across_are_periods_however_many():
    heads = ",".join(f"2025-03-{day:02}" for day in range(1, 32))
    with refused("not 31"):
        read(f"{heads}\n{'A,B,' * 15}A\n{'B,A,' * 15}B")


@pytest.mark.parametrize("first", ["TRT,4\nRTR,6", "RX,4\nXR,6", "TMT,4\nMTM,6"])
@pytest.mark.parametrize("total", ["", "\nTotal,10"])
def test_a_sequence_that_spells_a_title_is_no_header(first, total):
    text = f"Sequence,Planned N\n{first}{total}"
    assert read(text).n == read(text, count_column="2").n == 10


def test_a_named_column_that_tells_no_order_is_said_to_be_the_fault():
    with refused("'when' has neither numbers nor dates"):
        read("id,when,drug\n1,a,A\n1,b,B\n2,a,B\n2,b,A", period_column="when")
