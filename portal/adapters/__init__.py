"""Gateways to real satellite services. Settings choose them, and no app imports them."""
