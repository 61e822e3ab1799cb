import base64
import json
import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

import psutil
import pytest

from designbuild.problem.options import ProblemOptions
from designbuild.read.options import ReadOptions
from designbuild.web import jobs, schema
from designbuild.web.app import MAX_BODY_BYTES
from designbuild.web.downloads import DOWNLOADS

pytestmark = pytest.mark.skipif(os.name != "posix", reason="stops the server with a signal")
ORDERS = ["ABC", "ACB", "BAC", "BCA", "CAB", "CBA"]
SLOW = {"n": 23, "treatments": 5, "effort": 5000}


def test_replies_are_the_commands_json(server, cli):
    made = cli("make --n 36 --seed 5 --json -o own.xlsx").json
    assert server.ask("/api/v1/make", {"n": 36, "seed": 5}) == (200, made)
    assert server.ask("/api/v1/optimum", {"periods": 4})[1] == cli("optimum -p 4 --json").json
    plan = {"seed": 9, "block_sizes": [6], "strata": {"N": 18, "S": 18}}
    Path("own.json").write_text(json.dumps(made))
    lists = cli("allocate own.json --seed 9 --block-size 6 --stratum N=18 --stratum S=18 --json")
    assert server.ask("/api/v1/allocate", {"design": made, **plan}) == (200, lists.json)
    upload = base64.b64encode(Path("own.xlsx").read_bytes()).decode()
    assert server.ask("/api/v1/check", {"file": upload})[1] == cli("check own.xlsx --json").json
    found = cli("catalog find -p 3 -t 4 --n 12:24 --pseudo-symmetric --json").json
    assert server.ask("/api/v1/catalog?periods=3&treatments=4&n=12:24&pseudo_symmetric=true") == (
        200,
        found,
    )


@pytest.mark.parametrize("design", [ORDERS, list(map(list, ORDERS)), "\n".join(ORDERS)])
def test_a_design_may_be_rows_or_text(server, design):
    assert server.ask("/api/v1/check", {"design": design})[1]["value"] == pytest.approx(4.8)


def test_studies_and_extensions_go_through_the_api(server, tmp_path):
    study = {"n": 8, "factors": {"X": ["a", "b"], "Y": ["c", "d"]}, "terms": "main", "effort": 0.1}
    assert server.ask("/api/v1/make", study)[1]["treatments"] == ["a_c", "a_d", "b_c", "b_d"]
    more = {"design": ["AB", "BA"] * 2, "add": 1, "withdrawn": {"2": 0}, "model": "none"}
    assert server.ask("/api/v1/extend", more)[1]["design"][-1] == ["B", "A"]
    (file := tmp_path / "own.txt").write_text("ABB\nBAA")
    assert server.ask("/api/v1/make", {"n": 8, "sequences": str(file)})[0] == 422


def test_the_api_gives_every_file_that_the_page_does(server):
    plan = {"sequences": "TR,RT", "model": "none", "test": "equivalence", "cv": 0.2}
    assert server.ask("/api/v1/sizes", plan)[1]["least_n"] == 20
    assert b"For the protocol" in server.ask("/api/v1/sizes", plan | {"ending": "html"})[1]
    assert b"<h2" in server.ask("/api/v1/check", {"design": ORDERS, "ending": "html"})[1]
    listing = server.ask("/api/v1/allocate", {"design": ["Tea-Jam-Jam", "Jam-Tea-Tea"] * 2})[1]
    for name in DOWNLOADS:
        request = {"design": listing, "name": name, "study_id": "S"}
        status, content = server.ask("/api/v1/download", request)
        assert status == 200, content
        if name.endswith((".csv", ".html")) and "matrix" not in name:
            assert (b"Jam" in content) == name.startswith("UNBLINDED")


def test_openapi_describes_every_option(server):
    paths = server.ask("/openapi.json")[1]["paths"]
    assert set(paths) == {
        f"/api/v1/{name}"
        for name in (
            "make",
            "optimum",
            "check",
            "analyse",
            "allocate",
            "extend",
            "sizes",
            "download",
            "catalog",
        )
    }
    body = paths["/api/v1/check"]["post"]["requestBody"]["content"]["application/json"]["schema"]
    assert set(body["properties"]) > {*ProblemOptions.__annotations__, *ReadOptions.__annotations__}


@pytest.mark.parametrize(
    ("body", "line", "field"),
    [
        ({"n": 0}, "--n 0", "n"),
        ({"n": 2}, "--n 2", "n"),
        ({"n": 6, "rho": 0.5}, "--n 6 --rho 0.5", "rho"),
        ({"n": 6, "treatments": "A,A"}, "--n 6 -t A,A", "treatments"),
    ],
)
def test_refusals_have_the_commands_message(server, cli, body, line, field):
    status, reply = server.ask("/api/v1/make", body)
    assert (status, reply["field"], f"Error: {reply['error']}\n") == (
        422,
        field,
        cli(f"make {line}").err,
    )


def test_malformed_and_oversized_requests(server):
    for body in (b"{", b"[1]", b"\xff", b"[" * 100_000):
        assert server.ask("/api/v1/make", body)[0] == 400
    assert server.ask("/api/v1/check", b"", **{"Content-Length": str(MAX_BODY_BYTES + 1)})[0] == 413
    for query in ("n=x", "optimal=maybe", "path=/", "min_efficiency=nan"):
        assert server.ask(f"/api/v1/catalog?{query}")[0] == 422


@pytest.mark.parametrize("name", ["make", "check", "allocate", "entry"])
def test_a_value_of_any_kind_gets_an_answer_or_a_refusal(name):
    sound = {"make": {"n": 6}, "entry": {"n": 36, "periods": 3, "treatments": 3}}.get(
        name, {"design": ORDERS}
    )
    odd = [True, -1, 1e308, 10**40, "", "\ud800", [], [[]], [None], [[1, {}]], {}, {"a": []}]
    for key in schema.BODIES[name]:
        for value in odd[:: 6 if name == "entry" else 1]:
            job = jobs.Job(name, json.dumps(sound | {key: value}).encode(), False, 1)
            assert jobs.answer(job, lambda *_: None).status in (200, 422), (key, value)


def test_no_request_can_name_a_file(server, tmp_path):
    (sigma := tmp_path / "sigma.csv").write_text("1,0,0\n0,1,0\n0,0,1")
    (design := tmp_path / "design.txt").write_text("\n".join(ORDERS))
    stored = server.ask("/api/v1/make", {"n": 6})[1] | {"covariance": str(sigma)}
    for route, body in (
        ("make", {"n": 6, "covariance": str(sigma)}),
        ("make", {"n": 6, "catalog": str(tmp_path)}),
        ("optimum", {"covariance": str(sigma)}),
        ("check", {"design": stored}),
        ("check", {"file": str(design)}),
        ("check", {"source": str(design)}),
    ):
        assert server.ask(f"/api/v1/{route}", body)[0] == 422
    assert server.ask("/api/v1/check", {"design": str(design)})[1].get("n") != len(ORDERS)


def test_other_hosts_and_origins_are_refused(server):
    assert server.ask("/", Host="trial.example")[0] == 400
    assert server.ask("/", Host=f"localhost:{server.port}")[0] == 200
    assert server.ask("/api/v1/optimum", {}, Origin="http://trial.example")[0] == 403


def test_another_address_needs_a_token(cli, monkeypatch):
    monkeypatch.delenv("DESIGNBUILD_TOKEN", raising=False)
    monkeypatch.setattr("socket.create_server", lambda *_, **__: pytest.fail("it listened"))
    assert "needs a token" in cli("serve --host 0.0.0.0").err
    assert "at least 16" in cli("serve --host 0.0.0.0 --token short").err


def test_a_port_in_use_and_a_missing_extra_are_explained(server, cli, monkeypatch):
    assert "another --port" in cli(f"serve --port {server.port}").err
    monkeypatch.setitem(sys.modules, "fastapi", None)
    assert 'pip install ".[web]"' in cli("serve").err


def test_the_token_is_needed_and_nothing_secret_is_logged(serving):
    token = "a-token-of-some-length"
    with serving("--workers", 1, "--token", token) as server:
        request = {"n": 6, "seed": "hush-hush", "treatments": "Secret,B,C"}
        assert server.ask("/api/v1/make", request)[0] == server.ask("/api/v1/catalog")[0] == 401
        assert server.ask("/api/v1/make", request, Authorization="Bearer wrong")[0] == 401
        assert (
            server.ask("/api/v1/make?seed=hush-hush", request, Authorization=f"Bearer {token}")[0]
            == 200
        )
    assert server.log.strip() == "Interrupted." and server.process.returncode == 130


def workers_of(server):
    children = psutil.Process(server.process.pid).children()
    return [child for child in children if "spawn_main" in " ".join(child.cmdline())]


def test_a_full_queue_gives_429_and_a_dead_worker_costs_one_request(serving):
    with (
        ThreadPoolExecutor(3) as threads,
        serving("--workers", 1, "--queue", 1, "--time-limit", 600) as server,
    ):
        [worker] = workers_of(server)
        assert server.ask("/api/v1/optimum", {})[0] == 200
        idle = sum(worker.cpu_times()[:2])
        slow = threads.submit(server.ask, "/api/v1/make", SLOW)
        while sum(worker.cpu_times()[:2]) < idle + 0.2:
            time.sleep(0.02)
        quick = as_completed([threads.submit(server.ask, "/api/v1/make", {"n": 36}) for _ in "ab"])
        assert next(quick).result()[0] == 429
        assert server.ask("/")[0] == server.ask("/api/v1/catalog?n=6")[0] == 200
        worker.send_signal(signal.SIGKILL)
        assert slow.result()[0] == 500 and next(quick).result()[1]["value"] == 29
    assert "Traceback" not in server.log


def test_the_time_limit_ends_a_search_with_its_best_design_and_stops_anything_else(serving):
    with serving("--workers", 1, "--time-limit", 4) as server:

        def served(path, body):
            """On a busy machine a new worker can spend the limit on starting, so ask again."""
            replies = (server.ask(path, body) for _ in range(10))
            return next(reply for status, reply in replies if status != 504)

        assert served("/api/v1/make", {"n": 36})["value"] == 29
        assert served("/api/v1/make", SLOW)["status"] == "best-found"
        workers_of(server)[0].suspend()
        assert server.ask("/api/v1/optimum", {})[0] == 504
        assert served("/api/v1/optimum", {})["certificate"] == pytest.approx(1)


def test_a_trial_is_analysed_from_records_or_from_its_list(server):
    status, listed = server.ask("/api/v1/allocate", {"design": ["AB", "BA"] * 3, "model": "none"})
    records = [
        {"subject": row["subject"], "period": k + 1, "y": 5 * (label == "B") + (place * k) % 3}
        for place, row in enumerate(listed["allocation"])
        for k, label in enumerate(row["sequence"])
    ]
    body = {"data": records, "list": listed, "response": "y"}
    status, found = server.ask("/api/v1/analyse", body)
    assert status == 200
    assert abs(found["comparisons"][0]["estimate"] - 5) < 1
    assert b"<svg" in server.ask("/api/v1/analyse", body | {"ending": "html"})[1]
    status, refusal = server.ask("/api/v1/analyse", body | {"list": "pyproject.toml"})
    assert (status, "base64" in refusal["error"]) == (422, True)
