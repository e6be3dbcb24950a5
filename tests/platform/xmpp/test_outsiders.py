"""Agents and visitors that know only the protocol, and what a process asks of its server."""

import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace

import pytest

import coilflow
from coilflow.api.agents import run_agents
from coilflow.model.findings import InputError
from coilflow.platform.xmpp.accounts import PASSWORDS_FILE, SECRET, Passwords, account_of
from coilflow.platform.xmpp.link import Stanza
from coilflow.platform.xmpp.post import Post
from coilflow.platform.xmpp.settings import Access, Xmpp

from support.files import refusal_of
from support.mechanisms import example
from support.runs import run
from support.xmpp import (
    ROOT,
    Outsider,
    Prosody,
    agents_in_threads,
    embedded,
    finish,
    free_port,
    needs_prosody,
    wait_for,
    works_over,
)

BIDDER = ROOT / "examples" / "xmpp" / "bidder.py"


def log_in(xmpp, account="log"):
    post = Post(Access.of(xmpp), [account], "")
    try:
        post.hold(())
    finally:
        post.close()


def test_the_example_bidder_on_plain_spade_wins_its_coil_s_auctions(server, site):
    password = Passwords(server.secret).of("coil.c9")
    environment = os.environ | {"XMPP_PASSWORD": password, "SSL_CERT_FILE": str(server.ca_file)}
    alone = f"import sys; sys.modules['coilflow'] = None; exec({BIDDER.read_text()!r})"
    command = [sys.executable, "-c", alone, "coil.c9@localhost", str(server.port)]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as bidder:
        try:
            with works_over(server, site, remote=["plants", "coils", "coil/C9"]) as works:
                outcome = finish(works)
            printed, _ = bidder.communicate(timeout=60)
        finally:
            bidder.kill()
    assert run(site, "paper").awards[0].coil != "C9"
    first = outcome.awards[0]
    assert (first.coil, first.bid, first.counterbid, first.bidders) == ("C9", 5_000, 50_000, 12)
    assert f"Accepted the offer in {first.auction} at 50000.0" in printed
    assert len(outcome.operations) == len(outcome.awards) == 24


@pytest.mark.slow
def test_a_bidder_and_a_plant_join_the_embedded_server_with_what_the_run_writes_for_them(site, tmp_path):
    xmpp = Xmpp(remote=["coil/C9", "plant/L"], join_folder=tmp_path, timeout=30, wait=120)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(coilflow.run, site, policy="paper", levels="short", runtime=xmpp)
        wait_for((tmp_path / "port").exists)
        port = (tmp_path / "port").read_text().strip()
        passwords = dict(map(str.split, (tmp_path / "passwords").read_text().splitlines()))
        files = {"ca_file": tmp_path / "xmpp.pem", "passwords_file": tmp_path / "passwords"}
        plant = pool.submit(run_agents, site, ["plant/L"], Xmpp(server=f"localhost:{port}", **files))
        given = {"XMPP_PASSWORD": passwords["coil.c9"], "SSL_CERT_FILE": str(files["ca_file"])}
        command = [sys.executable, BIDDER, "coil.c9@localhost", port]
        subprocess.run(command, env=os.environ | given, timeout=120, check=True)
        awards = running.result().outcome.awards
        plant.result()
    assert list(passwords) == ["coil.c9", "plant.l"]
    assert (awards[0].coil, awards[0].bid, len(awards)) == ("C9", 5_000, 24)
    assert "L" in {award.line for award in awards}
    assert "new or empty" in refusal_of(lambda: coilflow.run(site, runtime=xmpp))


def test_an_outside_bidder_is_told_its_coil_s_date_slack_and_balance(server, site):
    policy = example("budgets.py")
    settings = {"remote": ["plants", "coils", "coil/C9"], "timeout": 30.0}
    with (
        agents_in_threads(site, server, "plants", "coils", policy=policy),
        works_over(server, site, policy, threads=(), **settings) as works,
        Outsider(server, "coil.c9") as bidder,
        ThreadPoolExecutor() as pool,
    ):
        bidder.greet()
        settled = pool.submit(works.runtime.settle)
        invitations = []
        while not settled.done():
            heard = (json.loads(each.body) for each in bidder.post.take(0.02) if type(each) is Stanza)
            for each in (each for each in heard if each["type"] == "Invitation"):
                invitations.append(each)
                answer = {"sender": "coil/C9", "to": [each["sender"]], "type": "Pass"}
                bidder.send(
                    account_of(each["sender"]), answer | {"content": {"auction": each["conversation"]}}
                )
        settled.result()
    brief = invitations[0]["content"]["brief"]
    assert (brief["order"], brief["due"], brief["balance"]) == ("O9", 12, policy.funds(site.coils[9]))
    assert brief["slack"] == pytest.approx(12 - 1 - 0.4, abs=0.11)  # less up to two trips


def test_the_browser_answers_a_visitor_s_queries_on_the_log(server, site):
    def ask(kind, answer, **content):
        query = {
            "sender": "visitor/desk",
            "to": ["browser"],
            "type": kind,
            "content": {"query": "q", **content},
        }
        visitor.send("browser", query)
        return visitor.next(answer, works.runtime.settle)["content"]

    with works_over(server, site) as works, Outsider(server, "visitor.desk") as visitor:
        awards = [award for award in finish(works).awards if award.line == "N"]
        found = ask("FindAuctions", "AuctionsFound", line="N")
        minutes = ask("FindMinutes", "MinutesFound", auction=awards[3].auction)["envelopes"]
        assert ask("FindAuctions", "AuctionsFound", coil="nobody")["total"] == 0
    assert [(each["auction"], each["winners"]) for each in found["auctions"]] == [
        (award.auction, [award.coil]) for award in awards
    ]
    (accepted,) = [each for each in minutes if each["type"] == "Accept"]
    assert (accepted["sender"], accepted["performative"]) == (f"coil/{awards[3].coil}", "agree")


@pytest.mark.parametrize("which", ["embedded", "prosody"])
def test_a_server_that_cannot_be_verified_and_a_wrong_password_are_refused(request, monkeypatch, which):
    server = embedded().used(monkeypatch) if which == "embedded" else request.getfixturevalue(which)
    log_in(server.xmpp())
    with pytest.raises(InputError, match="certificate cannot be verified"):
        log_in(server.xmpp(ca_file=None))
    with pytest.raises(InputError, match=r"cannot be verified|does not serve"):
        log_in(server.xmpp(domain="elsewhere"))
    monkeypatch.setenv(SECRET, "a guess")
    with pytest.raises(InputError, match="does not accept log@localhost"):
        log_in(server.xmpp())


def test_a_passwords_file_gives_a_process_its_own_accounts_and_no_others(
    server, site_folder, cli, tmp_path, monkeypatch
):
    listed = cli("accounts", site_folder, "--line", "L").out
    (tmp_path / "passwords").write_text(listed, "utf-16", newline="\r\n")  # as PowerShell redirects it
    monkeypatch.delenv(SECRET)
    monkeypatch.setenv(PASSWORDS_FILE, str(tmp_path / "passwords"))
    log_in(server.xmpp(), "plant.l")
    with pytest.raises(InputError, match=r"none for the account plant\.m"):
        log_in(server.xmpp(), "plant.m")


@needs_prosody
def test_accounts_make_themselves_where_the_server_allows_it(tmp_path, monkeypatch):
    script, config = tmp_path / "start-prosody", (ROOT / "docker" / "prosody.cfg.lua").read_text()
    script.write_bytes((ROOT / "docker" / "start-prosody").read_bytes())
    script.chmod(0o700)
    (tmp_path / "prosody.cfg.lua").write_text(
        "allow_registration = true\n" + config.replace('"ping"', '"register"')
    )
    server = Prosody(tmp_path, [], script).used(monkeypatch)
    try:
        log_in(server.xmpp())
    finally:
        server.stop()
    assert (tmp_path / "prosody" / "localhost" / "accounts" / "log.dat").exists()


def test_agents_of_another_site_are_turned_away(server, site):
    other = replace(site, lateness_cost=7.0)
    with works_over(server, site) as works:
        works.step()
        with ThreadPoolExecutor(1) as pool:
            stranger = pool.submit(run_agents, other, ["coil/C9"], server.xmpp())
            wait_for(stranger.done, works.runtime.settle)
        with pytest.raises(InputError, match="site or settings differ"):
            stranger.result()


@pytest.mark.parametrize("listens", [False, True], ids=["closed", "mute"])
def test_a_server_that_cannot_be_reached_is_an_error_that_names_it(cli, monkeypatch, tmp_path, listens):
    monkeypatch.setenv(SECRET, "unused")
    port = free_port()
    with socket.create_server(("127.0.0.1", port)) if listens else nullcontext():
        options = ["--xmpp-server", f"127.0.0.1:{port}", "--xmpp-wait", "0.5"]
        ended = cli("run", "coating-outage", *options, "--out", tmp_path / "out")
    assert ended.code == 2
    assert f"XMPP server 127.0.0.1:{port}: it cannot be reached" in ended.err
    assert not (tmp_path / "out").exists()
