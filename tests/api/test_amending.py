"""A later step keeps the rules that a list records, and names every change to them."""

from itertools import pairwise

import pytest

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
