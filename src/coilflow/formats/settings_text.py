"""`name=value,name=value`, as a flag gives the settings of a policy or a variant."""

import re
from collections.abc import Mapping

from coilflow.formats.problems import quoted, refusal

_SETTINGS = re.compile(r":(?=\s*(?:\w+|\w[^:=,/\\]*\.\w+)\s*=)")


def split_settings(text: str, place: str) -> tuple[str, dict[str, str]]:
    """`atcs:k1=2,k2=0.5` gives `atcs` and its two settings."""
    head, *rest = _SETTINGS.split(text, maxsplit=1)
    settings: dict[str, str] = {}
    for part in rest[0].split(",") if rest else ():
        name, _, value = (each.strip() for each in part.partition("="))
        if not name or not value:
            raise refusal(place, f"{quoted(part)} is not a setting", "Write NAME:key=value,key=value.")
        if name in settings:
            raise refusal(place, f"{quoted(name)} is set twice", "Keep one.")
        settings[name] = value
    return head.strip(), settings


def with_settings(head: str, settings: Mapping[str, object]) -> str:
    return f"{head}:{','.join(f'{name}={value}' for name, value in settings.items())}" if settings else head
