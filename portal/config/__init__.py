"""The settings and the URL table. `portal.settings` and `portal.urls` lead here."""
