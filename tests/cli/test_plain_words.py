"""The slips that newcomers make, and the help that they read."""

import inspect
import re
import shlex

import pytest

import designbuild
from designbuild.cli.group import group
from designbuild.problem.run_options import RUN_OPTIONS
from designbuild.web.fields import ROWS

COMMANDS = {name: x for name, x in group.commands.items() if name != "catalog"} | {
    f"catalog {name}": x for name, x in group.commands["catalog"].commands.items()
}
PARTLY = "--sequences ABCD,BADC,ABDC,BACD --model none"


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_has_sentences_and_the_help_ends_with_examples(cli, name):
    for option in COMMANDS[name].params:
        if option.param_type_name == "option":
            assert re.fullmatch(r"[A-Z]\w+ .{10,}\.", option.help), option.name
    assert cli(f"{name} --help").out.splitlines()[-1].startswith(f"    designbuild {name}")


def test_the_examples_in_the_help_run(cli, tmp_path):
    (tmp_path / "design.csv").write_text("ABC\nBCA\nCAB\nACB\nBAC\nCBA\n" * 2)
    (tmp_path / "mine.toml").write_text("n = 6")
    rows = (f"{u},{k},{'TR'[(u + k) % 2]},{9 + u * k % 5}" for u in range(1, 7) for k in (1, 2))
    (tmp_path / "be.csv").write_text("\n".join(["subject,period,treatment,AUC", *rows]))
    rows = (f"{u},{k},{9 + u * k % 5}" for u in range(1, 13) for k in (1, 2, 3))
    (tmp_path / "data.csv").write_text("\n".join(["subject,period,AUC", *rows]))
    cli("sizes -t 2 --model none --delta 1 --sd 1 -o plan.json")
    for name, command in COMMANDS.items():
        for _, arguments in command.examples if name != "serve" else ():
            ran = cli("", *shlex.split(arguments))
            assert ran.code == 0, (arguments, ran.err)


def test_the_page_offers_no_file_and_names_no_flag():
    for name in ("sequences", "covariance"):
        assert "file" not in ROWS[name].help
        assert "file" in ROWS[name].full_help
    assert [name for name, row in ROWS.items() if "--" in row.help] == []


@pytest.mark.parametrize("name", [x for x in designbuild.__all__ if x.islower() and "__" not in x])
def test_public_functions_document_each_parameter_and_have_an_example(name):
    function = getattr(designbuild, name)
    assert_documented(function)
    for parameter in inspect.signature(function).parameters.values():
        may_come_from_a_plan = name == "make" and parameter.name in ("symmetry", "effort")
        if parameter.name in RUN_OPTIONS and name != "catalog_build" and not may_come_from_a_plan:
            assert parameter.default == RUN_OPTIONS[parameter.name].default


@pytest.mark.parametrize("name", ["Result", "Check", "Lists", "Sizes", "Analysis"])
def test_so_do_the_save_methods(name):
    assert_documented(getattr(designbuild, name).save)


def assert_documented(function):
    text = inspect.getdoc(function)
    entries = re.findall(r"^([\w*, ]+)\n    ", text, re.MULTILINE)
    documented = {name.strip("* ") for entry in entries for name in entry.split(",")}
    assert set(inspect.signature(function).parameters) - {"self"} <= documented
    assert ">>> " in text


def test_sizes_shows_its_sequences_and_what_the_default_model_costs(cli):
    ran = cli("sizes -t 2 --delta 1 --sd 1.549193")
    assert "153 subjects reach" in ran.text
    assert "A-A (" in ran.text
    assert "--model none: 40 subjects" in ran.text
    assert cli("sizes -t 2 --delta 1 --sd 1.549193 --model none --json").json["least_n"] == 40
    stated = cli("sizes -t 2 --delta 1 --sd 1.549193 --model proportional --json").json
    assert stated["least_n_without_carryover"] is None
    assert "every subject starts with the same treatment" in stated["warnings"][0]
    assert sum(stated["sized_sequences"].values()) == 153


def test_a_sound_ab_ba_file_is_not_headed_by_zero_efficiency(cli, tmp_path):
    (tmp_path / "ab.txt").write_text("AB\nBA\n" * 6)
    ran = cli("check ab.txt -o report.html")
    for text in (ran.text, (tmp_path / "report.html").read_text("utf-8")):
        assert "0.00%" not in text
        assert text.count("confounded with carryover") == 1
        assert "nder --model none it is 100% efficient and optimal" in text


def test_an_option_that_is_given_twice_is_warned_of(cli):
    ran = cli("sizes -t 2 --model none --test equivalence --cv 0.25 --cv 0.2 --json")
    assert "--cv takes one value, but was given 2 times. Only the last, 0.2, is used" in ran.err
    assert ran.json["cv"] == 0.2
    assert "--treatments takes one" in cli("optimum -t 2 --treatments 3").err
    assert cli("optimum --forbid A>B --forbid B>C --json --json").err == ""


def test_a_pair_is_sized_though_other_pairs_cannot_be_compared(cli):
    found = cli(f"sizes {PARTLY} --pair A,B --test equivalence --cv 0.25 --json").json
    assert found["least_n"] == 28


def test_the_comparisons_that_can_be_estimated_are_named_with_options_that_work(cli, tmp_path):
    advice = '--contrast "A - B" --contrast "C - D"'
    (tmp_path / "d.txt").write_text("ABCD\nBADC\nABDC\nBACD\n")
    for line in (f"make --n 8 {PARTLY}", "check d.txt --model none", "allocate d.txt --model none"):
        assert advice in cli(line).text
    assert cli(f"make --n 8 {PARTLY}", *shlex.split(advice)).code == 0


def test_an_interaction_is_stated_on_both_scales(cli):
    line = "sizes --factor A=a,b --factor B=x,y --terms A:B --model none --sd 1 --delta 1 --n 8"
    assert "is a difference of differences of 2" in cli(line).text
    assert "say --delta 0.5" in cli(line).text
    # Four means of 8 responses each give a difference of differences the variance 4/8.
    [row] = cli(f"{line} --json").json["sizes"]
    assert 2 * row["standard_error"] == pytest.approx((4 / 8) ** 0.5)


def test_sequences_that_the_first_period_reveals_are_warned_of(cli):
    line = "make --n 80 -t A,B -p 10 --sessions 5 --no-repeats --model none"
    # Many designs are equally good here, so the cap makes sure of the one with mirror sequences.
    mirrored = cli(f"{line} --max-sequences 2").text
    assert "reveals the other 9" in mirrored and "--sequences all" in mirrored
    assert "reveals" not in cli(f"{line} --sequences all").text


def test_a_small_bioequivalence_study_and_a_single_subject_get_their_reasons(cli):
    line = "sizes --sequences TR,RT --model none --test equivalence --cv"
    assert "at least 12 evaluable" in cli(f"{line} 0.1").text
    assert "at least 12" not in cli(f"{line} 0.2").text
    ran = cli("make --n 1 -t 2 -p 8 --model none")
    assert ran.code == 1
    assert "cannot be told apart from the periods'" in ran.text


def test_the_catalog_takes_a_problem():
    problem = designbuild.Problem(treatments="X,Y,Z", model="classical", no_repeats=True)
    [entry] = designbuild.catalog_find(problem=problem, n=12).entries
    assert (entry["model"], entry["no_repeats"], entry["periods"]) == ("classical", True, 3)
    assert designbuild.catalog_find(problem=problem, n=12).design().treatments == ("X", "Y", "Z")
