"""Carry accepted messages to the gateways, under the guarantees in docs/architecture.md."""
