from django.db import models


class Heartbeat(models.Model):
    """When a queue's worker, or a service's gateway, last answered a health check. In real time."""

    name = models.CharField(primary_key=True, max_length=12)
    at = models.DateTimeField()
    is_test_system = models.BooleanField(default=False, db_default=False)

    class Meta:
        db_table = "dispatch_pulse"

    def __str__(self) -> str:
        return self.at.isoformat()
