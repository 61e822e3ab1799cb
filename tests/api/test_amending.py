"""A later step keeps the rules that a list records, and names every change to them."""

from itertools import pairwise

import pytest
from openpyxl import load_workbook

import designbuild
from tests.api.test_roster import added_sequences

DOSES = "--n 12 -t Placebo,Low,High --model classical --effort 0.1"


@pytest.mark.parametrize("source", ["list.xlsx", "list.json", "key.xlsx"])
def test_a_new_forbidden_pair_is_added_to_the_recorded_ones(cli, source):
    cli(f"make {DOSES} --forbid High>Low -o design.json")
    cli("allocate design.json -o list.xlsx -o list.json --blinded kits.csv --key key.xlsx")
    found = cli(f"extend {source} --add 6 --forbid Low>Placebo --json").json
    pairs = {pair for row in added_sequences(found) for pair in pairwise(row)}
    assert pairs.isdisjoint({("High", "Low"), ("Low", "Placebo")})
    assert found["forbid"] == [["Low", "Placebo"], ["High", "Low"]]
    change = "The recorded --forbid was High>Low, and is now Low>Placebo and High>Low."
    assert change in found["warnings"]


def test_amend_replaces_only_the_rules_of_its_kind(cli):
    cli(f"make {DOSES} --forbid High>Low --in-order Placebo,High -o list.json")
    found = cli("extend list.json --add 2 --amend --forbid Low>Placebo --json").json
    assert (found["forbid"], found["in_order"]) == ([["Low", "Placebo"]], [["Placebo", "High"]])
    assert "The recorded --forbid was High>Low, and is now Low>Placebo." in found["warnings"]


@pytest.mark.parametrize(
    ("name", "recorded", "new"),
    [
        ("together", "A,B", "C,D"),
        ("in_order", "A,B", "C,D"),
        ("always", "A>B", "C>D"),
        ("only_in", "A=1,2,3", "B=2,3,4"),
    ],
)
def test_every_repeatable_rule_is_added(name, recorded, new):
    study = {"treatments": 4, "model": "none", "effort": 0.05}
    made = designbuild.make(8, **study, **{name: recorded})
    longer = designbuild.extend(made, 2, effort=0.05, **{name: new})
    both = designbuild.Problem(treatments=4, **{name: [recorded, new]})
    assert longer.to_dict()[name] == both.to_dict()[name]


def test_any_other_option_overrides_with_a_warning(cli):
    cli(f"make {DOSES} --max-run 1 -o list.json")
    warnings = cli("extend list.json --add 2 --max-run 2 --model none --json").json["warnings"]
    assert "The recorded --max-run was 1, and is now 2." in warnings
    assert "The recorded --model was classical, and is now none." in warnings
    assert "The recorded" not in cli("extend list.json --add 2 --max-run 1").text


def test_a_replacement_keeps_the_recorded_rules_though_it_states_another(cli):
    cli(f"make {DOSES} --forbid High>Low -o list.json")
    found = cli("allocate list.json --replace 1 --forbid Low>High --json").json
    assert found["forbid"] == [["High", "Low"]]
    assert "which breaks --forbid" in " ".join(found["warnings"])
    assert "does not record what you gave for --forbid" in " ".join(found["warnings"])


def test_a_replacement_from_a_key_loses_no_rule(cli):
    cli(f"make {DOSES} --forbid High>Low -o list.json")
    cli("extend list.json --add 2 --forbid Low>High --blinded kits.csv --key key.xlsx")
    ran = cli("allocate key.xlsx --replace 1")
    assert ran.code == 2 and "would lose that rule" in ran.text


def test_a_csv_says_that_it_records_no_rules(cli):
    cli(f"make {DOSES} --forbid High>Low -o list.csv")
    assert "records none of the rules" in cli("extend list.csv --add 2 --forbid Low>High").text


@pytest.mark.parametrize("edit", ["sort", "delete"])
def test_a_key_may_be_sorted_but_not_edited(cli, edit):
    cli(f"make {DOSES} -o list.json")
    cli("allocate list.json --replace 3 --blinded kits.csv --key key.xlsx")
    book = load_workbook("key.xlsx")
    rows = list(book["Key"].values)[1:]
    book["Key"].delete_rows(2, len(rows))
    for row in rows[::-1] if edit == "sort" else rows[:-3]:
        book["Key"].append(row)
    book.save("edited.xlsx")
    ran = cli("allocate edited.xlsx --replace 1")
    assert ("14 replaces 1" if edit == "sort" else "edited or deleted") in ran.text
