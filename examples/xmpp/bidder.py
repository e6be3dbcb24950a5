"""An agent on plain SPADE that bids for one coil in a Coilflow run. docs/messages.md has the protocol.

XMPP_PASSWORD=... SSL_CERT_FILE=certificates/xmpp.pem python bidder.py coil.c07@localhost 5222
"""

import json
import os
import sys

import spade
from spade.agent import Agent
from spade.behaviour import CyclicBehaviour, PeriodicBehaviour
from spade.message import Message

FIRST_BID, LAST_BID = 5_000.0, 50_000.0


class Greet(PeriodicBehaviour):
    """The coil is ours for as long as the launcher hears from us."""

    async def run(self):
        hello = json.dumps({"version": 1, "type": "Hello"})
        await self.send(Message(to=f"launcher@{self.agent.jid.domain}", body=hello))


class Bid(CyclicBehaviour):
    async def run(self):
        stanza = await self.receive(timeout=60)
        if not stanza or not stanza.sender.user.startswith(("plant.", "launcher")):
            return
        message = json.loads(stanza.body)
        match message["type"]:
            case "Invitation":
                await self.answer(stanza, message, "propose", "Bid", {"amount": FIRST_BID})
            case "Standing":
                await self.answer(stanza, message, "propose", "Counterbid", {"amount": LAST_BID})
            case "Offer":
                await self.answer(stanza, message, "agree", "Accept", {})
                print(f"Accepted the offer in {stanza.thread} at {message['content']['price']}", flush=True)
            case "End":
                await self.agent.stop()

    async def answer(self, stanza, question, performative, kind, content):
        reply = stanza.make_reply()
        reply.set_metadata("performative", performative)
        reply.body = json.dumps(
            {
                "version": 1,
                "sender": question["to"][0],
                "to": [question["sender"]],
                "performative": performative,
                "conversation": question["conversation"],
                "type": kind,
                "content": {"auction": question["conversation"], **content},
            }
        )
        await self.send(reply)


async def main(jid, port="5222"):
    bidder = Agent(jid, os.environ["XMPP_PASSWORD"], port=int(port), verify_security=True)
    bidder.add_behaviour(Greet(period=0.5))
    bidder.add_behaviour(Bid())
    await bidder.start(auto_register=False)
    await spade.wait_until_finished(bidder)


if __name__ == "__main__":
    spade.run(main(*sys.argv[1:]))
