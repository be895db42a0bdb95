"""A real OpenID Connect provider on loopback. Its page signs in whoever is typed into it."""

import re
import time
from contextlib import contextmanager
from dataclasses import dataclass
from unittest.mock import patch

import httpx
from authlib.oauth2 import OAuth2Request
from oidc_provider_mock import run_server_in_thread
from oidc_provider_mock._app import OpenIDCode
from oidc_provider_mock._storage import AuthorizationCode

from portal.config.oauth import IdentityProvider

CALLBACK = "/account/organisation/callback/"
PLAIN_HTTP = {"trust_env": False, "verify": False}  # It needs no proxy and no authorities.


@dataclass
class RunningProvider:
    issuer: str

    def register(self, portal_url):
        """Make a client for the portal at that address, and return the value for `EGC_OIDC`."""
        asked = {"redirect_uris": [portal_url + CALLBACK]}
        client = httpx.post(f"{self.issuer}/oauth2/clients", json=asked, **PLAIN_HTTP).json()
        return IdentityProvider(self.issuer, client["client_id"], client["client_secret"])

    def environment_for(self, portal_url):
        """The same, for a portal in another process."""
        client = self.register(portal_url)
        return {
            "EGC_OIDC_ISSUER": client.issuer,
            "EGC_OIDC_CLIENT_ID": client.client_id,
            "EGC_OIDC_CLIENT_SECRET": client.client_secret,
        }

    def set_claims(self, subject, **claims):
        """`amr=["mfa"]` attests a second factor."""
        httpx.put(f"{self.issuer}/users/{subject}", json=claims, **PLAIN_HTTP).raise_for_status()


def _without_its_style_sheet(response):
    """The browser would fetch it from the internet."""
    if response.mimetype == "text/html":
        response.set_data(re.sub(rb"<link[^>]*>", b"", response.get_data()))
    return response


@contextmanager
def _fitted_to_authlib():
    """oidc-provider-mock 0.3.4 uses names that Authlib 1.10 has replaced on its server side.
    The portal is a client, and uses neither of these classes."""
    with (
        patch.multiple(
            OAuth2Request,
            create=True,
            data=property(lambda request: request.payload.data),
            redirect_uri=property(lambda request: request.payload.redirect_uri),
        ),
        patch.multiple(
            OpenIDCode,
            get_client_claims=lambda code, _: {"iss": code.get_jwt_config(None)["iss"]},
            resolve_client_private_key=lambda code, _: code.get_jwt_config(None)["key"],
        ),
    ):
        yield


@contextmanager
def running_provider():
    strict = {"require_client_registration": True, "require_nonce": True}
    # It keeps no session, so each sign-in is fresh. But it ignores `max_age`, and does not say so.
    gives_auth_time = patch.object(AuthorizationCode, "get_auth_time", lambda _: int(time.time()))
    with _fitted_to_authlib(), gives_auth_time, run_server_in_thread(**strict) as server:
        server.app.after_request(_without_its_style_sheet)
        yield RunningProvider(f"http://localhost:{server.server_port}")
