import shutil

import pytest

from coilflow.api.agents import xmpp_accounts
from coilflow.api.load import load
from coilflow.platform.xmpp.accounts import SECRET

from support.xmpp import Prosody, commands, embedded, needs_prosody

SITE = """
format: 1
name: two stages
start: 2026-01-05T06:00
horizon: 10d
coils: coils.csv
transport: {vehicles: 2, trip: 3min}
stages:
- name: s
  lines: [{name: L, tonnes_per_hour: 10}, {name: M, tonnes_per_hour: 10}]
- name: t
  stock: {max_t: 60}
  lines: [{name: N, tonnes_per_hour: 25}]
"""


@pytest.fixture(scope="session")
def site_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    (folder / "scenario.yaml").write_text(SITE)
    rows = (f"C{n},O{n},10,2026-01-05T{9 + n:02}:00\n" for n in range(12))
    (folder / "coils.csv").write_text("coil,order,weight_t,due\n" + "".join(rows))
    return folder


@pytest.fixture(scope="session")
def site(site_folder):
    return load(site_folder)


@pytest.fixture(scope="session")
def running_prosody(tmp_path_factory, site):
    if not shutil.which("prosody"):
        pytest.skip(needs_prosody.kwargs["reason"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(SECRET, "only the names are used")
        accounts = xmpp_accounts(site, ["launcher", "log", "all", "coil/C9", "visitor/desk"])
    server = Prosody(tmp_path_factory.mktemp("prosody"), accounts)
    yield server
    server.stop()


@pytest.fixture
def prosody(running_prosody, monkeypatch):
    return running_prosody.used(monkeypatch)


@pytest.fixture
def server(request, monkeypatch):
    """Prosody where it is installed, and the embedded server elsewhere."""
    return request.getfixturevalue("prosody") if shutil.which("prosody") else embedded().used(monkeypatch)


@pytest.fixture
def start():
    with commands() as start:
        yield start
