"""What Windows, Excel, REDCap and SDTM do with our files. Windows is patched in."""

import csv
import mimetypes
import os
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import designbuild
from designbuild import parallel
from designbuild.report.command import commands
from designbuild.write.csv_writer import guarded, unguarded
from tests.cli.test_allocate import table

BLINDING = "allocate d.json -o open.csv --blinded s.xlsx --key k.xlsx --force"


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def refuse_to_replace(monkeypatch, refuses):
    replace = os.replace

    def as_windows(source, target):
        if refuses(Path(target).name):
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_windows)


@pytest.mark.parametrize("in_use", ["open.csv", "s.xlsx", "k.xlsx"])
def test_a_file_that_is_open_in_excel_leaves_every_old_file(cli, monkeypatch, in_use):
    cli("make --n 6 -o d.json")
    cli(BLINDING)
    before = files()
    refuse_to_replace(monkeypatch, in_use.__eq__)
    ran = cli(BLINDING.replace("-o", "-o new.csv -o"))
    assert ran.code == 2 and "close it" in ran.err and in_use in ran.err and files() == before
    assert os.name != "posix" or Path("open.csv").stat().st_mode & 0o777 == 0o600


def test_a_file_that_cannot_be_put_back_is_named_and_its_old_content_kept(cli, monkeypatch):
    cli("make --n 6 -o d.json")
    cli(BLINDING)
    before, calls = files(), iter(range(99))
    refuse_to_replace(monkeypatch, lambda _: next(calls) > 0)
    assert "Do not use open.csv" in cli(BLINDING).err
    assert set(before.values()) <= set(files().values())


def test_names_that_differ_only_in_case_are_one_file(cli):
    cli("make --n 6 -o d.json")
    ran = cli("allocate d.json --blinded kits.csv --key Kits.csv")
    assert ran.code == 2 and "same file" in ran.err and os.listdir() == ["d.json"]


@pytest.mark.parametrize(
    "line",
    [
        "make --n 6 --covariance s.csv -o s.csv",
        "sizes --n 6 --workers 1 --covariance s.csv -o ./s.csv",
        "allocate d.json --covariance s.csv --long s.csv",
        "allocate d.csv -o link.csv",
        "allocate d.json -o d.json",
        "allocate d.xlsx --keep-list --blinded b.csv --key d.xlsx",
        "allocate d.xlsx --keep-list --model none -o d.xlsx",
        "check plan.html -o plan.html",
    ],
)
def test_an_input_is_never_overwritten(cli, line):
    cli("make --n 6 -o d.json -o d.csv -o d.xlsx")
    Path("s.csv").write_text("1,0,0\n0,1,0\n0,0,2\n")
    Path("plan.html").write_text("ABC\nBCA\nCAB\n")
    os.link("d.csv", "link.csv")
    before, ran = files(), cli(f"{line} --force")
    assert ran.code == 2 and "being read" in ran.err and files() == before


def test_a_list_may_take_its_own_replacement(cli):
    made = cli("make --n 6 --json -o d.xlsx").json
    assert cli("allocate d.xlsx --replace 2 -o d.xlsx --force").code == 0
    kept = cli("allocate d.xlsx --keep-list --json").json
    assert kept["seed"] == made["seed"] and kept["allocation"][-1]["role"] == "replaces 2"


def test_a_replacement_and_a_short_seed_are_warned_of_in_python_too(tmp_path):
    lists = designbuild.allocate(designbuild.make(6, seed=1), replace="2")
    assert any("number 7 to a second person" in warning for warning in lists.to_dict()["warnings"])
    lists.save(blinded=tmp_path / "b.csv", key=tmp_path / "k.csv")
    assert "would unblind" in lists.warnings[-1]


@pytest.mark.parametrize(
    ("labels", "codes"),
    [
        (["2.5 mg", "Placebo"], ["2.5MG", "PLACEBO"]),
        (["Low-fat", "Drug 2"], ["LOWFAT", "DRUG2"]),
        *(
            ([x, "P"], ["TRT1", "TRT2"])
            for x in ("25 µg", "0,5 mg", "1/2 tab", "5 mU", "-5", "1 5")
        ),
    ],
)
def test_an_sdtm_code_never_states_another_dose(cli, labels, codes):
    lists = designbuild.allocate([labels, labels[::-1]])
    lists.save(sdtm="ta.csv", study_id="X")
    found = {row["ELEMENT"]: row["ETCD"] for row in table("ta.csv")}
    assert [found[label] for label in labels] == codes


def test_sdtm_values_are_unchanged_and_distinct_and_te_fits_ta(cli):
    labels = ["+Food", "Washout", "é" + "x" * 95, "y" * 99]
    cli("make --n 4 -o d.json -t", ",".join(labels))
    text = cli("allocate d.json --sdtm ta.csv --study-id X").text
    arms, elements = (
        {(r["ETCD"], r["ELEMENT"]) for r in table(f)} for f in ("ta.csv", "ta_te.csv")
    )
    assert arms == elements and len(dict(arms)) == len(set(dict(arms).values())) == 7
    assert set(labels) < set(dict(arms).values())
    assert all(row["TESTRL"] and row["TEENRL"] for row in table("ta_te.csv"))
    for warning in ("drafts", "XPT holds 200", "in ASCII", "'+Food' for a formula"):
        assert warning in text


@pytest.mark.parametrize(
    ("strata", "codes", "warned"),
    [
        ("02=4 --stratum 01=2", ["02", "01"], False),
        ("M=4 --stratum F=2 --redcap-code M=M --redcap-code F=F", ["M", "F"], False),
        ("North=4 --stratum 1=2", ["2", "1"], True),
        ("North=4 --stratum South=2", ["1", "2"], True),
    ],
)
def test_redcap_codes_are_text(cli, strata, codes, warned):
    cli("make --n 6 -o d.json")
    ran = cli(f"allocate d.json --redcap r.csv --stratum {strata}")
    assert [row["stratum"] for row in table("r.csv")] == [codes[0]] * 4 + [codes[1]] * 2
    assert ("were numbered here" in ran.text) == warned


@pytest.mark.parametrize("seed", range(6))
def test_redcaps_development_table_never_equals_production(cli, seed):
    lists = designbuild.allocate([["a|b", "c"], ["c", "a|b"]], seed=seed)
    lists.save(redcap="r.csv", redcap_field="arm")
    assert table("r.csv") != table("r_development.csv")
    assert "|" not in Path("r_key.txt").read_text("utf-8")


def test_a_workbook_escapes_what_looks_like_an_escape(tmp_path):
    designbuild.make(6, treatments="Lot_x0041_,B,C").save(tmp_path / "list.xlsx")
    archive = zipfile.ZipFile(tmp_path / "list.xlsx")
    everything = b"".join(map(archive.read, archive.namelist()))
    assert b"Lot_x005F_x0041_" in everything and b"Lot_x0041_" not in everything


@pytest.mark.parametrize("label", ["x;=1+1;", "x; @a", 'x;"=1"', "x;'=1", "a;+b;-c", "x;"])
def test_no_formula_appears_where_semicolons_separate(tmp_path, label):
    designbuild.make(6, treatments=[label, "B", "C"]).save(tmp_path / "list.csv")
    rows = csv.reader((tmp_path / "list.csv").read_text().splitlines(), delimiter=";")
    assert not any(x.lstrip(' "').startswith(tuple("=+-@")) for row in rows for x in row)
    assert unguarded(guarded(label)) == label
    assert label in designbuild.check(tmp_path / "list.csv").treatments


def test_printed_commands_suit_every_shell_and_give_the_list_from_its_record(cli):
    labels = ["Placebo", "5 mg", "it's"]
    made = designbuild.make(9, treatments=labels, forbid="5 mg>Placebo", effort=0.05)
    made.save("FILE.json")
    (_, keep), (_, anew) = commands(made._record)
    assert '-t "Placebo,5 mg,it\'s"' in anew and '"5 mg>Placebo"' in anew and "--seed" not in anew
    assert cli("", *shlex.split(anew)[1:], "--json").json["treatments"] == labels
    again = cli(keep.replace("FILE", "FILE.json").removeprefix("designbuild"), "--json")
    assert again.json["checksum"] == made.checksum


def test_a_stray_quote_in_a_label_is_questioned(cli):
    ran = cli("make --n 6 -t 'Placebo,Low,High'")
    assert ran.code == 2 and "double quotes" in ran.err
    assert "A quotation mark is part of 'Placebo" in cli("make --n 6 -t 'Placebo,Low,High").text
    assert "quotation" not in cli("make --n 6 -t A,A',B").text


def test_the_pages_content_types_do_not_come_from_the_system(monkeypatch):
    from designbuild.web.app import create_app

    monkeypatch.setattr(mimetypes, "guess_type", lambda *_, **__: ("text/plain", None))
    routes = {route.path: route.endpoint for route in create_app(None, None, True).routes}
    assert routes["/static/page.js"]().media_type == "text/javascript"
    assert routes["/static/page.css"]().media_type == "text/css"


def test_workers_are_capped_on_windows(monkeypatch):
    assert parallel.worker_count(100) == (61 if sys.platform == "win32" else 100)
    monkeypatch.setattr(sys, "platform", "win32")
    assert parallel.worker_count(100) == 61


@pytest.mark.parametrize("call", ['sizes("6,12", workers=2)', 'catalog_build("r.toml", workers=2)'])
def test_a_script_without_the_main_guard_is_told_of_it(tmp_path, call):
    (tmp_path / "r.toml").write_text("n = [6, 12]")
    (tmp_path / "job.py").write_text(f"import designbuild\ndesignbuild.{call}")
    ran = subprocess.run([sys.executable, "job.py"], cwd=tmp_path, capture_output=True, text=True)
    # Python may go on to warn of the semaphores of a worker that it killed.
    [error] = (x for x in ran.stderr.splitlines() if "errors.InputError: " in x)
    assert ran.returncode == 1 and '__name__ == "__main__"' in error


@pytest.mark.parametrize(
    ("labels", "codes"),
    [
        ("Trt 1,Trt 2,Placebo control", ["TRTA", "TRTB", "TRTC"]),
        ("Treatment 1,Treatment A,Placebo control", ["TRT101", "TRT102", "TRT103"]),
        ("Treatment 1,Treatment 2,Treatment 3", ["TRT1", "TRT2", "TRT3"]),
    ],
)
def test_a_made_up_sdtm_code_resembles_no_other_label(cli, labels, codes):
    cli("make --n 6 -o d.json -t", labels)
    cli("allocate d.json --sdtm ta.csv --study-id X")
    elements = csv.DictReader(Path("ta_te.csv").read_text().splitlines())
    found = {row["ELEMENT"]: row["ETCD"] for row in elements}
    assert [found[label] for label in sorted(labels.split(","))] == codes


def test_a_value_too_long_for_one_cell_is_stored_whole(tmp_path):
    strata = {f"A site with a long name, whose number is {k}": 1 for k in range(900)}
    first = designbuild.allocate(["AB", "BA"] * 450, model="none", strata=strata)
    extended = designbuild.extend(first, 900, strata=strata, effort=0.01)
    extended.save(tmp_path / "list.xlsx")
    assert designbuild.allocate(tmp_path / "list.xlsx", keep_list=True).entries == extended.entries
