"""A folder such as Météo could once be named only in IMAP's own spelling, M&AOk-t&AOk-o."""

from contextlib import suppress
from typing import Any

from django.db import migrations
from imapclient import imap_utf7


def decode(apps: Any, schema_editor: Any) -> None:
    for mailbox in apps.get_model("exchange", "Mailbox").objects.filter(folder__contains="&"):
        with suppress(UnicodeError):
            name = imap_utf7.decode(mailbox.folder.encode())
            if imap_utf7.encode(name).decode() == mailbox.folder:
                mailbox.folder = name
                mailbox.save(update_fields=["folder"])


def encode(apps: Any, schema_editor: Any) -> None:
    for mailbox in apps.get_model("exchange", "Mailbox").objects.all():
        mailbox.folder = imap_utf7.encode(mailbox.folder).decode()
        mailbox.save(update_fields=["folder"])


class Migration(migrations.Migration):
    dependencies = [("exchange", "0005_mail_that_was_not_taken")]
    operations = [migrations.RunPython(decode, encode)]
