"""Read what real receivers put out, and compare it with what was sent.

The command `listen` feeds the decoders, and `portal.monitoring` makes the comparison. No real
receiver has been tried. The formats are those in the programs' source code, and in secondary
sources.
"""
