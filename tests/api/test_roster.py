"""Nobody is lost, renumbered or given a forbidden sequence, whatever file a list comes from."""

import csv
import random
from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest
from openpyxl import load_workbook

import designbuild
from tests.conftest import refused

FORMS = ["list.json", "list.xlsx", "list.csv", "long.csv", "key.csv", "key.xlsx", "kitchen.csv"]


def table(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def people(document):
    return [(x["subject"], x.get("stratum", ""), x.get("role", "")) for x in document["allocation"]]


def added_sequences(document):
    return [tuple(x["sequence"]) for x in document["allocation"] if x.get("role") == "added"]


def write_every_form(lists, folder):
    folder.mkdir()
    opened = (folder / name for name in ("list.json", "list.xlsx", "list.csv"))
    lists.save(*opened, long=folder / "long.csv", serving=folder / "kitchen.csv")
    for ending in ("csv", "xlsx"):
        lists.save(blinded=folder / f"blinded.{ending}", key=folder / f"key.{ending}")


def random_list(draw):
    """A list with a history of changes, and a function that says which sequences are allowed."""
    rules, allows = draw.choice(
        [
            ({"no_repeats": True, "forbid": "C>A"}, lambda s: len(set(s)) == 3 and "CA" not in s),
            ({"sequences": "ABAB,BABA", "model": "none"}, lambda s: s in ("ABAB", "BABA")),
            ({"per_subject": "1,1,2", "periods": 4, "treatments": 3}, lambda s: s.count("C") == 2),
            ({"no_repeats": True, "circular": True, "model": "none"}, lambda s: len(set(s)) == 3),
            ({"treatments": "1,2,3", "no_repeats": True}, lambda s: sorted(s) == ["1", "2", "3"]),
            ({"treatments": "0,5", "model": "none"}, lambda s: set(s) <= {"0", "5"}),
        ]
    )
    n = draw.randint(8, 14)
    plan = {"spare": draw.randint(0, 2), "block_sizes": draw.choice([(), 2, (3, 6)])}
    plan |= {"first_subject": draw.choice([1, 95]), "subject_digits": draw.choice([1, 3])}
    if draw.random() < 0.7:
        sites = draw.choice(["NS", "12", ("North", "South"), ("End", "# 2")])
        plan["strata"] = dict(zip(sites, (4, n - 4), strict=True))
        plan["subject_prefix"] = draw.choice(["", "#", "{stratum}-", "{stratum}-", "{stratum}-"])
    made = designbuild.make(n, effort=0.02, symmetry="ignore", **rules)
    lists = designbuild.allocate(made, seed=draw.getrandbits(99), **plan)
    for entry in draw.sample(lists.entries[2:n], draw.randint(0, 4)):
        if draw.random() < 0.75:
            lists = designbuild.allocate(lists, replace=entry.subject)
        else:
            lists = designbuild.extend(lists, 2, withdrawn={entry.subject: 1}, effort=0.02)
    return lists, allows


@pytest.mark.parametrize("seed", range(12))
def test_everyone_survives_every_format_and_every_change(tmp_path, seed):
    lists, allows = random_list(random.Random(seed))
    write_every_form(lists, tmp_path / "first")
    first, leaver = lists.entries[0], lists.entries[1].subject
    expected = designbuild.extend(lists, 3, withdrawn={leaver: 1}, effort=0.02)
    for name in FORMS:
        source = tmp_path / "first" / name
        extended = designbuild.extend(source, 3, withdrawn={leaver: 1}, effort=0.02)
        assert extended.design.completed == expected.design.completed
        stored = tmp_path / f"from_{name}{('.json', '.xlsx')[seed % 2]}"
        extended.save(stored)
        changed = [designbuild.allocate(stored, replace=first.subject)]
        try:
            changed.append(designbuild.allocate(source, replace=first.subject))
        except designbuild.InputError as error:
            assert lists.design.completed and ".xlsx or .json" in str(error)
        for later in changed:
            # The kitchen's sheet has no column for the blocks.
            kept = [x._replace(block="") if "kitchen" in name else x for x in lists.entries]
            assert list(later.entries[: len(kept)]) == kept
            assert len({entry.subject for entry in later.entries}) == len(later.entries)
            assert all(allows("".join(entry.sequence)) for entry in later.entries)
            newest = later.entries[-1]
            assert (newest.sequence, newest.stratum) == (first.sequence, first.stratum)
            assert newest.role == f"replaces {first.subject}"


def test_extend_invents_no_protocol(cli):
    cli("make --n 12 -t Placebo,Low,High --no-repeats --forbid High>Placebo -o a.csv")
    found = cli("extend a.csv --add 3 --withdrawn 2=1 --json").json
    pairs = {pair for row in added_sequences(found) for pair in pairwise(row)}
    assert len(added_sequences(found)) == 3 and ("High", "Placebo") not in pairs
    assert "only those that the trial already has" in " ".join(found["warnings"])


@pytest.mark.parametrize("source", ["a.csv", "a.csv --criterion D", "b.json", "c.json"])
def test_a_problem_that_nobody_stated_is_no_protocol_even_when_it_is_stored(cli, source):
    cli("make --n 12 --sequences TRTR,RTRT --model none -o a.csv")
    cli("allocate a.csv -o b.json")
    cli("allocate a.csv --replace 1 --model classical -o c.json")
    found = cli(f"extend {source} --add 4 --withdrawn 2=1 --json").json
    assert {"".join(row) for row in added_sequences(found)} <= {"TRTR", "RTRT"}


def test_each_sequence_that_is_new_to_the_trial_is_named(cli):
    Path("a.txt").write_text("ABC\nBCA\nCAB\n" * 2)
    found = cli("extend a.txt --add 6 --model classical --no-repeats --json").json
    assert "new to the trial: A-C-B, B-A-C and C-B-A." in " ".join(found["warnings"])


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_list_that_is_continued_from_its_key_keeps_its_kit_codes(cli, ending):
    cli("make --n 6 --no-repeats --circular --model none -o a.json")
    cli(f"allocate a.json --spare 1 --blinded first.csv --key key.{ending}")
    cli(f"extend key.{ending} --add 2 -o b.xlsx")
    cli("allocate b.xlsx --replace 1 --blinded second.csv --key second_key.csv")
    first, second = table("first.csv"), table("second.csv")
    assert second[: len(first)] == first and len({row["kit"] for row in second}) == 10 * 4


def test_the_two_keys_of_an_extended_list_agree(cli):
    cli("make --n 12 --no-repeats -o a.json")
    cli("allocate a.json --replace 1 -o b.json")
    cli("extend b.json --add 1 --blinded b.csv --key key.csv -o c.json")
    cli("allocate c.json --keep-list --blinded b.xlsx --key key.xlsx")
    assert [cli(f"check key.{x} --json").json["n"] for x in ("csv", "xlsx")] == [14, 14]


def test_a_spare_in_a_users_file_keeps_the_number(cli):
    rows = "1,T,R,\n2,R,T,\n3,T,R,\n4,R,T,\n5,T,R,Spare\n6,,,spare\n"
    Path("a.csv").write_text(f"Subject,Period 1,Period 2,Role\n{rows}")
    found = cli("extend a.csv --add 2 --json").json
    assert people(found)[4:] == [("5", "", "spare"), ("7", "", "added"), ("8", "", "added")]
    assert "leaves out 6" in " ".join(found["warnings"])


def test_a_screen_failures_number_is_not_given_again(cli):
    arms = ["T-R", "R-T", "T-R", "R-T", "Screen Failure"]
    rows = (f"X-{11 + k % 2}-00{k + 1},{11 + k % 2},{arm}\n" for k, arm in enumerate(arms))
    Path("dm.csv").write_text("USUBJID,SITEID,ARM\n" + "".join(rows))
    found = cli("extend dm.csv --add 2 --stratum 11=1 --stratum 12=1 --json -o b.xlsx").json
    assert people(found)[4:] == [("X-11-006", "11", "added"), ("X-12-006", "12", "added")]
    assert people(cli("allocate b.xlsx --replace X-11-001 --json").json)[-1][0] == "X-11-007"


def test_subjects_who_are_numbered_within_sites_are_named_by_site(cli):
    rows = [("North", k) for k in (1, 2, 3)] + [("South", k) for k in (1, 2, 3, 4)]
    lines = (f"{site},{k},{'T,R' if k % 2 else 'R,T'}\n" for site, k in rows)
    Path("a.csv").write_text("Site,Subject,Period 1,Period 2\n" + "".join(lines))
    for change in ("extend a.csv --add 1 --withdrawn 3=1", "allocate a.csv --replace 3"):
        ran = cli(change)
        assert ran.code == 2 and "'3 of North' or '3 of South'" in ran.text
    found = cli("extend a.csv --add 2 --json --withdrawn 4=0 --withdrawn", "3 of South=1").json
    assert found["completed"] == [2, 2, 2, 2, 2, 1, 0, 2, 2]
    assert people(found)[-3:] == [
        ("4 of South", "South", ""),
        ("5 of South", "South", "added"),
        ("6 of South", "South", "added"),
    ]


def test_subjects_who_head_columns_keep_their_numbers(cli):
    Path("a.csv").write_text("Subject,1,2,4,5\nPeriod 1,T,R,T,R\nPeriod 2,R,T,R,T\n")
    found = cli("extend a.csv --add 1 --withdrawn 4=1 --json").json
    assert [x["subject"] for x in found["allocation"]] == ["1", "2", "4", "5", "6"]
    assert found["completed"] == [2, 2, 1, 2, 2]


def test_a_kitchen_sheet_keeps_its_warm_up_and_its_sessions(cli):
    cli("make --n 4 -t 2 -p 4 --sessions 2 --model none -o a.json")
    cli("allocate a.json --warm-up Water --serving first.csv")
    ran = cli("allocate first.csv --replace 1 --serving second.csv")
    first, second = (
        [(x["subject"], x["session"], x["position"], x["treatment"]) for x in table(name)]
        for name in ("first.csv", "second.csv")
    )
    assert second[: len(first)] == first and "printed again" in ran.text


def test_subjects_without_a_number_are_not_renumbered_in_silence(cli):
    Path("a.csv").write_text("Subject,Period 1,Period 2\n7,T,R\n8,R,T\n,T,R\n10,R,T\n")
    assert cli("check a.csv").code == 0
    with refused("no number of their own"):
        designbuild.extend("a.csv", 2)


def test_a_checked_file_keeps_its_people(cli):
    designbuild.allocate(["AB", "BA"] * 2, spare=1, first_subject=11).save("a.csv")
    entries = designbuild.extend(designbuild.check("a.csv"), 1).entries
    assert [(x.subject, x.role) for x in entries[4:]] == [("15", "spare"), ("16", "added")]


@pytest.fixture
def panel(cli):
    """8 panellists, the spares 9 and 10, and 11 in place of 3."""
    cli("make --n 8 -t 4 --no-repeats --model classical -o design.json")
    cli("allocate design.json --spare 2 -o first.json")
    cli("allocate first.json --replace 3 -o panel.json")


def test_the_kitchens_sheets_mark_spares_and_replacements(cli, panel):
    for ending in ("csv", "xlsx", "html"):
        cli(f"allocate panel.json --keep-list --serving kitchen.{ending}")
    remarks = {"3": "replaced by 11", "9": "spare", "10": "spare", "11": "replaces 3"}
    assert {x["subject"]: x["remark"] for x in table("kitchen.csv") if x["remark"]} == remarks
    book = load_workbook("kitchen.xlsx")
    assert {row[0]: row[-1] for row in list(book["Order"].values)[1:] if row[-1]} == remarks
    assert [row[1:] for row in book["Portions"].values][1:] == [(8, 2)] * 4
    page = Path("kitchen.html").read_text()
    assert "8 panellists, 2 spares" in page
    assert all(f"{subject} ({remark})" in page for subject, remark in remarks.items())
    assert cli("check kitchen.csv --json").json["n"] == 8


def test_labels_mark_people_without_saying_who_shares_a_sequence(cli, panel):
    cli("allocate panel.json --keep-list --labels labels.html")
    page = Path("labels.html").read_text()
    marks = ("3 (withdrawn)", "9 (spare)", "11 (replacement)")
    assert [page.count(f"Subject {mark}") for mark in marks] == [4, 4, 4]
    assert "replaces" not in page and "replaced by" not in page


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        ("--matrix m.csv", "row 9 is subject 9 (spare)"),
        ("--redcap r.csv", "table leaves out 11"),
        ("--redcap r.csv", "cannot mark the spares 9 and 10"),
        (
            "--blinded b.csv --key k.csv",
            "3 (withdrawn), 9 (spare), 10 (spare) and 11 (replacement)",
        ),
        ("--blinded b.csv --key k.csv --redcap r.csv", "only if the randomisation field is a text"),
        ("--blinded b.csv --key k.csv --redcap r.csv --redcap-field arm", "out --redcap-field"),
    ],
)
def test_a_format_that_cannot_mark_or_conceal_is_warned_of(cli, panel, files, warning):
    assert warning in cli(f"allocate panel.json --keep-list {files}").text


@pytest.mark.parametrize(
    ("change", "moves_codes"),
    [
        ("allocate panel.json --keep-list --warm-up Water", True),
        ("allocate panel.json --keep-list --codes serving", True),
        ("allocate panel.json --keep-list --sessions 2", True),
        ("extend panel.json --add 2 --sessions 2", True),
        ("allocate panel.json --keep-list --codes session --code-digits 3", False),
        ("allocate panel.json --replace 4", False),
    ],
)
def test_any_change_to_issued_codes_is_warned_of(cli, panel, change, moves_codes):
    cli("allocate panel.json --keep-list --serving before.csv")
    ran = cli(f"{change} --serving after.csv")
    before, after = (
        Counter((x["subject"], x["code"], x["treatment"]) for x in table(name))
        for name in ("before.csv", "after.csv")
    )
    assert bool(before - after) == moves_codes == ("label anew" in ran.text)


def test_a_replacement_who_takes_over_a_forbidden_sequence_is_warned_of(cli):
    cli("make --n 6 --no-repeats --model classical -o a.json")
    first = cli("extend a.json --add 1 --forbid A>B -o b.json --json").json
    leaver = next(x["subject"] for x in first["allocation"] if x["sequence"] == ["A", "B", "C"])
    ran = cli(f"allocate b.json --replace {leaver}")
    assert "The replacement 8 takes over a sequence that breaks --forbid" in ran.text
