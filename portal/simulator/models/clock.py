from django.db import models


class ClockSetting(models.Model):
    """How the broadcast clock has been moved. No row means that it shows real time."""

    shown = models.DateTimeField(help_text="What it showed when it was set.")
    set_at = models.DateTimeField(help_text="Real time.")
    speed = models.FloatField()
    until = models.DateTimeField(help_text="Real time. After this its speed is 1.")

    def __str__(self) -> str:
        return f"{self.shown.isoformat()} x{self.speed:g}"
