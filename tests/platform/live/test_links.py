import getpass
import json
import os
import shutil
import socket
import subprocess
from contextlib import contextmanager, suppress

import pytest

from support.live import EXAMPLE, TOKEN, Served, event, eventually, free_port

pytest.importorskip("httpx")
pytest.importorskip("fastapi")
MOSQUITTO = shutil.which("mosquitto", path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"]))
LOGIN = {"username": "works", "password": "secret"}


def listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True


@contextmanager
def mosquitto(folder, port):
    passwords, config = folder / "passwords", folder / "mosquitto.conf"
    subprocess.run(
        ["mosquitto_passwd", "-b", "-c", passwords, *LOGIN.values()], check=True, capture_output=True
    )
    config.write_text(f"listener {port} 127.0.0.1\nuser {getpass.getuser()}\npassword_file {passwords}\n")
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


@contextmanager
def opcua_server(endpoint, values):
    from asyncua.sync import Server

    server = Server()
    server.set_endpoint(endpoint)
    server.register_namespace("urn:works")
    tags = {
        name: server.nodes.objects.add_variable(f"ns=2;s={name}", f"2:{name}", v)
        for name, v in values.items()
    }
    with server:
        yield tags


@pytest.mark.slow
def test_opcua_tags_become_events_and_what_changed_during_an_outage_is_made_up(tmp_path):
    pytest.importorskip("asyncua")
    endpoint, tag_map = f"opc.tcp://127.0.0.1:{free_port()}", tmp_path / "tags.yaml"
    tag_map.write_text((EXAMPLE / "tags.yaml").read_text().replace("opc.tcp://127.0.0.1:4840", endpoint))
    values = {"BA1.Coils": "D1, D2", "CO1.Coil": "", "CO1.Fault": False, "CO2.Coil": ""}

    def told():
        return [(e["type"], e["line"], e.get("coil")) for e in advisor.get("events")["events"]]

    with Served(tmp_path / "state", "--opcua", tag_map) as advisor:
        with opcua_server(endpoint, values) as tags:
            eventually(lambda: told() == [("started", "BA1", "D1"), ("started", "BA1", "D2")])
            assert "CO2.Ready cannot be read" in str(advisor.advice()["warnings"])
            tags["CO1.Coil"].write_value("A1")
            tags["CO1.Fault"].write_value(True)
            eventually(lambda: sorted(told()[2:]) == [("breakdown", "CO1", None), ("started", "CO1", "A1")])
        eventually(lambda: "No link to the OPC UA server" in str(advisor.advice()["warnings"]))
        with opcua_server(endpoint, values | {"CO1.Coil": "A2"}):
            made_up = [("finished", "CO1", "A1"), ("repaired", "CO1", None), ("started", "CO1", "A2")]
            eventually(lambda: sorted(told()[4:]) == made_up)


def test_agents_over_xmpp_advise_as_the_local_ones_do_also_after_a_late_event(tmp_path):
    import coilflow
    from coilflow.platform.runtimes import runtime_named

    from support.live import Desk

    example = coilflow.load(EXAMPLE)
    local = Desk(example, tmp_path / "local")
    wired = Desk(example, tmp_path / "xmpp", runtime=runtime_named("xmpp", example))
    try:
        for sent in (event("started", 9, line="CO2", coil="C1"), event("breakdown", 5, line="CO1")):
            assert wired.exchange([sent]).lines == local.exchange([sent]).lines
    finally:
        wired.advisor.close()
