"""Addresses of servers, which may hold a password that no message should show."""

from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import quote, unquote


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
