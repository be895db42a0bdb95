from django.db import models


class DemoMark(models.Model):
    """The one row that says that a database is a demo's. No other database has it."""

    users = models.JSONField(default=dict, help_text="As in demo.json. Empty until seeded.")

    def __str__(self) -> str:
        return "demo"
