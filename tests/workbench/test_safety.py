"""Who the real server lets in."""

import http.client
import socket
from urllib.parse import urlsplit

import pytest

from support.workbench import workbench

pytest.importorskip("nicegui")
pytestmark = pytest.mark.slow

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPLOAD = "/_nicegui/client/any/upload/1"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "c2l4dGVlbiBieXRlIGtleQ==",
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workbench")
    with workbench(folder, "coating-outage") as running:
        yield urlsplit(running.address), folder


def ask(server, path, method="GET", **headers):
    connection = http.client.HTTPConnection(server[0].netloc, timeout=60)
    connection.request(method, path, headers={k.replace("_", "-"): v for k, v in headers.items()})
    response = connection.getresponse()
    connection.close()
    return response


@pytest.fixture(scope="module")
def cookie(server):
    response = ask(server, f"/?{server[0].query}")
    assert response.status == 200
    assert "HttpOnly; SameSite=Strict" in response.getheader("set-cookie")
    assert "default-src 'self'" in response.getheader("content-security-policy")
    return response.getheader("set-cookie").partition(";")[0]


ROUTES = [
    ("GET", "/data", {}, 200),
    ("GET", "/files/scenario.xlsx", {}, 200),
    ("GET", "/assets/workbench.css", {}, 200),
    ("GET", SOCKET, UPGRADE, 101),
    ("POST", UPLOAD, {}, 404),
]


@pytest.mark.parametrize(("method", "path", "headers", "admitted"), ROUTES)
def test_every_route_needs_the_key_and_its_own_host_and_origin(
    server, cookie, method, path, headers, admitted
):
    def status(**more):
        return ask(server, path, method, **headers, **more).status

    assert status(Cookie=cookie, Origin=f"http://{server[0].netloc}") == admitted
    assert {status(), status(Cookie=cookie[:-1])} <= {401, 403}
    assert status(Cookie=cookie, Host="works.example") == 403
    assert status(Cookie=cookie, Origin="http://works.example") == 403
    assert status(Cookie=cookie, Origin="null") == 403
    assert status(Cookie=cookie, Sec_Fetch_Site="same-site") == 403


def test_an_upload_beyond_the_limit_is_refused_before_it_is_read(server, cookie):
    assert ask(server, UPLOAD, "POST", Cookie=cookie, Content_Length=str(26 * 2**20)).status == 413
    assert ask(server, UPLOAD, "POST", Cookie=cookie, Transfer_Encoding="chunked").status == 411


def test_it_listens_on_loopback_alone():
    from coilflow.workbench.web.server import listen

    with listen(0) as listener:
        assert (listener.family, listener.getsockname()[0]) == (socket.AF_INET, "127.0.0.1")


def test_a_second_workbench_keeps_off_the_folder(server, cli):
    ended = cli("open", "--no-browser", "--work", server[1] / "workbench")
    assert (ended.code, "another workbench is running" in ended.err) == (2, True)


def test_a_plain_install_says_what_to_add(monkeypatch, cli):
    monkeypatch.setattr("coilflow.model.extras.find_spec", lambda name: None)
    ended = cli("open")
    assert (ended.code, ended.err.count("\n")) == (2, 1)
    assert "pip install 'coilflow[workbench]'" in ended.err
