"""Tables whose rows are no single subjects, or whose cells are no treatments, in any language."""

import pytest

import designbuild
from tests.conftest import refused
from tests.read.tables import ORDERS, lines, long_lines, numeric, read, sequences

SQUARE = ["BCAD", "DBCA", "ADBC", "CADB"]
TURNED = {"".join(column) for column in zip(*SQUARE, strict=True)}


def square(header, names="1234", rows=SQUARE):
    return "\n".join([header, *(",".join([x, *row]) for x, row in zip(names, rows, strict=True))])


def findings(text, **options):
    return " ".join(read(text, **options).findings)


@pytest.mark.parametrize(
    "header", ["Run,Pig 1,Pig 2,Pig 3,Pig 4", "Jakso,L1,L2,L3,L4", ",Daisy,Bella,Molly,Rosie"]
)
def test_a_square_that_could_be_turned_says_so(header):
    assert "`layout='periods-in-rows'`" in findings(square(header))
    assert set(sequences(read(square(header), layout="periods-in-rows"))) == TURNED


def test_a_square_needs_no_such_word_if_its_titles_or_its_balance_tell():
    williams = square(",V1,V2,V3,V4", rows=["ABDC", "BCAD", "CDBA", "DACB"])
    assert "in-rows" not in findings("Name,AM,PM\nAda,A,B\nBo,B,A\nCy,A,B\nDi,B,A")
    assert "in-rows" not in findings("\n".join(["Sequence", *SQUARE]))
    assert "in-rows" not in findings(williams) + findings(square("Cow,V1,V2,V3,V4"))


@pytest.mark.parametrize(
    ("corner", "names"),
    [
        ("Feeding period", "1234"),
        ("", ["Jan", "Feb", "Mar", "Apr"]),
        ("Weeks", ["1-2", "3-4", "5-6", "7-8"]),
        ("Phase", "abcd"),
    ],
)
def test_times_down_the_side_outweigh_a_series_across(corner, names):
    with refused("--layout periods-in-rows\n"):
        read(square(f"{corner},Goat 1,Goat 2,Goat 3,Goat 4", names))


def test_periods_in_rows_are_put_in_order_and_their_dates_left_aside():
    years = square("Year,a,b,c,d", ["2023", "2022", "2021", "2020"], SQUARE[::-1])
    dated = square("Period,Start,Cow 1,Cow 2,Cow 3,Cow 4", [f"{k},0{k}/05" for k in "1234"])
    assert set(sequences(read(years, layout="periods-in-rows"))) == TURNED
    assert set(sequences(read(dated))) == TURNED
    mixed = square("Period,a,b,c,d", "2413", [SQUARE[k] for k in (1, 3, 0, 2)])
    assert set(sequences(read(mixed))) == TURNED


def test_squares_one_under_the_other_are_refused():
    with refused("a period comes twice"):
        read("Square,Period,Cow 1,Cow 2\n1,1,A,B\n1,2,B,A\n2,1,B,A\n2,2,A,B")


@pytest.mark.parametrize(
    "text",
    [
        "組,人數,第1期,第2期\n甲,10人,T,R\n乙,10人,R,T",
    ],
)
def test_what_may_tell_of_more_subjects_is_named(text):
    assert "may tell of more" in findings(text, model="none")


def test_a_measurement_beside_named_people_is_no_count():
    assert findings("Patient,Kg,P1,P2,P3\n" + lines("{i},7{i},{0},{1},{2}")) == ""


@pytest.mark.parametrize(("more", "total"), [("", ""), (",All", ",3")])
def test_columns_of_counts_are_added_up(more, total):
    text = f"Sequence,Leeds,York{more}\n" + lines("{s},1,2" + total)
    with refused(r"--count-column 2,3\n +gives 18 subjects"):
        read(text)
    assert sequences(read(text, count_column="Leeds,York")) == dict.fromkeys(ORDERS, 3)


def test_an_unknown_title_over_counts_is_a_title():
    with refused(r"--count-column 2\n +gives 24 subjects, 3 periods"):
        read("Volgorde;Aantal\n" + lines("{s};4"))


def test_cells_that_say_who_gets_the_treatment():
    with refused("seem to name subjects"):
        read("Diet,Period 1,Period 2\nHay,Cow 1,Cow 2\nOats,Cow 2,Cow 1")
    with refused("seem to name subjects or periods"):
        read("Cow,T1,T2\n1,Period 2,Period 1\n2,Period 1,Period 2")
    assert read("id,P1,P2\n1,No. 1,No. 2\n2,No. 2,No. 1").treatments == ("No. 1", "No. 2")


@pytest.mark.parametrize("title", ["Arm", "Gruppe"])
def test_sequences_under_any_title_are_held_against_the_periods(title):
    text = f"id,{title},Period 1,Period 2\n1,AB,yes,no\n2,BA,no,no\n3,AB,yes,yes\n4,BA,yes,no"
    with refused("--layout sequences --sequence-column 2\n"):
        read(text)
    assert sequences(read(text, layout="sequences", sequence_column="2")) == {"AB": 2, "BA": 2}


def test_washout_columns_are_asked_about():
    text = "id,Week 1,Week 2,Week 3,Week 4,Week 5\n" + lines("{i},{0},rest,{1},rest,{2}")
    with refused(r"--period-columns 2,4,6\n +gives 6 subjects, 3 periods"):
        read(text)


def test_a_period_that_nobody_has_reached_is_no_washout():
    text = "id,P1,P2,P3\n" + lines("{i},{0},{1},NA")
    assert read(text, as_run=True).design.completed == (2,) * 6


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "id,Links,Mitte,Rechts,Wahl\n" + lines("{i},{0},{1},{2},{1}"),
            "do not show it",
        ),
    ],
)
def test_titles_that_are_no_series_are_named(text, words):
    assert words in findings(text)


def test_cells_that_hold_more_than_the_treatment():
    text = "id,P1,P2,P3\n" + lines("{i},{0} (May),{1} (June),{2} (July)")
    assert "has labels of its own" in findings(text)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("ABB/BAA", ["ABB", "BAA"]),
        ("TRTR|RTRT", ["TRTR", "RTRT"]),
        ("id,order\n1,a_then_b\n2,b_then_a", ["ab", "ba"]),
        ("id,order\n1,X to Y\n2,Y to X", ["XY", "YX"]),
        ('[{"id": 1, "order": ["a", "b"]}, {"id": 2, "order": ["b", "a"]}]', ["ab", "ba"]),
    ],
)
def test_ways_to_write_sequences(text, rows):
    assert list(read(text).design) == list(map(tuple, rows))


def test_advice_offers_the_order_of_serving_beside_a_rank():
    with refused("--period-column 2\n"):
        read("Judge,Shown,Product,Rank\n" + long_lines("{i},{k},{x},{k}"))


def test_counts_in_thousands_are_no_lists_of_subjects():
    assert sequences(read('sequence,count\nAB,"1,200"\nBA,"2,400"')) == {"AB": 1200, "BA": 2400}


def test_an_age_in_years_is_no_period():
    text = "id,age_years,Mon,Wed,Fri\n" + lines("{i},4{i},{0},{1},{2}")
    assert sequences(read(text)) == dict.fromkeys(ORDERS, 1)


def test_a_sequence_with_a_faulty_count_is_no_header():
    with pytest.raises(designbuild.InputError):
        read("ABC,tbd\nBCA,4\nCAB,4", count_column="2")


@pytest.mark.parametrize("header", [",Order 1,Order 2,Order 3,Order 4", ",B1,B2,B3,B4"])
def test_more_periods_than_subjects_may_be_turned(header):
    text = f"{header}\nTask 1,A,A,B,C\nTask 2,B,C,C,A\nTask 3,C,B,A,B"
    assert "`layout='periods-in-rows'`" in findings(text)


@pytest.mark.parametrize("name", ["n", "No. of subjects"])
def test_a_row_of_counts_is_no_period(name):
    found = read(f",Sequence 1,Sequence 2\nPeriod 1,1,2\nPeriod 2,2,1\n{name},2,1")
    assert sequences(found) == {"12": 2, "21": 1}


@pytest.mark.parametrize("header", ["Order_A,Order_B,Order_C", "tea_rank,cola_rank,milk_rank"])
def test_positions_under_titles_that_say_order(header):
    with refused("seem to be treatments"):
        read(f"id,{header}\n" + numeric(lines("{i},{0},{1},{2}")))


def test_a_length_of_time_is_no_count():
    assert read("Sequence,Period 1,Washout,Period 2\n1,T,7 days,R\n2,R,7 days,T").periods == 2
