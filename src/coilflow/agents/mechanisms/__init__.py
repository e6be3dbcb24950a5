"""The auctions of a `Mechanism`. A policy that is none never gets here."""
