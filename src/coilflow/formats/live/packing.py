"""The texts of old events, compressed together. One snapshot differs little from the next."""

import lzma
from collections.abc import Mapping

from coilflow.formats.records import from_text, to_text

PACKED = "packed"
"""Stands in a column of the journal for its text, which is JSON and so never this."""
FILTERS = [{"id": lzma.FILTER_LZMA2, "preset": 1, "dict_size": 2**23}]


def pack(texts: Mapping[int, Mapping[str, str]]) -> bytes:
    """By event's number, then by column."""
    return lzma.compress(to_text([[seq, own] for seq, own in texts.items()]).encode(), filters=FILTERS)


def unpack(block: bytes) -> dict[int, dict[str, str]]:
    return dict(from_text(lzma.decompress(block)))
