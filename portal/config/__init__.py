"""Read the environment and the data folder, for `portal.settings`."""
