"""The same agents as SPADE agents: across processes, through an XMPP server, and through failures."""
