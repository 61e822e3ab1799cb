"""Each file that the tutorial writes goes through each command that accepts it."""

import shlex
from contextlib import chdir
from pathlib import Path

import pandas
import pytest

import designbuild
from designbuild.cli import run
from tests.conftest import refused
from tests.test_docs import ROOT, blocks

DATA = ROOT / "docs" / "made_up_responses.csv"
# With the other forms of the last list, which the tutorial could as well have written.
LISTS = ["master2.xlsx", "pharmacy2.xlsx", "master2.json", "master2.csv", "long2.csv", "key2.csv"]
WITH_KITS = ["master2.xlsx", "pharmacy2.xlsx", "master2.json", "key2.csv"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    commands = "".join(blocks("docs/tutorial.md", "sh")).splitlines()
    commands.append(
        "designbuild allocate master2.xlsx --keep-list -o master2.json -o master2.csv "
        "--long long2.csv --blinded sites2.csv --key key2.csv"
    )
    with chdir(place := tmp_path_factory.mktemp("tutorial")):
        Path(DATA.name).write_bytes(DATA.read_bytes())
        for command in commands:
            assert run(shlex.split(command)[1:]) == 0
    return place


def doses_of(lists, tmp_path):
    """Return each dose's subject, period, kit and treatment, from a key that is written now."""
    lists.save(blinded=tmp_path / "sites.csv", key=tmp_path / "key.csv", force=True)
    return pandas.read_csv(tmp_path / "key.csv").iloc[:, :4]


def assert_nobody_changed(lists, earlier_key, tmp_path, keeps_kits):
    before, after = pandas.read_excel(earlier_key).iloc[:, :4], doses_of(lists, tmp_path)
    compared = [0, 1, 2, 3] if keeps_kits else [0, 1, 3]
    assert (
        after.iloc[: len(before), compared].values.tolist()
        == before.iloc[:, compared].values.tolist()
    )
    assert after.kit.is_unique and not after.duplicated(["subject", "period"]).any()


@pytest.mark.parametrize("name", LISTS)
def test_the_latest_list_is_continued_from_any_of_its_files(folder, tmp_path, name):
    replaced = designbuild.allocate(folder / name, replace="North-08")
    assert (replaced.entries[-1].subject, replaced.entries[-1].role) == (
        "North-23",
        "replaces North-08",
    )
    extended = designbuild.extend(folder / name, 1, strata={"North": 1}, effort=0.05)
    assert extended.entries[-1].subject == "North-23"
    for lists in (replaced, extended):
        assert_nobody_changed(lists, folder / "pharmacy2.xlsx", tmp_path, name in WITH_KITS)
    assert designbuild.check(folder / name).n == 36


@pytest.mark.parametrize("name", ["master.xlsx", "pharmacy.xlsx"])
def test_the_first_list_is_continued_from_either_of_its_files(folder, tmp_path, name):
    replaced = designbuild.allocate(folder / name, replace="North-07")
    for lists in (replaced, designbuild.extend(folder / name, 1, effort=0.05)):
        assert_nobody_changed(lists, folder / "pharmacy.xlsx", tmp_path, keeps_kits=True)
    assert replaced.entries[-1].subject == "North-22"
    assert designbuild.check(folder / name).n == 36


def test_the_design_is_checked_and_extended(folder):
    assert designbuild.check(folder / "design.json").contradictions == []
    assert designbuild.extend(folder / "design.json", 1, effort=0.05).n == 37


@pytest.mark.parametrize("name", ["sites.xlsx", "sites2.xlsx", "sites2.csv"])
def test_a_blinded_sheet_is_never_taken_for_a_list(folder, name):
    with pytest.raises(designbuild.InputError):
        designbuild.allocate(folder / name, replace="North-08")


@pytest.fixture
def returned_sheet(folder):
    """The sites' own sheet of kits, with the responses filled in."""
    return pandas.read_excel(folder / "sites2.xlsx").merge(
        pandas.read_csv(DATA).rename(columns=str.title)
    )


@pytest.mark.parametrize("name", LISTS)
def test_every_file_of_the_list_unblinds_the_data_alike(folder, returned_sheet, name):
    due = designbuild.analyse(DATA, response="score", list=folder / "master2.xlsx")
    found = designbuild.analyse(
        returned_sheet, response="Score", list=folder / name, model="proportional"
    )
    assert found.to_dict()["n"] == due.to_dict()["n"] == 37
    assert [abs(x.estimate) for x in sorted(found.comparisons, key=lambda x: abs(x.estimate))] == (
        pytest.approx(sorted(abs(x.estimate) for x in due.comparisons))
    )
    assert name in found.to_dict()["list"]
    assert ("could not be checked" in " ".join(found.warnings)) == (name not in WITH_KITS)


@pytest.mark.parametrize("name", ["other.xlsx", "other_key.csv"])
def test_kit_codes_refuse_the_list_of_another_draw(folder, tmp_path, returned_sheet, name):
    plan = {"strata": {"North": 18, "South": 18}, "spare": 3, "subject_digits": 2}
    other = designbuild.allocate(folder / "design.json", subject_prefix="{stratum}-", **plan)
    with chdir(tmp_path):
        other = designbuild.allocate(other, replace="North-07")
        other.save("other.xlsx", blinded="other_sites.csv", key="other_key.csv")
        with refused("line 2 has the kit K.* this is another draw's list"):
            designbuild.analyse(returned_sheet, response="Score", list=name, model="classical")
        digits_alone = returned_sheet.assign(Kit=returned_sheet.Kit.str[1:].astype(int))
        with refused("this is another draw's list"):
            designbuild.analyse(digits_alone, response="Score", list=name, model="classical")


def test_every_report_names_its_list(folder, tmp_path):
    found = designbuild.analyse(DATA, response="score", list=folder / "master2.xlsx")
    name = found.to_dict()["list"]
    assert name.startswith("Plan ") and name.endswith(", in master2.xlsx")
    found.save(*(tmp_path / f"report.{ending}" for ending in ("html", "csv", "json", "xlsx")))
    for ending in ("html", "csv", "json"):
        assert name in (tmp_path / f"report.{ending}").read_text("utf-8")
    sheets = pandas.read_excel(tmp_path / "report.xlsx", sheet_name=None, header=None)
    assert any((sheet == name).any(axis=None) for sheet in sheets.values())
