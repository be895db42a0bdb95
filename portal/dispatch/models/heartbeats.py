from django.db import models


class Heartbeat(models.Model):
    """When something was last seen, in real time: usually a queue's worker or a gateway."""

    name = models.CharField(primary_key=True, max_length=40)
    at = models.DateTimeField()
    is_test_system = models.BooleanField(default=False, db_default=False)
    error = models.TextField(blank=True, db_default="", default="", help_text="If a probe failed.")

    def __str__(self) -> str:
        return self.at.isoformat()
