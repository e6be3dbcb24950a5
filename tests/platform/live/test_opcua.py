import asyncio
import json
import re
import shutil
from contextlib import asynccontextmanager, contextmanager
from datetime import UTC, datetime, timedelta

import pytest

import coilflow
from coilflow.formats.live.tag_map import read_tag_map
from coilflow.model.findings import InputError

from support.live import EXAMPLE, Served, certificate, eventually, free_port, in_service, soon

pytest.importorskip("httpx")
pytest.importorskip("fastapi")
LOGIN = {"username": "works", "password": "secret"}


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


class Plc:
    """A real server in the test's loop."""

    def __init__(self, server, endpoint, folder):
        self.server, self.endpoint, self.folder = server, endpoint, folder

    async def add(self, name, value, namespace=2):
        await self.server.nodes.objects.add_variable(f"ns={namespace};s={name}", f"{namespace}:{name}", value)

    async def write(self, name, value, at=None, status=0):
        from asyncua import ua

        written = ua.DataValue(ua.Variant(value), ua.StatusCode(status), SourceTimestamp=at)
        await self.server.write_attribute_value(ua.NodeId(name, 2), written)

    def advisor(self, name, lines, endpoint=None):
        from coilflow.formats.live.tag_map import TagMap
        from coilflow.platform.live.sources.opcua import OpcUaLink

        return in_service(
            self.folder / name, OpcUaLink(TagMap(endpoint=endpoint or self.endpoint, lines=lines), {})
        )


@asynccontextmanager
async def plc(folder):
    from asyncua import Server

    server, endpoint = Server(), f"opc.tcp://127.0.0.1:{free_port()}"
    await server.init()
    server.set_endpoint(endpoint)
    await server.register_namespace("urn:works")
    async with server:
        yield Plc(server, endpoint, folder)


async def shows(service, status="up", running=()):
    def standing():
        line = service.advice and service.advice.lines["CO1"]
        return line and (line.status, [each.coil for each in line.running])

    await soon(lambda: standing() == (status, list(running)))
    assert service.aside == ()


async def wrong_clocks_hide_nothing(plc):
    await plc.add("Fault", False)
    await plc.add("Mark", "A1")
    now = datetime.now(UTC)
    async with plc.advisor("clocks", {"CO1": {"down": "ns=2;s=Fault", "coil": "ns=2;s=Mark"}}) as service:
        await shows(service, "up", ["A1"])
        times = datetime(2012, 1, 1, tzinfo=UTC), datetime(1601, 1, 1, tzinfo=UTC), None, now + timedelta(400)
        for at in (times[0], *times):  # a clock that stands gives one time twice
            for down in (True, False):
                await plc.write("Fault", down, at)
                await shows(service, "down" if down else "up", ["A1"])
        assert "is 400" in str(service.troubles)
        assert abs(service.advice.now - now) < timedelta(minutes=10)


async def a_restart_catches_up_on_values_that_changed_long_ago(plc):
    lines = {"CO1": {"down": "ns=2;s=Stopped", "coil": "ns=2;s=Old"}}
    await plc.add("Stopped", True)
    await plc.add("Old", "A1")
    async with plc.advisor("restart", lines) as service:
        await soon(lambda: service.intake.total == 2)
        await plc.write("Stopped", False)
        await shows(service, "up", ["A1"])
        await plc.write("Stopped", True)
        await shows(service, "down", ["A1"])
        await plc.write("Old", "B1")
        await shows(service, "down", ["B1"])
    await plc.write("Stopped", False, datetime.now(UTC) - timedelta(hours=3))
    await plc.write("Old", "A2", datetime.now(UTC) - timedelta(hours=3))
    async with plc.advisor("restart", lines) as service:
        await shows(service, "up", ["A2"])


async def a_dead_subscription_is_made_anew(plc):
    await plc.add("Quiet", "A1")
    async with plc.advisor("dead", {"CO1": {"coil": "ns=2;s=Quiet"}}) as service:
        await shows(service, "up", ["A1"])
        subscriptions = plc.server.iserver.subscription_service
        await subscriptions.delete_subscriptions(list(subscriptions.subscriptions))
        await plc.write("Quiet", "A2")
        await soon(lambda: "stopped delivering" in str(service.troubles))
        await shows(service, "up", ["A2"])


async def a_tag_and_a_namespace_that_come_late_are_found(plc):
    lines = {"CO1": {"coil": "nsu=urn:late%3Bplc;s=Late", "up": "ns=2;s=Ready"}}
    async with plc.advisor("late", lines) as service:
        await soon(
            lambda: "no such namespace" in str(service.troubles) and "Unknown" in str(service.troubles)
        )
        await plc.add("Late", b"A1\0\0old", await plc.server.register_namespace("urn:late;plc"))
        await shows(service, "up", ["A1"])
        await plc.add("Ready", False)
        await shows(service, "down", ["A1"])
        assert service.troubles == {}
        await plc.write("Ready", True, status=0x0480)
        await shows(service, "up", ["A1"])
        assert "dropped changes of ns=2;s=Ready" in str(service.troubles)


@pytest.mark.slow
def test_opcua_faults_of_real_controllers(tmp_path, monkeypatch):
    """They share one server, which takes seconds to start."""
    pytest.importorskip("asyncua")
    monkeypatch.setattr("coilflow.platform.live.sources.opcua_subscription.CHECK_EVERY", 0.5)

    async def tried():
        async with plc(tmp_path) as server:
            await wrong_clocks_hide_nothing(server)
            await a_restart_catches_up_on_values_that_changed_long_ago(server)
            await a_dead_subscription_is_made_anew(server)
            await a_tag_and_a_namespace_that_come_late_are_found(server)

    asyncio.run(tried())


def test_a_password_in_the_endpoint_is_in_no_warning(tmp_path, caplog):
    pytest.importorskip("asyncua")
    port = free_port()

    async def tried():
        endpoint = f"opc.tcp://works:hunter2/x@127.0.0.1:{port}"
        async with Plc(None, endpoint, tmp_path).advisor("state", {"CO1": {"coil": "ns=2;s=C"}}) as service:
            await soon(lambda: service.troubles)
            return str(service.troubles)

    warned = asyncio.run(tried())
    with pytest.raises(InputError, match="not an OPC UA server") as refused:
        read_tags(tmp_path, "opc://works:hunter2@127.0.0.1", "")
    assert f"opc.tcp://127.0.0.1:{port}" in warned
    assert "hunter2" not in f"{warned}{refused.value}{[vars(each) for each in caplog.records]}"


def test_the_kinds_of_value_that_hold_a_coils_name():
    ua = pytest.importorskip("asyncua.ua")
    from coilflow.platform.live.sources.opcua_values import coils_in, content_of

    def coils(*variant):
        return coils_in(content_of(ua.DataValue(ua.Variant(*variant))))

    assert (
        coils(b"A1") == coils([65, 49, 0, 57], ua.VariantType.Byte) == coils(ua.LocalizedText("A1")) == ["A1"]
    )
    assert coils([b"A1", b"", b"\xc42 "]) == coils("A1; Ä2") == ["A1", "Ä2"]
    assert coils(4711.0) == coils(4711) == ["4711"]
    assert coils(0) == coils(b"\0A1") == coils(None) == []
