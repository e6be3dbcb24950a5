import asyncio
import getpass
import json
import os
import re
import shutil
import socket
import subprocess
from contextlib import contextmanager, suppress

import pytest

import coilflow
from coilflow.formats.live.tag_map import read_tag_map
from coilflow.model.findings import InputError

from support.live import EXAMPLE, TOKEN, Served, certificate, event, eventually, free_port, in_service, soon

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


@pytest.mark.skipif(not shutil.which("openssl"), reason="no openssl")
@pytest.mark.slow
def test_opcua_signs_in_on_an_encrypted_link_and_does_not_press_a_refused_password(tmp_path):
    pytest.importorskip("asyncua")
    from asyncua import Server, ua
    from asyncua.crypto.permission_rules import User, UserRole
    from asyncua.crypto.validator import CertificateValidator, CertificateValidatorOptions

    from coilflow.platform.live.sources.opcua import RETRY, OpcUaLink

    endpoint, tried = f"opc.tcp://127.0.0.1:{free_port()}", []
    certificate(tmp_path, "advisor", "URI:urn:works:advisor")
    own, key = certificate(tmp_path, "server", "URI:urn:freeopcua:python:server")
    security = "Basic256Sha256,SignAndEncrypt,advisor.pem,advisor-key.pem,server.pem"
    tags = read_tags(tmp_path, endpoint, security)

    class Users:
        def get_user(self, _, username=None, password=None, certificate=None):
            tried.append(password)
            return User(UserRole.User) if (username, password) == tuple(LOGIN.values()) else None

    def linked(password):
        environment = {"COILFLOW_OPCUA_USER": "works", "COILFLOW_OPCUA_PASSWORD": password}
        return in_service(tmp_path / password, OpcUaLink(tags, environment))

    async def serve():
        server = Server(user_manager=Users())
        await server.init()
        server.set_endpoint(endpoint)
        server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
        server.set_certificate_validator(CertificateValidator(CertificateValidatorOptions.URI))
        await server.load_certificate(own)
        await server.load_private_key(key)
        await server.register_namespace("urn:works")
        await server.nodes.objects.add_variable("ns=2;s=Coil", "2:Coil", "A1")
        async with server, linked("wrong") as refused, linked("secret") as service:
            await soon(lambda: "BadUserAccessDenied" in str(refused.troubles))
            await asyncio.sleep(RETRY + 0.2)
            await soon(lambda: service.advice and service.advice.lines["CO1"].running)
            assert (service.troubles, refused.intake.total, tried.count("wrong")) == ({}, 0, 1)

    asyncio.run(serve())


def read_tags(folder, endpoint, security):
    content = {"endpoint": endpoint, "security": security, "lines": {"CO1": {"coil": "ns=2;s=Coil"}}}
    (folder / "tags.yaml").write_text(json.dumps(content))
    return read_tag_map(folder / "tags.yaml", coilflow.load(EXAMPLE).site)


@pytest.mark.parametrize(
    ("security", "said"),
    [
        ("Basic256Sha256", "not a policy"),
        ("Basic,Sign,a,b", "not a policy"),
        ("Basic256,Sign,a,b", "no file 'a'"),
    ],
)
def test_opcua_security_that_cannot_work_is_refused_at_the_start(tmp_path, security, said):
    pytest.importorskip("asyncua")
    with pytest.raises(InputError, match=said):
        read_tags(tmp_path, "opc.tcp://127.0.0.1:4840", security)


@contextmanager
def opcua_server(endpoint, values):
    from asyncua.sync import Server, ThreadLoop

    async def end_the_rest():
        """A stopped server leaves the tasks of its sessions pending, to be destroyed with its loop."""
        rest = asyncio.all_tasks() - {asyncio.current_task()}
        for task in rest:
            task.cancel()
        await asyncio.gather(*rest, return_exceptions=True)

    with ThreadLoop() as loop:
        server = Server(tloop=loop)
        server.set_endpoint(endpoint)
        server.register_namespace("urn:works")
        add = server.nodes.objects.add_variable
        tags = {name: add(f"ns=2;s={name}", f"2:{name}", value) for name, value in values.items()}
        with server:
            yield tags
        loop.post(end_the_rest())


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
            advisor.process.terminate()
            assert advisor.process.wait(60) == 0
    assert not re.search("destroyed|Traceback", advisor.log.read_text())


def test_agents_over_xmpp_advise_as_the_local_ones_do_also_after_a_late_event(tmp_path):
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
