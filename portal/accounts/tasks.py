from celery import shared_task
from django.core.management import call_command

from portal.accounts import mail, quota


@shared_task
def send_mail() -> None:
    mail.send_due()


@shared_task
def clear_expired() -> None:
    call_command("clearsessions")
    quota.forget_old()
