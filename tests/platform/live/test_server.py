import asyncio
import json
import re
import shutil
import ssl
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import coilflow
from coilflow.agents.policies.base import Policy
from coilflow.formats.live.limits import BODY_BYTES, EVENTS_AT_ONCE
from coilflow.formats.scenario.plans import placed_json, write_plan

from support.live import EXAMPLE, TOKEN, Served, certificate, event, eventually, in_service

httpx = pytest.importorskip("httpx")
pytest.importorskip("fastapi")
TOKENS = {"COILFLOW_TOKEN": TOKEN, "COILFLOW_VIEWER_TOKEN": "sees", "COILFLOW_SOURCE_TOKEN": "sends"}


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


@pytest.fixture(scope="module")
def advisor(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("live") / "state", "--silence", "0.1s", environment=TOKENS) as served:
        yield served


def test_the_example_events_come_back_as_advice_and_the_same_ids_change_nothing(advisor):
    events = json.loads((EXAMPLE / "events.json").read_text())
    events = [each | {"id": f"example-{each['id']}"} for each in events]
    assert advisor.post(*events).json() == {"stored": 5, "duplicates": 0}
    advice = advisor.advice()
    assert (advice["as_of"], advice["lines"]["CO1"]["status"]) == ("example-e5", "down")
    assert "R1" in [each["coil"] for each in advice["lines"]["CO2"]["next"]]
    again = events[3] | {"line": "CO2"}
    receipt = advisor.post(again).json()
    assert (receipt["stored"], receipt["duplicates"], "different event" in receipt["notes"][0]) == (
        0,
        1,
        True,
    )
    assert receipt["notes"][0] in advisor.advice()["warnings"][0]
    assert advisor.post(events[3]).json() == {"stored": 0, "duplicates": 1}
    assert advisor.advice()["lines"] == advice["lines"]
    assert [each["id"] for each in advisor.get("events?limit=2")["events"]] == ["example-e4", "example-e5"]


def test_every_route_under_api_needs_a_token(advisor):
    paths = advisor.http.get("openapi.json").json()["paths"]
    routes = [(method, path) for path, methods in paths.items() for method in methods if "/api/" in path]
    assert len(routes) >= 7
    for method, path in routes:
        for header in ("", "Bearer", f"Bearer {TOKEN}x", f"Basic {TOKEN}"):
            assert advisor.http.request(method, path, headers={"Authorization": header}).status_code == 401


def test_a_viewer_reads_a_source_reports_and_only_an_operator_decides(advisor):
    def send(token, sent):
        return advisor.http.post("api/events", json=sent, headers=bearer(token)).status_code

    assert advisor.http.get("api/advice", headers=bearer("sees")).status_code == 200
    assert [send("sees", event("tick", 1)), send("sends", event("hold", 1, coil="E2"))] == [403, 403]
    assert [send("sends", event("tick", 1)), send(TOKEN, event("hold", 1, coil="E2", by="night shift"))] == [
        200,
        200,
    ]
    tick, hold = advisor.get("events?limit=2")["events"]
    assert (tick["source"], hold["source"], hold["by"]) == ("source", "operator", "night shift")
    eventually(lambda: any("source source has been silent" in text for text in advisor.advice()["warnings"]))


@pytest.mark.parametrize(
    ("body", "status", "said"),
    [
        (b"{", 422, "not JSON"),
        (b"[" * 100_000, 422, "not JSON"),
        (b'[{"id": "x", "at": "now", "type": "tick"}, 7]', 422, "event 2"),
        (b" " * (BODY_BYTES + 1), 413, "limit"),
        (json.dumps([{}] * (EVENTS_AT_ONCE + 1)).encode(), 413, "limit"),
    ],
    ids=["cut short", "nested", "one of two", "large", "many"],
)
def test_a_bad_body_is_refused_whole(advisor, body, status, said):
    before = advisor.ids()
    answer = advisor.http.post("api/events", content=body)
    assert (answer.status_code, said in answer.json()["detail"], advisor.ids()) == (status, True, before)


def test_what_cannot_be_applied_is_listed_counted_and_logged(advisor):
    stray = event("started", 2, line="CO7", coil="A1")
    assert advisor.post(stray).status_code == 200
    advisor.advice()
    assert (stray["id"], "unknown line 'CO7'") in [
        (e["id"], e["reason"]) for e in advisor.get("set-aside")["events"]
    ]
    assert re.search(r"^coilflow_events_set_aside [1-9]", advisor.http.get("metrics").text, re.MULTILINE)
    entries = [json.loads(text) for text in advisor.log.read_text().splitlines() if text.startswith("{")]
    assert "set aside" in [entry["message"] for entry in entries]


def test_a_second_advisor_on_the_folder_is_refused(advisor, cli):
    ended = cli("serve", EXAMPLE, "--state", advisor.log.with_suffix(""), "--port", 0)
    assert (ended.code, "another advisor" in ended.err) == (2, True)


def test_a_kill_amid_events_loses_and_doubles_none_and_the_advice_and_tokens_stand(tmp_path):
    state, acknowledged, enough = tmp_path / "state", [], threading.Event()

    def send(advisor):
        with pytest.raises(httpx.TransportError):
            while advisor.post(sent := event("tick", 1)).status_code == 200:
                acknowledged.append(sent["id"])
                if len(acknowledged) > 60:
                    enough.set()

    with (
        Served(state, "--levels", "short", "--policy", "paper", environment={}) as advisor,
        ThreadPoolExecutor(3) as senders,
    ):
        token = re.search(r"Operator token: (\S+)", advisor.log.read_text())[1]
        advisor.http.headers.update(bearer(token))
        advisor.post(event("started", 0, line="CO2", coil="C1"), event("breakdown", 1, line="CO1"))
        before = advisor.advice()["lines"]
        sending = [senders.submit(send, advisor) for _ in range(3)]
        enough.wait(120)
        advisor.process.kill()
        for each in sending:
            each.result()
    with Served(state, "--levels", "short", "--policy", "paper", environment={}) as advisor:
        advisor.http.headers.update(bearer(token))
        ids, after = advisor.ids(), advisor.advice()["lines"]
        assert token not in advisor.log.read_text()
    assert len(set(ids)) == len(ids) and set(ids) >= set(acknowledged) and len(acknowledged) > 60
    for name, line in before.items():
        assert (after[name]["status"], after[name]["running"]) == (line["status"], line["running"])
        firm = [each for each in line["next"] if each["firm"]]
        assert after[name]["next"][: len(firm)] == firm


def test_a_full_disk_refuses_events_keeps_the_rest_and_mends(advisor):
    resource = pytest.importorskip("resource")
    if not hasattr(resource, "prlimit"):
        pytest.skip("this system cannot limit another process's files")
    before, sent, pid = advisor.ids(), event("tick", 3), advisor.process.pid
    usual = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (4096, usual[1]))
    try:
        answer = advisor.post(sent)
        assert (answer.status_code, "full disk" in answer.json()["detail"]) == (507, True)
        assert advisor.ids() == before
        assert any("refused" in text for text in advisor.advice()["warnings"])
    finally:
        resource.prlimit(pid, resource.RLIMIT_FSIZE, usual)
    assert advisor.post(sent).json()["stored"] == 1


@pytest.mark.skipif(not shutil.which("openssl"), reason="no openssl")
@pytest.mark.slow
def test_the_demo_feeds_the_advisor_which_serves_tls_and_ends_cleanly(tmp_path):
    own, key = certificate(tmp_path, "advisor")
    options = ("--demo", "--speed", 1e6, "--tls-cert", own, "--tls-key", key)
    with Served(tmp_path / "state", *options, verify=ssl.create_default_context(cafile=own)) as advisor:
        assert advisor.url.startswith("https://127.0.0.1:")
        eventually(lambda: "has come to its end" in str(advisor.get("advice")["warnings"]))
        assert (advisor.get("overview")["coils_open"], advisor.get("set-aside")["total"]) == (0, 0)
        advisor.process.terminate()
        assert advisor.process.wait(60) == 0
    assert "Traceback" not in advisor.log.read_text()


def test_the_rate_limit_counts_events_for_each_token():
    from fastapi import HTTPException

    from coilflow.formats.live.limits import BURST
    from coilflow.formats.live.tokens import Holder, Tokens
    from coilflow.platform.live.web.guard import Guard

    first, second = (Holder(name=name, role="source", token=name) for name in "ab")
    guard = Guard(Tokens((first, second)))
    guard.spend(first, BURST)
    with pytest.raises(HTTPException, match="429"):
        guard.spend(first, BURST)
    guard.spend(second, BURST)


def test_a_policy_that_fails_leaves_plain_advice_and_a_warning(tmp_path):
    class Broken(Policy):
        def bid(self, bidder):
            return 1 / 0

    async def served():
        async with in_service(tmp_path, policy=Broken()) as service:
            return service.served(await service.current(120))

    advice = asyncio.run(served())
    assert "ZeroDivisionError" in advice.warnings[0]
    assert all(line.next for line in advice.lines.values())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mine.csv", "mine.json"])
def test_serve_starts_from_a_bare_sequence_or_a_saved_plan(tmp_path, name):
    (tmp_path / "mine.csv").write_text("line,coil\nCO2,C2\nCO2,B1\nCO2,A1\n")
    timed = coilflow.check(EXAMPLE, tmp_path / "mine.csv", partial=True).result.outcome.operations
    scenario = coilflow.PlanEditor(EXAMPLE).plan.basis.json
    write_plan(tmp_path / "mine.json", "mine", scenario, placed_json({"CO2": timed}, [("A1", "CO2")], {}))
    options, works = ("--policy", "look-ahead", "--plan", tmp_path / name), tmp_path / "mine.json"
    with Served(tmp_path / "state", *options, scenario=works) as advisor:
        advised = [each["coil"] for each in advisor.advice()["lines"]["CO2"]["next"]]
    assert [coil for coil in advised if coil in ("C2", "B1", "A1")] == ["C2", "B1", "A1"]
