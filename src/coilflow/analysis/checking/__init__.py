"""Turns a schedule that somebody else made into an outcome, which can be checked and priced."""
