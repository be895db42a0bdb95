"""Run the web server, the sweeper and, if asked, a Celery worker, all in this process."""

import signal
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.management import CommandError, CommandParser
from django.db import connection
from waitress.server import create_server

from portal.dispatch.embedded import embedded_worker
from portal.dispatch.sweeper import Sweeper
from portal.wsgi import application


def add_arguments(parser: CommandParser) -> None:
    parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")
    # portal.cli has taken this option by now. It is declared for --help.
    parser.add_argument("--data-dir", help=f"default: {settings.EGC_DATA_DIR}")


def serve(
    host: str, port: int, *, with_worker: bool, announce: Callable[[str], object], **options: Any
) -> None:
    """Serve until interrupted or terminated."""
    connection.close()
    try:
        server = create_server(
            application,
            host=host,
            port=port,
            threads=8,
            url_scheme=urlsplit(settings.EGC_PUBLIC_URL).scheme or "http",
            max_request_body_size=64_000_000,
            ident="EGC Portal",
            **options,
        )
    except (OSError, OverflowError, ValueError) as cause:
        raise CommandError(
            f"Cannot listen on {host}:{port}: {cause}. Try another --port."
        ) from cause
    address = f"http://{host}:{getattr(server, 'effective_port', port)}"
    settings.EGC_PUBLIC_URL = settings.EGC_PUBLIC_URL or address  # for links in e-mail
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as running:
        if with_worker:
            running.enter_context(embedded_worker())
        running.enter_context(Sweeper())
        announce(address)
        server.run()
