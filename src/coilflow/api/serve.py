"""`coilflow.serve`: the advisor of a running plant."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from ipaddress import ip_address
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, NamedTuple, cast, get_args

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import DEFAULT, policy_named
from coilflow.agents.policies.follow_plan import FollowPlan
from coilflow.api.check import check
from coilflow.api.journal import load_live, option_hours
from coilflow.api.load import scenario_file
from coilflow.formats.live.events import EventReader
from coilflow.formats.live.journal import ADVISED_BY, Journal, sole_advisor
from coilflow.formats.live.source_list import read_sources
from coilflow.formats.live.tag_map import read_tag_map
from coilflow.formats.live.tokens import load_tokens
from coilflow.formats.problems import refusal
from coilflow.formats.records import to_text
from coilflow.formats.scenario.plans import is_plan, read_plan
from coilflow.model.extras import require
from coilflow.model.findings import Finding, warning
from coilflow.model.scenario import Scenario
from coilflow.platform.levels import Levels
from coilflow.platform.live.advice.advisor import Advisor
from coilflow.platform.live.advice.given_plan import GivenPlan, given_plan
from coilflow.platform.live.advice.planning_process import PlanningProcess
from coilflow.platform.live.journal.intake import Intake
from coilflow.platform.live.journal.timing import ClockSource
from coilflow.platform.runtimes import runtime_named
from coilflow.platform.xmpp.settings import Xmpp
from coilflow.reports.console import console_files

if TYPE_CHECKING:
    from coilflow.platform.live.sources.connections import Logins
    from coilflow.platform.live.web.server import Link

PathLike = str | os.PathLike[str]
DEMO_SPEED = 120.0


class Listening(NamedTuple):
    address: str
    console: str  # with a token, if one was made at this start
    new_tokens: Mapping[str, str]  # by role
    warnings: tuple[Finding, ...]


def serve(
    scenario: PathLike | Scenario,
    state: PathLike | None = None,
    *,
    host: str = "127.0.0.1",
    port: int = 8000,
    policy: str | Policy = DEFAULT,
    levels: str | Iterable[str] = "long,mid,short",
    runtime: str | Xmpp = "local",
    plan: PathLike | None = None,
    frozen: str | None = None,
    silence: str = "15min",
    clock: str = "auto",
    mqtt: str | None = None,
    opcua: PathLike | None = None,
    sources: PathLike | None = None,
    archive_after: str | None = None,
    tls_cert: PathLike | None = None,
    tls_key: PathLike | None = None,
    demo: bool = False,
    speed: float = DEMO_SPEED,
    listening: Callable[[Listening], None] | None = None,
) -> None:
    """Advises until the process is interrupted. `listening` is called once events can be sent."""
    require("live", "coilflow serve", "fastapi", "uvicorn", "prometheus_client")
    from coilflow.platform.live.service import Service
    from coilflow.platform.live.web import routes, server

    if clock not in get_args(ClockSource):
        raise refusal("--clock", f"there is no clock {clock!r}", "Choose auto, wall or events.")
    active = Levels.named(levels)
    chosen = policy_named(policy) if active.short else FollowPlan()
    file = None if isinstance(scenario, Scenario) else scenario_file(scenario)
    scenario, quiet = with_frozen(load_live(scenario), frozen), option_hours("--silence", silence)
    given, faults = _given_plan(Path(plan), scenario) if plan else (None, ())
    if given and not chosen.steered:
        raise refusal("--plan", f"the policy {chosen.name} follows no plan", "Leave out --policy.")
    scenario = replace(scenario, warnings=(*scenario.warnings, *faults)) if faults else scenario
    agents = runtime_named(runtime, scenario)
    links = _links(scenario, mqtt, opcua, speed if demo else None)
    reader = EventReader(scenario, file)
    links += _polling_links(Path(sources), reader) if sources else []
    if archive_after is not None:
        from coilflow.platform.live.archiving import Archiving

        links.append(Archiving(option_hours("--archive-after", archive_after)))
    certificate, key = (Path(path) if path else None for path in (tls_cert, tls_key))
    server.check_certificate(certificate, key)
    with ExitStack() as stack:
        folder = _folder(state, demo, stack)
        stack.enter_context(sole_advisor(folder))
        listener = stack.enter_context(server.listen(host, port))
        # Each reads on a connection of its own, so that no acknowledgement waits for a reader.
        events = stack.enter_context(closing(Journal(folder, create=True)))
        advice, reading = (
            stack.enter_context(closing(Journal(folder, flush=False, writer=events.writer))) for _ in range(2)
        )
        intake = Intake(scenario, events, reader, "events" if demo else cast(ClockSource, clock))
        if demo and intake.total:
            raise refusal(folder, "the journal holds events already", "Give --demo a new folder, or none.")
        events.keep_note(
            ADVISED_BY, to_text({"policy": chosen.name, "levels": active.names, "frozen": frozen})
        )
        background = stack.enter_context(PlanningProcess())
        service = Service(intake, Advisor(scenario, advice, chosen, active, agents, background, given), quiet)
        tokens = load_tokens(folder, os.environ)
        console = {name: routes.Asset(*asset) for name, asset in console_files().items()}
        app = routes.build_app(service, reading, tokens, console)
        if listening:
            made = {str(holder.role): holder.token for holder in tokens.made}
            listening(_listening(listener.getsockname()[:2], bool(certificate), made, scenario))
        server.run_server(app, listener, service, links, certificate, key)


def _listening(bound: tuple[str, int], secure: bool, made: dict[str, str], scenario: Scenario) -> Listening:
    (host, port), warnings = bound, scenario.warnings
    if not secure and not ip_address(host).is_loopback:
        cause = "tokens and events cross the network unencrypted"
        warnings += (warning("--host", cause, "Add --tls-cert and --tls-key, or put a TLS proxy in front."),)
    address = f"http{'s' * secure}://{f'[{host}]' if ':' in host else host}:{port}/"
    return Listening(address, f"{address}#token={made['operator']}" if made else address, made, warnings)


def with_frozen(scenario: Scenario, frozen: str | None) -> Scenario:
    if frozen is None:
        return scenario
    replan = replace(scenario.planning.replan, frozen=option_hours("--frozen", frozen))
    return replace(scenario, planning=replace(scenario.planning, replan=replan))


def _given_plan(path: Path, scenario: Scenario) -> tuple[GivenPlan, tuple[Finding, ...]]:
    """With the rules that it breaks, as warnings: the advice passes over such steps."""
    if is_plan(path):
        saved = read_plan(path)
        return given_plan(saved.operations, saved.locks, saved.holds), ()
    checked = check(scenario, path, partial=True)
    assert checked.result
    faults = tuple(warning(each.place, each.cause, each.remedy) for each in checked.faults)
    return given_plan(checked.result.outcome.operations), faults


def _folder(state: PathLike | None, demo: bool, stack: ExitStack) -> Path:
    if state is None and not demo:
        raise refusal("--state", "the advisor needs a folder for its journal", "Add --state DIR, or --demo.")
    folder = Path(state or stack.enter_context(TemporaryDirectory(prefix="coilflow-demo-"))).expanduser()
    if folder.exists() and not folder.is_dir():
        raise refusal(folder, "this is not a folder", "Name another --state.")
    folder.mkdir(mode=0o750, parents=True, exist_ok=True)
    return folder


def _links(scenario: Scenario, mqtt: str | None, opcua: PathLike | None, speed: float | None) -> "list[Link]":
    links: list[Link] = []
    if mqtt:
        require("live", "--mqtt", "paho")
        from coilflow.platform.live.sources.mqtt import MqttLink

        links.append(MqttLink(mqtt, os.environ))
    if opcua:
        require("live", "--opcua", "asyncua")
        from coilflow.platform.live.sources.opcua import OpcUaLink

        links.append(OpcUaLink(read_tag_map(opcua, scenario.site), os.environ))
    if speed is not None:
        if not 0 < speed < math.inf:
            raise refusal("--speed", f"{speed:g} is not above 0", "120 plays two minutes in a second.")
        from coilflow.platform.live.sources.demo import Demo

        links.append(Demo(scenario, speed))
    return links


def _polling_links(file: Path, reader: EventReader) -> "list[Link]":
    from coilflow.platform.live.sources.folder import Folder
    from coilflow.platform.live.sources.polling import PollingLink, table_settings

    links: list[Link] = []
    logins: Logins = {}
    for source in read_sources(file):
        shared = (source, file.resolve(), reader.scenario, table_settings(source, reader.spec))
        if source.folder:
            links.append(PollingLink(source, Folder(*shared)))
        else:
            require("live", "A database as a source", "sqlalchemy")
            from coilflow.platform.live.sources.database import Database

            links.append(PollingLink(source, Database(*shared, os.environ, logins)))
    return links
