"""Gives the label "simulator" to the simulator's migrations. The package's docstring says why."""
