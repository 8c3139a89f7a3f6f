"""Receivers and probes: their wire formats, their transports, and simulators of both."""
