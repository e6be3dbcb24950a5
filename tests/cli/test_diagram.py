import gzip
import json
from xml.etree import ElementTree

import pytest

import coilflow
from coilflow.api.diagram import auctions_in, diagram

from support.build import coil, line, scenario, stage

NAME = "<script>&\x01"


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    path = tmp_path_factory.mktemp("run") / "talk.jsonl"
    site = scenario([stage("s", line("L")), stage("t", line("M"))], [coil("A", due=1), coil(NAME)])
    return path, coilflow.run(site, policy="paper", levels="short", transcript=path).outcome.awards


def test_the_transcript_has_every_award_s_auction_and_the_notices_between(recorded):
    path, awards = recorded
    assert [(each.auction, each.invited, each.winners) for each in auctions_in(path)] == [
        (award.auction, award.bidders, (award.coil,)) for award in awards
    ]
    assert json.loads(path.read_text().splitlines()[1]) == {
        "at": 0.0,
        "auction": "",
        "sender": "launcher",
        "to": ["plant/L", "plant/M"],
        "performative": "inform",
        "conversation": "",
        "type": "Notice",
        "content": {"at": 0.0},
    }


def test_auctions_are_listed_by_line_and_coil(cli, recorded):
    listed = json.loads(cli("diagram", recorded[0], "--line", "L", "--coil", NAME, "--json").out)["auctions"]
    assert [(each["auction"], each["winners"]) for each in listed] == [("L@0", ["A"]), ("L@3600", [NAME])]
    assert "4 auctions" in cli("diagram", recorded[0]).out


def test_the_diagram_shows_each_message_in_order_and_names_stay_text(cli, recorded, tmp_path):
    assert cli("diagram", recorded[0], "L@0", "--out", tmp_path / "one.svg").code == 0
    texts = [each.text or "" for each in ElementTree.parse(tmp_path / "one.svg").findall(".//{*}text")]
    assert texts[:2] == ["Auction L@0, 2026-01-05 00:00", "Won by A"]
    assert "<script>&\ufffd" in texts
    kinds = [text.partition(" ")[0] for text in texts if " (" in text]
    assert " ".join(kinds[6:14]) == "Invitation Bid Bid Standing Counterbid Counterbid Offer Accept"
    assert f"Counterbid (propose): {recorded[1][0].counterbid:.2f}" in texts


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_transcript_that_was_cut_short_still_gives_its_earlier_auctions(recorded, tmp_path, pack):
    (tmp_path / "cut").write_bytes(pack(recorded[0].read_bytes())[:-30])
    assert diagram(tmp_path / "cut", "L@0") == diagram(recorded[0], "L@0")


def test_bad_input_is_named(cli, recorded, tmp_path):
    lines = recorded[0].read_text().splitlines(keepends=True)
    (tmp_path / "broken").write_text("".join([*lines[:3], "{oops\n", *lines[3:]]))
    (tmp_path / "notes.txt").write_text("my notes")
    for arguments, cause in [
        (["diagram", recorded[0], "L@36000"], "Did you mean 'L@3600'?"),
        (["diagram", tmp_path / "broken"], "line 4: not JSON"),
        (["diagram", tmp_path / "notes.txt"], "no transcript"),
        (["run", "coating-outage", "--transcript", tmp_path / "notes.txt"], "exists and is no transcript"),
    ]:
        ended = cli(*arguments)
        assert (ended.code, cause in ended.err) == (2, True), ended.err
    assert (tmp_path / "notes.txt").read_text() == "my notes"
