"""Designs as people keep them. Most of these files hold the six orders of three treatments."""

from collections import Counter

import pytest

from tests.read.tables import (
    ORDERS,
    WILLIAMS,
    lines,
    numeric,
    read,
    sequences,
)


@pytest.mark.parametrize("form", WILLIAMS)
def test_each_form_is_read(form):
    checked = read(WILLIAMS[form], model="classical")
    assert sequences(checked) == Counter(ORDERS)
    assert checked.to_dict()["mean_pairwise_variance"] == pytest.approx(5 / 12)
    # A line under a list of people could be one of them, so it is named.
    has_a_footer = form in ("title and footer", "footnote")
    assert ["is not used" in text for text in checked.findings] == [True] * has_a_footer
    assert checked.reading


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
    assert "left aside 'dose'" in checked.reading and "'dose' is no part" in checked.findings[0]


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


def test_a_row_that_is_commented_out_is_named():
    checked = read(WILLIAMS["wide"].replace("006", "# 6"))
    assert checked.n == 5 and "left out line 7 as a comment" in checked.reading
    assert checked.findings[0].startswith("Line 7 is not used")
