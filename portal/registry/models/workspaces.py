"""Practice is a place. Each provider has a live workspace and a practice workspace.

A workspace owns series, drafts, files, messages and settings, and decides which gateways its
messages get. None of those can be asked for by provider alone, so nothing that is done in practice
can touch live work.
"""

from django.db import models
from django.db.models import Q
from django.db.models.signals import post_save
from django.dispatch import receiver

from portal.registry.models.providers import Provider


class WorkspaceManager(models.Manager["Workspace"]):
    def of(self, provider: Provider, *, practice: bool) -> "Workspace":
        """A provider that was imported with the master list gets each when it first needs it."""
        workspace, _ = self.get_or_create(provider=provider, is_practice=practice)
        workspace.provider = provider
        return workspace

    def live(self, provider: Provider) -> "Workspace":
        return self.of(provider, practice=False)


class Workspace(models.Model):
    provider = models.ForeignKey(Provider, models.CASCADE, related_name="+", db_index=False)
    is_practice = models.BooleanField()
    needs_approval = models.BooleanField(
        "every message needs a colleague's approval",
        default=False,
        help_text="Distress never does.",
    )
    is_public = models.BooleanField(
        "show what is in force on the public page",
        default=False,
        help_text="Drafts and SAR traffic never appear there.",
    )

    objects = WorkspaceManager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["provider", "is_practice"], name="one_workspace"),
            models.CheckConstraint(
                condition=~Q(is_practice=True, is_public=True), name="practice_is_never_public"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.provider}, in practice" if self.is_practice else str(self.provider)

    def same_kind_at(self, provider: Provider) -> "Workspace":
        """A back-up that is practising practises for the other provider too."""
        return Workspace.objects.of(provider, practice=self.is_practice)


@receiver(post_save, sender=Provider)
def make_workspaces(instance: Provider, created: bool, **_: object) -> None:
    """If the first message made its workspace, a second would have to wait for it to commit."""
    if created:
        Workspace.objects.bulk_create(
            Workspace(provider=instance, is_practice=each) for each in (False, True)
        )


class InWorkspace(models.Model):
    """Something that a workspace owns."""

    workspace = models.ForeignKey(Workspace, models.PROTECT, related_name="+")

    class Meta:
        abstract = True

    @property
    def provider(self) -> Provider:
        return self.workspace.provider

    @property
    def is_practice(self) -> bool:
        return self.workspace.is_practice
