"""One connection's subscription to the tags, which finds out when it has stopped delivering."""

import asyncio
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple
from urllib.parse import unquote

from asyncua import Client, ua

from coilflow.platform.live.sources.opcua_values import content_of, fault_of

PUBLISH_MS = 100
QUEUED = 100
"""Changes that the server keeps for each tag between two deliveries."""
CHECK_EVERY = 3.0
SILENT_CHECKS = 3
_CLOCK = ua.NodeId(ua.ObjectIds.Server_ServerStatus_CurrentTime)


class Change(NamedTuple):
    tag: str  # as the map has it
    value: ua.DataValue
    arrived: float  # Unix time
    first: bool  # it says how things stand, and not that they have just changed


class Subscription:
    def __init__(
        self,
        client: Client,
        tags: Sequence[str],
        changed: Callable[[Change], None],
        missing: Callable[[str, str], None],
    ) -> None:
        """`missing` hears of a tag that cannot be subscribed to, and why."""
        self.client, self._changed, self._missing = client, changed, missing
        self._wanted = list(tags)
        self._tags: dict[ua.NodeId, list[str]] = {}
        self._delivered: dict[ua.NodeId, ua.DataValue] = {}
        self._behind: dict[ua.NodeId, tuple[ua.DataValue | None, int]] = {}
        self._beats = self._silent = 0
        self._ended = ""

    async def open(self) -> None:
        self._subscription = await self.client.create_subscription(PUBLISH_MS, self)
        await self._subscription.subscribe_data_change([self.client.get_node(_CLOCK)], sampling_interval=1000)
        await self._add_wanted()

    async def watch(self) -> None:
        """Ends only by raising. A server may well answer reads while its subscription is dead."""
        while True:
            await asyncio.sleep(CHECK_EVERY)
            await self.client.nodes.server_state.read_value()
            self._silent += 1
            if self._ended:
                raise ConnectionError(f"it has ended the subscription ({self._ended})")
            if (self._beats > 1 and self._silent > SILENT_CHECKS) or await self._misses_a_change():
                raise ConnectionError("its subscription has stopped delivering")
            await self._add_wanted()

    def datachange_notification(self, node: Any, _: object, data: Any) -> None:
        if node.nodeid == _CLOCK:
            self._beats, self._silent = self._beats + 1, 0
            return
        value, before = data.monitored_item.Value, self._delivered.get(node.nodeid)
        self._delivered[node.nodeid] = value
        for tag in self._tags.get(node.nodeid, ()):
            self._changed(Change(tag, value, time.time(), before is None or bool(fault_of(before))))

    def status_change_notification(self, notification: ua.StatusChangeNotification) -> None:
        self._ended = notification.Status.name

    async def _add_wanted(self) -> None:
        """A controller that starts after its server brings its tags and its namespace late."""
        namespaces = await self.client.get_namespace_array() if self._wanted else []
        nodes: dict[ua.NodeId, list[str]] = {}
        for tag in self._wanted:
            if (node := _resolved(tag, namespaces)) is None:
                self._missing(tag, "the server has no such namespace")
            else:
                nodes.setdefault(node, []).append(tag)
        if not nodes:
            return
        self._tags |= nodes  # before the first values come
        handles = await self._subscription.subscribe_data_change(
            [self.client.get_node(node) for node in nodes], queuesize=QUEUED
        )
        for (node, tags), handle in zip(nodes.items(), handles, strict=True):
            for tag in tags:
                if isinstance(handle, ua.StatusCode):
                    self._tags.pop(node, None)
                    self._missing(tag, handle.name)
                else:
                    self._wanted.remove(tag)

    async def _misses_a_change(self) -> bool:
        """True once a tag has read otherwise than it was delivered for several checks, with no news of it."""
        nodes = list(self._tags)
        values = await self.client.read_attributes(map(self.client.get_node, nodes)) if nodes else []
        behind = {}
        for node, value in zip(nodes, values, strict=True):
            delivered = self._delivered.get(node)
            if delivered is None or _gist(delivered) != _gist(value):
                earlier, checks = self._behind.get(node, (delivered, 0))
                behind[node] = (delivered, checks + 1 if earlier is delivered else 1)
        self._behind = behind
        return any(checks >= SILENT_CHECKS for _, checks in behind.values())


def _gist(value: ua.DataValue) -> str:
    return "bad" if fault_of(value) else repr(content_of(value))


def _resolved(tag: str, namespaces: list[str]) -> ua.NodeId | None:
    """A namespace's number may differ after each start of the server, and its URI may not."""
    node = ua.NodeId.from_string(tag)
    if not (uri := getattr(node, "NamespaceUri", None)):
        return ua.NodeId(node.Identifier, node.NamespaceIndex)
    known = next((each for each in (unquote(uri), uri) if each in namespaces), None)
    return ua.NodeId(node.Identifier, namespaces.index(known)) if known else None
