"""The two kinds of token. A user's works for every call, and a receiver's only for its reports."""

from django.http import HttpRequest
from ninja.security import HttpBearer

from portal.accounts.models import ApiToken, User
from portal.monitoring.models import MonitorReceiver


class BearerToken(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        if user := ApiToken.objects.authenticate(token):
            request.user = user
        return user


class ReceiverToken(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> MonitorReceiver | None:
        return MonitorReceiver.objects.with_token(token)
