"""From a path to text, whatever the encoding."""

import codecs
import re
import stat
import unicodedata
from pathlib import Path

from coilflow.formats.limits import MEGABYTE
from coilflow.formats.problems import quoted, refusal
from coilflow.model.findings import Finding, suggest, warning

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_INVISIBLE = re.compile("[\\u200b\\u200e\\u200f\\u2060\\ufeff\\u00ad]")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or pipe"
            raise refusal(path, f"this is {kind}, not a file", "Name a file.")
        if status.st_size > limit:
            cause = (
                f"the file has {status.st_size / MEGABYTE:,.1f} MB, and the limit is {limit // MEGABYTE} MB"
            )
            raise refusal(path, cause, "Leave out what the plan does not need.")
        return path.read_bytes()
    except FileNotFoundError:
        beside = sorted(each.name for each in path.parent.iterdir()) if path.parent.is_dir() else []
        raise refusal(path, "there is no such file", suggest(path.name, beside)) from None
    except OSError as failure:
        raise refusal(path, f"the file cannot be read ({failure.strerror})") from None


def decode(data: bytes, path: Path, encoding: str | None = None, advice: str = "") -> tuple[str, str | None]:
    """The text with `\\n` line ends and, where only a guess could tell it, the code page guessed.

    `advice` says how to name the encoding, where the kind of file allows that.
    """
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_unicode(data)
    chosen = known or _code_page(data)
    try:
        text = data.decode(chosen)
    except UnicodeDecodeError as failure:
        line = data.count(b"\n", 0, failure.start) + 1
        cause = (
            f"the text is not valid {known}"
            if known
            else "the text is not Unicode, and its code page is unclear"
        )
        raise refusal(f"{path}, line {line}", cause, f"Save the file as UTF-8. {advice}".strip()) from None
    except (LookupError, ValueError):
        raise refusal(path, f"{quoted(chosen)} is not an encoding", "Try utf-8 or cp1252.") from None
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = tidy(text).rstrip("\x1a")
    if found := _CONTROL.search(text):
        line = text.count("\n", 0, found.start()) + 1
        cause = f"this is not text: it holds the control character {found.group()!r}"
        raise refusal(f"{path}, line {line}", cause, "Export the file again.")
    return text, None if known else chosen


def tidy(text: str) -> str:
    """Makes text that looks the same equal: one form of each accent and space, and no invisible marks."""
    if text.isascii():
        return text
    return _INVISIBLE.sub("", unicodedata.normalize("NFC", text)).replace("\u00a0", " ")


def _unmarked_unicode(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd") - data.count("\ufffd".encode())
    accents = len(text) - len(text.encode("ascii", "ignore")) - bad
    # More good accents than bad bytes: a damaged UTF-8 file, which a code page would garble.
    return "utf-8" if not bad or accents > 2 * bad else None


def guess_warning(place: object, text: str, encoding: str, remedy: str = "") -> Finding:
    word = re.search(r"[^\x00-\x7f]", text)
    sample = text[max(0, word.start() - 8) : word.end() + 8] if word else ""
    cause = f"the file is not Unicode, and was read as {encoding}, which gives {sample!r}"
    return warning(str(place), cause, f"If that is wrong, save it as UTF-8. {remedy}".strip())


def _code_page(data: bytes) -> str:
    # Accents in Latin text come singly, and tell a detector too little. Other scripts come in runs.
    words = re.findall(rb"[\x80-\xff]{4,}", data[:MEGABYTE])
    if words:
        from charset_normalizer import from_bytes

        if best := from_bytes(b" ".join(words[:500]), cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return "cp1250" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
