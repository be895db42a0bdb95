"""Waitress, set up so that there is always a connection and a thread for a distress relay."""

from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from waitress.channel import HTTPChannel
from waitress.server import BaseWSGIServer, MultiSocketServer, create_server

from portal.accounts import organisation, password_queue
from portal.ops import proxy
from portal.wsgi import application

# Password checks, and calls to the identity provider, can take only the threads added for them.
THREADS = 8 + password_queue.PLACES + organisation.PLACES
# Well within the 1,024 open files that a process is usually allowed.
MOST_CONNECTIONS = 500


class _Connection(HTTPChannel):
    """At the limit, a new connection takes the place of the one that has been quiet for longest.

    Waitress would stop accepting instead. However high the limit, that many idle keep-alives or
    unfinished requests would then shut everyone out.
    """

    def __init__(self, server: Any, *args: Any, **kwargs: Any) -> None:
        if len(server.active_channels) >= MOST_CONNECTIONS:
            idle = [each for each in server.active_channels.values() if not each.requests]
            if idle:
                min(idle, key=lambda each: each.last_activity).handle_close()
        super().__init__(server, *args, **kwargs)


def create(host: str, port: int, trusted_proxy: str | None) -> BaseWSGIServer | MultiSocketServer:
    sockets: dict[int, Any] = {}
    server = create_server(
        proxy.behind(trusted_proxy, application),
        map=sockets,
        host=host,
        port=port,
        threads=THREADS,
        asyncore_use_poll=True,  # select() fails on a file descriptor above 1,023
        clear_untrusted_proxy_headers=False,  # `proxy` reads them, and removes them
        url_scheme=urlsplit(settings.EGC_PUBLIC_URL).scheme or "http",
        max_request_body_size=64_000_000,
        ident="EGC Portal",
    )
    # A host name can stand for several addresses, and each then has a listener.
    listeners = [each for each in sockets.values() if isinstance(each, BaseWSGIServer)]
    for listener in listeners:
        listener.channel_class = _Connection
        # Waitress's own limit counts its listeners too. It is now reached only when every
        # connection has a request in progress.
        listener.adj.connection_limit = len(listeners) * (MOST_CONNECTIONS + 10)
    return server
