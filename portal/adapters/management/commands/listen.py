import hashlib
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandError, CommandParser

from egc_core import OceanRegion, Service
from portal.adapters.listener.listening import DECODERS, Listener
from portal.adapters.listener.sources import SourceError, open_source
from portal.adapters.listener.spool import Spool
from portal.adapters.listener.uploader import TokenRefusedError, Uploader
from portal.adapters.management.portals import portal_at
from portal.common import commands

WAIT_WHEN_STOPPED = 3  # seconds


class Command(commands.PortalCommand):
    help = "Read a real receiver's output, and post each message that it hears to a portal."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("source", help="a file, a folder, udp://HOST:PORT, tcp://HOST:PORT or a serial port")
        add("--format", required=True, choices=list(DECODERS))
        add("--service", required=True, choices=[service.value for service in Service])
        add("--url", required=True, help="the portal's address")
        add("--token", default=os.environ.get("EGC_RECEIVER_TOKEN"), help="or EGC_RECEIVER_TOKEN")
        add("--region", choices=[region.value for region in OceanRegion], help="for SafetyNET")
        add("--follow", action="store_true", help="go on reading a file or a folder as it grows")
        add("--baud", type=int, default=4800, help="of a serial port; default: %(default)s")
        add("--spool", type=Path, help="the folder for messages that the portal has not yet taken")
        add(
            "--wait",
            type=float,
            default=30,
            help="seconds to wait for the portal after a file has been read; default: %(default)s",
        )

    def handle(self, *, source: str, url: str, token: str | None, **options: Any) -> None:
        if not token or not (token.isascii() and token.isprintable()):
            raise CommandError("Give --token. A provider's admin makes one under Monitor.")
        uploader = Uploader(portal_at(url, token), _spool(url, token, options), self._print)
        decoder, region = DECODERS[options["format"]](), options["region"]
        listener = Listener(
            decoder, uploader, Service(options["service"]), region and OceanRegion(region)
        )
        commands.stop_on_sigterm()
        try:
            opened = open_source(source, follow=options["follow"], baud=options["baud"])
            uploader.start()
            if not opened.has_end:
                self._print(f"Listening to {source}")
            with suppress(KeyboardInterrupt):
                listener.read(opened)
        except SourceError as fault:
            raise CommandError(str(fault)) from fault
        _wait_for_upload(uploader, options["wait"] if opened.has_end else WAIT_WHEN_STOPPED)
        self._print(
            f"Messages posted: {uploader.posted}. Unreadable records: {decoder.unreadable}."
        )
        if opened.has_end:
            _raise_if_incomplete(listener, source, options["format"])

    def _print(self, line: str) -> None:
        self.stdout.write(line)
        self.stdout.flush()


def _spool(url: str, token: str, options: dict[str, Any]) -> Spool:
    """Each portal and token has its own, so that no message is posted for another receiver."""
    name = hashlib.sha256(f"{url.rstrip('/')} {token}".encode()).hexdigest()[:16]
    folder = options["spool"] or settings.EGC_DATA_DIR / "spool" / name
    try:
        return Spool(folder)
    except OSError as fault:
        raise CommandError(f"{folder} cannot be the spool: {fault.strerror}.") from fault


def _wait_for_upload(uploader: Uploader, seconds: float) -> None:
    """The time starts again with each message that the portal takes."""
    posted, give_up_at = uploader.posted, time.monotonic() + seconds
    while uploader.spool.waiting() and not isinstance(uploader.fault, TokenRefusedError):
        if uploader.posted > posted:
            posted, give_up_at = uploader.posted, time.monotonic() + seconds
        elif time.monotonic() > give_up_at:
            break
        time.sleep(0.05)
    uploader.stopping.set()


def _raise_if_incomplete(listener: Listener, source: str, format_name: str) -> None:
    uploader, decoder = listener.uploader, listener.decoder
    if waiting := len(uploader.spool.waiting()):
        raise CommandError(
            f"{uploader.fault or 'The portal is slow.'} Messages not posted: {waiting}. They are "
            f"kept in {uploader.spool.folder}, and go when `listen` next runs with that spool."
        )
    if uploader.refused:
        raise CommandError(f"The portal refused some messages. See {uploader.spool.refused}.")
    if decoder.unreadable and not decoder.understood:
        raise CommandError(f"Nothing in {source} is in the {format_name} format. Check --format.")
