import asyncio
import getpass
import json
import os
import shutil
import socket
import subprocess
from contextlib import contextmanager, suppress

import pytest

import coilflow
from coilflow.model.findings import InputError

from support.live import (
    EXAMPLE,
    PATIENCE,
    TOKEN,
    Desk,
    Served,
    certificate,
    event,
    eventually,
    free_port,
    in_service,
    soon,
)

pytest.importorskip("httpx")
pytest.importorskip("fastapi")
MOSQUITTO = shutil.which("mosquitto", path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"]))
LOGIN = {"username": "works", "password": "secret"}


def listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True


@contextmanager
def mosquitto(folder, port, settings=""):
    passwords, config = folder / "passwords", folder / "mosquitto.conf"
    subprocess.run(
        ["mosquitto_passwd", "-b", "-c", passwords, *LOGIN.values()], check=True, capture_output=True
    )
    access = f"user {getpass.getuser()}\npassword_file {passwords}\n"
    config.write_text(f"{access}listener {port} 127.0.0.1\n{settings}")
    with subprocess.Popen([MOSQUITTO, "-c", config], stderr=subprocess.DEVNULL) as broker:
        try:
            eventually(lambda: listens(port))
            yield
        finally:
            broker.kill()


@pytest.mark.skipif(not MOSQUITTO, reason="no mosquitto")
@pytest.mark.slow
def test_mqtt_events_outlast_a_dead_advisor_and_advice_comes_back_per_line(tmp_path):
    from paho.mqtt import publish, subscribe

    port, state = free_port(), tmp_path / "state"
    broker = {"hostname": "127.0.0.1", "port": port, "auth": LOGIN}
    options = ("--mqtt", f"mqtt://works@127.0.0.1:{port}/site")
    environment = {"COILFLOW_TOKEN": TOKEN, "COILFLOW_MQTT_PASSWORD": "secret"}

    def send(payload):
        publish.single("site/events/test", payload, qos=1, **broker)

    def retained(topic):
        return subscribe.simple(f"site/{topic}", **broker).payload

    first, second = event("started", 0, line="CO2", coil="C1"), event("breakdown", 5, line="CO1")
    with Served(state, *options, environment=environment) as advisor:
        eventually(lambda: "No link to the MQTT broker" in str(advisor.advice()["warnings"]))
        with mosquitto(tmp_path, port):
            eventually(lambda: retained("status") == b"online")
            send(b"\xff")
            send(json.dumps([{"id": "bad"}, event("hold", 0, coil="A1"), first, first]))
            eventually(lambda: len(advisor.get("set-aside")["unreadable"]) == 3)
            assert advisor.ids() == [first["id"]]
            advisor.process.kill()
            eventually(lambda: retained("status") == b"offline")
            send(json.dumps(second))
            with Served(state, *options, environment=environment) as again:
                eventually(lambda: json.loads(retained("advice/CO1"))["status"] == "down")
                assert again.ids() == [first["id"], second["id"]]


@pytest.mark.skipif(not MOSQUITTO, reason="no mosquitto")
@pytest.mark.slow
def test_an_mqtt_event_that_could_not_be_stored_is_delivered_again(tmp_path):
    from paho.mqtt import publish, subscribe

    resource = pytest.importorskip("resource")
    if not hasattr(resource, "prlimit"):
        pytest.skip("this system cannot limit another process's files")
    port, state, sent = free_port(), tmp_path / "state", event("breakdown", 5, line="CO1")
    broker = {"hostname": "127.0.0.1", "port": port, "auth": LOGIN}
    options = ("--mqtt", f"mqtt://works@127.0.0.1:{port}")
    environment = {"COILFLOW_TOKEN": TOKEN, "COILFLOW_MQTT_PASSWORD": "secret"}
    with mosquitto(tmp_path, port):
        with Served(state, *options, environment=environment) as advisor:
            subscribe.simple("coilflow/status", **broker)
            resource.prlimit(advisor.process.pid, resource.RLIMIT_FSIZE, (4096, 4096))
            publish.single("coilflow/events", json.dumps(sent), qos=1, **broker)
            eventually(lambda: "Events are refused" in str(advisor.advice()["warnings"]))
        with Served(state, *options, environment=environment) as advisor:
            eventually(lambda: advisor.ids() == [sent["id"]])


@pytest.mark.skipif(not MOSQUITTO or not shutil.which("openssl"), reason="no mosquitto or openssl")
@pytest.mark.filterwarnings("ignore::ResourceWarning")  # the client leaves a refused socket to the collector
def test_mqtts_takes_events_with_the_right_certificates_and_password_and_says_which_is_wrong(tmp_path):
    from paho.mqtt import publish

    from coilflow.platform.live.sources.mqtt import MqttLink

    (trusted, broker_key), (own, key) = certificate(tmp_path, "broker"), certificate(tmp_path, "advisor")
    tls = f"certfile {trusted}\nkeyfile {broker_key}\ncafile {own}\nrequire_certificate true\n"
    right = {"USER": "works", "PASSWORD": "secret", "CA": trusted, "CERT": own, "KEY": key}
    port, sent = free_port(), event("breakdown", 5, line="CO1")

    def linked(name, host="127.0.0.1", **changed):
        environment = {f"COILFLOW_MQTT_{each}": str(value) for each, value in (right | changed).items()}
        return in_service(tmp_path / name, MqttLink(f"mqtts://{host}:{port}/{name}", environment))

    async def refused(said, name, **changed):
        async with linked(name, **changed) as service:
            await soon(lambda: said in str(service.troubles))

    async def tried():
        await refused("refuses the advisor: Not authorized", "password", PASSWORD="wrong")
        await refused("certificate verify failed", "authority", CA=own)
        await refused("not valid for 'localhost'", "host", host="localhost")
        files = {"ca_certs": str(trusted), "certfile": str(own), "keyfile": str(key)}
        publish.single("site/events", json.dumps(sent), 1, True, "127.0.0.1", port, auth=LOGIN, tls=files)
        async with linked("site") as service:
            await soon(lambda: service.advice and service.advice.as_of == sent["id"])
            assert service.troubles == {}

    with mosquitto(tmp_path, port, tls):
        asyncio.run(tried())


class Plant:
    """A broker, and a sender beside it."""

    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.access = {"hostname": "127.0.0.1", "port": self.port, "auth": LOGIN}

    def broker(self, settings=""):
        return mosquitto(self.folder, self.port, settings)

    def send(self, *events, retain=False):
        from paho.mqtt import publish

        topics = (f"site/events/{each['id']}" for each in events)
        messages = [(topic, json.dumps(each), 1, retain) for topic, each in zip(topics, events, strict=True)]
        publish.multiple(messages, **self.access)

    async def retained(self, topic):
        from paho.mqtt import subscribe

        return (await asyncio.to_thread(subscribe.simple, f"site/{topic}", **self.access)).payload

    def advisor(self, name="state"):
        from coilflow.platform.live.sources.mqtt import MqttLink

        link = MqttLink(f"mqtt://works@127.0.0.1:{self.port}/site", {"COILFLOW_MQTT_PASSWORD": "secret"})
        return in_service(self.folder / name, link)

    async def reaches(self, service, minute=0):
        """Returns once an event sent now has arrived, and so all before it."""
        sent = event("tick", minute)
        async with asyncio.timeout(PATIENCE):
            while service.intake.journal.body(sent["id"]) is None:
                await asyncio.to_thread(self.send, sent)
                await asyncio.sleep(0.1)


@pytest.fixture
def plant(tmp_path):
    if not MOSQUITTO:
        pytest.skip("no mosquitto")
    return Plant(tmp_path)


@pytest.mark.slow
def test_a_lost_session_is_told_until_a_snapshot_comes_and_the_events_are_asked_for_again(plant, monkeypatch):
    monkeypatch.setattr("coilflow.platform.live.sources.gaps.LOOK_EVERY", 0.05)

    async def tried():
        with plant.broker():
            async with plant.advisor() as service:
                await plant.reaches(service)
                assert service.troubles == {}
        with plant.broker():
            async with plant.advisor() as service:
                await soon(lambda: "has lost the advisor's session" in str(service.troubles))
                assert "since" in json.loads(await plant.retained("resend"))
            async with plant.advisor() as service:
                await plant.reaches(service)
                assert "may be lost" in str(service.troubles)
                plant.send(event("snapshot", 1, coils=[{"coil": "A1", "order": "A", "weight_t": 20}]))
                await soon(lambda: "may be lost" not in str(service.troubles))
                assert len(service.intake.journal.unreadable(9)) == 1

    asyncio.run(tried())


@pytest.mark.slow
@pytest.mark.parametrize(("sent", "away"), [(5, True), (60, True), (60, False)])
def test_an_overflowed_queue_is_told_and_one_with_room_is_not(plant, sent, away):
    ticks = [event("tick", 1) for _ in range(sent)]

    async def tried():
        async with plant.advisor() as service:
            await plant.reaches(service)
            if not away:
                plant.send(*ticks)  # which holds up the advisor's loop
                return await outcome(service)
        plant.send(*ticks)
        async with plant.advisor() as service:
            return await outcome(service)

    async def outcome(service):
        await plant.reaches(service)
        await plant.reaches(service)
        if lost := sum(service.intake.journal.body(each["id"]) is None for each in ticks):
            await soon(lambda: service.troubles)
        return bool(lost), "queue for the advisor was full" in str(service.troubles)

    with plant.broker("max_queued_messages 20\nmax_inflight_messages 10\n"):
        assert asyncio.run(tried()) == (sent > 20, sent > 20)


def test_an_old_retained_breakdown_is_listed_once_and_takes_no_line_down(plant):
    old = event("breakdown", 0, line="CO1") | {"at": "2026-02-20T10:00"}
    undated = event("breakdown", 0, line="CO2") | {"at": "now"}

    async def tried():
        for _ in range(2):
            async with plant.advisor() as service:
                await plant.reaches(service)
                assert {line.status for line in (await service.current(60)).lines.values()} == {"up"}
                assert ["retained" in each[2] for each in service.intake.journal.unreadable(9)] == [
                    True,
                    True,
                ]

    with plant.broker():
        plant.send(old, undated, retain=True)
        asyncio.run(tried())


@pytest.mark.slow
@pytest.mark.parametrize("copied", [False, True])
def test_a_second_advisor_takes_no_events_from_the_first_and_says_why(plant, copied):
    ticks = [event("tick", 1) for _ in range(20)]

    async def tried():
        async with plant.advisor() as first:
            await plant.reaches(first)
            if copied:
                shutil.copytree(plant.folder / "state", plant.folder / "second")
            async with plant.advisor("second") as second:
                await soon(lambda: "another advisor is running" in str(second.troubles))
                plant.send(*ticks)
                await plant.reaches(first)
                kept = [sum(bool(s.intake.journal.body(e["id"])) for e in ticks) for s in (first, second)]
                assert (kept, first.troubles) == ([20, 0], {})
            assert await plant.retained("status") == b"online"

    with plant.broker():
        asyncio.run(tried())


@pytest.mark.parametrize("password", ["hunter2", "hunter2/x", "hunter2#x", "hunter2@x"])
def test_a_password_in_the_brokers_address_is_refused_and_not_repeated(password):
    from coilflow.platform.live.sources.mqtt import MqttLink

    with pytest.raises(InputError, match="COILFLOW_MQTT_PASSWORD") as refused:
        MqttLink(f"mqtt://works:{password}@127.0.0.1:1/site", {})
    assert "hunter2" not in str(refused.value)


def test_a_released_journal_finds_the_events_that_wait_in_its_old_session(plant):
    from paho.mqtt import subscribe

    first, waiting = event("tick", 0), event("breakdown", 1, line="CO1")
    desk = Desk(coilflow.load(EXAMPLE), plant.folder / "state")
    desk.intake.store(desk.intake.read([first], "mqtt"))

    async def tried():
        async with plant.advisor() as service:
            await soon(lambda: service.advice and service.advice.as_of == waiting["id"])
            return service.troubles

    with plant.broker():
        plant.send(first, retain=True)
        subscribe.simple("site/events/#", 1, client_id="site-advisor", clean_session=False, **plant.access)
        plant.send(waiting)
        assert asyncio.run(tried()) == {}
