from django.core.management.commands import makemigrations

from portal.ops.autodetector import Autodetector


class Command(makemigrations.Command):
    autodetector = Autodetector
