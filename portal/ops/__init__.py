"""Running an installation: the commands that serve, migrate, back up and restore it."""
