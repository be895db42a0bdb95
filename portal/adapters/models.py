from django.db import models

from portal.registry.models import Provider


class StationAccount(models.Model):
    """A provider's own login at the land earth station. `station_accounts` reads and writes it."""

    provider = models.OneToOneField(Provider, models.CASCADE, primary_key=True, related_name="+")
    encrypted_login = models.TextField()
    changed_at = models.DateTimeField(auto_now=True)

    def __str__(self) -> str:
        return f"The station account of {self.provider}"


class RefusedLogin(models.Model):
    """A login that the station refused at its last try. A probe cannot find that out."""

    fingerprint = models.CharField(primary_key=True, max_length=64)
    words = models.TextField()

    def __str__(self) -> str:
        return self.words


class StationCommands(models.Model):
    """What the portal has found out about the commands that one account has at one station."""

    key = models.CharField(primary_key=True, max_length=64)
    can_delete = models.BooleanField(null=True, help_text="Null until the station has shown it.")
    lacked_scan_at = models.DateTimeField(null=True, help_text="Real time.")

    def __str__(self) -> str:
        return self.key
