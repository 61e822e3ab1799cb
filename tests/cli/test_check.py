import io
import json
import re
import sys
from pathlib import Path

import openpyxl
import pytest

SAMPLES = Path(__file__).parents[1] / "samples"
AWKWARD = "=1+1,001,1-2-3,Placébo,#N/A,'=x"
PROBLEM = "--criterion D --lambda0 0.3 --covariance ar1 --rho 0.1234567890123456 --no-repeats"


def checked(cli, text, options=""):
    Path("design.txt").write_text(text)
    return cli(f"check design.txt {options}")


@pytest.mark.parametrize("ending", ["xlsx", "csv", "json"])
@pytest.mark.parametrize(
    "labels", [AWKWARD, "NA,-,none", "a,A,b", "-1,+1,0", "# 1,// 2,---", '5 mg/kg,10 mg;x,a"b']
)
def test_our_own_files_round_trip(cli, ending, labels):
    made = cli(f"make --n 6 -p 3 --effort 0.1 --json -o own.{ending} -t", labels).json
    again = cli(f"check own.{ending} --json").json
    assert sorted(again["design"]) == sorted(made["design"])
    assert again["value"] == pytest.approx(made["value"]) and again["contradictions"] == []


@pytest.mark.parametrize("ending", ["xlsx", "json"])
def test_the_stored_problem_is_the_default_and_options_override_it(cli, ending):
    made = cli(f"make --n 7 {PROBLEM} --effort 0.1 --json -o own.{ending}").json
    again = cli(f"check own.{ending} --json").json
    for key in ("criterion", "lambda0", "rho", "no_repeats", "value", "bound"):
        assert again[key] == made[key]
    other = cli(f"check own.{ending} --model none --covariance identity --json").json
    assert (other["criterion"], other["lambda0"], other["rho"]) == ("A", 0, None)
    assert other["contradictions"] == []


def test_a_covariance_matrix_is_stored_in_full(cli):
    Path("sigma.txt").write_text("1.2345678901234567 0.1\n0.1 2")
    made = cli("make --n 4 -t 2 --covariance sigma.txt --json -o own.xlsx").json
    Path("sigma.txt").unlink()
    assert cli("check own.xlsx --json").json["covariance"] == made["covariance"]


def about_cell(book, name):
    return next(row[1] for row in book["About"].iter_rows() if row[0].value == name)


def swap_two_subjects(book):
    sheet = book["Allocation"]
    other = next(row for row in sheet.iter_rows(min_row=3) if row[1].value != sheet["B2"].value)
    for one, another in zip(sheet[2][1:], other[1:], strict=True):
        one.value, another.value = another.value, one.value


def edit_a_figure_beside_a_note(book):
    sheet = book["Verification"]
    sheet["C14"], sheet["G10"] = 99, "checked"
    sheet.insert_cols(1)


def edit_behind_a_copy(book):
    for cell in book["Allocation"]["C"]:
        cell.offset(column=5).value = cell.value
    book["Allocation"]["C2"] = "Z"


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            lambda b: setattr(b["Allocation"]["C2"], "value", b["Allocation"]["D2"].value),
            "claims value = 29",
        ),
        (lambda b: setattr(b["Allocation"]["C2"], "value", "Z"), "'Z'"),
        (lambda b: setattr(b["Allocation"]["C2"], "value", None), "edited"),
        (lambda b: setattr(b["Allocation"]["A2"], "value", 99), "checksum"),
        (lambda b: setattr(b["Allocation"]["B3"], "value", "C-C-C"), "for subject 2"),
        (lambda b: b["Allocation"].delete_rows(5), "claims n = 36"),
        (swap_two_subjects, "checksum"),
        (edit_a_figure_beside_a_note, "of 'Period balance'"),
        (edit_behind_a_copy, "two columns Period 1 differ"),
        (lambda b: setattr(b["Sequences"]["B2"], "value", 2), "sheet Sequences"),
        (lambda b: setattr(b["Verification"]["B4"], "value", 29.01), "row A of 'Efficiency"),
        (lambda b: setattr(b["Verification"]["D4"], "value", "100%"), "row A of 'Efficiency"),
        (lambda b: setattr(b["Verification"]["C14"], "value", 11), "of 'Period balance'"),
        (lambda b: setattr(about_cell(b, "Value"), "value", 30), "claims value = 30"),
        (lambda b: setattr(about_cell(b, "Seed"), "value", "2"), "do not give this list"),
        (lambda b: setattr(about_cell(b, "No repeats"), "value", "yes"), "breaks --no-repeats"),
    ],
)
def test_an_edited_workbook_is_caught(cli, edit, message):
    cli("make --n 36 --seed 1 -o own.xlsx")
    book = openpyxl.load_workbook("own.xlsx")
    edit(book)
    book.save("own.xlsx")
    ran = cli("check own.xlsx")
    assert ran.code == 1 and message in ran.err
    assert cli("allocate own.xlsx -o list.csv").code == 1 and not Path("list.csv").exists()


def test_notes_added_to_a_workbook_do_no_harm(cli):
    cli("make --n 36 -o own.xlsx")
    book = openpyxl.load_workbook("own.xlsx")
    book["Allocation"]["G1"], book["Allocation"]["G2"] = "Dosed on", "Monday"
    book["Allocation"].insert_rows(1)
    book["Allocation"]["A1"] = "Study 12"
    book["Verification"]["H4"] = "seen"
    book["Verification"]["D6"] = 1
    book["Verification"].delete_rows(20, 10)
    book["Verification"].insert_cols(2)
    book.create_sheet("Mine", 0)["A1"] = "notes"
    book.save("own.xlsx")
    assert "so do the checksum and seed" in cli("check own.xlsx").text


@pytest.mark.parametrize(
    "edit",
    [
        lambda d: d["design"][0].reverse(),
        lambda d: d["allocation"].reverse(),
        lambda d: d["allocation"][0]["sequence"].pop(),
        lambda d: d.update(status="optimal"),
        lambda d: d.update(bound=d["value"]),
        lambda d: d.update(pseudo_symmetric=False),
        lambda d: d["blocks"].update({"111": 1}),
    ],
)
def test_edited_json_is_caught(cli, edit):
    cli("make --n 24 --seed 1 -o own.json")
    document = json.loads(Path("own.json").read_text())
    edit(document)
    Path("own.json").write_text(json.dumps(document))
    assert cli("check own.json").code == 1


@pytest.mark.parametrize(
    ("name", "old", "new", "code", "message"),
    [
        ("wide", "A-B-C,A,B", "A-B-C,A,C", 1, "is in sequence A-B-C, but gets A, C, C"),
        ("wide", "A-B-C,A,B", "A-B-C,A,Z", 1, "has been edited"),
        ("wide", r"\n3,.*", "", 0, "The subjects skip from 2 to 4"),
        ("long", "A-B-C,3,C", "A-B-C,3,A", 1, "but gets A, B, A"),
        ("long", "A-B-C,3,C,B", "A-B-C,3,C,A", 0, "carryover column contradicts"),
        ("long", r"\n3,.*", "", 0, "The subjects skip from 2 to 4"),
    ],
)
def test_an_edit_to_our_own_csv_shows(cli, name, old, new, code, message):
    cli("make --n 6 -o own.json")
    cli("allocate own.json -o wide.csv --long long.csv")
    path = Path(f"{name}.csv")
    assert cli("check --json", path).json["findings"] == []
    path.write_text(re.sub(old, new, path.read_text()))
    ran = cli("check", path)
    assert ran.code == code and message in ran.text


@pytest.mark.parametrize("prefix", ["S", "1", "{stratum}", "{stratum}0 --subject-digits 3"])
def test_our_own_numbering_is_no_gap(cli, prefix):
    cli("make --n 36 -o own.json")
    plan = f"--stratum 1=18 --stratum 3=18 --spare 2 --subject-prefix {prefix}"
    assert cli(f"allocate own.json {plan} -o list.csv").code == 0
    assert cli("check list.csv --json").json["findings"] == []


def test_a_users_csv_under_our_header_is_still_a_bad_file(cli):
    ran = checked(cli, "subject,sequence,period_1,period_2\n1,AB,A,B\n2,BA,B,A\n3,BA,B,B\n")
    assert ran.code == 2 and "subject 3" in ran.err


def test_standard_input(cli, monkeypatch):
    piped = cli("make --n 36 --json").out
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(piped.encode())))
    assert cli("check - --json").json["status"] == "optimal"


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("format1_*")), ids=lambda path: path.name)
def test_files_of_format_1_still_open_whole(cli, sample):
    found = cli("check --json", sample).json
    assert (found["n"], found["contradictions"], found["pseudo_symmetric"]) == (12, [], True)
    if sample.suffix != ".csv":
        kept = cli("allocate --keep-list --json", sample).json
        assert kept["checksum"] == CHECKSUMS[sample.stem]


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("study1.*")), ids=lambda path: path.name)
def test_a_studys_options_in_format_1_still_open(cli, sample):
    found = cli("check --json", sample).json
    assert (found["dropout"], found["subject_variance"]) == ([0, 0.25, 0.75], 1.5)
    assert (found["tau0"], found["control"], found["forbid"]) == (
        [0, 1, 2.5],
        "Off",
        [["High", "Low"]],
    )


@pytest.mark.parametrize("ending", [".json", ".xlsx"])
def test_proofs_extensions_and_serving_plans_in_format_1_still_open(cli, ending):
    assert cli("check --json", SAMPLES / f"proved1{ending}").json["status"] == "optimal"
    for name, options, kept in (
        ("extended1", "--blinded kits.csv --key again.csv", "extended1_key.csv"),
        ("served1", "--serving again.csv", "served1_kitchen.csv"),
    ):
        assert cli("check --json", SAMPLES / f"{name}{ending}").json["contradictions"] == []
        cli(f"allocate --keep-list --force {options}", SAMPLES / f"{name}{ending}")
        assert Path("again.csv").read_text() == (SAMPLES / kept).read_text()


@pytest.mark.parametrize(("factor", "code"), [(1 + 1e-6, 0), (0.999, 1)])
def test_a_loose_bound_may_differ_by_another_machines_rounding(cli, factor, code):
    document = json.loads((SAMPLES / "study1.json").read_text())
    Path("moved.json").write_text(json.dumps(document | {"bound": document["bound"] * factor}))
    assert cli("check moved.json").code == code


CHECKSUMS = {
    "format1_made": "ea4787f7704780621b107ccddbd15b99710754934ae3777d85147d28b7bd424e",
    "format1_allocated": "5940de709619477eb5de1bc3bc1ff7504663a303c3f00ff6294d29d54ff6f915",
}


def test_a_typo_unbalances_two_periods(cli):
    ran = checked(cli, "Sequence\nABCD\nBDAC\nCABD\nDCBA\n")
    assert ran.code == 0 and ran.out.splitlines()[3].startswith("Read as: ")
    assert "Period 3 is unbalanced: it has B twice; A and C once; D never" in ran.text
    assert "Period 4 is unbalanced: it has D twice; A and C once; B never" in ran.text
    assert "Period 1 is" not in ran.text and "not-proved" in ran.text


def test_a_cyclic_square_lacks_half_of_the_pairs(cli):
    ran = checked(cli, "ABC\nBCA\nCAB\n" * 2, "--model classical")
    assert "A→C, B→A and C→B never occur" in ran.text and "A vs B 1.66667" in ran.text


def test_ab_ba_estimates_nothing_with_carryover(cli):
    ran = checked(cli, "AB\nBA\n" * 6)
    assert ran.code == 0 and "Nothing is estimable" in ran.text and "--model none" in ran.text
    found = cli("check design.txt --json").json
    assert (found["estimable"], found["efficiency"], found["mean_pairwise_variance"]) == (
        False,
        0,
        None,
    )
    assert cli("check design.txt --no-repeats --json").json["bound"] == 0


def test_treatments_that_cannot_be_compared_are_grouped(cli):
    ran = checked(cli, "AB\nBA\nCD\nDC\n", "--model none")
    assert "A, B | C, D" in ran.text
    groups = cli("check design.txt --model none -t A,B,C,D,E --json").json["comparable_groups"]
    assert groups == [["A", "B"], ["C", "D"], ["E"]]


def test_a_restriction_that_the_design_breaks_does_not_narrow_its_bound(cli):
    found = checked(cli, "ABB\nBAA\nAAA\n", "--no-repeats --json").json
    assert found["bound_over"] == "all" and "breaks --no-repeats" in found["findings"][0]


@pytest.mark.parametrize(
    "options",
    ["-t 4", "-p 2", "-t A,B", "--sheet 1", "--encoding nonsense", "--subject-column who"],
)
def test_options_that_do_not_fit_the_file_are_errors(cli, options):
    assert checked(cli, "ABC\nBCA\nCAB\n", options).code == 2


def test_a_missing_file_or_a_folder_is_an_error(cli):
    assert "No such file" in cli("check absent.csv").err and cli("check .").code == 2
