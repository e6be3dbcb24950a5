"""Addresses of servers, which may hold a password that no message should show."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import quote, unquote

from coilflow.model.findings import InputError


class Address(NamedTuple):
    public: str  # with neither user nor password
    user: str
    password: str


def split_login(address: str) -> Address:
    """People paste passwords with `/`, `#` or `@` in them, so all before the last `@` is the login."""
    scheme, mark, rest = address.partition("://") if "://" in address else ("", "", address)
    login, _, place = rest.rpartition("@")
    user, _, password = login.partition(":")
    return Address(f"{scheme}{mark}{place}", unquote(user), unquote(password))


def without_secrets(text: str, secrets: Iterable[str]) -> str:
    """For the words of a library or a server, which may repeat what they were given."""
    for secret in sorted(filter(None, secrets), key=len, reverse=True):
        text = text.replace(secret, "***").replace(quote(secret, safe=""), "***")
    return text


@contextmanager
def no_login_quoted() -> Iterator[None]:
    """For reading a YAML file with addresses in it, as a refusal quotes what it cannot read."""

    def masked(cause: str) -> str:
        return re.sub(r"://.*", "://...", re.sub(r".* is not YAML", "the line is not YAML", cause))

    try:
        yield
    except InputError as refused:
        raise InputError([replace(each, cause=masked(each.cause)) for each in refused.findings]) from None
