"""Apps that have been merged into others. Each keeps only its migrations, which must never change.

Databases and backups of earlier releases name those migrations by these apps' labels.
"""
