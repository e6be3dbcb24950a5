"""Who may call the live API: `tokens.yaml` in the state folder, and the environment."""

import hmac
import os
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, NamedTuple

import yaml
from pydantic import Field

from coilflow.formats.fields import Name, Spec
from coilflow.formats.yaml_files import read_yaml

FILE = "tokens.yaml"
Role = Literal["operator", "source", "viewer"]
VARIABLES: dict[Role, str] = {
    "operator": "COILFLOW_TOKEN",
    "source": "COILFLOW_SOURCE_TOKEN",
    "viewer": "COILFLOW_VIEWER_TOKEN",
}


class Holder(Spec):
    name: Name
    role: Role
    token: str = Field(min_length=1)


class TokenFile(Spec):
    format: Literal[1, "1"] = 1
    tokens: tuple[Holder, ...]


class Tokens(NamedTuple):
    holders: tuple[Holder, ...]
    made: tuple[Holder, ...] = ()  # at this start

    def holder_of(self, token: bytes) -> Holder | None:
        """Compares with every token, in constant time."""
        matches = [each for each in self.holders if hmac.compare_digest(each.token.encode(), token)]
        return matches[0] if matches else None


def load_tokens(folder: Path, environment: Mapping[str, str]) -> Tokens:
    """A variable takes the place of the file's token of that name. With neither, tokens are made."""
    given = [
        Holder(name=role, role=role, token=token)
        for role, variable in VARIABLES.items()
        if (token := environment.get(variable, "").strip())
    ]
    named, path = {holder.name for holder in given}, folder / FILE
    if path.exists():
        stored = read_yaml(path).validate(TokenFile).tokens
        return Tokens((*given, *(holder for holder in stored if holder.name not in named)))
    if "operator" in named:
        return Tokens(tuple(given))
    made = tuple(Holder(name=role, role=role, token=_new_token()) for role in VARIABLES if role not in named)
    _write_privately(path, yaml.safe_dump(TokenFile(tokens=made).model_dump(mode="json"), sort_keys=False))
    return Tokens((*given, *made), made)


def _new_token() -> str:
    return f"cf{secrets.token_hex(20)}"


def _write_privately(path: Path, text: str) -> None:
    draft = path.with_suffix(".new")
    with open(draft, "w", encoding="utf-8", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
