"""Awards are advice and no events, so what a mechanism has charged is kept beside the advice."""

from contextlib import suppress

from coilflow.formats.live.journal import Journal
from coilflow.formats.records import Codecs, RecordError, from_text, to_text
from coilflow.model.floor.accounts import SavedAccounts
from coilflow.model.floor.facts import AccountsRestored
from coilflow.model.floor.floor import Floor
from coilflow.platform.live.floor.live_floor import LiveFloor

NOTE = "accounts"
_CODEC = Codecs().of(SavedAccounts)


def keep_accounts(journal: Journal, floor: Floor) -> None:
    if floor.accounts.used:
        journal.keep_note(NOTE, to_text(_CODEC.write(floor.accounts.saved(floor.coils, floor.orders))))


def restore_accounts(journal: Journal, live: LiveFloor) -> None:
    """Without a sound note, those of the last checkpoint stand."""
    if text := journal.note(NOTE):
        with suppress(RecordError):
            live.record(AccountsRestored(live.floor.now, _CODEC.read(from_text(text))))


def carry_over_accounts(old: Floor, live: LiveFloor) -> None:
    if old.accounts.used:
        live.record(AccountsRestored(live.floor.now, old.accounts.saved(old.coils, old.orders)))
