"""Shapes on the globe, the NAVAREAs, and positions as people write them."""
