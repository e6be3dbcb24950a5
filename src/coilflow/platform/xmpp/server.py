"""The program of the embedded server: pyjabber's streams behind one listener on loopback.

pyjabber's own `Server` also listens on the network and to other servers, opens an unguarded admin API, lets
anybody register, and believes the sender that a stanza names. So login and routing are done here.
"""

import asyncio
import base64
import hmac
import os
import pickle
import re
import ssl
import sys
import tempfile
import threading
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from xml import sax
from xml.etree.ElementTree import Element, tostring
from xml.sax.saxutils import escape, quoteattr

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from loguru import logger
from pyjabber import AppConfig
from pyjabber.network.ConnectionManager import ConnectionManager
from pyjabber.network.parsers.XMLParser import XMLParser
from pyjabber.stream.JID import JID
from pyjabber.stream.negotiators.StreamNegotiator import StreamNegotiator
from pyjabber.stream.utils.Enums import Stage

from coilflow.agents.messages import LAUNCHER
from coilflow.platform.children import pipe_from_parent
from coilflow.platform.xmpp.accounts import Passwords
from coilflow.platform.xmpp.embedded import DOMAIN, HOST
from coilflow.platform.xmpp.loops import new_loop

_SASL = "xmlns='urn:ietf:params:xml:ns:xmpp-sasl'"
_ROUTING = ("from", "to", "type", "id")
_TYPE = re.compile(r'"type": ?"(\w{1,30})"')


class Exchange:
    def __init__(self, passwords: Passwords) -> None:
        self.passwords = passwords
        self.sessions: dict[str, list[Session]] = {}
        self.delivered: Counter[str] = Counter()

    def deliver(self, account: str, stanza: Element) -> bool:
        sessions = self.sessions.get(account, ())
        for session in sessions:
            session.send(_as_bytes(stanza))
        return bool(sessions)


def _as_bytes(stanza: Element) -> bytes:
    """ElementTree takes longer to write a plain message than all the rest of its routing."""
    if len(stanza) != 1 or stanza[0].tag != "{jabber:client}body":
        return tostring(stanza)
    heading = " ".join(
        f"{name}={quoteattr(stanza.get(name, ''))}" for name in _ROUTING if name in stanza.attrib
    )
    return f"<message {heading}><body>{escape(stanza[0].text or '')}</body></message>".encode()


class Login(StreamNegotiator):
    async def _handle_ssl(self, element: Element) -> None:
        _, account, password = [*base64.b64decode(element.text or "").split(b"\0"), b"", b""][:3]
        name = account.decode()
        if name and hmac.compare_digest(password, self._protocol.exchange.passwords.of(name).encode()):
            self._connection_manager.set_jid(self._peer, JID(user=name, domain=DOMAIN))
            self._parser.reset_stack()
            self._stage = Stage.AUTH
            self._transport.write(f"<success {_SASL}/>".encode())
        else:
            self._transport.write(f"<failure {_SASL}><not-authorized/></failure>".encode())


class Session(asyncio.Protocol):
    transport: Any  # pyjabber replaces it when TLS starts

    def __init__(self, exchange: Exchange) -> None:
        self.exchange, self.account, self.jid, self.watched = exchange, "", "", False
        self.unsent: list[bytes] = []

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport, self.peer = transport, transport.get_extra_info("peername")
        self.stream, self.parser = XMLParser(transport, self, Login, self._bound), sax.make_parser()
        self.parser.setFeature(sax.handler.feature_namespaces, True)
        self.parser.setContentHandler(self.stream)
        ConnectionManager().connection(self.peer, transport)

    def data_received(self, data: bytes) -> None:
        self.parser.feed(data)  # type: ignore[attr-defined]

    def connection_lost(self, _: Exception | None) -> None:
        # Stanzas that came just before the end are still in pyjabber's queue.
        asyncio.get_running_loop().call_later(0.01, self._leave)

    async def feed(self, stanza: Element) -> None:
        account = stanza.get("to", "").partition("@")[0]
        if stanza.tag == "{jabber:client}message":
            stanza.set("from", self.jid)
            if self.exchange.deliver(account, stanza):
                kind = _TYPE.search(stanza.findtext("{jabber:client}body", ""))
                self.exchange.delivered[kind[1] if kind else ""] += 1
        elif stanza.tag == "{jabber:client}presence":
            self.watched |= account == LAUNCHER
        elif stanza.get("type") in ("get", "set"):
            self.transport.write(tostring(Element("iq", type="result", id=stanza.get("id", ""))))

    def send(self, stanza: bytes) -> None:
        if not self.unsent:
            asyncio.get_running_loop().call_soon(self._flush)
        self.unsent.append(stanza)

    def _flush(self) -> None:
        stanzas, self.unsent = self.unsent, []
        if not self.transport.is_closing():
            self.transport.write(b"".join(stanzas))

    def _bound(self, _: object) -> "Session":
        jid = ConnectionManager().get_jid(self.peer)
        self.account, self.jid = jid.user, str(jid)
        self.exchange.sessions.setdefault(self.account, []).append(self)
        return self

    def _leave(self) -> None:
        self.stream.cancel_queue_bridge()
        ConnectionManager()._peerList.pop(self.peer, None)
        if self.account:
            self.exchange.sessions[self.account].remove(self)
        if self.watched:
            self.exchange.deliver(LAUNCHER, Element("presence", {"type": "unavailable", "from": self.jid}))


def _new_identity() -> tuple[ssl.SSLContext, str]:
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, DOMAIN)])
    valid = (now - timedelta(days=1), now + timedelta(days=3650))
    builder = x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number(), *valid)
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName(DOMAIN)]), critical=False)
    certificate = builder.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)
    secret = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "identity.pem").write_bytes(secret + certificate)
        context.load_cert_chain(Path(folder, "identity.pem"))
    return context, certificate.decode()


def _answer(content: object) -> None:
    try:
        pickle.dump(content, sys.stdout.buffer)
        sys.stdout.buffer.flush()
    except OSError:  # the parent is gone
        os._exit(0)


def main() -> None:
    logger.remove()
    pipe = pipe_from_parent()
    loop = new_loop()
    loop.set_exception_handler(lambda *_: None)  # a client that sends no XML is cut off, and that is all
    try:
        exchange = Exchange(pickle.load(pipe))
        context, certificate = _new_identity()
        AppConfig.app_config = SimpleNamespace(host=DOMAIN, plugins=[], ssl_context=context)
        listener = loop.run_until_complete(loop.create_server(lambda: Session(exchange), HOST, 0))
        threading.Thread(target=loop.run_forever, daemon=True).start()
        _answer((listener.sockets[0].getsockname()[1], certificate))
        while True:
            pickle.load(pipe)
            _answer(dict(exchange.delivered))
    except EOFError:
        os._exit(0)


if __name__ == "__main__":
    main()
