from pathlib import Path
from typing import get_args

import pytest

from coilflow.agents import messages as say
from coilflow.agents.wire import PERFORMATIVES, envelope_from_json, envelope_to_json
from coilflow.formats.records import RecordError
from coilflow.platform.xmpp import protocol

MANUAL = Path(__file__).parents[2] / "docs" / "messages.md"


def test_the_manual_has_every_message_with_its_performative_and_fields():
    rows = {row.split("`")[1]: row for row in MANUAL.read_text().splitlines() if row.startswith("| `")}
    for kind in get_args(say.Message):
        assert all(f"`{word}`" in rows[kind.__name__] for word in (PERFORMATIVES[kind], *kind._fields)), kind
    assert rows.keys() >= protocol.CONTROLS.keys()


def test_a_bid_of_version_1_stays_readable():
    body = (
        '{"version": 1, "sender": "coil/C1", "to": ["plant/CO1"], "performative": "propose",'
        ' "conversation": "CO1@0", "type": "Bid", "content": {"auction": "CO1@0", "amount": 250}}'
    )
    envelope = envelope_from_json(content := protocol.content_of(body))
    assert envelope == ("coil/C1", ("plant/CO1",), say.Bid("CO1@0", 250.0))
    assert {"version": 1, **envelope_to_json(envelope)} == content


def test_an_invitation_with_an_infinite_price_is_refused():
    invitation = say.Envelope("plant/L", ("coil/A",), say.Invitation("L@0", "L", 0.0, (float("inf"),)))
    with pytest.raises(RecordError, match="infinite"):
        envelope_from_json(envelope_to_json(invitation))


def test_a_long_body_goes_in_parts_that_each_fit_and_hold_no_markup():
    body = protocol.body_of({"text": '<"\\é&' * 30_000})
    parts = list(protocol.in_parts(body))
    assert len(parts) > 1
    assert all(len(part) <= protocol.LONGEST_BODY and not {*"<>&"} & {*part} for part in parts)
    assert "".join(protocol.content_of(part)["content"]["text"] for part in parts) == body
