"""Awards are advice and no events, so what a mechanism has charged is kept beside the advice."""

from contextlib import suppress

from coilflow.formats.live.journal import Journal
from coilflow.formats.records import Codecs, RecordError, from_text, to_text
from coilflow.model.floor.accounts import Accounts, SavedAccounts
from coilflow.model.floor.floor import Floor

NOTE = "accounts"
_CODEC = Codecs().of(SavedAccounts)


def keep_accounts(journal: Journal, floor: Floor) -> None:
    if floor.accounts.used:
        journal.keep_note(NOTE, to_text(_CODEC.write(floor.accounts.saved(floor.coils, floor.orders))))


def restore_accounts(journal: Journal, floor: Floor) -> None:
    """Without a sound note, those of the last checkpoint stand."""
    if text := journal.note(NOTE):
        with suppress(RecordError):
            floor.accounts = Accounts(_CODEC.read(from_text(text)))
