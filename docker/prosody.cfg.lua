-- Prosody for Coilflow's agents. start-prosody sets the variables.

data_path = ENV_XMPP_DATA
certificates = ENV_XMPP_DATA
log = { info = "*console" }
run_as_root = true -- allowed for a trial outside a container; the image's user is not root

c2s_interfaces = { ENV_XMPP_INTERFACE }
c2s_ports = { tonumber(ENV_XMPP_PORT) }
c2s_require_encryption = true
network_settings = { nagle = false } -- or each step of an auction can wait 40 ms

-- Without `limits`, which throttles the agents, and without `smacks`, which hides the death of one.
modules_enabled = { "saslauth", "tls", "roster", "ping", "posix" }
modules_disabled = { "s2s", "s2s_auth_certs", "offline" }
authentication = "internal_hashed"

VirtualHost(ENV_XMPP_DOMAIN)
ssl = { key = ENV_XMPP_DATA .. "/key.pem", certificate = ENV_XMPP_CERTIFICATE }
