"""What an OPC UA tag's value says, and when it came to be so."""

import re
from datetime import UTC

from asyncua import ua

_CODE_BITS, _OVERFLOW_BITS = 0xFFFF0000, 0x0480


def content_of(value: ua.DataValue) -> object:
    """Controllers keep text as bytes, or as an array of them, with leftovers after a NUL."""
    content = value.Value.Value if value.Value else None
    if isinstance(content, list) and value.Value.VariantType in (ua.VariantType.Byte, ua.VariantType.SByte):
        content = bytes(each % 256 for each in content)
    return [_plain(each) for each in content] if isinstance(content, list) else _plain(content)


def fault_of(value: ua.DataValue) -> str:
    """Empty for a value of good quality."""
    status = ua.StatusCode(value.StatusCode.value & _CODE_BITS if value.StatusCode else 0)
    return "" if status.is_good() else str(status.name)


def has_overflowed(value: ua.DataValue) -> bool:
    """The server has dropped changes before this one."""
    return bool(value.StatusCode and value.StatusCode.value & _OVERFLOW_BITS == _OVERFLOW_BITS)


def changed_at(value: ua.DataValue) -> float | None:
    """Unix time by the controller's clock. A null time is sent as the year 1601."""
    moment = value.SourceTimestamp
    if not moment or moment.year <= 1601:
        return None
    return float(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


def coils_in(content: object) -> list[str]:
    parts = content if isinstance(content, list) else re.split("[,;]", str(content or ""))
    return list(dict.fromkeys(name for part in parts if (name := str(part or "").strip())))


def is_true(content: object) -> bool:
    if isinstance(content, list):
        return any(map(is_true, content))
    return content.strip().lower() not in ("", "0", "false") if isinstance(content, str) else bool(content)


def _plain(content: object) -> object:
    if isinstance(content, ua.LocalizedText):
        content = content.Text
    if isinstance(content, bytes | bytearray):
        data = content.partition(b"\0")[0]
        try:
            return data.decode()
        except UnicodeDecodeError:
            return data.decode("latin-1")
    if isinstance(content, float) and content.is_integer():
        return int(content)
    return content.partition("\0")[0] if isinstance(content, str) else content
