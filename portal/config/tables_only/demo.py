"""Gives the label "demo" to the demo's migrations. The package's docstring says why."""
