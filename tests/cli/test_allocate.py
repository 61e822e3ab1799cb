import csv
import os
import stat
import zipfile
from collections import Counter, defaultdict
from pathlib import Path

import openpyxl
import pytest

SITES = "--stratum North=18 --stratum South=18"


@pytest.fixture
def design(cli):
    return cli("make --n 36 --seed 1 -t Placebo,Low,High --json -o design.json").json


def table(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def sequences(rows):
    return [tuple(row[f"period_{k}"] for k in (1, 2, 3)) for row in rows]


@pytest.mark.parametrize(
    "blocks", ["--block-size 3", "--block-size 6", "--block-size 3 --block-size 9"]
)
@pytest.mark.parametrize("seed", range(4))
def test_each_site_and_block_is_balanced_and_the_whole_is_the_design(cli, design, blocks, seed):
    ran = cli(f"allocate design.json {SITES} {blocks} --seed {seed} -o list.csv")
    rows = table("list.csv")
    assert Counter(sequences(rows)) == Counter(map(tuple, design["design"]))
    assert "no better split" not in ran.text
    for key in ("stratum", "block"):
        parts = defaultdict(list)
        for row in rows:
            parts[row[key]].append(row)
        for part in parts.values():
            for cells in zip(*sequences(part), strict=True):
                assert list(Counter(cells).values()) == [len(part) // 3] * 3
    repeats = Counter(row["stratum"] for row in rows if row["period_2"] == row["period_3"])
    assert repeats == {"North": 3, "South": 3}


def test_parts_that_cannot_be_even_are_named(cli, design):
    text = cli("allocate design.json --block-size 5 --seed 1").text
    assert "cannot hold the 3 treatments equally often" in text and "block 8 is short" in text
    Path("odd.txt").write_text("AAA\nABB\nBAB\nBBA\n")
    assert "In block" in cli("allocate odd.txt --block-size 2 --model none").text


def test_the_same_seed_gives_the_same_list_from_any_form_of_the_design(cli, design):
    first = cli(
        "allocate design.json --seed 7 --block-size 6 --json -o a.xlsx -o a.csv --long b.csv"
    ).json
    for name in ("a.xlsx", "a.csv", "b.csv"):
        assert (
            cli(f"allocate {name} --seed 7 --block-size 6 --json").json["checksum"]
            == first["checksum"]
        )
    assert cli("allocate design.json --seed 1 --json").json["checksum"] == design["checksum"]


def test_a_new_list_is_announced_and_the_old_one_can_be_kept(cli, design):
    cli("allocate design.json --keep-list -o list.xlsx")
    assert "This is a new list" in cli("allocate list.xlsx").text
    assert cli("allocate design.json --keep-list --json").json["checksum"] == design["checksum"]


def test_spares_come_after_the_design_and_change_nothing_in_it(cli, design):
    cli(f"allocate design.json {SITES} --seed 3 -o plain.csv")
    cli(f"allocate design.json {SITES} --seed 3 --spare 3 -o spares.csv -o spares.xlsx")
    rows = table("spares.csv")
    assert sequences(rows[:36]) == sequences(table("plain.csv"))
    assert Counter((r["stratum"], r["role"]) for r in rows[36:]) == {
        ("North", "spare"): 3,
        ("South", "spare"): 3,
    }
    assert {cli(f"check spares.{x} --json").json["value"] for x in ("csv", "xlsx")} == {29}


def test_a_replacement_takes_the_sequence_and_keeps_the_list_and_kits(cli, design):
    numbering = "--subject-prefix {stratum}- --first-subject 1 --subject-digits 3"
    cli(
        f"allocate design.json {SITES} --block-size 6 {numbering} -o one.xlsx -o one.csv "
        "--blinded b1.csv --key k1.csv"
    )
    cli("allocate one.xlsx --replace South-004 -o two.xlsx")
    cli("allocate two.xlsx --replace South-019 -o three.csv --blinded b3.csv --key k3.csv")
    before, after = table("one.csv"), table("three.csv")
    assert sequences(after) == sequences(before) + sequences(before[21:22]) * 2
    assert [(row["subject"], row["role"]) for row in after[36:]] == [
        ("South-019", "replaces South-004"),
        ("South-020", "replaces South-019"),
    ]
    assert table("b3.csv")[:108] == table("b1.csv")


@pytest.mark.parametrize("name", ["list.csv", "long.csv", "key.csv", "key.xlsx"])
def test_a_replacement_from_a_file_without_a_seed_must_repeat_the_list(cli, design, name):
    first, key = f"{SITES} --seed 7 --replace 1", "key.xlsx" if "xlsx" in name else "key.csv"
    cli(f"allocate design.json {SITES} --seed 7 -o first.json")
    cli(f"allocate first.json --replace 1 -o list.csv --long long.csv --blinded b.csv --key {key}")
    for wrong in (f"{SITES} --seed 8 --replace 1", "--seed 7 --replace 1", f"{SITES} --seed 7"):
        assert "do not give the list" in cli(f"allocate {name} {wrong} --replace 2").err
    assert "new list" not in cli(f"allocate {name} {first} --replace 2 -o next.csv").text
    assert table("next.csv")[:-1] == table("list.csv")
    assert "This is a new list" in cli(f"allocate {name}").text


def test_a_replacement_never_randomises_a_list_anew(cli):
    cli("make --n 12 --seed 11 -o made.xlsx -o made.csv")
    rows = Path("made.csv").read_text().split("\n", 1)[1]
    for name, first in (("sheet.csv", "Subject"), ("mine.csv", "Allocation number")):
        Path(name).write_text(f"{first},Sequence,Period 1,Period 2,Period 3\n{rows}")
    for name in ("made.xlsx", "made.csv", "sheet.csv", "mine.csv"):
        ran = cli(f"allocate {name} --replace 3 --seed 12 -o next.csv")
        assert ran.code == 2 and "To keep a list" in ran.err
    assert cli("allocate sheet.csv --replace 3 --seed 11 -o next.csv").code == 0
    assert sequences(table("next.csv")[:-1]) == sequences(table("made.csv"))


def test_the_json_says_how_the_file_was_read_and_what_to_beware_of(cli, design):
    cli("allocate design.json -o list.json")
    found = cli("allocate list.json --json").json
    assert "designbuild JSON" in found["reading"]
    assert any("This is a new list" in warning for warning in found["warnings"])


def test_replacements_from_one_old_file_share_no_kit(cli, design):
    first = cli("allocate design.json --replace 1 --blinded b1.csv --key k1.csv -o next.json")
    second = cli("allocate design.json --replace 2 --blinded b2.csv --key k2.csv")
    one, other = ([row["kit"] for row in table(name)] for name in ("b1.csv", "b2.csv"))
    assert one[:108] == other[:108] and not set(one[108:]) & set(other[108:])
    assert "next replacement from next.json" in first.text
    assert "No .xlsx or .json list records" in second.text
    assert "number 37 to a second person" in second.text


def test_sdtm_codes_are_the_same_from_every_file_of_a_list(cli):
    cli("make --n 6 -o d.json -o d.csv -t", "Placebo tablet,Low dose tablet,High dose tablet")
    for ending in ("json", "csv"):
        cli(f"allocate d.{ending} --sdtm from_{ending}.csv --study-id X")
    assert table("from_json.csv") == table("from_csv.csv")


def test_another_list_from_the_same_seed_has_other_kits(cli, design):
    cli("allocate design.json --seed 7 --blinded b1.csv --key k1.csv")
    cli("allocate design.json --seed 7 --block-size 6 --blinded b2.csv --key k2.csv")
    assert not {row["kit"] for row in table("b1.csv")} & {row["kit"] for row in table("b2.csv")}


def test_the_blinded_workbook_gives_nothing_away(cli, design):
    ran = cli(
        f"allocate design.json {SITES} --block-size 6 --spare 1 --json "
        "--blinded blind.xlsx --key key.xlsx -o open.csv"
    )
    archive = zipfile.ZipFile("blind.xlsx")
    everything = "".join(
        archive.read(name).decode() for name in archive.namelist() if "theme" not in name
    )
    for secret in (
        "Placebo",
        "Low",
        "High",
        "North",
        "lock ",
        "spare",
        ran.json["seed"],
        ran.json["checksum"][:12],
    ):
        assert secret not in everything
    [sheet] = openpyxl.load_workbook("blind.xlsx")
    assert len({cell.fill.fgColor.rgb for row in sheet.iter_rows(min_row=2) for cell in row}) == 1
    header, *rows = sheet.values
    assert header == ("Subject", "Period", "Kit") and len({row[2] for row in rows}) == 38 * 3
    key = {row[2]: row[3] for row in openpyxl.load_workbook("key.xlsx")["Key"].values}
    assert [key[row[2]] for row in rows] == [x for row in sequences(table("open.csv")) for x in row]
    if os.name == "posix":
        assert {stat.S_IMODE(os.stat(name).st_mode) for name in ("key.xlsx", "open.csv")} == {0o600}


def test_a_guessable_seed_is_warned_of_when_blinding(cli, design):
    assert "would unblind" in cli("allocate design.json --seed 42 --blinded b.csv --key k.csv").text


def test_the_long_csv_has_the_carryover(cli, design):
    cli("allocate design.json --long long.csv")
    rows = table("long.csv")
    assert list(rows[0]) == ["subject", "sequence", "period", "treatment", "carryover"]
    assert [row["carryover"] for row in rows[:4]] == [
        "",
        rows[0]["treatment"],
        rows[1]["treatment"],
        "",
    ]


def test_redcap_gets_raw_codes_a_key_and_a_development_table(cli, design):
    cli(f"allocate design.json {SITES} --spare 2 --seed 5 -o first.json")
    cli("allocate first.json --replace 1 -o list.csv --redcap rc.csv --redcap-stratum site")
    rows, listed = table("rc.csv"), table("list.csv")[:-1]
    assert list(rows[0]) == ["redcap_randomization_number", "redcap_randomization_group", "site"]
    choices, sites = Path("rc_key.txt").read_text().split("\n\nChoices of site:\n")
    assert sites == "1, North\n2, South\n"
    names = dict(line.split(", ") for line in choices.splitlines())
    assert [
        (r["redcap_randomization_number"], names[r["redcap_randomization_group"]], r["site"])
        for r in rows
    ] == [(r["subject"], r["sequence"], "12"[r["stratum"] == "South"]) for r in listed]
    groups = [
        [row["redcap_randomization_group"] for row in t]
        for t in (rows, table("rc_development.csv"))
    ]
    assert groups[0] != groups[1] and len(groups[1]) == 40


def test_redcap_with_several_stratum_fields_and_the_older_layout(cli, design):
    fields = "--redcap-stratum redcap_data_access_group --redcap-stratum sex --redcap-field arm"
    cli(f"allocate design.json --stratum 1330/0=18 --stratum 1331/1=18 --redcap rc.csv {fields}")
    last = table("rc.csv")[-1]
    assert list(last) == ["arm", "sex", "redcap_data_access_group"]
    assert list(last.values())[1:] == ["1", "1331"]


@pytest.mark.parametrize("labels", ["Placebo,Low,High", "Placebo tablet,5 mg,5mg"])
def test_sdtm_trial_arms(cli, labels):
    cli("make --n 6 -o d.json -t", labels)
    cli("allocate d.json --sdtm ta.csv --study-id X1")
    rows = table("ta.csv")
    assert (
        " ".join(rows[0]) == "STUDYID DOMAIN ARMCD ARM TAETORD ETCD ELEMENT TABRANCH TATRANS EPOCH"
    )
    assert len(rows) == 6 * 7 and len({row["ARMCD"] for row in rows}) == 6
    assert (
        ",".join(row["EPOCH"] for row in rows[:7])
        == "SCREENING,TREATMENT 1,WASHOUT 1,TREATMENT 2,WASHOUT 2,TREATMENT 3,FOLLOW-UP"
    )
    assert [row["ELEMENT"] for row in rows[1:7:2]] == sorted(labels.split(","))
    assert len({row["ETCD"] for row in rows}) == len({row["ELEMENT"] for row in rows}) == 6
    for row in rows:
        assert len(row["ARMCD"]) <= 20 and len(row["ETCD"]) <= 8
        assert (row["STUDYID"], row["DOMAIN"], bool(row["TABRANCH"])) == (
            "X1",
            "TA",
            row["TAETORD"] == "1",
        )


def test_no_output_holds_a_formula(cli):
    cli("make --n 6 -t =1+1,@a,-b -o d.json")
    outputs = (
        "-o l.csv -o l.xlsx --long n.csv --blinded b.xlsx --key k.xlsx --sdtm t.csv --redcap r.csv"
    )
    assert (
        cli(f"allocate d.json --stratum =x=6 --subject-prefix =1+ {outputs} --study-id +s").code
        == 0
    )
    # SDTM is for programs: its values are unchanged, with a warning.
    for path in Path().glob("[!t]*.csv"):
        assert not any(
            cell.startswith(tuple("=+-@")) for row in table(path) for cell in row.values()
        )
    for path in Path().glob("*.xlsx"):
        cells = (
            c for sheet in openpyxl.load_workbook(path) for row in sheet.iter_rows() for c in row
        )
        assert {cell.data_type for cell in cells} <= {"s", "n"}
    assert cli("check l.xlsx").code == cli("check k.xlsx --sheet Key").code == 0


def test_ab_ba_is_allocated_only_as_a_design_without_carryover(cli):
    Path("abba.txt").write_text("AB\nBA\n" * 6)
    assert "rated under --model none" in cli("allocate abba.txt -o list.xlsx").text
    assert cli("check list.xlsx --json").json["model"] == "none"
    assert cli("allocate abba.txt --model classical -o other.csv").code == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--stratum North=18", "add up to 18"),
        ("--stratum North", "NAME=SIZE"),
        ("--stratum N=18 --stratum N=18", "named twice"),
        ("--stratum N=0 --stratum S=36", "from 1 to 36"),
        ("--block-size 0", "--block-size"),
        ("--spare -1", "--spare"),
        ("--replace 99", "runs from 1 to 36"),
        ("--replace 1 --replace 1", "replaced already"),
        ("--replace 1 --block-size 6", "To keep a list"),
        ("--keep-list --seed 2", "To keep a list"),
        ("--subject-prefix {stratum}", "no --stratum"),
        ("--stratum 1=18 --stratum 11=18 --subject-prefix {stratum}", "would both be 111"),
        ("--blinded b.csv", "go together"),
        ("--blinded b.csv --key b.csv", "named twice"),
        ("--blinded b.json --key k.csv", ".xlsx or .csv"),
        ("--sdtm ta.csv", "--study-id"),
        ("--redcap r.csv --redcap-field Arm!", "REDCap field"),
        (f"{SITES} --redcap r.csv --redcap-stratum redcap_data_access_group", "by its number"),
        ("-o design.json", "--force"),
        ("-o design.json --force", "being read"),
        ("--subject-prefix {site}", "only field"),
    ],
)
def test_bad_requests_write_nothing(cli, design, options, message):
    ran = cli(f"allocate design.json -o list.csv {options}")
    assert ran.code == 2 and message in ran.err and os.listdir() == ["design.json"]


def test_blocks_in_the_designs_own_proportions_are_even_enough(cli):
    cli("make --n 18 --sequences TRR,RTR,RRT --model none -o d.json")
    assert "no better split" not in cli("allocate d.json --block-size 6 -o a.csv").text
