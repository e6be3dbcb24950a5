import sqlite3

import pytest

import coilflow
from coilflow.formats.live.event_columns import from_columns, to_columns
from coilflow.formats.live.events import EventReader, sent_items
from coilflow.formats.live.journal import FILE, Journal
from coilflow.formats.live.tag_map import read_tag_map
from coilflow.formats.live.tokens import load_tokens
from coilflow.model.findings import InputError

from support.live import EXAMPLE

ROW = {"coil": "R", "order": "R", "weight_t": 10, "width_mm": 900}


@pytest.fixture(scope="module")
def reader():
    return EventReader(coilflow.load(EXAMPLE), EXAMPLE / "scenario.yaml")


@pytest.mark.parametrize(
    ("at", "hours"),
    [("2026-03-02T07:30", 1.5), ("2026-03-02T07:30:00Z", 2.5), ("02.03.2026 06:00", 0), ("now", 9)],
)
def test_a_time_is_local_to_the_site_unless_it_has_an_offset(reader, at, hours):
    assert reader.read([{"id": 1, "at": at, "type": "tick"}], 9.0)[0].event.at == hours


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"id": None}, "id"),
        ({"at": "soon"}, "'soon' is not a time"),
        ({"type": "brakedown"}, "breakdown"),
        ({"type": "started", "line": "CO1"}, "needs `coil`"),
        ({"line": "CO1"}, "does not take `line`"),
        ({"lime": "CO1"}, "Did you mean 'line'"),
        ({"type": "breakdown", "line": "CO1", "duration": 90}, "has no unit"),
        ({"type": "rush", "coils": []}, "there are none"),
        ({"type": "split", "coil": "A1", "into": [ROW, ROW]}, "duplicate"),
        ({"type": "split", "coil": "A1", "into": [{"coil": "a"}]}, "weight_t"),
        ({"type": "update", "set": {"priority": 2}}, "either `coil` or `order`"),
        ({"type": "update", "coil": "A1", "set": {"due": "soon"}}, "'soon'"),
        ({"type": "update", "coil": "A1", "set": {"coil": "B"}}, "keeps its name"),
        ({"type": "void"}, "needs `event`"),
        ({"type": "rush", "coils": [ROW | {"weight_t": -1}]}, "weight_t"),
        ({"type": "rush", "coils": [ROW | {"route": "BA1;CO9"}]}, "route"),
        ({"type": "rush", "coils": [ROW | {"width_mm": "wide"}]}, "width_mm"),
        ({"type": "rush", "coils": "../live/coils.csv"}, "has no table"),
        ({"type": "rush", "coils": "scenario.yaml"}, "has no table"),
    ],
)
def test_a_malformed_event_is_refused_with_its_place_and_cause(reader, keys, said):
    with pytest.raises(InputError, match="event 1") as refused:
        reader.read([{"id": "x", "at": "now", "type": "tick"} | keys], 0.0)
    assert said in str(refused.value)


def test_a_rush_order_may_name_a_table_beside_the_scenario(reader):
    (read,) = reader.read([{"id": "x", "at": "now", "type": "rush", "coils": "coils.csv"}], 2.0)
    assert (len(read.event.coils), read.event.coils[0].release) == (10, 2.0)


def read(reader, **keys):
    return reader.read([{"id": "x", "at": "now"} | keys], 0.0)[0].event


@pytest.mark.parametrize("kind", ["rush", "snapshot"])
def test_a_bad_row_is_left_out_with_its_cause_and_the_others_are_taken(reader, kind):
    event = read(reader, type=kind, coils=[ROW | {"coil": "bad", "weight_t": "heavy"}, ROW, ROW])
    assert [coil.name for coil in event.coils] == ["R"]
    assert [(row.coil, row.cause[:4]) for row in event.bad_rows] == [("bad", "weig"), ("R", "coil")]


def test_an_update_knows_which_columns_it_sets_under_any_of_their_names(reader):
    event = read(reader, type="update", order="A", set={"Gewicht (kg)": 18000, "due": "2026-03-02T08:00"})
    assert (set(event.columns), event.coils[0].weight, event.coils[0].due) == ({"weight_t", "due"}, 18, 2)


@pytest.mark.parametrize(
    "keys",
    [
        {"type": "void", "event": 7, "reason": "wrong scan"},
        {"type": "split", "coil": "A1", "into": [{"coil": "a", "weight_t": 9}]},
        {"type": "rework", "coil": "A1", "stage": "annealing"},
        {"type": "snapshot", "coils": [ROW, ROW]},
        {"type": "snapshot", "coils": []},
    ],
)
def test_an_event_comes_back_from_the_journals_columns_as_it_was(reader, keys):
    event = read(reader, **keys)
    assert from_columns(to_columns(event)) == event


def test_a_journal_of_a_newer_format_or_no_journal_at_all_is_refused_and_left_alone(tmp_path):
    (tmp_path / FILE).write_text("somebody's notes, which are long enough to be looked at" * 9)
    with pytest.raises(InputError, match="cannot be opened"):
        Journal(tmp_path, create=True)
    assert (tmp_path / FILE).read_text().startswith("somebody's notes")
    (tmp_path / FILE).unlink()
    sqlite3.connect(tmp_path / FILE).execute("PRAGMA user_version = 99").connection.close()
    with pytest.raises(InputError, match="newer"):
        Journal(tmp_path, create=True)


def test_tokens_are_made_once_and_privately_and_a_variable_replaces_one(tmp_path):
    made = {holder.role: holder.token.encode() for holder in load_tokens(tmp_path, {}).made}
    assert (len(set(made.values())), (tmp_path / "tokens.yaml").stat().st_mode & 0o077) == (3, 0)
    tokens = load_tokens(tmp_path, {"COILFLOW_TOKEN": "own"})
    assert (tokens.made, tokens.holder_of(made["operator"]), tokens.holder_of(b"")) == ((), None, None)
    assert (tokens.holder_of(b"own").role, tokens.holder_of(made["viewer"]).role) == ("operator", "viewer")


def test_a_tag_map_names_all_of_its_faults(reader, tmp_path):
    pytest.importorskip("asyncua")
    (tmp_path / "t.yaml").write_text("endpoint: opc.tcp://127.0.0.1:1\nlines:\n  CO11: {coil: Coil}\n")
    with pytest.raises(InputError, match=r"(?s)line 3.*Did you mean 'CO1'.*not a node id"):
        read_tag_map(tmp_path / "t.yaml", reader.scenario.site)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_message_may_be_in_any_unicode_encoding(encoding):
    assert sent_items('{"line": "Glühe"}'.encode(encoding)) == [{"line": "Glühe"}]
