"""The example's advisor, fed from a database or a folder."""

import json

import coilflow
from coilflow.api.serve import _polling_links
from coilflow.formats.live.events import EventReader
from coilflow.formats.records import from_text

from support.live import EXAMPLE, in_service, soon


def links(folder, /, *others, scenario=None, **source):
    (folder / "sources.yaml").write_text(json.dumps({"sources": [{"name": "mes", **source}, *others]}))
    return _polling_links(folder / "sources.yaml", EventReader(scenario or coilflow.load(EXAMPLE)))


def fed(folder, /, scenario=None, **source):
    (link,) = links(folder, scenario=scenario, **source)
    link.pause = 0.02
    return in_service(folder / "state", link, scenario=scenario)


def stored(service):
    return [from_text(each.body) for each in service.intake.journal.recent(10_000)]


def listed(service):
    return [problem for _, _, problem, _ in service.intake.journal.unreadable(100)]


async def holds(service, *ids):
    wanted = [f"mes/{each}" for each in ids]
    await soon(lambda: service.intake.total >= len(ids))
    assert [each["id"] for each in stored(service)] == wanted
