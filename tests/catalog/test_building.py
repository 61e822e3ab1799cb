import errno
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import designbuild
from designbuild.catalog import building
from tests.hasty import without_the_search

pytestmark = pytest.mark.skipif(os.name != "posix", reason="kills processes with signals")
RECIPE = 'treatments = [3, 4]\nperiods = 3\nn = [2, 3, "12:21"]\neffort = 0.05\n'
ENTRIES = 22


def contents(folder):
    return {path.name: path.read_text() for path in Path(folder).glob("*.jsonl")}


def lines(folder):
    return {line for text in contents(folder).values() for line in text.splitlines()}


@pytest.fixture(scope="module")
def recipe(tmp_path_factory):
    path = tmp_path_factory.mktemp("recipe") / "small.toml"
    path.write_text(RECIPE)
    return path


@pytest.fixture(scope="module")
def expected(recipe):
    built = designbuild.catalog_build(recipe)
    assert (built.counts["built"], built.counts["impossible"]) == (ENTRIES, 2)
    return contents(built.folder)


@contextmanager
def running(*arguments, **settings):
    with subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **settings) as process:
        try:
            yield process
        finally:
            process.kill()


def build(recipe, folder, *more, **settings):
    return running("designbuild", "catalog", "build", recipe, "-o", folder, *more, **settings)


def wait_for(condition):
    for _ in range(12_000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("it never happened")


def test_the_entries_do_not_depend_on_the_number_of_workers(recipe, expected, tmp_path):
    designbuild.catalog_build(recipe, tmp_path, workers=2)
    assert contents(tmp_path) == expected
    assert designbuild.catalog_verify(tmp_path).to_dict() == {
        "entries": ENTRIES,
        "false": [],
        "warnings": [],
    }


@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_build_loses_nothing_and_resumes(recipe, expected, tmp_path, sent):
    with build(recipe, tmp_path, "--workers", 2, stderr=subprocess.PIPE) as process:
        wait_for(lambda: len(lines(tmp_path)) >= 3)
        seen = lines(tmp_path)
        process.send_signal(sent)
        # The pipe closes only once the workers, who share it, have gone too.
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    saved = lines(tmp_path)
    assert seen <= saved and len(saved) < ENTRIES
    assert designbuild.catalog_build(recipe, tmp_path).counts["kept"] == len(saved)
    assert contents(tmp_path) == expected


def test_a_full_disk_loses_nothing(recipe, expected, tmp_path, monkeypatch):
    writes, fsync = [], os.fsync

    def fills_up(descriptor):
        writes.append(descriptor)
        if len(writes) > 4:
            os.ftruncate(descriptor, 10)
            raise OSError(errno.ENOSPC, "No space left on device")
        fsync(descriptor)

    with monkeypatch.context() as patch, pytest.raises(designbuild.InputError, match="No space"):
        patch.setattr(os, "fsync", fills_up)
        designbuild.catalog_build(recipe, tmp_path)
    assert designbuild.catalog_verify(tmp_path).to_dict() == {
        "entries": 4,
        "false": [],
        "warnings": [],
    }
    designbuild.catalog_build(recipe, tmp_path)
    assert contents(tmp_path) == expected


def test_two_builds_share_a_folder(recipe, expected, tmp_path):
    with ExitStack() as stack:
        builds = []
        for name, sizes in (("odd", "3:13:2"), ("even", "2:13:2"), ("all", "2:13")):
            (path := tmp_path / f"{name}.toml").write_text(RECIPE.replace("2:13", sizes))
            builds.append(stack.enter_context(build(path, tmp_path, "--workers", 1)))
        assert [process.wait(timeout=200) for process in builds] == [0, 0, 0]
    assert contents(tmp_path) == expected


def test_the_death_of_a_local_worker_costs_no_entry(recipe, expected, tmp_path):
    def kill_one(done, _total):
        if done == 5:
            multiprocessing.active_children()[0].kill()

    designbuild.catalog_build(recipe, tmp_path, workers=2, progress=kill_one)
    assert contents(tmp_path) == expected


def test_a_failing_cell_is_reported_and_the_rest_go_on(cli, monkeypatch):
    Path("r.toml").write_text('n = [6, 12]\ncovariance = "ma1"\nrho = [0.5, 0.9]\neffort = 0.05')
    construct = building.construct
    monkeypatch.setattr(
        building, "construct", lambda p, n, *a: construct(p, n, *a) if n == 6 else 1 / 0
    )
    ran = cli("catalog build r.toml --workers 1")
    assert ran.code == 1 and "1 built, 3 failed" in ran.out
    assert (
        "rho=0.9 n=6" in ran.err
        and "not positive definite" in ran.err
        and "ZeroDivision" in ran.err
    )


def test_a_rebuild_replaces_an_entry_only_with_a_better_one(tmp_path):
    (path := tmp_path / "r.toml").write_text("treatments = 5\nn = [11, 13, 20]\neffort = 0.1")
    with without_the_search():
        designbuild.catalog_build(path, workers=1)
    before = {json.loads(line)["n"]: line for line in lines(tmp_path / "r")}
    counts = designbuild.catalog_build(path, effort=0.2).counts
    after = {json.loads(line)["n"]: line for line in lines(tmp_path / "r")}
    changed = [n for n in before if after[n] != before[n]]
    assert len(changed) == counts["improved"] and 13 in changed and 20 not in changed
    assert all(json.loads(after[n])["value"] > json.loads(before[n])["value"] for n in changed)
    assert designbuild.catalog_build(path, effort=0.01).counts["kept"] == 3


def test_smallest_keeps_the_first_good_pseudo_symmetric_design(tmp_path):
    (path := tmp_path / "r.toml").write_text(
        'periods = 3\ntreatments = [3, 4]\nn = "2:40"\nsymmetry = "require"\nsmallest = 0.995'
    )
    designbuild.catalog_build(path)
    assert [entry["n"] for entry in designbuild.catalog_find(tmp_path / "r").entries] == [24, 12]


def test_smallest_adds_no_larger_design_than_the_one_stored(tmp_path, monkeypatch):
    (path := tmp_path / "r.toml").write_text('n = [6, 12]\nsymmetry = "require"\nsmallest = 0.99')
    designbuild.catalog_build(path)
    good = building.good_symmetric

    def missing_the_smallest(problem, n, *rest):
        return good(problem, n, *rest) if n > 6 else None

    monkeypatch.setattr(building, "good_symmetric", missing_the_smallest)
    assert designbuild.catalog_build(path, effort=2, workers=1).counts["kept"] == 1
    assert [entry["n"] for entry in designbuild.catalog_find(tmp_path / "r").entries] == [6]


def test_a_cluster_gives_the_same_entries_though_a_worker_is_killed(recipe, expected, tmp_path):
    contact, folder = tmp_path / "scheduler.json", tmp_path / "catalog"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    quiet = {"stderr": subprocess.DEVNULL}
    with ExitStack() as stack:
        scheduler = ("distributed.cli.dask_scheduler", "--port", 0, "--scheduler-file", contact)
        stack.enter_context(running(*scheduler, *local, **quiet))
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        worker = ("distributed.cli.dask_worker", address, "--nthreads", 1, "--no-nanny", *local)
        first = stack.enter_context(running(*worker, "--local-directory", tmp_path, **quiet))
        builder = stack.enter_context(build(recipe, folder, "--scheduler", address))
        # It is the only worker so far, so it surely holds jobs when it dies.
        wait_for(lambda: len(lines(folder)) >= 3)
        first.kill()
        assert len(lines(folder)) < ENTRIES
        for _ in range(2):
            stack.enter_context(running(*worker, "--local-directory", tmp_path, **quiet))
        assert builder.wait(timeout=200) == 0
    assert contents(folder) == expected


def test_without_the_extra_the_way_to_install_it_is_told(cli, recipe, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    ran = cli("catalog build -o out --scheduler tcp://127.0.0.1:1", recipe)
    assert ran.code == 2 and ".[cluster]" in ran.err
